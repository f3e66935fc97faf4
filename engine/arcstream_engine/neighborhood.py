"""The neighbours of the vertex being inserted, marked so that a block's relation to it is known in O(1).

A block is *touched* if it has a neighbour of the vertex, and *full* if it has nothing else. One that is not full has a
*stranger*; the paper calls it co-adjacent. Marks are stamps, so nothing has to be erased, and only the latest
Neighborhood of a representation is valid.
"""

from typing import Final, final

from arcstream_engine.blocks import Block, Side, Vertex
from arcstream_engine.errors import InvariantError
from arcstream_engine.representation import Representation

UNRANKED: Final = 1 << 40


@final
class Neighborhood:
    def __init__(self, order: Representation, vertex: Vertex) -> None:
        order.clock += 1
        self.order = order
        self.vertex = vertex
        self.stamp = order.clock
        self.neighbors: list[Vertex] = []
        self.blocks: list[Block] = []
        self._one_in: dict[Block, Vertex] | None = None

    def add(self, neighbor: Vertex) -> None:
        """A neighbour that is added twice counts once."""
        stamp = self.stamp
        if neighbor.stamp == stamp:
            return
        neighbor.stamp = stamp
        self.neighbors.append(neighbor)
        block = neighbor.block
        if block.stamp == stamp:
            block.hits += 1
        else:
            block.stamp = stamp
            block.hits = 1
            block.rank = UNRANKED
            self.blocks.append(block)

    def only(self, neighbors: list[Vertex]) -> "Neighborhood":
        """Marks these neighbours afresh, in their present blocks."""
        near = Neighborhood(self.order, self.vertex)
        for neighbor in neighbors:
            near.add(neighbor)
        return near

    def has(self, vertex: Vertex) -> bool:
        return vertex.stamp == self.stamp

    def touches(self, side: Side) -> bool:
        return side.block.stamp == self.stamp

    def fills(self, side: Side) -> bool:
        block = side.block
        return block.stamp == self.stamp and block.hits == block.size

    def neighbor_in(self, side: Side) -> Vertex:
        """A member of the paper's +B. O(1), after O(d) for the first block that is not full."""
        if self.fills(side):
            return side.block.head
        if self._one_in is None:
            self._one_in = {neighbor.block: neighbor for neighbor in self.neighbors}
        return self._one_in[side.block]

    def stranger_in(self, side: Side) -> Vertex:
        """A member of the paper's -B. It costs the number of neighbours in the block."""
        if self.fills(side):
            raise InvariantError("a full block was taken to have a stranger")
        member = side.block.head
        while self.has(member):
            member = member.next
        return member

    def first_unfilled(self, side: Side) -> Side:
        """The first block from this one on that has a stranger. There must be one. O(d)."""
        while self.fills(side):
            side = side.next
        return side

    def last_unfilled(self, side: Side) -> Side:
        """The same, going left."""
        return self.first_unfilled(side.reverse).reverse
