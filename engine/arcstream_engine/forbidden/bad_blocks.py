"""The witness for a *bad* block: a touched one that has a stranger among its neighbours on each side. O(d).

The order has no hub. If a touched block is a co-end, the graph is co-connected.
"""

from arcstream_engine.blocks import Block, Side
from arcstream_engine.forbidden.families import claw_at, lies_in, with_new_vertex
from arcstream_engine.forbidden.kinds import Forbidden, antihole
from arcstream_engine.forbidden.strangers import (
    both_reach_further,
    far_apart,
    same_reach,
    three_in_triangle,
    two_in_triangle,
)
from arcstream_engine.neighborhood import Neighborhood
from arcstream_engine.spans import Run


def from_bad_block(near: Neighborhood, runs: list[Run]) -> Forbidden | None:
    """None if every block is good."""
    good = _good_blocks(near, runs)
    bad = [block.forward for block in near.blocks if block not in good]
    if not bad:
        return None
    triangle = near.order.paths.triangle()
    if triangle:
        full = [side for side in triangle if near.fills(side)]
        if not full:
            return three_in_triangle(near, triangle)
        # A bad block near a full long one goes first: see `_is_long`.
        run = near.last_unfilled(full[0]).next.up_to(near.first_unfilled(full[0]).previous)
        bad = [side for side in [full[0], *run] if side.block not in good] + bad
    return _between_strangers(near, bad[0], good)


def _good_blocks(near: Neighborhood, runs: list[Run]) -> set[Block]:
    good = set()
    for run in runs:
        for sides in (run.sides(), run.reversed().sides()):
            full = {side: rank for rank, side in enumerate(sides) if near.fills(side)}
            for rank, side in enumerate(sides):
                if side.is_right_end or full.get(side.far_right, rank) > rank:
                    good.add(side.block)
    return good


def _between_strangers(near: Neighborhood, middle: Side, good: set[Block]) -> Forbidden:
    left, right = near.last_unfilled(middle.previous), near.first_unfilled(middle.next)
    if lies_in(left.far_right, middle, right.previous):
        return far_apart(near, left, middle, right)
    if left.far_right is right.far_right:
        return same_reach(near, left, middle, right)
    if left.far_left is right.far_left:
        return same_reach(near, right.reverse, middle.reverse, left.reverse)
    if middle.far_right is right.far_right:
        return _reaches_as_far(near, left, middle, right)
    if middle.far_left is left.far_left:
        return _reaches_as_far(near, right.reverse, middle.reverse, left.reverse)
    behind = middle.beyond_left
    is_closed = _is_long(near, middle, good) or middle.far_right.far_right is behind
    return both_reach_further(near, left, middle, right, is_closed or behind.far_left is middle.beyond_right)


def _is_long(near: Neighborhood, side: Side, good: set[Block]) -> bool:
    """Whether a bad block's far right neighbour reaches its far left one.

    Unless the block is a stop, it was chosen because some full stop is in a run of good blocks. That run has a whole
    reach of the stop, and so one far neighbour of this block. From there, all the way ahead is full.
    """
    if not near.order.paths.triangle():
        return False
    if side.stop is not None:
        return True
    if not (near.fills(side.far_right) and side.far_right.block in good):
        side = side.reverse
    return lies_in(side.far_left, side.far_right, side.far_right.far_right)


def _reaches_as_far(near: Neighborhood, left: Side, middle: Side, right: Side) -> Forbidden:
    """left → right, and `middle` reaches as far as `right`, which is further than `left`.

    So the first block to reach `middle` does not reach `right`.
    """
    first, last = middle.far_left, middle.far_right
    if lies_in(last.far_right, left, middle):
        return two_in_triangle(near, right, last, left)
    if not near.fills(last):
        return claw_at(near, middle, left, last)
    is_long = False
    side = last
    while side is not last.far_right:
        side = side.next
        is_long = is_long or side is first
        if not near.fills(side):
            if is_long and not lies_in(side.far_right, middle, right.previous):
                return two_in_triangle(near, right, last, side)
            return claw_at(near, last, right, side)
    one, center, other = near.stranger_in(left), near.neighbor_in(middle), near.stranger_in(right)
    cliques = [[first.block.head, one, center], [one, center, other], [center, other, last.block.head]]
    if not is_long:
        return with_new_vertex(near, cliques)

    opposite = last.next
    if left.far_left is not opposite:
        return with_new_vertex(near, [*cliques, [last.block.head, opposite.block.head, first.block.head]])
    if opposite.is_co_end:
        return _across_the_seam(near, left, middle, right)
    middle = opposite.beyond_right
    is_closed = not lies_in(middle.beyond_right.far_right, last, middle.beyond_left.previous)
    return both_reach_further(near, left, middle, right, is_closed)


def _across_the_seam(near: Neighborhood, left: Side, middle: Side, right: Side) -> Forbidden:
    """A seam lies between `left` and `middle`. A path of the complement leads from `left` towards `right`.

    It starts afresh at each stranger in the half of `left`. So v closes an odd cycle, and `middle` is its hub.
    """
    first = middle.far_left
    short_of_right = set(middle.up_to(right.previous))
    short_of_first = set(middle.far_right.up_to(first.previous))
    hub, closing = near.neighbor_in(middle).name, near.stranger_in(right).name
    cycle = [near.vertex.name]
    side = left
    while True:
        if near.fills(side):
            cycle.append(side.block.head.name)
        else:
            cycle = [near.vertex.name, near.stranger_in(side).name]
        if side.far_right in short_of_right:
            return antihole([*cycle, closing], hub)
        side = side.beyond_right
        if not near.fills(side):
            return antihole([*cycle, near.stranger_in(side).name], hub)
        cycle.append(side.block.head.name)
        if side.far_right in short_of_first:
            return antihole([*cycle, first.block.head.name, closing], hub)
        side = side.beyond_right
