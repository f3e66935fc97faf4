"""An edge list below its counts, as in programming contests: `n m`, `n` or `m` first, on one line or two."""

from dataclasses import replace
from typing import NamedTuple

from arcstream.readers.graph import FileGraph, is_natural
from arcstream.readers.options import Unreadable
from arcstream.readers.tables.cells import is_number
from arcstream.readers.tables.heading import Claim, Fit, Page
from arcstream.readers.tables.pairs import Ends, read_pairs
from arcstream.readers.tables.table import Table


class _Counts(NamedTuple):
    vertices: int | None
    edges: Table
    names: set[str]


def claim(page: Page) -> Claim | None:
    if page.options.header is False or page.table.is_by_networkx or (counts := _counts(page.table)) is None:
        return None
    is_shown = page.options.header or not any(map(is_natural, counts.names))
    return Claim(Fit.SHOWN if is_shown else Fit.WHOLE, "a line of counts above an edge list (--format counted)")


def read(page: Page) -> list[FileGraph]:
    line = page.table.rows[0].line
    counts = _counts(page.table)
    if counts is None:
        raise Unreadable("this does not count the vertices or the edges that follow", line)
    graph = FileGraph()
    if counts.vertices is not None and all(map(is_natural, counts.names)) and counts.vertices > len(counts.names):
        first = 0 if "0" in counts.names else 1
        graph.declare(counts.vertices, first, len(counts.edges.rows), line)
        graph.notes.append(f"Took the vertices to be numbered from {first}.")
    below = replace(page, title=[], header=None, body=counts.edges, doubt=None)
    read_pairs(below, Ends(0, 1, 2 if counts.edges.width > 2 else None), graph)
    if counts.vertices not in (None, len(graph.names)):
        raise Unreadable(f"this counts {counts.vertices:,} vertices, and the edges name {len(counts.names):,}", line)
    return [graph]


def _counts(table: Table) -> _Counts | None:
    rows = table.rows
    height = 2 if [len(row.cells) for row in rows[:2]] == [1, 1] else 1
    words = [cell for row in rows[:height] for cell in row.cells]
    edges = table.with_rows(rows[height:])
    if len(words) > 3 or not all(map(is_natural, words)) or {len(row.cells) for row in edges.rows} not in ({2}, {3}):
        return None
    listed = len(edges.rows)
    match [*map(int, words)]:
        case [vertices, width, due] if vertices == width and due == listed:
            sizes = [vertices]
        case [one, other]:
            sizes = [one] * (listed in (other, 2 * other)) + [other] * (listed == one)
        case [alone]:
            sizes = [alone]
        case _:
            return None
    if not sizes:
        return None
    names = {*edges.column(0), *edges.column(1)}
    if any(is_number(name) and not is_natural(name) for name in names):
        return None
    # Names that are numbers lie within the count, from 0 or from 1.
    least = max(map(int, names)) + ("0" in names) if all(map(is_natural, names)) else len(names)
    if fitting := [size for size in sizes if size >= least]:
        return _Counts(fitting[0], edges, names)
    return _Counts(None, edges, names) if words == [str(listed)] else None
