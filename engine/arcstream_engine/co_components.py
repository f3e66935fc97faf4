"""Insertion into a graph that is not co-connected, when its present order has no place for the vertex. O(d).

A co-component is *opposed* if it has a stranger. The vertex ties the opposed ones into one co-component of the new
graph, the *core*. Phase 1 builds the core: at most two opposed co-components and the hub's strangers fit, in a bounded
number of ways. Phase 2 joins the core to all the rest, which needs the core to be co-bipartite.

Everything here is written under the journal. After a witness, the caller undoes it.
"""

from typing import final

from arcstream_engine.blocks import Block, Side, Vertex
from arcstream_engine.co_connected import explain_misfit, try_to_place
from arcstream_engine.co_contigs import Halves, halves_from, join, lay_paths, lift_hub, put_hub, split
from arcstream_engine.errors import InvariantError
from arcstream_engine.forbidden.families import claw, square_and_point, with_new_vertex
from arcstream_engine.forbidden.joins import co_end_or_antihole, from_unjoinable
from arcstream_engine.forbidden.kinds import Forbidden
from arcstream_engine.neighborhood import Neighborhood
from arcstream_engine.representation import Representation
from arcstream_engine.twins import extract_neighbors


@final
class Part:
    """A co-component other than the hub, and the vertex's neighbours in it."""

    def __init__(self, halves: Halves, pair: list[Vertex]) -> None:
        self.halves = halves
        self.pair = pair
        """If it is opposed: a stranger, and a vertex that the stranger is not adjacent to."""
        self.neighbors: list[Vertex] = []


def insert_by_co_components(near: Neighborhood, co_end: Side, hub: Side | None) -> Forbidden | None:
    """`co_end` is one of the order without its hub."""
    order = near.order
    order.journal.open()
    order.is_rearranged = True
    order.paths.clear()
    if hub is not None:
        lift_hub(order, hub)
    parts = _find_parts(near, co_end, hub)
    if isinstance(parts, Forbidden):
        return parts
    split(order, [part.halves for part in parts])
    hub_neighbors = hub_strangers = None
    if hub is not None:
        hub_strangers = None if near.fills(hub) else hub
        if near.touches(hub):
            hub_neighbors = hub if near.fills(hub) else extract_neighbors(near, hub)

    core = [part for part in parts if part.pair]
    if not _build_core(near, core, hub_strangers):
        return _explain_core(near, core, hub_strangers)
    return _join_rest(near, [part.halves for part in parts if not part.pair], hub_neighbors)


def _find_parts(near: Neighborhood, co_end: Side, hub: Side | None) -> list[Part] | Forbidden:
    """The co-components in sequence, unless what is met on the way is a witness already."""
    parts: list[Part] = []
    opposed: list[Part] = []
    part_of: dict[Block, Part] = {}
    known: dict[Side, Side] = {}
    first, final_last = co_end, co_end.far_right
    while not parts or parts[-1].halves.last is not final_last:
        end = _walk_to_co_end(near, first.reverse, known)
        if isinstance(end, Forbidden):
            return end
        halves = Halves(first, end.reverse, first.beyond_right, end.beyond_right.reverse)
        part = Part(halves, _opposed_pair(near, halves))
        parts.append(part)
        for side in (halves.first, halves.last, halves.other_first, halves.other_last):
            part_of[side.block] = part
        if part.pair:
            opposed.append(part)
            if len(opposed) == 3:
                return with_new_vertex(near, _joined([part.pair for part in opposed]))
        first = halves.last.next

    for neighbor in near.neighbors:
        if hub is None or neighbor.block is not hub.block:
            end = _walk_to_co_end(near, neighbor.block.forward, known)
            if isinstance(end, Forbidden):
                return end
            part_of[end.block].neighbors.append(neighbor)
    for part in opposed:
        if not part.neighbors:
            return claw(near.neighbors[0], near.vertex, part.pair[0], part.pair[1])
    return parts


def _walk_to_co_end(near: Neighborhood, side: Side, known: dict[Side, Side]) -> Side | Forbidden:
    """The first block of this block's half of its co-component, along an induced path of the complement.

    Five blocks in a row with strangers hold a 4-cycle. So all the walks together, which share `known`, take O(d).
    """
    path: list[Side] = []
    unfilled = 0
    while side not in known and not side.is_co_end:
        path.append(side)
        unfilled = 0 if near.fills(side) else unfilled + 1
        if unfilled == 5:
            a, b, _, c, d = [near.stranger_in(step) for step in path[-5:]]
            return square_and_point(a, b, c, d, near.vertex)
        side = side.beyond_right
    end = known.get(side, side)
    for step in reversed(path):
        end = known[step] = end.beyond_right
    return end


def _opposed_pair(near: Neighborhood, halves: Halves) -> list[Vertex]:
    for half in (halves, halves.exchanged()):
        side = half.first
        while near.fills(side) and side is not half.last:
            side = side.next
        if not near.fills(side):
            return [near.stranger_in(side), side.beyond_right.block.head]
    return []


def _joined(groups: list[list[Vertex]]) -> list[list[Vertex]]:
    """Every edge between two different groups."""
    return [
        [one, other] for index, group in enumerate(groups) for rest in groups[:index] for one in group for other in rest
    ]


def _build_core(near: Neighborhood, core: list[Part], hub_strangers: Side | None) -> bool:
    """Phase 1. Tries the orders of the opposed parts, at most sixteen, and keeps the first that has a place.

    There is at least one such part: a vertex whose strangers are all in the hub has a place at the opposite seam.
    """
    order = near.order
    neighbors = [neighbor for part in core for neighbor in part.neighbors]
    first = core[0].halves
    for halves in [[first]] if len(core) == 1 else [[first, way] for way in core[1].halves.ways()]:
        seams = [side for half in halves for side in (half.first, half.other_first)]
        for co_end in seams[: 1 if hub_strangers is None else len(seams)]:
            mark = order.journal.open()
            join(order, halves)
            _complete(order, co_end, hub_strangers)
            if try_to_place(near.only(neighbors)):
                return True
            order.journal.undo(mark)
    return False


def _explain_core(near: Neighborhood, core: list[Part], hub_strangers: Side | None) -> Forbidden:
    """Adds the opposed parts one by one, to find the step that fails."""
    order = near.order
    for part in core:
        mark = order.journal.open()
        if not _build_core(near, [part], None):
            lay_paths(order, part.halves.first)
            return explain_misfit(near.only(part.neighbors))
        side = near.vertex.block.forward
        for other in core:
            if other is not part and not side.is_co_end and not side.reverse.is_co_end:
                return from_unjoinable(near.only(near.neighbors), other.pair)
        order.journal.undo(mark)
    if hub_strangers is None or not _build_core(near, core, None):
        raise InvariantError("two co-components each have the vertex at a seam, but cannot be joined")
    return from_unjoinable(near.only(near.neighbors), [hub_strangers.block.head])


def _join_rest(near: Neighborhood, rest: list[Halves], hub: Side | None) -> Forbidden | None:
    """Phase 2."""
    order = near.order
    outside = hub if hub is not None else rest[0].first if rest else None
    if outside is None:
        return None
    co_end = co_end_or_antihole(near.vertex.block.forward, outside.block.head.name)
    if isinstance(co_end, Forbidden):
        return co_end
    order.paths.clear()
    join(order, [halves_from(co_end), *rest])
    _complete(order, co_end, hub)
    return None


def _complete(order: Representation, co_end: Side, hub: Side | None) -> None:
    """Gives a joined order its paths, and the hub, if there is one, its place at the seam before `co_end`."""
    if hub is None:
        lay_paths(order, co_end)
    else:
        put_hub(order, hub, co_end)
        order.lay_path_through(hub)
