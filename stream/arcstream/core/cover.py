"""A least vertex cover. That is NP-hard, so it is exact unless a tangle of edges outlasts a fixed budget."""

from collections.abc import Iterator, Mapping, Set

_MOST_SEARCHED = 64
"""Vertices in a tangle."""
_MOST_BRANCHES = 2000


def least_cover(graph: Mapping[str, Set[str]]) -> list[str]:
    """Few vertices that touch every edge, sorted. The result does not depend on the order of any set.

    >>> least_cover({"a": {"b"}, "b": {"a", "c"}, "c": {"b"}})
    ['b']
    """
    left = {vertex: set(graph[vertex]) for vertex in sorted(graph) if graph[vertex]}
    cover = _take_forced(left, [*left])
    for tangle in components(left):
        cover += _searched(tangle, [_MOST_BRANCHES]) if len(tangle) <= _MOST_SEARCHED else _greedy(tangle)
    return sorted(cover)


def _take(graph: dict[str, set[str]], vertex: str) -> list[str]:
    """Deletes a vertex, and those that it leaves with no edge. Gives its neighbours."""
    near = sorted(graph.pop(vertex, ()))
    for other in near:
        graph[other].remove(vertex)
        if not graph[other]:
            del graph[other]
    return near


def _take_forced(graph: dict[str, set[str]], touched: list[str]) -> list[str]:
    """Some least cover has the neighbour of a leaf. Takes such vertices, beginning at those `touched`."""
    taken = []
    while touched:
        vertex = touched.pop()
        if len(graph.get(vertex, ())) == 1:
            taken.append(min(graph[vertex]))
            touched += _take(graph, taken[-1])
    return taken


def _greedy(graph: dict[str, set[str]]) -> list[str]:
    cover = []
    for vertex in sorted(graph, key=lambda vertex: -len(graph[vertex])):
        if vertex in graph:
            cover += [vertex, *_take_forced(graph, _take(graph, vertex))]
    return cover


def _searched(graph: dict[str, set[str]], budget: list[int]) -> list[str]:
    """A cover has the busiest vertex, or else all its neighbours."""
    budget[0] -= 1
    if not graph or budget[0] < 0:
        return _greedy(graph)
    busiest = max(graph, key=lambda vertex: len(graph[vertex]))
    covers = []
    for choice in [busiest], sorted(graph[busiest]):
        rest = {vertex: set(near) for vertex, near in graph.items()}
        forced = _take_forced(rest, [other for vertex in choice for other in _take(rest, vertex)])
        covers.append(choice + forced + _searched(rest, budget))
    return min(covers, key=len)


def components(graph: dict[str, set[str]]) -> Iterator[dict[str, set[str]]]:
    """They share their sets with `graph`."""
    seen: set[str] = set()
    for start in graph:
        if start not in seen:
            seen.add(start)
            members = [start]
            for vertex in members:
                members += graph[vertex] - seen
                seen |= graph[vertex]
            yield {vertex: graph[vertex] for vertex in sorted(members)}
