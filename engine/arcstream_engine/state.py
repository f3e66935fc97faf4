"""A graph as plain data, and back, in O(n). The copy gives the same answers as the original, witness for witness."""

from collections.abc import Hashable
from typing import Final, NamedTuple

from arcstream_engine.blocks import NOWHERE, Side, Vertex
from arcstream_engine.errors import CorruptState
from arcstream_engine.listing import FLIPPED, STOP, whole_order
from arcstream_engine.representation import GraphClass, Representation

_DIGITS: Final = bytes.maketrans(bytes(range(4)), b"0123")


class State(NamedTuple):
    """Vertex i is adjacent to the next `reach[i]` vertices, wrapping at the end.

    `hints` has a digit for each block, with what the order does not show of the graph's history: 1 if the block faces
    backwards, plus 2 if it is a stop.
    """

    limit: GraphClass
    vertices: list[Hashable]
    reach: list[int]
    hints: str


def export(order: Representation, limit: GraphClass) -> State:
    names, reach, hints = whole_order(order)
    return State(limit, names, reach, bytes(hints).translate(_DIGITS).decode())


def restore(state: State, order: Representation, vertices: dict[Hashable, Vertex]) -> None:
    """Fills an empty representation. Raises CorruptState unless every invariant holds."""
    if len(state.vertices) != len(state.reach):
        raise CorruptState(f"there are {len(state.vertices)} vertices, but {len(state.reach)} reaches")
    _check_round(state.reach)
    sizes, far = _find_blocks(state.reach)
    if len(state.hints) != len(sizes) or state.hints.strip("0123"):
        raise CorruptState(f"the hints are not one digit from 0 to 3 for each of the {len(sizes)} blocks")
    hints = [digit - ord("0") for digit in state.hints.encode()]
    is_ring = len(sizes) > 0 and state.reach[-1] > 0
    paths = _find_paths(far, hints, is_ring)

    sides = _make_blocks(order, state.vertices, sizes, hints, vertices)
    _link_blocks(order, sides, far)
    for path in paths:
        order.paths.lay([sides[index] for index in path], is_ring)
    hubs = [side for side in sides if side.is_universal]
    if is_ring and hubs and (len(hubs) > 1 or hubs[0].stop is None or hubs[0].previous.far_right is hubs[0]):
        raise CorruptState("the ring's universal vertices are not where the engine keeps them")


def _check_round(reach: list[int]) -> None:
    n = len(reach)
    if n > 0 and reach[-1] != 0 and 0 in reach:
        raise CorruptState("the order starts within a line")
    for index, count in enumerate(reach):
        if not 0 <= count < n or count < reach[index - 1] - 1 or count + reach[(index + count) % n] >= n:
            raise CorruptState(f"the reach {count} of vertex number {index} fits no round order")


def _find_blocks(reach: list[int]) -> tuple[list[int], list[int]]:
    """The size of each block, and the number of its far right block, counting on past the end of a ring."""
    n = len(reach)
    ends_block = [reach[(index + 1) % n] != count - 1 for index, count in enumerate(reach)]
    for index, count in enumerate(reach):
        ends_block[(index + count) % n] = True
    if n > 0 and not ends_block[-1]:
        raise CorruptState("the order starts between twins")
    lasts = [index for index in range(n) if ends_block[index]]
    number = [0] * n
    for block, last in enumerate(lasts):
        number[last] = block
    sizes = [last - (lasts[block - 1] if block else -1) for block, last in enumerate(lasts)]
    return sizes, [number[(last + reach[last]) % n] + (last + reach[last]) // n * len(lasts) for last in lasts]


def _find_paths(far: list[int], hints: list[int], is_ring: bool) -> list[list[int]]:
    m = len(far)
    paths: list[list[int]] = []
    for index in range(m):
        is_first = index == 0 or far[index - 1] == index - 1
        if hints[index] & STOP:
            if is_first:
                paths.append([])
            paths[-1].append(index)
        elif is_first or far[index] == index:
            raise CorruptState(f"block number {index} begins or ends a path, but is no stop")
    for path in paths:
        stops = [*path, m, m + path[1 % len(path)]] if is_ring else [*path, m]
        for index in range(len(stops) - 2):
            if not stops[index + 1] <= far[stops[index]] < stops[index + 2]:
                raise CorruptState(f"the stops are no induced path at block number {stops[index]}")
    if is_ring and len(paths[0]) > 3:
        onward = far + [block + m for block in far]
        if any(onward[onward[block]] >= index + m for index, block in enumerate(far)):
            raise CorruptState("three arcs cover the circle, but the path is longer")
    return paths


def _make_blocks(
    order: Representation, names: list[Hashable], sizes: list[int], hints: list[int], vertices: dict[Hashable, Vertex]
) -> list[Side]:
    members = [Vertex(name, NOWHERE) for name in names]
    for member in members:
        if member.name is None or vertices.setdefault(member.name, member) is not member:
            raise CorruptState(f"vertex {member.name!r} is listed twice, or is no name")
    sides = []
    start = 0
    for size, hint in zip(sizes, hints, strict=True):
        side = order.new_block(members[start])
        if hint & FLIPPED:
            side = side.reverse
        for index in range(start + 1, start + size):
            order.append(side, members[index])
        sides.append(side)
        start += size
    return sides


def _link_blocks(order: Representation, sides: list[Side], far: list[int]) -> None:
    m = len(sides)
    first = 0
    while first > 1 - m and far[first - 1] >= m:
        first -= 1
    for index, side in enumerate(sides):
        while far[first] - (m if first < 0 else 0) < index:
            first += 1
        order.link(sides[index - 1], side)
        order.aim(side, sides[far[index] % m].cell)
        order.aim(side.reverse, sides[first].reverse.cell)
