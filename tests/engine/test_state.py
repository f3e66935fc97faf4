from itertools import product

import pytest

from arcstream_engine import CorruptState, DynamicGraph, State
from tests.engine.checked import Checked
from tests.oracle import subsets


@pytest.mark.parametrize(
    ("limit", "vertices", "reach", "hints", "words"),
    [
        ("pca", "ab", [0], "2", "2 vertices, but 1 reaches"),
        ("pca", "aa", [1, 0], "2", "listed twice"),
        ("pca", [None], [0], "2", "no name"),
        ("pca", "ab", [2, 0], "2", "fits no round order"),
        ("pca", "ab", [-1, 0], "2", "fits no round order"),
        ("pca", "ab", [1, 1], "22", "fits no round order"),
        ("pca", "abc", [2, 0, 0], "222", "fits no round order"),
        ("pca", "abc", [1, 0, 1], "222", "starts within a line"),
        ("pca", "abcde", [1, 1, 1, 2, 2], "2222", "starts between twins"),
        ("pca", "ab", [0, 0], "2", "each of the 2 blocks"),
        ("pca", "ab", [0, 0], "24", "each of the 2 blocks"),
        ("pca", "abc", [1, 1, 0], "220", "is no stop"),
        ("pca", "abc", [1, 1, 0], "202", "no induced path"),
        ("pca", "abc", [1, 1, 1], "222", "universal vertices"),
        ("pca", "abcdef", [2] * 6, "220220", "three arcs cover"),
        ("pig", "abcd", [1] * 4, "2222", "a phca graph, but the limit is pig"),
    ],
)
def test_a_corrupt_state_is_refused_with_the_cause(limit, vertices, reach, hints, words):
    with pytest.raises(CorruptState, match=words):
        DynamicGraph.restore(State(limit, list(vertices), reach, hints))


@pytest.mark.parametrize("n", range(1, 6))
def test_whatever_state_is_accepted_is_one_that_the_engine_can_go_on_from(n):
    accepted = 0
    for reach in product(range(n), repeat=n):
        if any(reach[index] < reach[index - 1] - 1 for index in range(n)):
            continue
        for hints in ("".join(digits) for blocks in range(1, n + 1) for digits in product("02", repeat=blocks)):
            state = State("pca", list(range(n)), list(reach), hints)
            try:
                DynamicGraph.restore(state)
            except CorruptState:
                continue
            accepted += 1
            assert Checked(state=state).state == state
            for neighbors in subsets(state.vertices):
                Checked(state=state).insert(n, neighbors)
    assert accepted >= n
