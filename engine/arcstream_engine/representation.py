"""A round block representation, and the elementary ways to edit it. Each edit is O(1) and goes through the journal.

Between updates it holds these invariants, beside those of `blocks` and `paths`:

- No two blocks are twins, and no two reach each other.
- A proper interval graph is held as lines, and a proper Helly circular-arc graph has no long block (straightness).
- If a ring has a universal block, its *hub*, that block is one of the three stops.
"""

from typing import Literal, final

from arcstream_engine.blocks import Block, Cell, Side, Vertex
from arcstream_engine.journal import Journal
from arcstream_engine.paths import Paths, present

GraphClass = Literal["pig", "phca", "pca"]


@final
class Representation:
    def __init__(self) -> None:
        self.journal = Journal()
        self.paths = Paths(self.journal)
        self.clock = 0
        """The stamp of the latest Neighborhood."""
        self.swaps: list[tuple[Vertex, Vertex]] = []
        """The twins that changed places in this update."""
        self.is_rearranged = False
        """Whether this update moved whole blocks."""

    def graph_class(self) -> GraphClass:
        if not self.paths.is_ring:
            return "pig"
        return "pca" if self.paths.triangle() else "phca"

    def sides(self) -> list[Side]:
        """Every block, in order. O(n)."""
        anchor = self.paths.anchor
        return [] if anchor is None else anchor.side.up_to(anchor.side.previous)

    def hub(self) -> Side | None:
        """The universal block of a graph that is not empty, if there is one."""
        paths = self.paths
        for side in paths.triangle() if paths.is_ring else [present(paths.anchor).side.far_right]:
            if side.is_universal:
                return side
        return None

    def lay_path_through(self, side: Side) -> None:
        """Gives a long or universal block and its two far neighbours the path, which must be clear."""
        self.paths.lay([side.far_left, side, side.far_right], not side.far_right.is_right_end)

    def link(self, side: Side, following: Side) -> None:
        self.journal.note(side, "next")
        self.journal.note(following.reverse, "next")
        side.next = following
        following.reverse.next = side.reverse

    def aim(self, side: Side, far: Cell) -> None:
        self.journal.note(side, "far")
        side.far = far

    def hand_cell(self, cell: Cell, side: Side) -> None:
        """Whoever pointed at the cell now points at this side. Its own cell must go to another side."""
        self.journal.note(cell, "owner")
        self.journal.note(side, "cell")
        cell.owner = side
        side.cell = cell

    def swap_cells(self, side: Side, other: Side) -> None:
        cell = side.cell
        self.hand_cell(other.cell, side)
        self.hand_cell(cell, other)

    def new_block(self, vertex: Vertex) -> Side:
        """A block outside the order, for a vertex that is in none."""
        self._link_members(vertex, vertex)
        block = Block()
        block.head = vertex
        self._set_block(vertex, block)
        return block.forward

    def release(self, block: Block) -> None:
        """For a block that has left the order. If it may come back, the garbage collector frees it later."""
        if not self.journal.is_open:
            block.release()

    def append(self, side: Side, vertex: Vertex) -> None:
        """Makes a vertex that is in no block the last member of this side."""
        block = side.block
        self.put_after(block.head.previous, vertex)
        if side is not block.forward:
            self._set_head(block, vertex)

    def put_after(self, member: Vertex, vertex: Vertex) -> None:
        block = member.block
        self._link_members(vertex, member.next)
        self._link_members(member, vertex)
        self._set_block(vertex, block)
        self._resize(block, 1)

    def detach(self, vertex: Vertex) -> None:
        """Takes a vertex out of a block that has other members."""
        block = vertex.block
        if block.head is vertex:
            self._set_head(block, vertex.next)
        self._link_members(vertex.previous, vertex.next)
        self._resize(block, -1)

    def _link_members(self, vertex: Vertex, following: Vertex) -> None:
        self.journal.note(vertex, "next")
        self.journal.note(following, "previous")
        vertex.next = following
        following.previous = vertex

    def _set_block(self, vertex: Vertex, block: Block) -> None:
        self.journal.note(vertex, "block")
        vertex.block = block

    def _set_head(self, block: Block, head: Vertex) -> None:
        self.journal.note(block, "head")
        block.head = head

    def _resize(self, block: Block, change: int) -> None:
        self.journal.note(block, "size")
        block.size += change
