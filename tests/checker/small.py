"""Every round order on a few vertices, by the definition alone, and the checker in each of them."""

from functools import cache
from itertools import combinations, permutations, product

from arcstream_checker.graph import Graph
from arcstream_checker.listing import Listing
from arcstream_schemas.events import Witness
from tests.oracle import adjacency, class_of, class_of_order

OBSTRUCTIONS = {"wheel4": "01 12 23 03 04 14 24 34", "tent": "01 02 12 03 13 14 24 05 25"}


def arrows(reach):
    return {(i, (i + step) % len(reach)) for i, steps in enumerate(reach) for step in range(1, steps + 1)}


def is_round(reach):
    """No two reach each other, and whoever lies under an arrow reaches its head."""
    n, pairs = len(reach), arrows(reach)
    if any((j, i) in pairs for i, j in pairs) or (0 in reach and reach[-1]):
        return False
    return all(((i + step) % n, j) in pairs for i, j in pairs for step in range((j - i) % n))


@cache
def reaches(n):
    return [reach for reach in product(range(n), repeat=n) if 2 * sum(reach) <= n * (n - 1) and is_round(reach)]


def edges(graph):
    number = {vertex: i for i, vertex in enumerate(graph)}
    return frozenset((number[u], number[v]) for u in graph for v in graph[u] if number[u] < number[v])


def obstruction_in(graph):
    for kind, pairs in OBSTRUCTIONS.items():
        wanted = {(int(i), int(j)) for i, j in pairs.split()}
        for chosen in combinations(graph, 5 if kind == "wheel4" else 6):
            induced = {vertex: graph[vertex] & set(chosen) for vertex in chosen}
            if sorted(map(len, induced.values())) in ([3, 3, 3, 3, 4], [2, 2, 2, 4, 4, 4]):
                for order in permutations(chosen):
                    if edges({vertex: induced[vertex] for vertex in order}) == wanted:
                        return Witness(kind, list(order))
    return None


@cache
def states(n):
    """Each order of the vertices 0 to n - 1 that shows its graph's narrowest class, with what else that takes."""
    found = []
    for reach in reaches(n):
        graph = adjacency(range(n), reach)
        if class_of_order(reach) == class_of(graph):
            found.append((reach, class_of(graph), obstruction_in(graph)))
    return found


def checked(state, limit="pca"):
    reach, graph_class, obstruction = state
    graph = Graph(limit)
    graph.restore(Listing(range(len(reach)), reach), graph_class, obstruction)
    return graph


def held_by(graph):
    return {vertex: graph.order.neighbors(vertex) for vertex in graph.order.views}
