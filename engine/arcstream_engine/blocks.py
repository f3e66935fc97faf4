"""The objects of a round block representation, and the ways to move among them.

A *block* is a maximal set of twins. The blocks stand in one circular order, in which each *reaches* (is adjacent to)
those after it up to its far right neighbour. A block that reaches nothing is a right end, and a *gap* follows it. With
gaps the order is a sequence of *lines*, one for each component. With none it is a *ring*.

A block is seen from two sides, one for each direction of the order, and a side knows only what lies ahead of it. So no
line is ever turned round, and the mirror image of a case is the same code called on the reverse sides.

    paper   R(B)   L(B)       F_r(B)      F_l(B)     U_r(B)         U_l(B)
    here    next   previous   far_right   far_left   beyond_right   beyond_left

`next` and `previous` step over gaps, like the paper's operators with a hat.

In a large graph an update's time goes to cache misses and to the garbage collector, and both follow the number of
objects. So a block has two, not five: it is itself its forward side, and the two sides serve as the cells too.

These objects refer to each other in cycles. `release` breaks those of one that has left for good, which frees it at
once. So a graph of steady size never starts the garbage collector. The journal must be shut.
"""

from collections.abc import Hashable
from typing import Final, final


@final
class Vertex:
    """A member of a block, in the circular list of its twins."""

    __slots__ = ("block", "name", "next", "previous", "stamp")

    def __init__(self, name: Hashable, block: "Block") -> None:
        self.name = name
        self.block = block
        self.stamp = 0
        self.next = self
        self.previous = self

    def release(self) -> None:
        self.next = self.previous = _NO_VERTEX


class Side:
    """A block, facing one way. A new one is a line by itself.

    `far` points at the far right neighbour through a *cell*, the paper's self pointer: each side holds one, and is its
    `owner`. Handing a cell to another side redirects every far pointer to it in O(1).
    """

    __slots__ = ("block", "cell", "far", "next", "owner", "reverse", "stop")

    def __init__(self, block: "Block", reverse: "Side | None") -> None:
        self.block = block
        self.stop: Stop | None = None
        self.next: Side = self
        self.cell: Cell = self
        self.far: Cell = self
        self.owner: Side = self
        self.reverse: Side = Side(block, self) if reverse is None else reverse

    @property
    def previous(self) -> "Side":
        return self.reverse.next.reverse

    @property
    def far_right(self) -> "Side":
        return self.far.owner

    @property
    def far_left(self) -> "Side":
        return self.reverse.far.owner.reverse

    @property
    def beyond_right(self) -> "Side":
        """The first block to the right that this one does not reach."""
        return self.far.owner.next

    @property
    def beyond_left(self) -> "Side":
        return self.reverse.beyond_right.reverse

    @property
    def is_right_end(self) -> bool:
        return self.far is self.cell

    @property
    def is_left_end(self) -> bool:
        return self.reverse.is_right_end

    @property
    def is_universal(self) -> bool:
        return self.beyond_right is self.far_left

    @property
    def is_co_end(self) -> bool:
        """Whether this block and `beyond_right` each begin a clique, and the two cliques make up the order."""
        return self.beyond_right.beyond_right is self

    @property
    def first_member(self) -> Vertex:
        head = self.block.head
        return head if self is self.block.forward else head.previous

    def member_after(self, member: Vertex) -> Vertex:
        return member.next if self is self.block.forward else member.previous

    def members(self, count: int) -> list[Vertex]:
        """The first `count` members, in this side's direction."""
        found = []
        member = self.first_member
        for _ in range(count):
            found.append(member)
            member = self.member_after(member)
        return found

    def up_to(self, last: "Side") -> "list[Side]":
        """The paper's range [self, last]. It costs its length."""
        found = [self]
        side = self
        while side is not last:
            side = side.next
            found.append(side)
        return found


Cell = Side
"""Of a cell only `owner` counts. It is an object that was made as a side, and it may outlive that side's block."""


@final
class Block(Side):
    """Its members run from `head` in the direction of `forward`. Neighborhood owns `stamp`, `hits` and `rank`."""

    __slots__ = ("head", "hits", "rank", "size", "stamp")
    head: Vertex

    def __init__(self) -> None:
        self.size = 1
        self.stamp = 0
        self.hits = 0
        self.rank = 0
        Side.__init__(self, self, None)

    @property
    def forward(self) -> Side:
        return self

    def release(self) -> None:
        self.head = _NO_VERTEX
        for side in (self.reverse, self.forward):
            side.cell.owner = NOWHERE
            side.block = side.next = side.reverse = side.cell = side.far = NOWHERE


@final
class Stop:
    """A side's place on a semiblock path, or on one of the express levels above it. See `paths`."""

    __slots__ = ("down", "next", "other_end", "reverse", "side", "up")

    def __init__(self, side: Side, reverse: "Stop | None") -> None:
        self.side = side
        self.next: Stop | None = None
        self.up: Stop | None = None
        self.down: Stop | None = None
        self.other_end: Stop | None = None
        self.reverse: Stop = Stop(side.reverse, self) if reverse is None else reverse

    @property
    def previous(self) -> "Stop | None":
        behind = self.reverse.next
        return None if behind is None else behind.reverse

    def release(self) -> None:
        if self.up is not None:
            self.up.release()
        for stop in (self, self.reverse):
            stop.next = stop.up = stop.other_end = None
            stop.reverse = _NO_STOP


NOWHERE: Final = Block()
"""The block of a vertex that is not in the order."""

_NO_VERTEX: Final = Vertex(None, NOWHERE)
_NO_STOP: Final = Stop(NOWHERE, None)
