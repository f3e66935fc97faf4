import random

import networkx as nx
import pytest

from arcstream.core.cover import least_cover


def cover_of(graph):
    cover = set(least_cover({str(vertex): {*map(str, graph[vertex])} for vertex in graph}))
    assert all(str(one) in cover or str(other) in cover for one, other in graph.edges)
    return cover


@pytest.mark.parametrize("size", [5, 9, 14, 24])
def test_the_cover_is_the_least(size):
    rng = random.Random(size)
    for _ in range(25):
        graph = nx.gnp_random_graph(size, rng.uniform(0.05, 0.7), seed=rng)
        assert len(cover_of(graph)) == size - nx.max_weight_clique(nx.complement(graph), weight=None)[1]


def test_a_large_tree_is_covered_exactly_and_a_large_tangle_at_all():
    assert len(cover_of(nx.path_graph(5001))) == 2500
    assert len(cover_of(nx.random_regular_graph(4, 2000, seed=1))) < 1400
