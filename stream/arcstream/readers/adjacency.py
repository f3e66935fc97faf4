"""Adjacency lists: a vertex and then its neighbours, on each row. Listing an edge at one end is enough."""

import re
from collections.abc import Iterator

from arcstream.readers.graph import FileGraph
from arcstream.readers.options import Unreadable
from arcstream.readers.table import Row, Table


def neighbour_lists(table: Table) -> Iterator[tuple[Row, list[str]]]:
    """Each row with its neighbours, which a spreadsheet may hold together in one cell."""
    heads = {row.cells[0] for row in table.rows}
    divider = re.compile(r"\s*[,;]\s*" if any(" " in head for head in heads) else r"[\s,;]+")
    for row in table.rows:
        names = [name for cell in row.cells[1:] for name in ([cell] if cell in heads else divider.split(cell))]
        yield row, [name for name in names if name]


def read_adjacency(table: Table) -> FileGraph:
    graph = FileGraph()
    for row, neighbours in neighbour_lists(table):
        if not row.cells[0]:
            raise Unreadable(f"{table.text(row)} does not begin with a vertex", row.line)
        head = graph.vertex(row.cells[0], row.line)
        for name in neighbours:
            graph.join(head, graph.vertex(name, row.line))
    return graph
