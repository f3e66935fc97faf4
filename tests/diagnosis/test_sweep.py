import math
import random
from itertools import combinations, pairwise

import pytest

from arcstream.diagnosis import diagnose
from arcstream.diagnosis.sweep import sweep
from arcstream.errors import InputError


def weighted(size, weight):
    return [*map(str, range(size))], [(str(a), str(b), weight(a, b)) for a, b in combinations(range(size), 2)]


def apart(one, other, size, is_ring=True):
    return min(other - one, size + one - other) if is_ring else other - one


def longest_stride(found, size):
    order = [int(arc.vertex) for arc in found.diagnosis.rest.arcs]
    return max(apart(*sorted(pair), size) for pair in pairwise(order))


@pytest.mark.parametrize("is_ring", [True, False])
@pytest.mark.parametrize("size", [9, 14])
@pytest.mark.parametrize("fall", [lambda d: math.exp(-6 * d), lambda d: 1 - d, lambda d: 100 / (1 + 30 * d)])
def test_a_circle_or_a_line_is_found_however_similarity_falls_with_distance(is_ring, size, fall):
    rng = random.Random(size)
    found = sweep(*weighted(size, lambda a, b: round(fall((apart(a, b, size, is_ring) + rng.gauss(0, 0.2)) / size), 2)))
    assert (found.best.is_ring, found.best.blamed, found.best.components) == (is_ring, 0, 1)
    assert longest_stride(found, size) <= 2


@pytest.mark.parametrize("seed", range(5))
def test_a_natural_break_wins_over_a_weak_pair_that_happens_to_fit(seed):
    rng = random.Random(seed)
    found = sweep(*weighted(6, lambda a, b: (0.8 if apart(a, b, 6) == 1 else 0.1) + rng.uniform(-0.05, 0.05)))
    assert (found.best.edges, found.best.is_ring) == (6, True)


@pytest.mark.parametrize(("strength", "blamed"), [(5, ["0"]), (2, [])])
def test_a_vertex_with_a_second_place_is_blamed_unless_a_threshold_parts_it_from_that_place(strength, blamed):
    def weight(a, b):
        return strength if a == 0 and 14 <= b <= 16 else max(0, 6 - apart(a, b, 30))

    found = sweep(*weighted(30, weight))
    assert ([*found.diagnosis.blamed], found.best.is_ring, found.peak.blamed) == (blamed, True, 1)


def test_a_ring_with_a_culprit_is_not_given_up_for_clean_pieces():
    def weight(a, b):
        return 4 if a == 0 and 14 <= b <= 16 else max(0, 6 - apart(a, b, 30) - 2 * (a // 10 != b // 10))

    found = sweep(*weighted(30, weight))
    assert ([*found.diagnosis.blamed], found.best.is_ring) == (["0"], True)
    assert (found.steps[0].blamed, found.steps[0].components) == (0, 3)


def test_separate_groups_stay_separate():
    rng = random.Random(1)
    found = sweep(*weighted(12, lambda a, b: rng.randint(7, 9) if a // 4 == b // 4 else rng.randint(1, 3)))
    assert (found.best.threshold, found.best.components, found.best.blamed) == (7, 3, 0)


@pytest.mark.parametrize("seed", range(2))
def test_weights_with_no_order_behind_them_are_called_chance(seed):
    rng = random.Random(seed)
    assert sweep(*weighted(12, lambda a, b: rng.randrange(10))).may_be_chance
    assert not sweep(*weighted(12, lambda a, b: apart(a, b, 12)), are_distances=True).may_be_chance


@pytest.mark.parametrize("are_distances", [False, True])
def test_among_many_weights_few_are_tried_and_each_threshold_gives_its_graph(are_distances):
    rng = random.Random(2)
    places = sorted(rng.uniform(0, 5) for _ in range(30))
    vertices, pairs = weighted(30, lambda a, b: (places[b] - places[a] - 1) * (1 if are_distances else -1e-3))
    found = sweep(vertices, pairs, are_distances=are_distances)
    assert len(found.steps) < 40 < found.thresholds == 435
    for step in found.steps:
        graph = {vertex: [] for vertex in vertices}
        for one, other, weight in pairs:
            if weight <= step.threshold if are_distances else weight >= step.threshold:
                graph[one].append(other)
        rest = diagnose(graph).rest
        assert (step.edges, step.components, step.graph_class) == (rest.edges, rest.components, "pig")
        assert len(repr(step.threshold)) < 12
    assert abs(found.best.edges - 435 / 2) < 40


def test_an_infinite_distance_is_no_edge_at_any_threshold():
    pairs = [("a", "b", 1.0), ("b", "c", math.inf), ("a", "c", 2.0)]
    assert [step.edges for step in sweep("abc", pairs, are_distances=True).steps] == [1, 2]
    with pytest.raises(InputError, match="finite weight"):
        sweep("abc", pairs[1:2], are_distances=True)


@pytest.mark.exhaustive
@pytest.mark.parametrize("is_ring", [True, False])
@pytest.mark.parametrize("noise", [0.01, 0.03])
@pytest.mark.parametrize("seed", range(5))
def test_the_figure_behind_noisy_similarities_is_found(is_ring, noise, seed):
    rng = random.Random(seed)
    places = [at + rng.random() for at in range(30)]

    def weight(a, b):
        return math.exp(-apart(places[a], places[b], 30, is_ring) / 4) + rng.gauss(0, noise)

    found = sweep(*weighted(30, weight))
    assert (found.best.is_ring, found.best.components, found.may_be_chance) == (is_ring, 1, False)
    assert found.best.blamed <= 1 and longest_stride(found, 30) <= 3
