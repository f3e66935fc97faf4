"""Insertion into an order that cannot be rearranged: the paper's case in which both graphs are co-connected."""

from arcstream_engine.errors import InvariantError
from arcstream_engine.forbidden.bad_blocks import from_bad_block
from arcstream_engine.forbidden.kinds import Forbidden
from arcstream_engine.forbidden.misfits import from_scattered_runs, from_span
from arcstream_engine.forbidden.rings import ring_and_point
from arcstream_engine.neighborhood import Neighborhood
from arcstream_engine.reception import add_line, find_place, receive
from arcstream_engine.spans import find_runs, find_spans


def try_to_place(near: Neighborhood) -> bool:
    """Inserts a vertex that is not universal, if the order as it stands has a place for it. Sound for any graph."""
    if not near.blocks:
        if near.order.paths.is_ring:
            return False
        add_line(near)
        return True
    place = find_place(near, find_spans(near, find_runs(near)))
    if place is None or place.line_left_out() is not None:
        return False
    receive(near, place)
    return True


def explain_misfit(near: Neighborhood) -> Forbidden:
    """The witness after `try_to_place` has failed. It needs fresh marks, and may leave changes to be undone.

    If the vertex has neighbours, the order must have no hub; and if one of them is a co-end, no other co-component.
    """
    order = near.order
    if not near.blocks:
        return ring_and_point(order, near.vertex)
    runs = find_runs(near)
    spans = find_spans(near, runs)
    place = find_place(near, spans)
    if place is None:
        found = from_bad_block(near, runs)
        if found is not None:
            return found
        return from_span(near, spans[0]) if spans else from_scattered_runs(near, runs)
    left_out = place.line_left_out()
    if left_out is None:
        raise InvariantError("a witness was sought for a vertex that fits")
    order.journal.open()
    receive(near, place)
    return ring_and_point(order, left_out.block.head)
