import copy
import gc
import pickle
import subprocess
import sys

import networkx
import pytest

from arcstream_engine import (
    DynamicGraph,
    GraphError,
    Rejected,
    SelfLoop,
    UnknownClass,
    UnknownNeighbor,
    UnknownVertex,
    VertexExists,
    Witness,
)
from tests.engine.checked import edges_of
from tests.oracle import assert_witness, class_of, with_vertex


def path(n, limit="pca"):
    graph = DynamicGraph(limit)
    for vertex in range(n):
        graph.insert(vertex, [vertex - 1] if vertex else [])
    return graph


def ring(n):
    graph = path(n - 1)
    graph.insert(n - 1, [0, n - 2])
    return graph


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda graph: graph.insert(1), VertexExists, "vertex 1 exists"),
        (lambda graph: graph.insert("v", [2, "w"]), UnknownNeighbor, "neighbour 'w' is not"),
        (lambda graph: graph.insert("v", ["v"]), UnknownNeighbor, "neighbour 'v' is not"),
        (lambda graph: graph.insert(None), GraphError, "None cannot be a vertex"),
        (lambda graph: graph.insert("v", [2, []]), TypeError, "unhashable"),
        (lambda graph: graph.replace("v", []), UnknownVertex, "vertex 'v' is not"),
        (lambda graph: graph.replace(1, [0, 1]), UnknownNeighbor, "neighbour 1 is not"),
        (lambda graph: graph.remove("v"), UnknownVertex, "vertex 'v' is not"),
        (lambda graph: graph.add_edge(0, "v"), UnknownVertex, "vertex 'v' is not"),
        (lambda graph: graph.remove_edge(1, 1), SelfLoop, "both ends are 1"),
        (lambda graph: graph.neighbors("v"), UnknownVertex, "vertex 'v' is not"),
        (lambda graph: graph.witness("interval"), UnknownClass, "no class 'interval'"),
        (lambda graph: DynamicGraph("PCA"), UnknownClass, "no class 'PCA'"),
    ],
)
def test_misuse_raises_a_typed_error_and_changes_nothing(call, error, words):
    graph = path(3)
    before = graph.export()
    with pytest.raises(error, match=words):
        call(graph)
    assert graph.export() == before
    assert graph.insert("v", [2])


def test_unknown_neighbours_can_be_left_out_and_are_listed_once_in_the_order_given():
    graph = path(3)
    result = graph.insert("v", iter(["y", 2, "v", "x", "y", 2]), ignore_unknown=True)
    assert (result.accepted, result.ignored, graph.neighbors("v")) == (True, ("y", "v", "x"), [2])
    assert repr(result) == "<Result accepted, ignored ('y', 'v', 'x')>"


def test_any_hashable_value_is_a_vertex():
    graph = DynamicGraph()
    names = [0, "", (1, 2), frozenset(), 2.5]
    for index, name in enumerate(names):
        assert graph.insert(name, names[max(0, index - 1) : index])
    assert list(graph) == names
    assert (1, 2) in graph and 1 not in graph
    assert repr(graph) == "<DynamicGraph of 5 vertices, pig, held to pca>"


def test_components_come_in_order():
    graph = path(7)
    assert graph.components() == [list(range(7))]
    graph.remove(3), graph.insert("alone")
    assert graph.components() == [[0, 1, 2], [4, 5, 6], ["alone"]]
    assert sorted(*ring(5).components()) == list(range(5))
    assert DynamicGraph().components() == []


@pytest.mark.parametrize(
    ("graph", "attempt", "neighbors"),
    [
        (ring(40), "insert", []),
        (path(40, "pig"), "insert", [0, 39]),
        (path(40, "pig"), "replace", [1, 39]),
    ],
)
def test_a_long_hole_stays_valid_after_later_updates(graph, attempt, neighbors):
    vertex = "v" if attempt == "insert" else 0
    attempted = with_vertex(edges_of(graph.export()), vertex, set(neighbors))
    held = [getattr(graph, attempt)(vertex, neighbors).witness for _ in range(3)]
    del held[1]
    assert not graph.insert("claw", [20])
    for other in range(10, 30):
        graph.remove(other)
    assert held[0] == held[1]
    assert_witness(attempted, held[0], graph.limit)


def test_a_witness_is_a_plain_value():
    witness = ring(5).witness("pig")
    same = Witness("hole", witness.vertices)
    assert {witness, same, pickle.loads(pickle.dumps(witness))} == {same}
    assert repr(same) == f"Witness('hole', {witness.vertices})"


def test_a_graph_can_be_pickled_and_copied_however_long_it_is():
    graph = ring(5000)
    for duplicate in (pickle.loads(pickle.dumps(graph)), copy.deepcopy(graph), copy.copy(graph)):
        assert duplicate.export() == graph.export()
        duplicate.remove(0)
        assert 0 in graph


def test_a_graph_goes_to_networkx_and_back():
    source = networkx.circulant_graph(12, [1, 2])
    graph = DynamicGraph.from_networkx(source)
    back = graph.to_networkx()
    assert networkx.utils.edges_equal(back.edges, source.edges)
    assert dict(back.nodes(data="arc")) == graph.arcs()


def test_a_networkx_graph_that_does_not_fit_is_refused_with_the_cause():
    with pytest.raises(Rejected, match=r"induced claw on \[0, ") as refusal:
        DynamicGraph.from_networkx(networkx.star_graph(3))
    assert refusal.value.witness.kind == "claw"
    with pytest.raises(SelfLoop):
        DynamicGraph.from_networkx(networkx.Graph([(0, 0)]))
    with pytest.raises(GraphError, match="directed"):
        DynamicGraph.from_networkx(networkx.DiGraph([(0, 1)]))


MILLION = """
import gc, resource, sys
from arcstream_engine import DynamicGraph

def peak_bytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)

gc.disable()
n = int(sys.argv[1])
names = [f"v{index}" for index in range(n)]
before = peak_bytes()
graph = DynamicGraph()
for index, name in enumerate(names):
    assert graph.insert(name, [names[index - 1], names[(index + 1) % n]], ignore_unknown=True)
used = peak_bytes() - before
state = graph.export()
del graph
assert gc.collect() > n
graph = DynamicGraph.restore(state)
assert graph.export() == state and len(graph.witness("pig").vertices) == n
del graph
assert gc.collect() > n
print(used // n)
"""


@pytest.mark.parametrize("n", [100_000, pytest.param(1_000_000, marks=pytest.mark.exhaustive)])
def test_a_huge_ring_is_built_exported_restored_and_freed_within_1_kb_a_vertex(n):
    """A cycle costs the most: each vertex is a block and a stop."""
    done = subprocess.run([sys.executable, "-c", MILLION, str(n)], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    assert int(done.stdout) <= 1000


def test_a_sliding_window_leaves_nothing_for_the_garbage_collector():
    graph = DynamicGraph()
    gc.collect()
    gc.disable()
    try:
        for vertex in range(2000):
            assert graph.insert(vertex, range(vertex - 2 - vertex % 2, vertex), ignore_unknown=True)
            assert vertex < 50 or graph.remove(vertex - 50)
        assert gc.collect() == 0
    finally:
        gc.enable()


def test_a_sliding_window_keeps_nothing_of_what_has_left():
    graph, objects = DynamicGraph(), []
    for vertex in range(6001):
        assert graph.insert(vertex, range(vertex - 1 - vertex % 2, vertex), ignore_unknown=True)
        if vertex >= 50:
            assert graph.remove(vertex - 50)
            held = graph.replace(vertex - 49, [vertex - 48, vertex - 25])
            assert not held
        if vertex in (1000, 6000):
            gc.collect()
            objects.append(len(gc.get_objects()))
    assert objects[1] - objects[0] < 200


@pytest.mark.parametrize("is_enabled", [True, False])
def test_building_a_whole_graph_leaves_the_collector_as_it_was_even_on_a_rejection(is_enabled):
    (gc.enable if is_enabled else gc.disable)()
    try:
        assert len(DynamicGraph.from_networkx(networkx.cycle_graph(9))) == 9
        with pytest.raises(Rejected):
            DynamicGraph.from_networkx(networkx.star_graph(3))
        assert gc.isenabled() == is_enabled
    finally:
        gc.enable()


@pytest.mark.parametrize("limit", ["pig", "phca", "pca"])
def test_a_whole_graph_gets_the_oracle_s_class_or_a_witness(limit):
    for source in networkx.graph_atlas_g()[:209]:
        edges = {node: set(source[node]) for node in source}
        try:
            graph = DynamicGraph.from_networkx(source, limit)
        except Rejected as rejected:
            assert_witness(edges, rejected.witness, limit)
        else:
            assert (graph.graph_class, edges_of(graph.export())) == (class_of(edges), edges)
