"""Small cases that together take every branch of the engine. `make branches` measures that."""

from pathlib import Path
from random import Random

import pytest

from arcstream_engine import State
from tests.engine.checked import Checked

CASES = [line for line in Path(__file__).with_name("branches.txt").read_text().splitlines() if not line.startswith("#")]


def numbers(text):
    return [int(number) for number in text.strip("-").split(",") if number]


@pytest.mark.parametrize("case", CASES)
def test_a_case_ends_as_recorded_and_is_proved(case):
    limit, reach, hints, operation, vertices, outcome = case.split()
    reach = numbers(reach)
    graph = Checked(state=State(limit, list(range(len(reach))), reach, hints.strip("-")))
    result = graph.remove(int(vertices)) if operation == "remove" else graph.insert("v", numbers(vertices))
    assert (graph.graph.graph_class if result else result.witness.kind) == outcome


def test_long_lines_and_rings_are_cut_and_joined_anywhere():
    """Long enough for the skip list to have several levels."""
    rng, n = Random(1), 120
    graph = Checked()
    for vertex in range(n):
        assert graph.insert(vertex, {(vertex - 1) % n, (vertex + 1) % n} & graph.edges.keys())
    for _ in range(40):
        taken = rng.sample(range(n), rng.randint(1, 4))
        for vertex in taken:
            assert graph.remove(vertex)
        for vertex in taken:
            lines = graph.graph.components()
            one, other = rng.sample(lines, 2) if len(lines) > 1 else ([lines[0][0]], [lines[0][-1]])
            assert graph.insert(vertex, [one[rng.choice([0, -1])], other[rng.choice([0, -1])]])
    assert graph.add_edge(0, min(graph.edges[0])).proof == {}
    assert graph.remove_edge(0, min(graph.edges[0]))
    assert graph.add_edge(*(graph.state.vertices[end] for end in (0, -1)))
    assert graph.graph.graph_class == "phca"


def test_a_path_is_rerouted_on_every_level():
    rng, n = Random(2), 80
    graph = Checked()
    for vertex in [*range(n), *(rng.randrange(n) for _ in range(150))]:
        assert vertex not in graph.edges or graph.remove(vertex)
        assert graph.insert(vertex, {(vertex + step) % n for step in (-2, -1, 1, 2)} & graph.edges.keys())
