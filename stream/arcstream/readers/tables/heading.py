"""Where a table's title and header end.

Every guess here rests on evidence in the rows. Where two readings remain, the message names the option that settles it.
"""

import re
from collections import Counter
from itertools import chain, pairwise

from arcstream.readers.graph import is_natural
from arcstream.readers.options import SPACES, ReadOptions, Unreadable
from arcstream.readers.tables import headers
from arcstream.readers.tables.cells import MISSING, is_number, is_numbering, is_truth
from arcstream.readers.tables.page import MOST_TITLE_ROWS, Page, column_of
from arcstream.readers.tables.ranges import TIMES, are_ranges, range_of
from arcstream.readers.tables.table import Row, Table
from arcstream.readers.tables.times import are_times

_WORDS = re.compile(r"[^\W\d]{3}|[^\W\d\x00-\u2fff]{2}")
_USUAL_LETTERS = {("u", "v"), ("i", "j"), ("x", "y")}
_LETTER_PAIRS = {*_USUAL_LETTERS, ("a", "b"), ("p1", "p2"), ("c1", "c2")}


def page_of(table: Table, options: ReadOptions, suffix: str) -> Page:
    rows = table.rows
    if options.header is False or (not options.header and (table.is_by_networkx or rows[0].line in table.edge_data)):
        return Page(table, options, suffix, [], None, table)
    uses = Counter(chain.from_iterable(row.cells for row in rows))
    finders = _chosen_header, _named_header, _numbering_header, _unnamed_header
    at = next((at for find in finders if (at := find(table, uses, options)) is not None), None)
    if at is None:
        return Page(table, options, suffix, [], None, table, _doubt_about_top(table, uses), _may_be_header(table))
    # Files that were joined end to end repeat their header. Numbers may also be a row like any other.
    is_data = all(map(is_number, rows[at].cells))
    below = [row for row in rows[at + 1 :] if is_data or row.cells != rows[at].cells]
    headed = table.with_rows([_aligned(rows[at], table.with_rows(below)), *below]).without_spacers()
    return Page(table, options, suffix, rows[:at], headed.rows[0], headed.with_rows(headed.rows[1:]))


def _aligned(header: Row, body: Table) -> Row:
    """R's write.table puts nothing above the row names, not even an empty cell."""
    if not body.rows or any(len(row.cells) != len(header.cells) + 1 for row in body.rows):
        return header
    heads, second = body.column(0), body.column(1)
    # Between numbers, the cell too many may instead be a weight without a heading, or with a decimal comma.
    is_headed_in_full = body.delimiter != "," and is_numbering(heads) and headers.is_weight(header.cells[-1])
    is_set_off = body.quotes_heads or is_headed_in_full or not any(map(is_number, second))
    are_row_numbers = (all(map(is_natural, heads)) and is_set_off) or heads[0] == "[1,]"
    return Row(header.line, ("", *header.cells)) if are_row_numbers and len(set(heads)) == len(heads) else header


def _chosen_header(table: Table, uses: Counter[str], options: ReadOptions) -> int | None:
    """The row that has the names in --columns."""
    names = [name for name in options.columns or () if not is_natural(name)]
    rows = table.rows[:MOST_TITLE_ROWS] if names else []
    return next((at for at, row in enumerate(rows) if all(column_of(name, row) is not None for name in names)), None)


def _named_header(table: Table, uses: Counter[str], options: ReadOptions) -> int | None:
    """The first row of known column names, unless they are also the names of vertices."""
    rows = table.rows
    for at, row in enumerate(rows[:MOST_TITLE_ROWS]):
        known, span = headers.columns(row.cells), headers.span(row.cells)
        if ends := known[:2] if known else span and (span[0][0], span[1][0]):
            names = [row.cells[end] for end in ends]
            if at == len(rows) - 1 and len(names[0]) < 3:
                continue
            repeats = sum(other.cells == row.cells for other in rows)
            is_apart = all(uses[name] == repeats for name in names) and not _named_alike(names, rows)
            if is_apart or (known and known.weight is not None and len(row.cells[known.weight]) > 1):
                return at
    return None


def _numbering_header(table: Table, uses: Counter[str], options: ReadOptions) -> int | None:
    """What pandas and R write for columns without names: 0,1,2 or V1,V2,V3, or nothing above an index."""
    top, *below = table.rows[:MOST_TITLE_ROWS]
    names = [cell for cell in top.cells if cell]
    if not below or len(top.cells) < 2:
        return None
    if not top.cells[0]:
        return 0 if len(top.cells) > 2 and all(row.cells[0] and len(row.cells) > 1 for row in below) else None
    if not is_numbering(names):
        return None
    if is_number(names[0]):
        return 0 if names[0] == "0" and not any(is_number(cell) for row in below for cell in row.cells[:2]) else None
    return 0 if all(uses[name] == 1 for name in names) and not _named_alike(names, table.rows) else None


def _unnamed_header(table: Table, uses: Counter[str], options: ReadOptions) -> int | None:
    """A header in the user's own words: names that occur nowhere else, above a column of values or on request."""
    rows = table.rows
    for at, (row, below) in enumerate(pairwise(rows[:MOST_TITLE_ROWS])):
        if any(cell and uses[cell] > 1 for cell in row.cells):
            break
        if len(below.cells) - len(row.cells) not in (0, table.quotes_heads) or any(map(_is_datum, row.cells)):
            continue
        if len(row.cells) > 2 and any(map(_is_datum, below.cells[2:])):
            return at
        if len(row.cells) > 1 and any(map(_is_time, below.cells)):
            return at
        if options.format == "intervals" and any(map(range_of, below.cells)) and not any(map(range_of, row.cells)):
            return at
        if len(row.cells) == 2 and all(is_number(cell) for later in rows[at + 1 :] for cell in later.cells):
            return at
    if options.header:
        return next((at for at, row in enumerate(rows) if len(row.cells) > 1), None)
    return None


def _is_datum(cell: str) -> bool:
    return is_number(cell) or is_truth(cell) or cell in MISSING or _is_time(cell)


def _is_time(cell: str) -> bool:
    return are_times([cell]) or are_ranges([cell], TIMES)


def _named_alike(names: list[str], rows: list[Row]) -> bool:
    """Whether other names have the same pattern, as read3 has with read1 and read2, and x with u and v."""

    def pattern(name: str) -> str:
        if name[-1:].isdigit() or name[-1:] == ")":
            return re.sub(r"\d+", "0", name)
        return re.sub(r"(?<![^\W_])[^\W\d]$", "A" if name[-1:].isupper() else "a", name)

    others = {pattern(cell) for row in rows[:MOST_TITLE_ROWS] for cell in row.cells[:4] if cell not in names}
    patterns = {*map(pattern, names)}
    return patterns <= others if others else len(patterns) == 1


def _doubt_about_top(table: Table, uses: Counter[str]) -> Unreadable | None:
    """A first row that shares no name with the rest is a component of its own, or it is not data at all."""
    if len(table.rows) < 2:
        return None
    top, below = table.rows[:2]
    names = [cell for cell in top.cells if not _is_datum(cell)]
    if _may_be_numbering(table) and not {"0", "1", "2"} & {cell for row in table.rows[1:] for cell in row.cells[:2]}:
        return _header_or_data(table)
    if any(uses[name] > 1 for name in names if name):
        return None
    if not (any(map(_WORDS.search, names)) or "" in names or tuple(map(str.lower, names)) in _LETTER_PAIRS):
        return None
    if len(top.cells) == 1:
        if below.line == top.line + 1 and " " not in top.cells[0]:
            return None
        return Unreadable(
            f"{table.text(top)} may be a title or a vertex; put # before a title, or pass --no-header", top.line
        )
    if len(names) < len(top.cells) == len(below.cells) and any(map(_is_datum, below.cells[1:])):
        return None
    if any(range_of(cell) and range_of(under) for cell, under in zip(top.cells, below.cells, strict=False)):
        return None
    if _named_alike(names, table.rows) and not (tuple(names) in _USUAL_LETTERS and len(table.rows) > 3):
        return None
    return _header_or_data(table)


def _header_or_data(table: Table) -> Unreadable:
    top = table.rows[0]
    return Unreadable(f"{table.text(top)} may be a header or data; pass --header or --no-header", top.line)


def _may_be_header(table: Table) -> str:
    top, *below = table.rows
    if not below and all(map(_WORDS.search, top.cells)):
        return "it is a header with no rows below it"
    return "pandas wrote it as a header" if _may_be_numbering(table) else ""


def _may_be_numbering(table: Table) -> bool:
    """Whether the first row is what pandas writes above columns without names, and the graph differs if it is."""
    top, *below = table.rows
    if table.delimiter == SPACES or not below or top.cells not in (("0", "1"), ("0", "1", "2")):
        return False
    return not any(row.cells[:2] in (("0", "1"), ("1", "0")) for row in below)
