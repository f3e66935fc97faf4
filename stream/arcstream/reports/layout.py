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
        """Read the layout off a graph, in O(n)."""
        ends = graph.arcs()
        arcs = [
            Arc(str(vertex), number, *ends[vertex])
            for number, component in enumerate(graph.components())
            for vertex in component
        ]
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
        """How many pairs overlap: of two such arcs, exactly one starts inside the other."""
        starts = sorted(arc.start for arc in self.arcs)
        return sum(
            (bisect_left(starts, arc.end) - bisect_left(starts, arc.start) - 1) % len(starts) for arc in self.arcs
        )
