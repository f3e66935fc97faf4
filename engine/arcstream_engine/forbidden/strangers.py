"""Witnesses from two or three strangers in known positions: the subprocedures of the paper's bad-block lemmas. O(d).

The order has no hub. If a touched block is a co-end, the graph is co-connected.
"""

from arcstream_engine.blocks import Side
from arcstream_engine.forbidden.families import Window, claw_at, from_cliques, lies_in, with_new_vertex
from arcstream_engine.forbidden.kinds import Forbidden, antihole
from arcstream_engine.forbidden.rings import triangle_cliques
from arcstream_engine.neighborhood import Neighborhood


def three_in_triangle(near: Neighborhood, triangle: list[Side]) -> Forbidden:
    """(e) Three blocks that cover the circle, each with a stranger."""
    return with_new_vertex(near, triangle_cliques(triangle, [near.stranger_in(side) for side in triangle]))


def two_in_triangle(near: Neighborhood, first: Side, middle: Side, last: Side) -> Forbidden:
    """(f) first → middle → last → first, and `first` and `last` have strangers."""
    if not near.fills(middle):
        return three_in_triangle(near, [first, middle, last])
    left, right = near.last_unfilled(middle), near.first_unfilled(middle)
    if not lies_in(last.far_left, left.next, middle):
        return three_in_triangle(near, [first, left, last])
    if lies_in(left.far_right, middle, right.previous):
        return far_apart(near, left, middle, right)
    if lies_in(last.far_right, left, middle):
        return three_in_triangle(near, [left, right, last])
    return claw_at(near, middle, left, last)


def far_apart(near: Neighborhood, left: Side, middle: Side, right: Side) -> Forbidden:
    """(a) left → middle → right, but `left` does not reach `right`. Those two have strangers, all between are touched.

    If the two are adjacent round the back, a path of the complement joins them, and v closes it to a cycle.
    """
    window = Window(left.up_to(right))
    if not window.reaches(right, left):
        return claw_at(near, middle, left, right)
    path = [left, left.beyond_left]
    while True:
        side = path[-1].beyond_left
        if side is path[-2]:
            return _round_the_back(near, window, left, middle, right)
        path.append(side)
        if len(path) % 2 == 1 and not window.reaches(right, side):
            inner = [near.neighbor_in(side).name for side in path[1:]]
            cycle = [near.vertex.name, near.stranger_in(left).name, *inner, near.stranger_in(right).name]
            return antihole(cycle, near.neighbor_in(middle).name)


def _round_the_back(near: Neighborhood, window: Window, left: Side, middle: Side, right: Side) -> Forbidden:
    """The path through the window met a seam. So `left` and `right` are in one half, and the other half is touched.

    The path that joins them in the other direction has an even length. Strangers on it are chords to v.
    """
    path = [left, left.beyond_right]
    while window.reaches(path[-1], right):
        path.append(path[-1].beyond_right)
        path.append(path[-1].beyond_right)
    path.append(right)
    start = 0
    for index in range(2, len(path), 2):
        if index == len(path) - 1 or not near.touches(path[index]):
            if index - start > 2:
                inner = [near.neighbor_in(side).name for side in path[start + 1 : index]]
                ends = near.stranger_in(path[start]).name, near.stranger_in(path[index]).name
                return antihole([near.vertex.name, ends[0], *inner, ends[1]], None)
            start = index
    x0, x1, x2 = near.stranger_in(path[0]), near.stranger_in(path[2]), near.stranger_in(path[4])
    y0, y1 = near.neighbor_in(path[1]), near.neighbor_in(path[3])
    if len(path) == 5:
        center = near.neighbor_in(middle)
        return from_cliques([[x0, x1, x2], [near.vertex, y0, y1, center], [x0, y1, center], [x2, y0, center]], "pca")
    x3 = near.stranger_in(right)
    return with_new_vertex(near, [[x0, x1, x2, x3], [y0, y1, x3], [x0, y1], [x2, y0]])


def both_reach_further(near: Neighborhood, left: Side, middle: Side, right: Side, is_closed: bool) -> Forbidden:
    """(c) left → right, with strangers, and each has a neighbour on its outer side that `middle` has not.

    `is_closed` tells whether the first block beyond `middle` on the right reaches, or is, the first on the left.
    """
    ahead, behind = middle.beyond_right, middle.beyond_left
    if lies_in(ahead.far_right, left, middle):
        return two_in_triangle(near, right, ahead, left)
    if lies_in(behind.far_left, middle, right):
        return two_in_triangle(near, right, behind, left)
    one, other = near.stranger_in(left), near.stranger_in(right)
    cliques = [[one, near.neighbor_in(middle), other], [behind.block.head, one], [other, ahead.block.head]]
    if is_closed:
        cliques.append([ahead.block.head, behind.block.head])
    return with_new_vertex(near, cliques)


def same_reach(near: Neighborhood, left: Side, middle: Side, right: Side) -> Forbidden:
    """(d) left → right, with strangers, and the three reach equally far. Being no twins, they begin apart."""
    one, center, other = near.stranger_in(left), near.neighbor_in(middle), near.stranger_in(right)
    outer, inner, apart = left.far_left.block.head, middle.far_left.block.head, left.beyond_left
    cliques = [[one, center, other], [inner, one, center], [outer, inner, one]]
    if left.far_left.is_left_end:
        cliques.append([left.beyond_right.block.head])
    elif lies_in(apart.far_right.far_right, left, middle.previous):
        cliques.append([apart.block.head, outer])
    else:
        cliques.append([apart.block.head, outer, inner])
    return with_new_vertex(near, cliques)
