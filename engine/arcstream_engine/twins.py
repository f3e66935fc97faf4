"""The paper's `separate` and `compact`. Each costs the size of the part that moves, not of the part that stays."""

from arcstream_engine.blocks import Side
from arcstream_engine.neighborhood import Neighborhood
from arcstream_engine.paths import present
from arcstream_engine.representation import Representation


def extract_neighbors(near: Neighborhood, side: Side) -> Side:
    """Moves the neighbours out of a block that also has strangers, into a new block outside the order. O(d).

    The vertex order changes only by swaps of twins: the new block has the last places of the old one.
    """
    order = near.order
    last_members = side.reverse.members(side.block.hits)
    in_place = set(last_members)
    misplaced = [member for member in near.neighbors if member.block is side.block and member not in in_place]
    moved = []
    for member in last_members:
        order.detach(member)
        if near.has(member):
            moved.append(member)
        else:
            neighbor = misplaced.pop()
            order.put_after(neighbor, member)
            order.detach(neighbor)
            order.swaps.append((member, neighbor))
            moved.append(neighbor)
    new = order.new_block(moved.pop())
    for member in reversed(moved):
        order.append(new, member)
    new.block.stamp, new.block.hits = near.stamp, new.block.size
    side.block.stamp = 0
    return new


def separate(near: Neighborhood, side: Side) -> Side:
    """Splits a block into its strangers and, to their right, its neighbours. Returns the latter. O(d)."""
    order = near.order
    new = extract_neighbors(near, side)
    if side.is_right_end:
        stop = present(side.stop)
        if side.is_left_end:
            order.paths.join(stop, order.paths.start(new))
        else:
            order.paths.move(stop, new)
    order.link(new, side.next)
    order.link(side, new)
    order.swap_cells(side, new)
    order.aim(new, side.far)
    order.aim(new.reverse, side.reverse.far)
    return new


def compact(order: Representation, side: Side) -> None:
    """If the next block has become a twin of this one, moves its members here."""
    twin = side.next
    if twin is side or twin.far is not side.far or twin.reverse.far is not side.reverse.far:
        return
    if twin.stop is not None:
        if side.stop is None:
            order.paths.move(twin.stop, side)
        else:
            order.paths.drop(twin.stop)
    order.link(side, twin.next)
    order.swap_cells(side, twin)
    absorb(order, side, twin)


def absorb(order: Representation, side: Side, twin: Side) -> None:
    """Takes over the members of a block that has left the order."""
    for member in twin.members(twin.block.size):
        order.append(side, member)
    order.release(twin.block)
