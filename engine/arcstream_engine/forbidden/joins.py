"""Witnesses that span several co-components: why one part of a graph cannot be joined to another."""

from collections.abc import Hashable

from arcstream_engine.blocks import Side, Vertex
from arcstream_engine.forbidden.families import Window, with_new_vertex
from arcstream_engine.forbidden.kinds import Forbidden, antihole
from arcstream_engine.neighborhood import Neighborhood


def co_end_or_antihole(start: Side, hub: Hashable) -> Side | Forbidden:
    """A co-end of an order with no hub. If it has none, an odd antihole, which `hub` is adjacent to.

    Every second block of the walk lies further left, and is a neighbour of `start`. So it costs the degree of `start`.
    """
    window = Window(start.far_left.up_to(start))
    path = [start]
    while window.has(path[-1]):
        if path[-1].is_co_end:
            return path[-1]
        path.append(path[-1].beyond_right)
        path.append(path[-1].beyond_right)
    begin = len(path) - 3
    while window.reaches(path[-1], path[begin]):
        begin -= 2
    return antihole([side.block.head.name for side in path[begin:]], hub)


def from_unjoinable(near: Neighborhood, others: list[Vertex]) -> Forbidden:
    """v stands in a co-connected order, at no seam. `others` are adjacent to all of that order but v.

    They are a stranger and, unless that is universal, a vertex that it is not adjacent to. Each of the four families in
    the paper's lemma on joining is among them, the blocks at the ends of v's reach, and those beside v. If v has
    a twin, the witness may need that too. O(d).
    """
    side = near.vertex.block.forward
    sides = side.far_left.up_to(side.far_right)
    if side.beyond_left is not side.beyond_right:
        sides.insert(0, side.beyond_left)
    sides.append(side.beyond_right)
    blocks = [side.beyond_left, side.far_left, side.previous, side.next, side.far_right, side.beyond_right]
    blocks.append(side.next.beyond_right)
    members = [(block, block.block.head) for block in blocks if block is not side]
    if side.block.size > 1:
        members.append((side, near.vertex.next))
    cliques = Window(sides).edges(members)
    cliques += [[vertex, other] for _, vertex in members for other in others]
    return with_new_vertex(near, cliques)
