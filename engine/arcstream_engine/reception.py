"""The paper's `reception`: where a new vertex fits in the order as it stands, and putting it there. O(d).

The vertex fits between two blocks of its span if the part on its left is a clique, so is the part on its right, and no
edge passes over it to or from a stranger. `find_place` decides that without a write, so a misfit needs no undoing.
"""

from typing import final

from arcstream_engine.blocks import Side
from arcstream_engine.neighborhood import Neighborhood
from arcstream_engine.paths import end_of_line, present
from arcstream_engine.representation import Representation
from arcstream_engine.spans import Run, Span
from arcstream_engine.twins import separate


@final
class Place:
    """The neighbours next to the vertex on each side; None where it has none. With `is_twin`, it joins `left`."""

    def __init__(self, span: Span, left: Side | None, right: Side | None, is_twin: bool) -> None:
        self.span = span
        self.left = left
        self.right = right
        self.is_twin = is_twin

    def line_left_out(self) -> Side | None:
        """A block of another line, if the vertex would close a ring beside one."""
        left, right = self.left, self.right
        if left is None or right is None or left.next is right or not left.is_right_end:
            return None
        return left.next if end_of_line(right) is left else None


def find_place(near: Neighborhood, spans: list[Span]) -> Place | None:
    for span in spans:
        after_gap = span.after_gap
        if after_gap is not None:
            if span.first.far_right is span.run.last and span.last.far_left is after_gap.first:
                return Place(span, span.run.last, after_gap.first, False)
            continue
        if len(spans) > 1:
            _rank(span.run)
        place = _place_in_run(near, span)
        if place is not None:
            return place
    return None


def _rank(run: Run) -> None:
    for rank, side in enumerate(run.sides()):
        side.block.rank = rank


def _place_in_run(near: Neighborhood, span: Span) -> Place | None:
    """Narrows down the rank of the block that the vertex follows. If two ranks are left, the higher is a twin's."""
    first, last = span.first, span.last
    if first is last and not near.fills(first):
        return Place(span, first, None, False)

    far = last.far_left
    lowest = (far if near.touches(far) else first).block.rank - 1
    if not (first.is_left_end and near.fills(first)):
        far = (first.previous if near.fills(first) else first).far_right
        if not near.touches(far):
            return None
        lowest = max(lowest, far.block.rank)

    left = first.far_right if near.touches(first.far_right) else last
    highest = left.block.rank
    if not (last.is_right_end and near.fills(last)):
        far = (last.next if near.fills(last) else last).far_left
        if not near.touches(far):
            return None
        if far.block.rank <= highest:
            left, highest = far.previous, far.block.rank - 1

    if highest < lowest:
        return None
    if highest < first.block.rank:
        return Place(span, None, first, False)
    return Place(span, left, None if left is last else left.next, highest > lowest)


def receive(near: Neighborhood, place: Place) -> None:
    """Puts the vertex in its place, and mends the path. Joining two lines costs O(log n) more after a removal."""
    order = near.order
    first, last, left, right = place.span.first, place.span.last, place.left, place.right
    if place.is_twin and left is not None:
        order.append(left, near.vertex)
        return
    if not near.fills(first):
        whole, first = first, separate(near, first)
        left = first if left is whole else left
    if right is not None and not near.fills(last):
        whole, last = last, separate(near, last.reverse).reverse
        right = last if right is whole else right

    new = order.new_block(near.vertex)
    if left is None or right is None or left.is_right_end:
        _bridge(order, new, left, right, first, last)
    else:
        order.link(left, new)
        order.link(new, right)
        _reach(order, new, left, first)
        _reach(order, new.reverse, right.reverse, last.reverse)
    if order.paths.is_ring:
        _keep_triangle(near, new)


def add_line(near: Neighborhood) -> None:
    """Gives an isolated vertex a line of its own, last in the order."""
    order = near.order
    new = order.new_block(near.vertex)
    anchor = order.paths.anchor
    if anchor is not None:
        order.link(anchor.side.previous, new)
        order.link(new, anchor.side)
    order.paths.start(new)


def _bridge(order: Representation, new: Side, left: Side | None, right: Side | None, first: Side, last: Side) -> None:
    """Puts the new block in a gap, with neighbours on one side of it or on both."""
    if left is not None and right is not None:
        end = end_of_line(right)
        if end is not left:
            order.link(right.previous, end.next)
            order.link(end, left.next)
    behind = left if left is not None else first.previous
    ahead = right if right is not None else behind.next
    order.link(behind, new)
    order.link(new, ahead)
    paths = order.paths
    stop = paths.start(new)
    if left is not None:
        _reach(order, new, left, first)
        paths.join(present(left.stop), stop)
    if right is not None:
        _reach(order, new.reverse, right.reverse, last.reverse)
        paths.join(stop, present(right.stop))
    paths.drop_chord(stop)
    paths.drop_chord(stop.reverse)


def _reach(order: Representation, new: Side, left: Side, first: Side) -> None:
    """Makes the blocks from `first` to `left` reach the new one. Only those that stopped at `left` change."""
    order.aim(new.reverse, first.reverse.cell)
    side = first
    while side.far is left.cell:
        order.aim(side, new.cell)
        side = side.next


def _keep_triangle(near: Neighborhood, new: Side) -> None:
    """Any new cover of the circle holds the new block. If there is a hub, it is among the neighbours."""
    order = near.order
    is_covered = bool(order.paths.triangle())
    if not is_covered and not near.touches(new.far_right.far_right):
        return
    hubs = [side for side in new.far_left.up_to(new.far_right) if side.is_universal]
    if hubs or not is_covered:
        order.paths.clear()
        order.lay_path_through(hubs[0] if hubs else new)
