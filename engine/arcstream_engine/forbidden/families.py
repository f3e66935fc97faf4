"""Adequate families: a few vertices that hold a witness, and whose adjacencies are known in O(d).

Whether one block reaches another is not known in general without walking from one to the other. So each case either
states the cliques of its family, or keeps the family within a window of O(d) blocks.
"""

from typing import final

from arcstream_engine.blocks import Side, Vertex
from arcstream_engine.forbidden.kinds import Forbidden, reduce
from arcstream_engine.neighborhood import Neighborhood
from arcstream_engine.representation import GraphClass


def from_cliques(cliques: list[list[Vertex]], limit: GraphClass) -> Forbidden:
    """A witness among the vertices of these cliques, which hold every edge between them."""
    position: dict[Vertex, int] = {}
    for clique in cliques:
        for vertex in clique:
            position.setdefault(vertex, len(position))
    rows = [0] * len(position)
    for clique in cliques:
        for vertex in clique:
            for other in clique:
                if other is not vertex:
                    rows[position[vertex]] |= 1 << position[other]
    return reduce([vertex.name for vertex in position], tuple(rows), limit)


def with_new_vertex(near: Neighborhood, cliques: list[list[Vertex]]) -> Forbidden:
    """A witness among v and the vertices of these cliques."""
    spokes = [[near.vertex, vertex] for clique in cliques for vertex in clique if near.has(vertex)]
    return from_cliques([[near.vertex], *cliques, *spokes], "pca")


def claw(center: Vertex, one: Vertex, two: Vertex, three: Vertex) -> Forbidden:
    return Forbidden("claw", [center.name, one.name, two.name, three.name])


def claw_at(near: Neighborhood, center: Side, one: Side, other: Side) -> Forbidden:
    """A neighbour of v that is adjacent to two strangers, which are not adjacent."""
    return claw(near.neighbor_in(center), near.vertex, near.stranger_in(one), near.stranger_in(other))


def square_and_point(one: Vertex, opposite: Vertex, other: Vertex, other_opposite: Vertex, point: Vertex) -> Forbidden:
    return Forbidden("hole_plus_point", [one.name, other.name, opposite.name, other_opposite.name, point.name])


def lies_in(side: Side, first: Side, last: Side) -> bool:
    """It costs the length of [first, last]."""
    while first is not side and first is not last:
        first = first.next
    return first is side


@final
class Window:
    """Consecutive blocks, ranked, so that any adjacency of one of them is known in O(1).

    No block outside the window may reach over all of it, or be reached over all of it.
    """

    def __init__(self, sides: list[Side]) -> None:
        self.sides = sides
        self._rank = {side: rank for rank, side in enumerate(sides)}

    def rank(self, side: Side) -> int:
        """Every block outside comes after the last."""
        return self._rank.get(side, len(self.sides))

    def has(self, side: Side) -> bool:
        return side in self._rank

    def reaches(self, side: Side, other: Side) -> bool:
        """One of the two must be inside."""
        if not self.has(other):
            return self.rank(other.far_left) <= self.rank(side)
        start, target, far = self.rank(side), self.rank(other), self.rank(side.far_right)
        return start < target <= far if start <= far else start < target or target <= far

    def edges(self, members: list[tuple[Side, Vertex]]) -> list[list[Vertex]]:
        """The cliques for `from_cliques`. At most one of the blocks may be outside."""
        return [
            [vertex, other_vertex]
            for side, vertex in members
            for other, other_vertex in members
            if side is other or self.reaches(side, other)
        ]
