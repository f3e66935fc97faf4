"""Reading a representation out: a vertex's neighbours, the whole order, and a model of arcs."""

from collections.abc import Hashable
from typing import Final

from arcstream_engine.blocks import Side, Vertex
from arcstream_engine.errors import GraphError
from arcstream_engine.paths import end_of_line
from arcstream_engine.representation import Representation

FLIPPED: Final = 1
STOP: Final = 2


def neighbors_of(vertex: Vertex) -> list[Vertex]:
    """In round order. O(d)."""
    side = vertex.block.forward
    sides = side.far_left.up_to(side.far_right)
    return [member for other in sides for member in other.members(other.block.size) if member is not vertex]


def are_adjacent(one: Vertex, other: Vertex) -> bool:
    """It goes through the blocks around both at once, and stops when either runs out."""
    near_one, near_other = one.block.far_left, other.block.far_left
    while near_one.block is not other.block and near_other.block is not one.block:
        if near_one is one.block.far_right or near_other is other.block.far_right:
            return False
        near_one, near_other = near_one.next, near_other.next
    return one is not other


def next_to(vertex: Vertex, side: Side) -> Hashable | None:
    """The name of the vertex that follows, in the direction of this side of its block."""
    if vertex is not side.reverse.first_member:
        return side.member_after(vertex).name
    return None if side.is_right_end else side.next.first_member.name


def farthest_from(vertex: Vertex, side: Side) -> Hashable | None:
    """The name of the last neighbour, in the direction of this side of the vertex's block."""
    last = side.far_right.reverse.first_member
    return None if last is vertex else last.name


def names_in(sides: list[Side]) -> list[Hashable]:
    names = []
    for side in sides:
        member = side.first_member
        for _ in range(side.block.size):
            names.append(member.name)
            member = side.member_after(member)
    return names


def whole_order(order: Representation) -> tuple[list[Hashable], list[int], list[int]]:
    """Every vertex; how many of those after each are its neighbours; and each block's hint. O(n).

    It is one pass, since in a large graph each pass misses the cache at every object.
    """
    names: list[Hashable] = []
    reach: list[int] = []
    hints: list[int] = []
    anchor = order.paths.anchor
    if anchor is None:
        return names, reach, hints
    side = far = anchor.side
    count = 0
    while not hints or side is not anchor.side:
        if count == 0:
            far, count = side, side.block.size
        while far is not side.far_right:
            far = far.next
            count += far.block.size
        member = side.first_member
        for _ in range(side.block.size):
            count -= 1
            names.append(member.name)
            reach.append(count)
            member = side.member_after(member)
        hints.append((0 if side is side.block.forward else FLIPPED) + (0 if side.stop is None else STOP))
        side = side.next
    return names, reach, hints


def stop_names(order: Representation, most: int | None = None) -> list[Hashable]:
    """A vertex for each stop of the ring, or for the first `most`: a hole, or three that cover the circle."""
    names: list[Hashable] = []
    stop = order.paths.anchor
    while stop is not None and len(names) != most:
        names.append(stop.side.block.head.name)
        stop = None if stop.next is order.paths.anchor else stop.next
    return names


def beside_line(ends: list[Vertex], most: int) -> list[Hashable] | None:
    """The vertices of all lines but one, which some vertex of `ends` must end. None if there are more than `most`."""
    sides = (side for member in ends for side in (member.block.forward, member.block.forward.reverse))
    first = next((side for side in sides if side.is_left_end), None)
    if first is None:
        raise GraphError("none of the vertices is at the end of a line")
    others: list[Side] = []
    side = end_of_line(first).next
    while side is not first:
        most -= side.block.size
        if most < 0:
            return None
        others.append(side)
        side = side.next
    return names_in(others)


def arcs_of(names: list[Hashable], reach: list[int]) -> dict[Hashable, tuple[int, int]]:
    """Each arc ends right after the start of the last one that it reaches. O(n)."""
    n = len(names)
    starts, ends = [0] * n, [0] * n
    ending = 0
    while ending > -n and ending - 1 + reach[ending - 1] >= 0:
        ending -= 1
    point = 0
    for index in range(n):
        starts[index] = point
        point += 1
        while ending <= index and ending + reach[ending] == index:
            ends[ending] = point
            point += 1
            ending += 1
    return {name: (starts[index], ends[index]) for index, name in enumerate(names)}
