from random import Random
from types import SimpleNamespace

import pytest

from arcstream_checker import Monitor, Refuted
from arcstream_engine import DynamicGraph, GraphError, SelfLoop, UnknownClass, UnknownNeighbor, VertexExists
from tests.oracle import CLASSES


def path(n, limit="pca"):
    graph = DynamicGraph(limit, proofs=True)
    for vertex in range(n):
        graph.insert(vertex, [vertex - 1] if vertex else [])
    return graph


class Lying:
    """A path of three vertices, with some answers replaced once the monitor has taken it on."""

    def __init__(self):
        self.engine = path(3)

    def __getattr__(self, name):
        return getattr(self.engine, name)


def monitored_lie(**answers):
    graph = Lying()
    monitor = Monitor(graph)
    vars(graph).update(answers)
    return monitor


def answer(**fields):
    return lambda *_, **__: SimpleNamespace(**{"accepted": True, "witness": None, "ignored": (), "proof": {}} | fields)


@pytest.mark.parametrize("limit", CLASSES)
def test_a_sound_engine_passes_with_vertices_of_any_hashable_type(limit):
    rng, names = Random(limit), [0, 1, "", "1", (1, 2), 2.5, frozenset(), b"x"]
    graph, outcomes = Monitor(DynamicGraph(limit, proofs=True)), set()
    for _ in range(3000):
        u, v, near = rng.choice(names), rng.choice(names), rng.sample(names, rng.randrange(7))
        op = rng.choice(["insert", "insert", "replace", "remove", "add_edge", "remove_edge"])
        arguments = {"insert": [iter(near)], "replace": [iter(near)], "remove": []}.get(op, [v])
        options = {"ignore_unknown": rng.random() < 0.8} if op in ("insert", "replace") else {}
        try:
            outcomes.add(getattr(graph, op)(u, *arguments, **options).accepted)
        except GraphError:
            outcomes.add("misuse")
        assert (graph.witness(graph.graph_class), graph.graph_class) == (None, graph.graph.graph_class)
        assert (graph.witness("pig") is None) == (graph.graph_class == "pig")
        outcomes.add(graph.graph_class)
    assert outcomes == {True, False, "misuse", *CLASSES[: CLASSES.index(limit) + 1]}


def test_a_graph_is_taken_as_it_stands():
    wheel = path(3)
    wheel.insert(3, [0, 2])
    wheel.insert("hub", range(4))
    graph = Monitor(wheel)
    assert graph.graph_class == "pca"
    assert graph.remove("hub").accepted
    assert graph.witness("pig").kind == "hole"


def test_misuse_raises_the_engines_error_and_the_monitor_goes_on():
    graph = Monitor(path(2))
    for error, call in [
        (VertexExists, lambda: graph.insert(0)),
        (UnknownNeighbor, lambda: graph.insert(2, [7])),
        (SelfLoop, lambda: graph.add_edge(1, 1)),
        (UnknownClass, lambda: graph.witness("tree")),
    ]:
        with pytest.raises(error):
            call()
    assert graph.insert(2, [1]).accepted


def test_a_graph_without_proofs_is_told_so():
    with pytest.raises(Refuted, match="proofs=True"):
        Monitor(DynamicGraph()).insert("a")


def refuse(*_, **__):
    raise GraphError("no")


@pytest.mark.parametrize(
    ("answers", "call", "reason"),
    [
        ({"insert": refuse}, lambda graph: graph.insert(3), "a valid insert of 3 was refused"),
        ({"insert": answer()}, lambda graph: graph.insert(0), "was not refused with vertex_exists"),
        ({"insert": answer(accepted=False)}, lambda graph: graph.insert(3), "either accepted or has a witness"),
        ({"insert": answer(proof={"at": 1})}, lambda graph: graph.insert(3), "malformed"),
        ({"insert": answer(proof={"obstruction": {}})}, lambda graph: graph.insert(3), "malformed"),
        ({"insert": answer(ignored=(2,))}, lambda graph: graph.insert(3, [2]), "`ignored`"),
        ({"graph_class": "phca"}, lambda graph: graph.graph_class, "the proofs lead to pig"),
        ({"graph_class": "phca"}, lambda graph: graph.remove(0), "the proofs lead to pig"),
        (
            {"witness": lambda _: SimpleNamespace(kind="hole", vertices=(0, 1, 2, 3))},
            lambda graph: graph.witness("pig"),
            "not adjacent",
        ),
    ],
)
def test_a_false_answer_is_refuted(answers, call, reason):
    with pytest.raises(Refuted, match=reason):
        call(monitored_lie(**answers))
