"""Trials, and the queries that a repairing graph makes of the engine."""

from random import Random

import pytest

from arcstream_engine import DynamicGraph, GraphError
from tests.engine.checked import assert_pointers, edges_of
from tests.oracle import CLASSES, assert_witness, with_vertex


def built(*neighborhoods):
    graph = DynamicGraph()
    for vertex, neighbors in enumerate(neighborhoods):
        assert graph.insert(vertex, neighbors)
    return graph


def random_update(rng, graph):
    """A call that stays near the border of the class."""
    names = sorted(graph)
    vertex = rng.randrange(12)
    near = {rng.choice(names), *graph.neighbors(rng.choice(names))} if names and rng.random() < 0.9 else set()
    near = sorted((near ^ set(rng.sample(names, min(len(names), rng.randrange(2))))) - {vertex})
    if vertex not in graph:
        return "insert", vertex, near
    return ("remove", vertex) if rng.random() < 0.4 else ("replace", vertex, near)


@pytest.mark.parametrize("limit", CLASSES)
def test_a_trial_that_is_kept_is_like_none_and_one_that_is_not_leaves_no_trace(limit):
    rng, tried, plain = Random(limit), DynamicGraph(limit, proofs=True), DynamicGraph(limit, proofs=True)
    for _ in range(1200):
        keep = rng.random() < 0.5
        tried.begin_trial()
        for _ in range(rng.randrange(5)):
            op, *arguments = random_update(rng, tried)
            result = getattr(tried, op)(*arguments)
            if keep:
                same = getattr(plain, op)(*arguments)
                assert (result.witness, result.proof) == (same.witness, same.proof)
        tried.end_trial(keep=keep)
        assert_pointers(tried)
        assert (tried.export(), len(tried)) == (plain.export(), len(plain))


def test_a_long_witness_outlives_the_trial_in_which_it_was_found():
    graph = built([], *([vertex] for vertex in range(8)))
    graph.begin_trial()
    assert graph.insert("closer", [0, 8])
    early, ring = graph.insert("stray").witness, edges_of(graph.export())
    assert graph.insert("twin", [3, 4, 5])
    late = graph.insert("stray").witness
    graph.end_trial(keep=False)
    assert sorted(graph) == [*range(9)] and early.goes_round and late.goes_round
    assert_witness(with_vertex(ring, "stray", set()), early, "pca")
    assert len(late.vertices) == 11


def test_trials_neither_nest_nor_end_twice():
    graph = DynamicGraph()
    graph.begin_trial()
    with pytest.raises(GraphError, match="under way already"):
        graph.begin_trial()
    graph.end_trial(keep=True)
    with pytest.raises(GraphError, match="no trial"):
        graph.end_trial(keep=True)


def test_what_lies_beside_a_line_is_listed_up_to_a_bound():
    graph = built([], [0], [1], [], [3], [])
    assert sorted(graph.beside_line([1, 2], 3)) == [3, 4, 5]
    assert graph.beside_line([0], 2) is None
    with pytest.raises(GraphError, match="end of a line"):
        graph.beside_line([1], 9)


def test_a_cut_is_counted_and_disconnects():
    graph = built([], [0], [1], [2], [3, 0])
    assert (DynamicGraph().is_connected, graph.is_connected) == (True, True)
    seen = []
    for vertex in 0, 1, 3:
        graph.remove(vertex)
        seen.append((graph.cuts, graph.is_connected))
    assert seen == [(1, True), (1, True), (2, False)]
