"""A graph's order and arcs, as the writers and the pages need them."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from arcstream_engine import DynamicGraph, GraphClass


class Arc(NamedTuple):
    """A vertex's arc on the points 0 to 2n - 1. It wraps round the circle when `start > end`."""

    vertex: str
    component: int
    start: int
    end: int


class Obstruction(NamedTuple):
    """Why a graph is not in a narrower class."""

    outside: str
    kind: str
    vertices: list[str]


@dataclass(frozen=True)
class Layout:
    """A proper arc model of one graph, with its arcs in round order."""

    name: str
    graph_class: str
    is_ring: bool
    arcs: list[Arc]
    obstruction: Obstruction | None

    @staticmethod
    def of(name: str, graph: DynamicGraph) -> Layout:
        """Read the layout off a graph, in O(n log n).

        The graph leaves some things open: the order of twins and of components, their direction, and where a ring
        begins. Names settle these here, so that the layout does not depend on the order in which vertices came.
        """
        ends = graph.arcs()
        parts = [_blocks([Arc(str(vertex), 0, *ends[vertex]) for vertex in part]) for part in graph.components()]
        parts.sort(key=lambda blocks: min(map(_first_name, blocks)))
        arcs: list[Arc] = []
        for number, blocks in enumerate(parts):
            arcs += _settled(blocks, number, 2 * len(arcs), graph.is_ring)
        narrower: GraphClass = "phca" if graph.graph_class == "pca" else "pig"
        witness = graph.witness(narrower)
        obstruction = None if witness is None else Obstruction(narrower, witness.kind, [*map(str, witness.vertices)])
        return Layout(name, graph.graph_class, graph.is_ring, arcs, obstruction)

    @property
    def components(self) -> int:
        """How many connected components there are."""
        return self.arcs[-1].component + 1 if self.arcs else 0

    @property
    def edges(self) -> int:
        """How many pairs overlap."""
        return sum(reaches(self.arcs))


def reaches(arcs: list[Arc]) -> list[int]:
    """For each arc, how many others start inside it. Of two that overlap, exactly one starts inside the other."""
    starts = sorted(arc.start for arc in arcs)
    return [(bisect_left(starts, arc.end) - bisect_left(starts, arc.start) - 1) % len(arcs) for arc in arcs]


def _by_name(name: str) -> tuple[int, str]:
    """Shorter names first, so that r9 comes before r10."""
    return len(name), name


def _first_name(block: list[Arc]) -> tuple[int, str]:
    return min(_by_name(arc.vertex) for arc in block)


def _blocks(arcs: list[Arc]) -> list[list[Arc]]:
    """The runs of twins: arcs whose starts follow one another directly, as do their ends."""
    points = 2 * len(arcs)

    def twins(one: Arc, other: Arc) -> bool:
        return (other.start - one.start) % points == (other.end - one.end) % points == 1

    blocks: list[list[Arc]] = []
    for arc in arcs:
        if blocks and twins(blocks[-1][-1], arc):
            blocks[-1].append(arc)
        else:
            blocks.append([arc])
    if len(blocks) > 1 and twins(blocks[-1][-1], blocks[0][0]):
        blocks[0] = blocks.pop() + blocks[0]
    return blocks


def _settled(blocks: list[list[Arc]], component: int, first_point: int, is_ring: bool) -> list[Arc]:
    """One component's arcs, turned and mirrored so that its names rise where they can, from `first_point` on."""
    if is_ring:
        at = min(range(len(blocks)), key=lambda at: _first_name(blocks[at]))
        blocks = blocks[at:] + blocks[:at]
    fixed = 1 if is_ring else 0
    if len(blocks) > 1 and _first_name(blocks[-1]) < _first_name(blocks[fixed]):
        blocks = [
            [Arc(arc.vertex, 0, -arc.end, -arc.start) for arc in reversed(block)]
            for block in blocks[:fixed] + blocks[fixed:][::-1]
        ]
    origin, points = blocks[0][0].start, 2 * sum(map(len, blocks))
    return [
        Arc(name, component, first_point + (arc.start - origin) % points, first_point + (arc.end - origin) % points)
        for block in blocks
        for name, arc in zip(sorted((arc.vertex for arc in block), key=_by_name), block, strict=True)
    ]
