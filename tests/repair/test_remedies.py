from itertools import combinations
from random import Random

import pytest

from arcstream.repair.remedies import find_remedy
from arcstream_engine import DynamicGraph
from tests.engine.census import histories
from tests.oracle import adjacency, class_of, with_vertex


def line_without(vertex):
    graph = DynamicGraph()
    for at in range(100):
        if at != vertex:
            graph.insert(at, range(at - 4, at), ignore_unknown=True)
    return graph


SOUND = [46, 47, 48, 49, 51, 52, 53, 54]


@pytest.mark.parametrize(
    ("neighbors", "words"),
    [
        (SOUND, "None"),
        ([*SOUND, 0], "fits without its overlap with 0"),
        ([*SOUND, 20, 80, "not kept"], "fits without its overlaps with 20 and 80"),
        ([46, 47, 48, 51, 52, 53, 54], "fits if it also overlaps 49"),
        ([46, 47, 48, 51, 52, 53, 54, 20], "fits without its overlap with 20, if it also overlaps 49"),
        ([9, 10, 11, 79, 80, 81], "overlaps two distant places: near 10 and near 80"),
        ([10, 11, 12, 30, 31, 32, 80, 81, 82], "None"),
        ([*range(20, 45)], "None"),
    ],
)
def test_it_names_the_small_change_or_says_nothing(neighbors, words):
    assert str(find_remedy(line_without(50), 50, neighbors)) == words


def test_a_remedy_fits_and_one_of_two_changes_is_never_missed():
    rng, cured = Random(0), 0
    for state in rng.choices(histories(6), k=400):
        graph, kept = adjacency(state.vertices, state.reach), DynamicGraph.restore(state)
        near = set(rng.sample(sorted(graph), rng.randint(1, 5)))
        remedy = find_remedy(kept, "v", sorted(near))
        assert kept.export() == state
        if remedy is None:
            changed = (near ^ set(pair) for size in (1, 2) for pair in combinations(graph, size))
            fits = [class_of(with_vertex(graph, "v", others)) for others in (near, *changed)]
            assert fits[0] or not any(fits)
        elif not remedy.places:
            assert class_of(with_vertex(graph, "v", near.difference(remedy.without).union(remedy.also)))
            cured += 1
    assert cured > 100
