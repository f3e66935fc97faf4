"""What a checker needs to follow an accepted update. docs/proofs.md specifies the form."""

from typing import Any

from arcstream_engine.blocks import Vertex
from arcstream_engine.forbidden.rings import outside
from arcstream_engine.listing import whole_order
from arcstream_engine.representation import Representation


def prove(order: Representation, placed: Vertex | None, needs_obstruction: bool) -> dict[str, Any]:
    """O(d), or O(n) if blocks were rearranged. That happens only in a graph that three cliques cover."""
    proof: dict[str, Any] = {}
    if order.is_rearranged:
        proof["order"], proof["reach"], _ = whole_order(order)
    elif placed is not None:
        if order.swaps:
            proof["swaps"] = [(one.name, other.name) for one, other in order.swaps]
        _locate(placed, proof)
    found = outside(order, "phca") if needs_obstruction else None
    if found is not None:
        proof["obstruction"] = {"kind": found.kind, "vertices": found.names}
    return proof


def _locate(vertex: Vertex, proof: dict[str, Any]) -> None:
    """A new vertex is the first or the last member of its block."""
    block = vertex.block
    side = block.forward if block.size == 1 or vertex is not block.head else block.forward.reverse
    behind = side.reverse
    left = block.size - 1
    while behind is not side.reverse.far_right:
        behind = behind.next
        left += behind.block.size
    if left > 0:
        after = side.reverse.member_after(vertex) if block.size > 1 else side.reverse.next.first_member
        proof["after"], proof["left"] = after.name, left
    if not side.is_right_end:
        proof["before"] = side.next.first_member.name
