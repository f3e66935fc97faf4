"""What a table is: where its header and title end, and whether it lists edges, neighbours or a matrix.

Every guess here rests on evidence in the rows. Where two readings remain, the message names the option that settles it.
"""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from unicodedata import normalize

from arcstream.readers import headers
from arcstream.readers.adjacency import neighbour_lists, read_adjacency
from arcstream.readers.edges import read_edges
from arcstream.readers.graph import FileGraph
from arcstream.readers.matrix import find_matrix, read_matrix
from arcstream.readers.options import SPACES, ReadOptions, Unreadable
from arcstream.readers.table import COLON, Row, Table
from arcstream.readers.weights import is_number
from arcstream.words import count, listing

_MOST_TITLE_ROWS = 20
_WORDS = re.compile(r"[^\W\d]{3}")


def read_shape(table: Table, options: ReadOptions, suffix: str, notes: list[str]) -> tuple[str, FileGraph]:
    """The table's format, and its graph."""
    uses = Counter(cell for row in table.rows for cell in row.cells)
    at = _named_header(table.rows, uses) if options.header is not False and options.format != "matrix" else None
    if at is None and options.format in (None, "matrix") and (matrix := find_matrix(table, bool(options.format))):
        _skip_title(table, matrix.title, uses, notes)
        return "matrix", read_matrix(matrix, table.delimiter, options, notes)
    if at is None and options.header is not False:
        at = _unnamed_header(table, uses, options)
    header = None if at is None else table.rows[at]
    if at is not None and header is not None:
        _skip_title(table, table.rows[:at], uses, notes)
        if not headers.columns(header.cells) or not all(len(cell) > 1 and cell.isalpha() for cell in header.cells[:2]):
            notes.append(f"Took line {header.line} for a header: {table.text(header)}.")
        # Files that were joined end to end repeat their header.
        table = replace(table, rows=[row for row in table.rows[at + 1 :] if row.cells != header.cells])
    shape = options.format or _shape(table, header, options, suffix)
    graph = read_adjacency(table, header) if shape == "adjacency" else read_edges(table, header, options, notes)
    if look_alikes := _look_alikes(graph.names):
        notes.append(f"These differ only in case, width or a last stop, and were kept apart: {listing(look_alikes)}.")
    return shape, graph


def _look_alikes(names: list[str]) -> list[str]:
    """Names that may be one name typed in two ways. Single letters in two cases are more likely meant."""
    plain = [normalize("NFKC", name).casefold().rstrip(".,;:") for name in names]
    uses = Counter(plain)
    return [
        name for key, name in sorted(pair for pair in zip(plain, names, strict=True) if uses[pair[0]] > 1) if key[1:]
    ]


def _named_header(rows: list[Row], uses: Counter[str]) -> int | None:
    """The first row of known column names, unless they are also the names of vertices."""
    for at, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        if known := headers.columns(row.cells):
            names = [row.cells[known.first], row.cells[known.second]]
            repeats = sum(other.cells == row.cells for other in rows)
            is_apart = all(uses[name] == repeats for name in names) and not _named_alike(names, rows)
            if is_apart or (known.weight is not None and len(row.cells[known.weight]) > 1):
                return at
    return None


def _named_alike(names: list[str], rows: list[Row]) -> bool:
    """Whether other names have the same pattern, as read3 has with read1 and read2, and x with u and v."""

    def pattern(name: str) -> str:
        return re.sub(r"\d+", "0", name) if name[-1:].isdigit() else re.sub(r"(?<![^\W_])[^\W\d]$", "a", name)

    others = {pattern(cell) for row in rows[:_MOST_TITLE_ROWS] for cell in row.cells[:4] if cell not in names}
    patterns = {*map(pattern, names)}
    return patterns <= others if others else len(patterns) == 1


def _unnamed_header(table: Table, uses: Counter[str], options: ReadOptions) -> int | None:
    """A header in the user's own words: names that occur nowhere else, above a column of numbers or on request."""
    rows = table.rows
    for at, (row, below) in enumerate(pairwise(rows[:_MOST_TITLE_ROWS])):
        if any(cell and uses[cell] > 1 for cell in row.cells):
            break
        if len(row.cells) != len(below.cells) or any(map(is_number, row.cells)):
            continue
        if len(row.cells) > 2 and any(map(is_number, below.cells[2:])):
            return at
        if len(row.cells) == 2 and all(is_number(cell) for later in rows[at + 1 :] for cell in later.cells):
            return at
    if options.header:
        return next((at for at, row in enumerate(rows) if len(row.cells) > 1), None)
    if len(rows) > 1 and all(uses[cell] == 1 for cell in rows[0].cells if cell and not is_number(cell)):
        _refuse_doubtful_top(table)
    return None


def _refuse_doubtful_top(table: Table) -> None:
    """The first row shares no name with the rest: it is a component of its own, or it is not data at all."""
    top, below = table.rows[:2]
    names = [cell for cell in top.cells if not is_number(cell)]
    if not any(map(_WORDS.search, names)) and "" not in names:
        return
    if len(top.cells) == 1:
        if below.line > top.line + 1 or " " in top.cells[0]:
            raise Unreadable(
                f"{table.text(top)} may be a title or a vertex; put # before a title, or pass --no-header", top.line
            )
    elif len(names) < len(top.cells) == len(below.cells) and is_number(below.cells[-1]):
        return
    elif not _named_alike(names, table.rows):
        raise Unreadable(f"{table.text(top)} may be a header or data; pass --header or --no-header", top.line)


def _skip_title(table: Table, title: list[Row], uses: Counter[str], notes: list[str]) -> None:
    within = Counter(cell for row in title for cell in row.cells)
    for row in title:
        if all(cell and uses[cell] > within[cell] for cell in row.cells[:2]):
            raise Unreadable(f"{table.text(row)} looks like data, but it stands above the header", row.line)
    if title:
        notes.append(f"Skipped {count(len(title), 'row')} above the header, from {table.text(title[0])}.")


def _shape(table: Table, header: Row | None, options: ReadOptions, suffix: str) -> str:
    known = headers.columns(header.cells) if header else None
    if known is not None:
        return "adjacency" if known.lists_neighbours else "edges"
    if table.delimiter == COLON or suffix in (".adj", ".adjlist"):
        return "adjacency"
    wide = [row for row in table.rows if len(row.cells) > 2]
    heads = {row.cells[0] for row in table.rows}
    if len(heads) == len(table.rows) and options.min_weight is None and _reads_as_neighbours(table, wide, heads):
        return "adjacency"
    if header is not None or not wide:
        return "edges"
    odd = next((row for row in wide if len(row.cells) > 3 or not is_number(row.cells[2])), None)
    if odd is None and (options.min_weight is not None or len(heads) < len(table.rows) or not _all_whole_numbers(wide)):
        return "edges"
    if odd is not None and len(odd.cells) == 3 and 2 * sum(is_number(row.cells[2]) for row in wide) > len(wide):
        return "edges"
    if len(heads) < len(table.rows) and table.delimiter != SPACES and _has_labels(table.rows):
        return "edges"
    odd = odd or wide[0]
    raise Unreadable(
        f"{table.text(odd)} may be an edge with more columns or a vertex with its neighbours; "
        "pass --format edges or --format adjacency",
        odd.line,
    )


def _reads_as_neighbours(table: Table, wide: list[Row], heads: set[str]) -> bool:
    """Whether every neighbour has a row of its own, and the third cells cannot be weights as well."""
    lists = {row.cells[0]: neighbours for row, neighbours in neighbour_lists(table)}
    if not all(map(heads.issuperset, lists.values())) or max(map(len, lists.values()), default=0) < 2:
        return False
    if any(len(neighbours) not in (0, 2) for neighbours in lists.values()) or not _all_whole_numbers(wide):
        return not any(len(set(row.cells)) < 3 == len(row.cells) for row in wide)
    return all(head in lists[other] and head != other for head, neighbours in lists.items() for other in neighbours)


def _has_labels(rows: list[Row]) -> bool:
    """Whether every edge has a third cell of words that name no vertex."""
    labels = {row.cells[2] for row in rows if len(row.cells) > 2}
    names = {cell for row in rows for cell in row.cells[:2]}
    return all(len(row.cells) != 2 for row in rows) and labels.isdisjoint(names) and not any(map(is_number, labels))


def _all_whole_numbers(rows: list[Row]) -> bool:
    """Whether each row could be three different vertices that are named by numbers."""
    return all(len(set(row.cells)) == 3 and all(map(str.isdecimal, row.cells)) for row in rows)
