"""The paper's `split` and `join`: taking a co-bipartite order apart into co-components, and putting it together.

Two cliques, its *halves*, make up such an order, and they meet at two *seams*. If co-component i has the halves Xi and
Yi, the order is X1 ... Xk Y1 ... Yk, and each co-component may stand in it in any of four ways. A hub may stand at the
seam of any co-component. These are all the orders of the graph.

The functions here cost O(1) for each co-component. They leave the paths to the caller, who clears them first.
"""

from typing import final

from arcstream_engine.blocks import Side
from arcstream_engine.representation import Representation


@final
class Halves:
    """The first and last blocks of the two halves of a co-component, or of an order with no hub."""

    def __init__(self, first: Side, last: Side, other_first: Side, other_last: Side) -> None:
        self.first = first
        self.last = last
        self.other_first = other_first
        self.other_last = other_last

    def exchanged(self) -> "Halves":
        return Halves(self.other_first, self.other_last, self.first, self.last)

    def reversed(self) -> "Halves":
        return Halves(self.last.reverse, self.first.reverse, self.other_last.reverse, self.other_first.reverse)

    def ways(self) -> "list[Halves]":
        return [self, self.exchanged(), self.reversed(), self.reversed().exchanged()]


def halves_from(co_end: Side) -> Halves:
    return Halves(co_end, co_end.far_right, co_end.beyond_right, co_end.previous)


def split(order: Representation, parts: list[Halves]) -> None:
    """Makes each co-component of an order, given in sequence, an order by itself."""
    # A block that reaches nothing of its opposite half stops at the end of the half before that one. By itself, it
    # stops at the end of its own.
    for lasts in _lasts(parts):
        cells = [last.cell for last in lasts]
        for index, last in enumerate(lasts):
            order.hand_cell(cells[(index + len(parts) - 1) % len(lasts)], last)
    for part in parts:
        order.link(part.last, part.other_first)
        order.link(part.other_last, part.first)


def join(order: Representation, parts: list[Halves]) -> None:
    """The inverse of `split`."""
    for lasts in _lasts(parts):
        cells = [last.cell for last in lasts]
        for index, cell in enumerate(cells):
            order.hand_cell(cell, lasts[(index + len(parts) - 1) % len(lasts)])
    halves = parts + [part.exchanged() for part in parts]
    for index, half in enumerate(halves):
        order.link(halves[index - 1].last, half.first)


def _lasts(parts: list[Halves]) -> list[list[Side]]:
    """For each direction, the last block of every half, in order."""
    backwards = [part.reversed() for part in reversed(parts)]
    return [[part.last for part in way] + [part.other_last for part in way] for way in (parts, backwards)]


def lift_hub(order: Representation, hub: Side) -> None:
    """Takes the only universal block out of an order that has other blocks. It is left as a line by itself."""
    left, right = hub.previous, hub.next
    order.swap_cells(left, hub)
    order.swap_cells(right.reverse, hub.reverse)
    order.link(left, right)
    order.link(hub, hub)
    order.aim(hub, hub.cell)
    order.aim(hub.reverse, hub.reverse.cell)


def put_hub(order: Representation, hub: Side, co_end: Side) -> None:
    """Makes a lone block universal in an order that has no hub, at the seam before `co_end`."""
    halves = halves_from(co_end)
    order.swap_cells(halves.other_last, hub)
    order.swap_cells(co_end.reverse, hub.reverse)
    order.aim(hub, halves.last.cell)
    order.aim(hub.reverse, halves.other_first.reverse.cell)
    order.link(halves.other_last, hub)
    order.link(hub, co_end)


def lay_paths(order: Representation, co_end: Side) -> None:
    """The paths of a co-bipartite order with no hub."""
    halves = halves_from(co_end)
    starts = [side for side in (halves.first, halves.other_first) if side.is_left_end]
    for start in starts:
        stops = [start]
        while not stops[-1].is_right_end:
            stops.append(stops[-1].far_right)
        order.paths.lay(stops, False)
    if starts:
        return
    for way in (halves, halves.exchanged()):
        if way.last.far_right.far_right is not way.other_last:
            order.paths.lay([way.first, way.last, way.last.far_right], True)
            return
    order.paths.lay([halves.first, halves.last, halves.other_first, halves.other_last], True)
