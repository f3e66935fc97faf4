"""Removing a vertex: O(d), plus O(log n) if that cuts a line or the ring."""

from arcstream_engine.blocks import Side, Stop, Vertex
from arcstream_engine.co_contigs import lift_hub, put_hub
from arcstream_engine.paths import Paths, present
from arcstream_engine.representation import Representation
from arcstream_engine.twins import absorb, compact


def remove(order: Representation, vertex: Vertex) -> None:
    """`Paths.build_levels` must have been called."""
    if vertex.block.size > 1:
        order.detach(vertex)
        return
    side = vertex.block.forward
    first, last, left = side.far_left, side.far_right, side.previous
    was_covered = bool(order.paths.triangle())
    old_hub = order.hub() if was_covered else None
    _take_out(order, side)
    order.release(side.block)

    # A block that was adjacent to all but the vertex is the first to reach its left neighbour. Members are followed,
    # not blocks, since `compact` may dissolve a block.
    hubs: list[Vertex] = []
    if was_covered and order.paths.is_ring:
        hubs.append(left.far_left.block.head)
        if old_hub is not None and old_hub.block is not side.block:
            hubs.append(old_hub.block.head)
    if first is not side:
        compact(order, first.previous)
    if last is not side:
        compact(order, last.next.reverse)
    if hubs:
        _straighten(order, hubs[0].block.forward, hubs[-1].block.forward)


def _take_out(order: Representation, side: Side) -> None:
    """Takes a block out of the order and off the path. It costs the number of adjacent blocks."""
    left = None if side.is_left_end else side.previous
    right = None if side.is_right_end else side.next
    paths, stop = order.paths, side.stop
    window = side.far_left.up_to(side.far_right) if stop is not None and paths.triangle() else []
    _unreach(order, side)
    _unreach(order, side.reverse)
    order.link(side.previous, side.next)
    if stop is None:
        return
    _reroute(paths, stop, left, right)
    if window and paths.is_ring and not paths.triangle():
        long = _find_long(window, side)
        if long is not None:
            paths.clear()
            order.lay_path_through(long)


def _unreach(order: Representation, side: Side) -> None:
    other = side.far_left
    while other is not side and other.far is side.cell:
        order.aim(other, side.previous.cell)
        other = other.next


def _reroute(paths: Paths, stop: Stop, left: Side | None, right: Side | None) -> None:
    """Replaces a stop by the blocks beside it, and then drops each stop that a chord passes by."""
    behind, ahead = stop.previous, stop.next
    new_left = left if left is not None and left.stop is None else None
    new_right = right if right is not None and right.stop is None else None
    if new_left is not None:
        paths.insert_after(present(behind), new_left)
    if new_right is not None:
        paths.insert_after(stop, new_right)
    paths.drop(stop)
    if left is not None and right is not None:
        if left.is_right_end:
            paths.cut(present(left.stop))
        elif new_left is not None and present(behind).side.far_right is not left:
            paths.drop(present(left.stop))
            new_left = None
        elif new_right is not None and present(ahead).side.far_left is not right:
            paths.drop(present(right.stop))
            new_right = None
    if new_left is not None:
        paths.drop_chord(present(new_left.reverse.stop))
    if new_right is not None:
        paths.drop_chord(present(new_right.stop))


def _find_long(window: list[Side], removed: Side) -> Side | None:
    """Every cover has a block that the removed long block reached. Both ends of its triangle lie in the window."""
    rank = {side: index for index, side in enumerate(window)}
    for side in window[rank[removed] + 1 :]:
        if rank[side.far_right.far_right] >= rank[side.far_left]:
            return side
    return None


def _straighten(order: Representation, new: Side, old: Side) -> None:
    """Restores the invariants about the hub of a ring. `new` may have become universal, and `old` was, or is `new`.

    A graph with a hub is co-bipartite. Each of its vertices is adjacent to a whole half, and the other half has at most
    twice as many blocks. So if there was an old hub, to take it out costs O(d).
    """
    hub = new if new.is_universal else old
    if not hub.is_universal:
        return
    if hub is not old:
        _take_out(order, old)
        absorb(order, hub, old)
        order.is_rearranged = True
        if not order.paths.is_ring:
            return
    order.paths.clear()
    if hub.previous.far_right is hub:
        # Only the hub holds the ring together here. At the opposite seam it leaves a line.
        opposite = hub.far_left
        lift_hub(order, hub)
        put_hub(order, hub, opposite)
        order.is_rearranged = True
    order.lay_path_through(hub)
