"""The static check of a "yes": a round order, given as a list, represents a graph and proves its class."""

from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate
from typing import Any, final

from arcstream_checker.refuted import Refuted, quote
from arcstream_checker.witnesses import check_witness


@final
class Listing:
    """A valid round order: vertex i is adjacent to the next `reach[i]` and the previous `behind[i]` vertices."""

    def __init__(self, vertices: Sequence[Any], reach: Sequence[int]) -> None:
        """Raises Refuted if the lists are no round order. O(n)."""
        n = len(vertices)
        self.vertices = list(vertices)
        self.reach: list[int] = list(reach)
        self.position: dict[object, int] = {vertex: i for i, vertex in enumerate(self.vertices)}
        if len(self.position) != n or len(reach) != n:
            raise Refuted("the order does not list each vertex once, with one reach")
        self.is_ring = n > 0 and 0 not in self.reach
        if n > 0 and not self.is_ring and reach[-1] != 0:
            raise Refuted("the order has an end, but its last vertex is not one")
        change = [0] * (2 * n + 1)
        for i, steps in enumerate(self.reach):
            if not 0 <= steps < n or self.reach[(i + 1) % n] < steps - 1:
                raise Refuted(f"the order is not round: {quote(vertices[i])} cannot have reach {quote(steps)}")
            change[i + 1] += 1
            change[i + 1 + steps] -= 1
        depth: list[int] = list(accumulate(change))
        self.behind = [depth[i] + depth[i + n] for i in range(n)]
        for i in range(n):
            if self.behind[i] + self.reach[i] >= n:
                raise Refuted(f"the order is not round: {quote(vertices[i])} reaches a vertex that reaches it")

    def neighbors(self, vertex: object) -> set[object]:
        i, n = self.position[vertex], len(self.vertices)
        first, stop, vertices = i - self.behind[i], i + self.reach[i] + 1, self.vertices
        near: set[object] = set(vertices[max(first, 0) : stop])
        if first < 0 or stop > n:
            near.update(vertices[first:] if first < 0 else vertices[: stop - n])
        near.remove(vertex)
        return near

    def has_cover(self) -> bool:
        """Whether three arcs cover the circle. If any do with i, then i and its two farthest neighbours do."""
        n = len(self.vertices)
        return any(steps + self.reach[(i + steps) % n] + self.behind[i] >= n for i, steps in enumerate(self.reach))

    def check_extends(self, old: "Listing", vertex: object, near: set[object]) -> None:
        """Checks that this is the graph of `old` plus `vertex` (if not None) joined to `near`. O(n), not O(n + m).

        Of all sets of k positions with one sum, an interval alone has the least sum of squares; a range that wraps is
        the complement of an interval. So a neighbourhood is the right one if its size and those two sums are.
        """
        if self.position.keys() != old.position.keys() | (set() if vertex is None else {vertex}):
            raise Refuted("the order does not list exactly the graph's vertices")
        moments = [(i * i << 96) + (i << 32) + 1 for i in range(len(self.vertices))]
        claimed = self.totals(moments)
        for name, total in zip(
            old.vertices, old.totals([moments[self.position[v]] for v in old.vertices]), strict=True
        ):
            if claimed[self.position[name]] != total + (moments[self.position[vertex]] if name in near else 0):
                raise Refuted(f"the order gives {quote(name)} other neighbours than it has")

    def totals(self, weights: list[int]) -> list[int]:
        """The weight of each vertex together with its neighbours."""
        n = len(weights)
        sums: list[int] = [0, *accumulate(weights + weights)]
        starts = [(i - count) % n for i, count in enumerate(self.behind)]
        return [sums[at + self.behind[i] + 1 + self.reach[i]] - sums[at] for i, at in enumerate(starts)]

    def check_class(self, claimed: str, has_obstruction: bool) -> None:
        """Checks the narrowest class. The obstruction itself, a witness outside phca, is the caller's to check."""
        proved = "pig" if not self.is_ring else "pca" if self.has_cover() else "phca"
        if claimed != proved:
            raise Refuted(f"the class is given as {claimed}, but the order is that of a {proved} graph")
        if has_obstruction != (proved == "pca"):
            raise Refuted("an obstruction is due exactly when the class is pca")


def check_order(
    graph: Mapping[Any, Collection[Any]],
    vertices: Sequence[Any],
    reach: Sequence[int],
    graph_class: str,
    obstruction: tuple[str, Sequence[Any]] | None = None,
) -> None:
    """Raises Refuted unless the order represents exactly `graph`, whose narrowest class is `graph_class`. O(n + m).

    Class "pca" needs an `obstruction`: the kind and the vertices of a witness outside "phca".
    """
    listing = Listing(vertices, reach)
    if listing.position.keys() != set(graph):
        raise Refuted("the order does not list exactly the graph's vertices")
    for vertex in vertices:
        near: object = graph[vertex]
        if listing.neighbors(vertex) != (near if isinstance(near, set) else set(graph[vertex])):
            raise Refuted(f"the order gives {quote(vertex)} other neighbours than it has")
    listing.check_class(graph_class, obstruction is not None)
    if obstruction is not None:
        check_witness(graph, obstruction[0], obstruction[1], "phca")
