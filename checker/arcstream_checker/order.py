"""A round order that changes one vertex at a time. It is the checker's only copy of the graph: O(n) memory.

Invariant: each vertex is adjacent to exactly the `behind` nearest vertices on each side, the two sides share no vertex,
and two vertices are linked only if they are adjacent. The order is one ring, or any number of lines.
After a method raises Refuted, the invariant may be broken.
"""

from collections.abc import Sequence
from typing import final

from arcstream_checker.lines import View, cut, discard, flip, join, same_line, splice, unsplice
from arcstream_checker.listing import Listing
from arcstream_checker.refuted import Refuted, quote


@final
class Order:
    def __init__(self, listing: Listing | None = None) -> None:
        self.views: dict[object, View] = {}
        self.lines = 0
        if listing is None:
            return
        last: View | None = None
        for name, behind, reach in zip(listing.vertices, listing.behind, listing.reach, strict=True):
            view = self.views[name] = View(name, None)
            view.behind, view.reverse.behind = behind, reach
            splice(last, view, None)
            last = view if reach else None
        self.lines = listing.reach.count(0)
        if listing.is_ring:
            join(last, self.views[listing.vertices[0]])

    def is_ring(self) -> bool:
        return self.lines == 0 and len(self.views) > 0

    def find(self, name: object) -> View:
        view = self.views.get(name)
        if view is None:
            raise Refuted(f"{quote(name)} is not in the graph")
        return view

    def neighbors(self, name: object) -> set[object]:
        """O(degree)."""
        near: set[object] = set()
        start = self.find(name)
        for view in (start, start.reverse):
            for _ in range(view.reverse.behind):
                view = _step(view)
                near.add(view.name)
        return near

    def listing(self) -> Listing:
        """O(n)."""
        reach: dict[object, int] = {}
        ring = self.is_ring()
        for start in self.views.values():
            view = start if ring or start.behind == 0 else start.reverse if start.next is None else None
            while view is not None and view.name not in reach:
                reach[view.name] = view.reverse.behind
                view = view.next
        return Listing(list(reach), list(reach.values()))

    def matches(self, listing: Listing) -> bool:
        """Whether the list is this very order, up to directions and starting points. O(n)."""
        n = len(listing.vertices)
        if n != len(self.views) or listing.reach.count(0) != self.lines:
            return False
        for i, name in enumerate(listing.vertices):
            view = self.find(name)
            if listing.reach[i] > 0:
                following = listing.vertices[(i + 1) % n]
                if view.next is None or view.next.name != following:
                    view = view.reverse
                if view.next is None or view.next.name != following or view.reverse.behind != listing.reach[i]:
                    return False
        return True

    def take_out(self, name: object) -> None:
        """O(degree), and O(log n) more if that cuts the order."""
        start = self.views.pop(name)
        for view in (start, start.reverse):
            for _ in range(view.reverse.behind):
                view = _step(view)
                view.behind -= 1
        unsplice(start)
        if start.next is None and start.reverse.next is None:
            self.lines -= 1
        elif start.next is not None and start.reverse.next is not None and start.next.behind == 0:
            cut(start.next.reverse)
            self.lines += 1
        discard(start)

    def swap(self, pairs: Sequence[Sequence[object]]) -> None:
        """Exchanges twins, which leaves the graph as it is. Walks each run of twins once."""
        run: dict[object, View] = {}
        for pair in pairs:
            one, other = self.find(pair[0]), self.find(pair[1])
            if one.name not in run:
                run[one.name] = one
                for view in (one, one.reverse):
                    while view.next is not None and _are_twins(view, view.next):
                        view = view.next
                        run[view.name] = one
            if run.get(other.name) is not run[one.name]:
                raise Refuted(
                    f"the proof swaps {quote(one.name)} and {quote(other.name)}, which are in no run of twins"
                )
            one.name, other.name = other.name, one.name
            for view in (one, other):
                view.reverse.name = view.name
                self.views[view.name] = view

    def put_in(self, name: object, near: set[object], after: object, before: object, left: int) -> bool:
        """Adds a vertex next to `after` and `before`, with `left` of `near` on the side of `after`. Empties `near`.

        Returns whether it is one of three arcs that cover the circle. O(degree), plus O(log n) to join two ends.
        """
        right = len(near) - left
        if min(left, right) < 0 or (after is None) != (left == 0) or (before is None) != (right == 0):
            raise Refuted(f"the proof's place does not fit the {len(near)} neighbours of {quote(name)}")
        # Both face away from the new vertex.
        leftwards = None if after is None else self.find(after)
        rightwards = None if before is None else self.find(before)
        in_gap = False
        if leftwards is not None and rightwards is not None:
            for view in (leftwards, leftwards.reverse):
                if view.next is rightwards or view.next is rightwards.reverse:
                    leftwards, rightwards, in_gap = view.reverse, view.next, True
                    break
        if not in_gap:
            leftwards, rightwards = _inwards(leftwards), _inwards(rightwards)
        _meet(leftwards, left, right, near)
        beyond = _meet(rightwards, right, left, near)
        new = View(name, None)
        new.behind, new.reverse.behind = left, right
        if in_gap or leftwards is None or rightwards is None:
            if left + right == 0:
                if self.is_ring():
                    raise Refuted("the proof puts an isolated vertex beside a ring")
                self.lines += 1
            splice(flip(leftwards), new, rightwards)
        else:
            if self.lines > 1 and same_line(leftwards, rightwards):
                raise Refuted("the proof closes a ring beside another component")
            splice(leftwards.reverse, new, None)
            join(new, rightwards)
            self.lines -= 1
        self.views[name] = new
        return self.lines == 0 and right + beyond + left >= len(self.views)


def _step(view: View) -> View:
    if view.next is None:
        raise RuntimeError("the checker's order is broken: a vertex reaches past the end of its line")
    return view.next


def _are_twins(view: View, following: View) -> bool:
    return following.behind == view.behind + 1 and view.reverse.behind == following.reverse.behind + 1


def _inwards(end: View | None) -> View | None:
    if end is None or end.behind == 0:
        return end
    if end.next is not None:
        raise Refuted(f"the proof attaches the vertex to {quote(end.name)}, which is neither an end nor at its gap")
    return end.reverse


def _meet(first: View | None, count: int, across: int, near: set[object]) -> int:
    """Makes `count` vertices from `first` on neighbours of the new one. Returns how far the last reaches onwards.

    With `across` neighbours on the other side, the order stays round if those on this side all reach `first`, and
    `first` reaches no more than `across` the other way.
    """
    if first is None:
        return 0
    if first.reverse.behind < count - 1:
        raise Refuted(f"the neighbours on the side of {quote(first.name)} are not all adjacent to it")
    if first.behind > across:
        raise Refuted(f"{quote(first.name)} reaches over the new vertex to one that is not its neighbour")
    view = first
    while True:
        try:
            near.remove(view.name)
        except KeyError:
            raise Refuted(f"the proof's place makes {quote(view.name)} a neighbour, or one on both sides") from None
        view.behind += 1
        count -= 1
        if count == 0:
            return view.reverse.behind
        view = _step(view)
