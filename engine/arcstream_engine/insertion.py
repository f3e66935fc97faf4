"""Inserting a vertex, or finding a minimal subgraph outside the proper circular-arc graphs.

It takes O(d), plus O(log n) if it joins two ends after some vertex has been removed.
"""

from arcstream_engine.blocks import Side
from arcstream_engine.co_components import insert_by_co_components
from arcstream_engine.co_connected import explain_misfit, try_to_place
from arcstream_engine.co_contigs import put_hub
from arcstream_engine.forbidden.joins import co_end_or_antihole
from arcstream_engine.forbidden.kinds import Forbidden
from arcstream_engine.neighborhood import Neighborhood
from arcstream_engine.paths import present


def insert(near: Neighborhood, others: int) -> Forbidden | None:
    """`others` counts the vertices in the order. After a witness, the caller must undo the journal."""
    if 0 < others == len(near.neighbors):
        return _insert_universal(near)
    if try_to_place(near):
        return None
    if near.blocks:
        hub = near.order.hub()
        co_end = _touched_co_end(near) if hub is None else hub.next
        if co_end is not None:
            return insert_by_co_components(near, co_end, hub)
    return explain_misfit(near.only(near.neighbors))


def _touched_co_end(near: Neighborhood) -> Side | None:
    """Whether the graph has other co-components matters only if the vertex is adjacent to a co-end.

    Lines with no hub are co-connected.
    """
    if near.order.paths.is_ring:
        for block in near.blocks:
            for side in (block.forward, block.forward.reverse):
                if side.is_co_end:
                    return side
    return None


def _insert_universal(near: Neighborhood) -> Forbidden | None:
    order = near.order
    hub = order.hub()
    if hub is not None:
        order.append(hub, near.vertex)
        return None
    co_end = co_end_or_antihole(present(order.paths.anchor).side, near.vertex.name)
    if isinstance(co_end, Forbidden):
        return co_end
    order.paths.clear()
    hub = order.new_block(near.vertex)
    # The seam opposite the hub stays as it is, so a line keeps its gap.
    put_hub(order, hub, co_end.beyond_right if co_end.is_left_end else co_end)
    order.lay_path_through(hub)
    return None
