"""METIS: a line `n m`, then the neighbours of vertex 1, of vertex 2 and so on, one line each."""

from arcstream.readers.graph import FileGraph, is_natural
from arcstream.readers.options import Unreadable
from arcstream.readers.tables.page import Claim, Fit, Page
from arcstream.readers.tables.table import Table
from arcstream.readers.tables.weights import Weights

_Arcs = dict[tuple[int, int], tuple[str, int]]


def claim(page: Page) -> Claim | None:
    if page.options.header is False or not _arcs(page.table):
        return None
    # Where every vertex has two neighbours, the lines are also pairs.
    is_shown = page.suffix in (".graph", ".metis") or any(len(row.cells) != 2 for row in page.table.rows[1:])
    return Claim(Fit.SHOWN if is_shown else Fit.WHOLE, "METIS (--format metis)")


def read(page: Page) -> list[FileGraph]:
    top = page.table.rows[0]
    arcs = _arcs(page.table)
    if arcs is None:
        raise Unreadable("the lines below do not list, at both ends, as many edges as this one counts", top.line)
    graph, weights = FileGraph(), Weights.of_program(page.options)
    graph.declare(int(top.cells[0]), 1, len(arcs), top.line)
    for (one, other), (weight, line) in arcs.items():
        if page.options.has_threshold:
            weights.link(graph, one - 1, other - 1, weight, line)
        else:
            graph.join(one - 1, other - 1)
    return [graph]


def _arcs(table: Table) -> _Arcs | None:
    """Each edge from both ends, with its weight and line. None unless all agrees with the counts."""
    top, *rows = table.rows
    if not 2 <= len(top.cells) <= 4 or not all(map(is_natural, top.cells)) or len(rows) > int(top.cells[0]):
        return None
    size, edges, code, constraints = *map(int, top.cells), *(0, 1)[len(top.cells) - 2 :]
    # The code's three digits say whether vertices have sizes, vertices have weights, and edges have weights.
    skipped, step = code // 100 + code // 10 % 10 * constraints, 1 + code % 10
    if step > 2 or sum(len(row.cells) - skipped for row in rows) != 2 * edges * step:
        return None
    arcs: _Arcs = {}
    vertex, above = 0, top.line
    for line, cells in rows:
        # A blank line is a vertex with no edge.
        vertex += sum(between not in table.comments for between in range(above, line))
        above = line
        for at in range(skipped, len(cells), step):
            if not (is_natural(cells[at]) and 1 <= int(cells[at]) <= size) or int(cells[at]) == vertex:
                return None
            arcs[vertex, int(cells[at])] = "".join(cells[at + 1 : at + step]), line
    return arcs if len(arcs) == 2 * edges and all((other, one) in arcs for one, other in arcs) else None
