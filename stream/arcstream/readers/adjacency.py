"""Adjacency lists: a vertex and then its neighbours, on each row. Listing an edge at one end is enough."""

import re
from collections.abc import Iterator

from arcstream.readers import headers
from arcstream.readers.graph import FileGraph
from arcstream.readers.options import Unreadable
from arcstream.readers.table import Row, Table


def neighbour_lists(table: Table) -> Iterator[tuple[Row, list[str]]]:
    """Each row with its neighbours, which a spreadsheet may hold together in one cell."""
    heads = {row.cells[0] for row in table.rows}
    divider = re.compile(r"[,;]" if any(" " in head for head in heads) else r"[\s,;]+")
    for row in table.rows:
        names = [name for cell in row.cells[1:] for name in ([cell] if cell in heads else divider.split(cell))]
        yield row, [*filter(None, map(str.strip, names))]


def read_adjacency(table: Table, header: Row | None) -> FileGraph:
    """Read the rows below the header."""
    known = headers.columns(header.cells) if header else None
    if header is not None and known is not None and known.lists_neighbours:
        others = {at for at, cell in enumerate(header.cells) if not headers.holds_neighbours(cell) or at < known.second}
        table = Table([_rearranged(row, known.first, others) for row in table.rows], table.delimiter)
    graph = FileGraph()
    for row, neighbours in neighbour_lists(table):
        if not row.cells[0]:
            raise Unreadable(f"{table.text(row)} does not begin with a vertex", row.line)
        head = graph.vertex(row.cells[0], row.line)
        for name in neighbours:
            graph.join(head, graph.vertex(name, row.line))
    return graph


def _rearranged(row: Row, head: int, others: set[int]) -> Row:
    neighbours = (cell for at, cell in enumerate(row.cells) if at not in others)
    return Row(row.line, (row.cells[head] if head < len(row.cells) else "", *neighbours))
