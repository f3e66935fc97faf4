"""Adjacency lists: a vertex and then its neighbours, on each row. Listing an edge at one end is enough."""

import re

from arcstream.readers.graph import FileGraph, is_natural
from arcstream.readers.options import Unreadable
from arcstream.readers.tables import headers
from arcstream.readers.tables.cells import MISSING, is_number, is_numbering, is_truth
from arcstream.readers.tables.heading import Claim, Fit, Page
from arcstream.readers.tables.names import foreign_row, look_alikes, missing_names
from arcstream.readers.tables.table import COLON, Row, Table
from arcstream.words import count

_READING = "each vertex with its neighbours (--format adjacency)"
# A list or a set as Python and R print them.
_COLLECTION = re.compile(r"\[(.*)\]|\{(.*)\}|c\((.*)\)|(?:set\(|character\(0|integer\(0)()\)", re.DOTALL)
_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|(\([^()]*\)|[^\s,;]+)""")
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
        odd = next((row for row in body.rows if len(row.cells) > 2), None)
        return odd and Claim(Fit.FAINT, _READING)
    absent = MISSING - heads
    lists = [Row(line, tuple(name for name in cells if name not in absent)) for line, cells in _lists(body)]
    strangers = {name for row in lists for name in row.cells[1:]} - heads
    if is_marked:
        # networkx gives each vertex a row, so a stranger there is half of a name with a space in it.
        is_unsound = bool(strangers) and body.is_by_networkx
        has_weights = any(_NAME_AND_WEIGHT.split(name)[0] in heads for name in strangers)
        return Claim(Fit.FAINT if is_unsound or has_weights or foreign_row(body) else Fit.SHOWN, _READING)
    wide = [row for row in lists if len(row.cells) > 2]
    if not wide or page.options.has_threshold:
        return None
    if page.header and not page.heading(0) and is_numbering(body.column(0)) and len(wide) == len(lists):
        return Claim(Fit.SHOWN, _READING) if _is_mutual(lists) else None  # The heads only number the rows.
    if strangers:
        is_weighted = body.width == 3 and 2 * sum(is_number(row.cells[2]) for row in wide) > len(wide)
        if page.header or body.width < 3 or (is_weighted and not all(map(_could_be_three_numbered, wide))):
            return None
        return Claim(Fit.DOUBTFUL, _READING, wide[0])
    if any(len(set(row.cells)) < len(row.cells) for row in wide):
        # A vertex is its own neighbour, or another is twice: rather weights or a table of counts.
        return None if body.width == 3 else Claim(Fit.DOUBTFUL, _READING)
    could_be_weighted = all(len(row.cells) in (1, 3) for row in lists) and all(map(_could_be_three_numbered, wide))
    return Claim(Fit.DOUBTFUL if could_be_weighted and not _is_mutual(lists) else Fit.SHOWN, _READING)


def read(page: Page) -> list[FileGraph]:
    body, header, known = page.body, page.header, page.known
    if header and known and known.lists_neighbours:
        others = {at for at, cell in enumerate(header.cells) if not headers.holds_neighbours(cell) or at < known.second}
        graph = _read(page.begin(), body.with_rows([_rearranged(row, known.first, others) for row in body.rows]), page)
        graph.how = f"from {page.cite(known.first)} to {page.cite(known.second)}"
        graph.how += page.cite_unused(known.first, *(at for at in range(body.width) if at not in others))
        return [graph]
    blocks = [*body.blocks()]
    graphs = [block for at, block in enumerate(blocks) if not (at and _lists_invariants(block, blocks[0]))]
    whole = body.with_rows([row for block in graphs for row in block.rows])
    found = [_read(page.begin(), table, page) for table in _several(whole) or [whole]]
    if skipped := len(body.rows) - len(whole.rows):
        found[0].notes.append(f"Skipped {count(skipped, 'line')} of invariants, which name no numbered vertex.")
    return found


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
    """The graphs of a file that lists several: blank lines part them, and each begins anew with the same vertex."""
    blocks = []
    for block in table.blocks():
        heads = set(block.column(0))
        if block.rows[0].cells[0] != table.rows[0].cells[0] or len(heads) < len(block.rows):
            return []
        if not all(heads.issuperset(row.cells) for row in _lists(block)):
            return []
        blocks.append(block)
    return blocks if len(blocks) > 1 else []


def _lists_invariants(block: Table, first: Table) -> bool:
    """Whether it has lines such as `Bipartite: Yes` and `Girth: 6`, as the House of Graphs puts below a graph."""
    if block.delimiter != COLON or any(map(is_natural, block.column(0))) or not is_natural(first.rows[0].cells[0]):
        return False
    values = block.column(1)
    return set(block.column(0)).isdisjoint(values) and (block.width == 2 or any(map(is_truth, values)))


def _is_mutual(lists: list[Row]) -> bool:
    arcs = {(cells[0], other) for _, cells in lists for other in cells[1:]}
    return all((other, one) in arcs for one, other in arcs)


def _could_be_three_numbered(row: Row) -> bool:
    return len(set(row.cells)) == 3 and all(map(str.isdecimal, row.cells))


def _rearranged(row: Row, head: int, others: set[int]) -> Row:
    neighbours = (cell for at, cell in enumerate(row.cells) if at not in others)
    return Row(row.line, (row.cells[head] if head < len(row.cells) else "", *neighbours))
