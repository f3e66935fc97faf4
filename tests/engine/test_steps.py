"""The bounds, by counting the engine's executed lines at n and at 10n."""

import sys
from random import Random

import pytest

from arcstream_engine import DynamicGraph, State, insertion

pytestmark = pytest.mark.skipif(not insertion.__file__.endswith(".py"), reason="compiled code has no lines to count")

CONSTANT = 1.15
LOGARITHMIC = 1.8


def steps_of(action):
    count = 0

    def trace(frame, event, argument):
        nonlocal count
        count += 1
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        action()
    finally:
        sys.settrace(before)
    return count


def from_reach(reach, stops, limit="pca"):
    """A graph with no twins, built in O(n) however dense it is."""
    hints = "".join("2" if index in stops else "0" for index in range(len(reach)))
    return DynamicGraph.restore(State(limit, list(range(len(reach))), reach, hints))


def path(n, limit="pca"):
    return from_reach([1] * (n - 1) + [0], range(n), limit)


def clique(n):
    return DynamicGraph.restore(State("pca", list(range(n)), list(range(n - 1, -1, -1)), "2"))


def ring_in_random_order(n):
    graph = DynamicGraph(proofs=True)
    turns = Random(1).sample(range(n), n)

    def action():
        for vertex in turns:
            assert graph.insert(vertex, [(vertex + step) % n for step in (-3, -2, -1, 1, 2, 3)], ignore_unknown=True)

    return action, n


def cutting_and_rejoining_a_path(n):
    graph, rng = path(n), Random(2)
    graph.remove(0)

    def action():
        for vertex in [rng.randrange(n // 3, 2 * n // 3) for _ in range(200)]:
            assert graph.remove(vertex)
            assert graph.insert(vertex, [vertex - 1, vertex + 1])

    return action, 200


def rejected_replacements_that_cut_a_path(n):
    graph = path(n)
    graph.remove(0)

    def action():
        for vertex in range(n // 2, n // 2 + 100):
            assert graph.replace(vertex, [n // 4]).witness.kind == "claw"

    return action, 100


def a_leaf_beside_a_huge_clique(n):
    """Every block of the clique reaches its last, which the leaf splits. So all their far pointers must move."""
    reach = [n] * n + list(range(n, -1, -1))
    graph = DynamicGraph.restore(
        State("pca", list(range(2 * n + 1)), reach, "2" + "0" * (n - 1) + "2" + "0" * (n - 1) + "2")
    )
    assert graph.insert("twin", [*graph.neighbors(2 * n), 2 * n])
    graph.insert("spare"), graph.remove("spare")

    def action():
        assert graph.insert("leaf", [2 * n])
        assert graph.remove("leaf")

    return action, 1


def splitting_a_universal_block(n):
    graph = clique(n)
    graph.remove(0)

    def action():
        assert graph.insert("v", [n // 2, n // 3])
        assert graph.insert("w", [n // 4])
        assert graph.remove("v") and graph.remove("w")

    return action, 1


def two_cliques_and_a_hub(n):
    """A staircase of edges crosses one seam. One edge crosses the other, where the hub, vertex 0, stands."""
    half = n // 2
    return from_reach([half] + [half - 1] * half + list(range(half, 1, -1)) + [2], {0, half, half + 1})


def moving_a_hub_to_the_other_seam(n):
    graph = two_cliques_and_a_hub(n)

    def action():
        assert not graph.insert("v", [1, 3, n])
        assert graph.insert("v", [1, 2, n])

    return action, 1


def rejections_by_the_whole_ring(n):
    ring, line, lines = from_reach([1] * n, range(n)), path(n, "pig"), path(n)
    lines.insert("apart"), lines.remove(0)

    def action():
        assert ring.insert("v").witness.kind == "hole_plus_point"
        assert ring.witness("pig").kind == "hole"
        assert line.insert("v", [0, n - 1]).witness.kind == "hole"
        assert lines.replace(1, [2, n - 1]).witness.kind == "hole_plus_point"

    return action, 1


def small_rejections(graph, n):
    """The same few places at each size: anywhere, and near the quarters, where the seams of these graphs are."""
    rng = Random(3)
    tries = [
        [(rng.randrange(8) * n // 8 + rng.randint(-2, 2)) % n for _ in range(rng.randint(0, 4))] for _ in range(300)
    ]

    def action():
        accepted = sum(bool(graph.insert("v", neighbors) and graph.remove("v")) for neighbors in tries)
        assert accepted < len(tries) / 10

    action()  # It fills the cache of small families.
    return action, len(tries)


def rejections_in_a_dense_ring(n):
    reach = 2 * n // 5
    return small_rejections(from_reach([reach] * n, {0, reach, 2 * reach}), n)


def rejections_in_the_complement_of_a_path(n):
    half = n // 2
    reach = [half - 1] + [half - 2] * (half - 1) + [half - 1] * half
    return small_rejections(from_reach(reach, {0, half - 1, n - 3}), n)


def rejections_in_the_complement_of_a_matching(n):
    half = n // 2
    return small_rejections(from_reach([half - 1] * n, {0, half - 1, n - 2}), n)


def rejections_beside_a_hub(n):
    return small_rejections(two_cliques_and_a_hub(n), n)


@pytest.mark.parametrize(
    ("scenario", "growth"),
    [
        (ring_in_random_order, CONSTANT),
        (cutting_and_rejoining_a_path, LOGARITHMIC),
        (rejected_replacements_that_cut_a_path, LOGARITHMIC),
        (a_leaf_beside_a_huge_clique, CONSTANT),
        (splitting_a_universal_block, CONSTANT),
        (moving_a_hub_to_the_other_seam, CONSTANT),
        (rejections_by_the_whole_ring, LOGARITHMIC),
        (rejections_in_a_dense_ring, CONSTANT),
        (rejections_in_the_complement_of_a_path, CONSTANT),
        (rejections_in_the_complement_of_a_matching, CONSTANT),
        (rejections_beside_a_hub, CONSTANT),
    ],
)
def test_ten_times_the_vertices_take_about_the_same_steps(scenario, growth):
    per_update = []
    for n in (800, 8000):
        action, updates = scenario(n)
        per_update.append(steps_of(action) / updates)
    assert per_update[1] <= growth * per_update[0]
