"""What a ring shows by itself: why it is in no narrower class, and why nothing can stand beside it. O(1)."""

from arcstream_engine.blocks import Side, Vertex
from arcstream_engine.forbidden.families import from_cliques
from arcstream_engine.forbidden.kinds import Forbidden, narrow
from arcstream_engine.representation import GraphClass, Representation


def outside(order: Representation, limit: GraphClass) -> Forbidden | None:
    """A witness that the graph is not in the class, or None if it is."""
    if limit == "pca" or not order.paths.is_ring:
        return None
    triangle = order.paths.triangle()
    if triangle:
        return narrow(_obstruction(order, triangle), limit)
    return Forbidden("hole", [], True) if limit == "pig" else None


def ring_and_point(order: Representation, point: Vertex) -> Forbidden:
    """The witness for a vertex that has no neighbour in the ring."""
    triangle = order.paths.triangle()
    if not triangle:
        return Forbidden("hole_plus_point", [point.name], True)
    found = _obstruction(order, triangle)
    if found.kind == "tent":
        return Forbidden("tent_plus_point", [*found.names, point.name])
    return Forbidden("hole_plus_point", [*found.names[:4], point.name])


def _obstruction(order: Representation, triangle: list[Side]) -> Forbidden:
    """A wheel or a tent. By straightness the rest of a ring with a hub is a ring too, with a 4-cycle at its seams."""
    hub = order.hub()
    if hub is None:
        return from_cliques(triangle_cliques(triangle, [side.block.head for side in triangle]), "phca")
    wheel = [hub.next, hub.far_right, hub.far_left, hub.previous, hub]
    return Forbidden("wheel4", [side.block.head.name for side in wheel])


def triangle_cliques(triangle: list[Side], members: list[Vertex]) -> list[list[Vertex]]:
    """Members of three blocks that cover the circle, none universal, and the first block that each does not reach.

    That block lies between the other two. It reaches the next such block unless it reaches no further than the one
    before it.
    """
    cliques = [members]
    for index, side in enumerate(triangle):
        following = triangle[index - 2]
        opposite = side.beyond_right
        cliques.append([members[index - 2], opposite.block.head, members[index - 1]])
        if opposite.far_right is not following.far_right:
            cliques.append([opposite.block.head, following.beyond_right.block.head])
    return cliques
