"""Adjacency lists: a vertex and then its neighbours, on each row. Listing an edge at one end is enough."""

import re
from itertools import pairwise

from arcstream.readers.graph import FileGraph, is_natural
from arcstream.readers.options import Unreadable
from arcstream.readers.tables import headers
from arcstream.readers.tables.cells import MISSING, is_number, is_numbering
from arcstream.readers.tables.names import foreign_row, look_alikes, missing_names
from arcstream.readers.tables.page import Claim, Fit, Page
from arcstream.readers.tables.table import COLON, Row, Table

_READING = "each vertex with its neighbours (--format adjacency)"
# A list or a set as Python and R print them.
_COLLECTION = re.compile(r"\[(.*)\]|\{(.*)\}|c\((.*)\)|(?:set\(|character\(0|integer\(0)()\)", re.DOTALL)
_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|(\([^()]*\)|[^\s,;]+)""")
_WORDS = re.compile(r"[\s=]")
_NAME_AND_WEIGHT = re.compile(r"[:=(]")


def claim(page: Page) -> Claim | None:
    body, known = page.body, page.known
    if known:
        return Claim(Fit.SHOWN, _READING) if known.lists_neighbours else None
    if body.edge_data:
        return None
    is_marked = body.delimiter == COLON or page.suffix in (".adj", ".adjlist") or body.is_by_networkx
    heads = set(body.column(0))
    if len(heads) < len(body.rows) and not is_marked and not _several(body):
        return Claim(Fit.FAINT, _READING) if body.width > 2 else None
    absent = MISSING - heads
    lists = [Row(line, tuple(name for name in cells if name not in absent)) for line, cells in _lists(body)]
    strangers = {name for row in lists for name in row.cells[1:]} - heads
    if is_marked:
        return _claim_marked(body, heads, strangers)
    wide = [row for row in lists if len(row.cells) > 2]
    fit = _fit_by_cells(page, lists, wide, bool(strangers)) if wide and not page.options.has_threshold else None
    return None if fit is None else Claim(fit, _READING, wide[0])


def _claim_marked(body: Table, heads: set[str], strangers: set[str]) -> Claim:
    """Colons, a suffix or networkx's comments show the format. What is left to doubt is whether all is names."""
    # networkx gives each vertex a row, so a stranger there is half of a name with a space in it.
    is_split = bool(strangers) and body.is_by_networkx
    has_weights = any(_NAME_AND_WEIGHT.split(name)[0] in heads for name in strangers)
    # Among numbered vertices, a row of words alone is a heading or a command.
    worded = [row for row in body.rows if not is_natural(row.cells[0])]
    odd = worded[0] if 0 < 2 * len(worded) < len(heads) and all(_WORDS.search(row.cells[0]) for row in worded) else None
    odd = odd or foreign_row(body)
    return Claim(Fit.FAINT if is_split or has_weights or odd else Fit.SHOWN, _READING, odd)


def _fit_by_cells(page: Page, lists: list[Row], wide: list[Row], has_strangers: bool) -> Fit | None:
    """It shows when every neighbour has a row of its own, and the third cells cannot be weights as well."""
    body = page.body
    if page.header and not page.heading(0) and is_numbering(body.column(0)) and len(wide) == len(lists):
        return Fit.SHOWN if _is_mutual(lists) else None  # The heads only number the rows.
    if has_strangers:
        is_weighted = body.width == 3 and 2 * sum(is_number(row.cells[2]) for row in wide) > len(wide)
        if page.header or body.width < 3 or (is_weighted and not all(map(_could_be_three_numbered, wide))):
            return None
        return Fit.DOUBTFUL
    if any(len(set(row.cells)) < len(row.cells) for row in wide):
        # A vertex is its own neighbour, or another is twice: rather weights or a table of counts.
        return None if body.width == 3 else Fit.DOUBTFUL
    could_be_weighted = all(len(row.cells) in (1, 3) for row in lists) and all(map(_could_be_three_numbered, wide))
    return Fit.DOUBTFUL if could_be_weighted and not _is_mutual(lists) else Fit.SHOWN


def read(page: Page) -> list[FileGraph]:
    body, header, known = page.body, page.header, page.known
    if header and known and known.lists_neighbours:
        others = {at for at, cell in enumerate(header.cells) if not headers.holds_neighbours(cell) or at < known.second}
        graph = _read(page.begin(), body.with_rows([_rearranged(row, known.first, others) for row in body.rows]), page)
        graph.how = f"from {page.cite(known.first)} to {page.cite(known.second)}"
        graph.how += page.cite_unused(known.first, *(at for at in range(body.width) if at not in others))
        return [graph]
    top, *below = body.rows or [Row(0, ())]
    heads = [row.cells[0] for row in below]
    if body.delimiter == COLON and top.cells == (str(len(below)),) and is_numbering(heads):
        body = body.with_rows(below)  # The first line counts the vertices.
    return [_read(page.begin(), table, page) for table in _several(body) or [body]]


def _read(graph: FileGraph, table: Table, page: Page) -> FileGraph:
    lists = _lists(table)
    heads = set(table.column(0))
    missing = missing_names([Row(line, tuple({*cells[1:]} - heads)) for line, cells in lists], page.options) - heads
    for row, (line, (head, *neighbours)) in zip(table.rows, lists, strict=True):
        if not head:
            raise Unreadable(f"{table.text(row)} does not begin with a vertex", line)
        one = graph.vertex(head, line)
        for name in neighbours:
            if name not in missing:
                graph.join(one, graph.vertex(name, line))
    graph.notes += look_alikes(graph.names)
    return graph


def _lists(table: Table) -> list[Row]:
    """Each row as its vertex and then its neighbours, which a spreadsheet may hold together in one cell."""
    heads = set(table.column(0))
    divider = re.compile(r"[,;]" if any(" " in head for head in heads) else r"[\s,;]+")

    def neighbours(cells: tuple[str, ...]) -> list[str]:
        if heads.issuperset(cells):
            return [*cells]
        if collection := _COLLECTION.fullmatch(",".join(cells)):
            return ["".join(item) for item in _ITEM.findall(collection[collection.lastindex or 0])]
        return [name for cell in cells for name in ([cell] if cell in heads else divider.split(cell))]

    def name_of(word: str) -> str:
        """pandas writes the numbers of a column with an empty cell as 1.0, 2.0 and so on."""
        word = word.strip()
        return word[:-2] if word.endswith(".0") and word not in heads and word[:-2] in heads else word

    return [Row(line, (cells[0], *filter(None, map(name_of, neighbours(cells[1:]))))) for line, cells in table.rows]


def _several(table: Table) -> list[Table]:
    """The graphs of a file that lists several. Each begins anew with the same vertex, and has a row for all of its own.

    A blank line must part them, unless they are written with colons and their vertices count up.
    """
    rows = table.rows
    starts = [at for at, row in enumerate(rows) if row.cells[0] == rows[0].cells[0]]
    blocks = []
    for start, end in pairwise([*starts, len(rows)]) if len(starts) > 1 else ():
        blocks.append(block := table.with_rows(rows[start:end]))
        heads = set(block.column(0))
        is_parted = not start or rows[start].line > rows[start - 1].line + 1
        if not (is_parted or (table.delimiter == COLON and is_numbering(block.column(0)))):
            return []
        if len(heads) < len(block.rows) or not all(heads.issuperset(row.cells) for row in _lists(block)):
            return []
    return blocks


def _is_mutual(lists: list[Row]) -> bool:
    arcs = {(cells[0], other) for _, cells in lists for other in cells[1:]}
    return all((other, one) in arcs for one, other in arcs)


def _could_be_three_numbered(row: Row) -> bool:
    return len(set(row.cells)) == 3 and all(map(str.isdecimal, row.cells))


def _rearranged(row: Row, head: int, others: set[int]) -> Row:
    neighbours = (cell for at, cell in enumerate(row.cells) if at not in others)
    return Row(row.line, (row.cells[head] if head < len(row.cells) else "", *neighbours))
