"""Exhaustive tests against the oracle. `make exhaustive` goes on to the larger sizes."""

from collections import Counter
from itertools import permutations

import pytest

from arcstream_engine import DynamicGraph
from tests.engine.census import histories, one_for_each_order
from tests.engine.checked import Checked, edges_of
from tests.oracle import (
    CLASSES,
    KINDS,
    assert_witness,
    canonical,
    class_of,
    graph_of_arcs,
    narrowest,
    subsets,
    with_vertex,
)

COUNTS = {
    "pig": [1, 2, 4, 9, 21, 55, 151, 447, 1389],
    "phca": [1, 2, 4, 10, 24, 68, 200, 649, 2199],
    "pca": [1, 2, 4, 10, 25, 75, 230, 789, 2805],
}


def sizes(quick, exhaustive):
    return [*quick, *(pytest.param(n, marks=pytest.mark.exhaustive) for n in exhaustive)]


def is_within(narrow, limit):
    return narrow is not None and CLASSES.index(narrow) <= CLASSES.index(limit)


@pytest.mark.parametrize("n", sizes(range(1, 8), [8, 9]))
def test_the_engine_and_the_oracle_find_the_same_graphs_in_the_known_numbers(n):
    found = {canonical(edges_of(state)): DynamicGraph.restore(state).graph_class for state in histories(n)}
    assert found == narrowest(n)
    for limit, counts in COUNTS.items():
        assert sum(is_within(narrow, limit) for narrow in found.values()) == counts[n - 1]


@pytest.mark.parametrize("limit", CLASSES)
@pytest.mark.parametrize("n", sizes(range(7), [7, 8]))
def test_every_new_vertex_is_accepted_with_a_proof_or_rejected_with_a_witness(n, limit):
    for state in histories(n) if limit == "pca" and n < 8 else one_for_each_order(histories(n)):
        if is_within(DynamicGraph.restore(state).graph_class, limit):
            state = state._replace(limit=limit)
            graph = Checked(state=state)
            for neighbors in subsets(state.vertices):
                if graph.insert(n, neighbors):
                    graph = Checked(state=state)


@pytest.mark.parametrize("n", sizes(range(1, 8), [8, 9]))
def test_every_removal_leaves_the_narrowest_class_and_a_graph_that_takes_the_vertex_back(n):
    for state in histories(n) if n < 7 else one_for_each_order(histories(n)):
        for vertex in state.vertices:
            graph = Checked(state=state)
            neighbors = sorted(graph.edges[vertex])
            assert graph.remove(vertex)
            assert graph.graph.graph_class == class_of(graph.edges)
            assert graph.insert(vertex, neighbors)


@pytest.mark.parametrize("limit", CLASSES)
@pytest.mark.parametrize("n", sizes(range(1, 6), [6, 7]))
def test_every_replacement_gets_the_oracle_s_answer(n, limit):
    for state in one_for_each_order(histories(n)):
        if is_within(DynamicGraph.restore(state).graph_class, limit):
            for vertex in state.vertices:
                for neighbors in subsets([other for other in state.vertices if other != vertex]):
                    graph = Checked(state=state._replace(limit=limit))
                    expected = class_of(with_vertex(graph.edges, vertex, set(neighbors)))
                    assert graph.replace(vertex, neighbors).accepted == is_within(expected, limit)


def test_every_edge_update_gets_the_oracle_s_answer():
    for state in one_for_each_order(histories(6)):
        for vertex, other in permutations(state.vertices, 2):
            graph = Checked(state=state)
            expected = class_of(with_vertex(graph.edges, vertex, graph.edges[vertex] ^ {other}))
            same, flip = (graph.add_edge, graph.remove_edge)[:: 1 if other in graph.edges[vertex] else -1]
            assert same(vertex, other).proof == {}
            assert flip(vertex, other).accepted == (expected is not None)


def test_every_kind_of_witness_occurs():
    kinds = Counter()
    for state in one_for_each_order(histories(6)):
        graph = DynamicGraph.restore(state)
        kinds.update(witness.kind for witness in map(graph.witness, CLASSES) if witness is not None)
        for neighbors in subsets(state.vertices):
            witness = graph.insert(6, neighbors).witness
            if witness is None:
                graph.remove(6)
            else:
                assert_witness(with_vertex(edges_of(state), 6, set(neighbors)), witness, "pca")
                kinds[witness.kind] += 1
    assert sorted(kinds) == KINDS


@pytest.mark.parametrize("n", range(8))
def test_the_arcs_are_a_proper_model_of_the_graph(n):
    for state in one_for_each_order(histories(n)):
        graph = DynamicGraph.restore(state)
        assert graph_of_arcs(graph.arcs()) == edges_of(state)
        assert {vertex: set(graph.neighbors(vertex)) for vertex in graph} == edges_of(state)
        assert graph.is_ring == any(end < start for start, end in graph.arcs().values())
