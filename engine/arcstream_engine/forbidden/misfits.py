"""The witness when every block is good, but the neighbours are not consecutive or their span has no place. O(d)."""

from arcstream_engine.blocks import Side, Vertex
from arcstream_engine.forbidden.families import Window, claw, square_and_point, with_new_vertex
from arcstream_engine.forbidden.kinds import Forbidden
from arcstream_engine.neighborhood import Neighborhood
from arcstream_engine.spans import Run, Span, facing_gap


def from_scattered_runs(near: Neighborhood, runs: list[Run]) -> Forbidden:
    """The runs make no span: three of them end lines, or one of several has strangers on both sides."""
    ends = []
    for run in runs:
        way = facing_gap(near, run)
        if way is None:
            return _from_closed_run(near, run)
        ends.append(way.last)
    return claw(near.vertex, near.neighbor_in(ends[0]), near.neighbor_in(ends[1]), near.neighbor_in(ends[2]))


def _from_closed_run(near: Neighborhood, run: Run) -> Forbidden:
    full = run.first if near.fills(run.first) else run.first.next
    left, right = near.last_unfilled(full), near.first_unfilled(full)
    window = Window(left.up_to(right))
    if near.touches(right.far_right) and not window.has(right.far_right):
        return _reaching_another_run(near, left, right)
    if near.touches(left.far_left) and not window.has(left.far_left):
        return _reaching_another_run(near, right.reverse, left.reverse)
    inside = {side.block for side in window.sides}
    apart = next(neighbor for neighbor in near.neighbors if neighbor.block not in inside)
    first, last = left.next.block.head, right.previous.block.head
    if left.next.far_right is not right.previous:
        return claw(near.vertex, first, last, apart)
    return with_new_vertex(
        near, [[near.stranger_in(left), first], [first, last], [last, near.stranger_in(right)], [apart]]
    )


def _reaching_another_run(near: Neighborhood, left: Side, right: Side) -> Forbidden:
    """Only full blocks lie between `left` and `right`, and the last block that `right` reaches is touched."""
    far = right.far_right
    one, other, across = near.stranger_in(left), near.stranger_in(right), near.neighbor_in(far)
    if right.far_left is not far.far_left:
        return square_and_point(near.vertex, other, right.far_left.block.head, across, one)
    # `right` is the twin of neither block, so the one before it begins earlier and `far` ends later.
    last = right.previous
    earlier, later = last.far_left, far.far_right
    members = [(left, one), (earlier, earlier.block.head), (later, later.block.head)]
    cliques = Window(left.up_to(right)).edges(members)
    cliques += [[earlier.block.head, last.block.head], [last.block.head, other, across], [across, later.block.head]]
    return with_new_vertex(near, cliques)


def from_span(near: Neighborhood, span: Span) -> Forbidden:
    """Two cliques do not cover the span. Greedily it has three blocks, none reaching the next: a claw, or a cover."""
    sides = span.sides()
    mirrored = [side.reverse for side in reversed(sides)]
    found = _from_three_cliques(near, sides) or _from_three_cliques(near, mirrored)
    if found is not None:
        return found
    # The strangers are twins of the span's ends, and the window is the whole component.
    first, last = sides[0], sides[-1]
    window = Window(sides)
    middle = _beyond(window, first)
    if near.fills(first):
        blocks = [first, _beyond(window, last), middle, middle.far_right, last]
    elif first.far_right is not last.far_right:
        blocks = [first, first.far_right, middle, last]
    else:
        blocks = [first, sides[window.rank(last.far_left) - 1], last.far_left, last]
    strangers = [(side, near.stranger_in(side)) for side in (first, last) if not near.fills(side)]
    return with_new_vertex(near, window.edges(_neighbors_in(near, blocks) + strangers))


def _from_three_cliques(near: Neighborhood, sides: list[Side]) -> Forbidden | None:
    """None if the third block reaches the first, and no block between them has a stranger."""
    window = Window(sides)
    first = sides[0]
    middle = _beyond(window, first)
    third = _beyond(window, middle)
    if not window.reaches(third, first):
        return claw(near.vertex, near.neighbor_in(first), near.neighbor_in(middle), near.neighbor_in(third))
    between = near.first_unfilled(third.next) if third is not sides[-1] else third.next
    if between is first:
        return None
    # Each of the paper's four families for this case is among these blocks.
    before_first, before_between = (sides[window.rank(side.far_left) - 1] for side in (first, between))
    blocks = [first, between.far_right, first.far_right, middle, third.far_left, before_between, before_first, third]
    return with_new_vertex(near, window.edges([*_neighbors_in(near, blocks), (between, near.stranger_in(between))]))


def _beyond(window: Window, side: Side) -> Side:
    """`beyond_right`, where the two sides of a gap need not be linked."""
    return window.sides[window.rank(side.far_right) + 1]


def _neighbors_in(near: Neighborhood, sides: list[Side]) -> list[tuple[Side, Vertex]]:
    return [(side, near.neighbor_in(side)) for side in sides]
