"""Graphs beyond the reach of the census. Each answer is checked by its own proof or witness."""

from random import Random

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from arcstream_engine import DynamicGraph
from tests.engine.checked import Checked
from tests.engine.models import MODELS, near_miss
from tests.oracle import CLASSES, assert_witness, class_of, with_vertex


def play(seed):
    rng = Random(seed)
    model = rng.choice(MODELS)(rng, rng.randint(6, 18))
    graph = Checked(rng.choice(["pca"] * 8 + ["phca", "pig"]))
    for vertex in rng.sample(sorted(model), len(model)):
        accepted = graph.insert(vertex, sorted(model[vertex] & graph.edges.keys()))
        assert accepted or graph.graph.limit != "pca"
    for new in range(100, 140):
        neighbors = near_miss(rng, graph.graph)
        if rng.random() < 0.85 or not graph.edges:
            if graph.insert(new, neighbors):
                graph.remove(new if rng.random() < 0.8 else rng.choice(sorted(graph.edges)))
        else:
            vertex = rng.choice(sorted(graph.edges))
            graph.replace(vertex, [other for other in neighbors if other != vertex])


@pytest.mark.parametrize("seeds", [range(150), pytest.param(range(150, 10_000), marks=pytest.mark.exhaustive)])
def test_vertices_that_almost_fit_get_proved_answers(seeds):
    for seed in seeds:
        try:
            play(seed)
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise


class Machine(RuleBasedStateMachine):
    """Beside the checks of `Checked`: the oracle's class, witnesses read late, and a restored copy."""

    names = st.integers(0, 9)

    @initialize(limit=st.sampled_from(CLASSES))
    def create(self, limit):
        self.graph = Checked(limit)
        self.unread = []

    def apply(self, operation, *arguments):
        copy = DynamicGraph.restore(self.graph.state, proofs=True)
        result, copied = getattr(self.graph, operation)(*arguments), getattr(copy, operation)(*arguments)
        assert (result.witness, result.proof, self.graph.state) == (copied.witness, copied.proof, copy.export())

    def pick(self, index):
        return self.graph.state.vertices[index % len(self.graph.edges)]

    def stretch(self, start, length, flips, vertex):
        order = self.graph.state.vertices
        return sorted(({self.pick(start + at) for at in range(length) if order} ^ flips) & set(order) - {vertex})

    @rule(vertex=names, start=names, length=names, flips=st.sets(names, max_size=2))
    def insert_or_replace(self, vertex, start, length, flips):
        operation = "replace" if vertex in self.graph.edges else "insert"
        self.apply(operation, vertex, self.stretch(start, length, flips, vertex))

    @precondition(lambda self: len(self.graph.edges) > 3)
    @rule(index=names)
    def remove(self, index):
        self.apply("remove", self.pick(index))

    @precondition(lambda self: len(self.graph.edges) > 1)
    @rule(operation=st.sampled_from(["add_edge", "remove_edge"]), one=names, other=names)
    def change_edge(self, operation, one, other):
        if self.pick(one) != self.pick(other):
            self.apply(operation, self.pick(one), self.pick(other))

    @precondition(lambda self: self.graph.graph.is_ring)
    @rule()
    def hold_a_witness_unread(self):
        witness = self.graph.graph.insert("point").witness
        self.unread.append((with_vertex(self.graph.edges, "point", set()), witness))

    @invariant()
    def the_class_is_the_oracle_s(self):
        if len(self.graph.edges) <= 7:
            assert self.graph.graph.graph_class == class_of(self.graph.edges)

    def teardown(self):
        for edges, witness in self.unread:
            assert_witness(edges, witness, self.graph.graph.limit)


TestMachine = Machine.TestCase
TestMachine.settings = settings(max_examples=60, stateful_step_count=60, derandomize=True, deadline=None)
