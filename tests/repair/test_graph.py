import pickle

import pytest

from arcstream.repair import QuarantineFull, RepairingGraph
from arcstream_engine import CorruptState, SelfLoop, UnknownNeighbor, UnknownVertex, VertexExists, Witness


def built(text, graph=None):
    """From "a b:a c:a,b", each vertex with its earlier neighbours."""
    graph = RepairingGraph() if graph is None else graph
    for vertex, _, neighbors in (word.partition(":") for word in text.split()):
        graph.insert(vertex, neighbors.split(",") if neighbors else [])
    return graph


def line(graph, vertices, reach=4, wrong=None):
    """Yields the outcome of each insert."""
    for at, vertex in enumerate(vertices):
        yield graph.insert(vertex, [*vertices[max(0, at - reach) : at], *(wrong or {}).get(vertex, ())])


def ring(graph, size, reach):
    closing = {size - 1 - back: range(reach - back) for back in range(reach)}
    return [*line(graph, range(size), reach, closing)]


def test_one_false_overlap_costs_a_line_one_record():
    graph = RepairingGraph()
    outcomes = [*line(graph, range(5000), wrong={300: [0]})]
    assert (graph.quarantine, graph.graph_class, all(outcomes)) == ([300], "pig", True)
    assert [*outcomes[301].evicted] == [300]
    assert str(graph.remedy(300)) == "fits without its overlap with 0"
    assert graph.replace(300, [*range(296, 300), *range(301, 305)]) and not graph.quarantine


def test_two_culprits_in_one_place_go_out_together():
    graph = RepairingGraph()
    [*line(graph, range(200), wrong={100: [0, 1], 101: [0, 1]})]
    assert sorted(graph.quarantine) in ([100, 101], [0, 1])


def test_a_correction_loses_no_overlap():
    graph = built("s1 s2:s1 bad:s2 s3:s2 s4:s3")
    assert graph.remove("bad").admitted == ["s3"]
    with pytest.raises(VertexExists):
        graph.insert("s3", ["s2"])
    assert (graph.quarantine, sorted(graph.kept.neighbors("s3"))) == ([], ["s2", "s4"])


def test_a_hub_gives_way_to_two_of_its_leaves():
    graph = built("hub a:hub b:hub c:hub")
    outcome = graph.insert("d", ["hub"])
    assert (outcome.accepted, [*outcome.evicted], outcome.admitted) == (True, ["hub"], ["c"])
    assert outcome.evicted["hub"] == graph.witness_against("hub")
    assert (graph.evictions, graph.admissions) == (1, 1)
    assert repr(outcome) == "<Outcome accepted, evicted ['hub'], admitted ['c']>"


@pytest.mark.parametrize("strays", [1, 3, 100])
@pytest.mark.parametrize("come_first", [True, False])
def test_no_number_of_strays_outweighs_a_ring(strays, come_first):
    graph, names = RepairingGraph(), [f"stray{number}" for number in range(strays)]
    built(" ".join(names * come_first), graph)
    ring(graph, 300, 4)
    built(" ".join(names * (not come_first)), graph)
    assert (sorted(graph.quarantine), graph.kept.is_ring) == (sorted(names), True)
    assert graph.witness_against("stray0").kind == "hole_plus_point" and graph.remedy("stray0") is None


def test_one_record_that_joins_the_ends_of_a_line_does_not_put_the_other_components_out():
    graph = built("x y z")
    [*line(graph, range(100))]
    assert not graph.insert("chimera", [0, 1, 98, 99])
    assert graph.quarantine == ["chimera"]
    assert graph.remove(50).admitted == []
    assert [graph.remove(vertex).admitted for vertex in (51, 52, 53)] == [[], [], ["chimera"]]


def test_a_ring_that_one_record_closed_is_opened_for_a_second_line():
    graph = RepairingGraph()
    [*line(graph, range(100))]
    assert graph.insert("chimera", [0, 1, 98, 99]) and graph.kept.is_ring
    [*line(graph, range(100, 200))]
    assert (graph.quarantine, len(graph.kept.components())) == (["chimera"], 2)


def test_strays_return_to_a_small_ring_as_it_opens_and_to_a_large_one_after_a_while_or_at_once_if_asked():
    for size, waits, asks in (10, 0, False), (1000, 3, False), (1000, 0, True):
        graph = RepairingGraph()
        ring(graph, size, 1)
        assert not graph.insert("stray")
        outcomes = [graph.remove(vertex) for vertex in range(waits + 1)] + [graph.settle() for _ in range(asks)]
        assert [outcome.admitted for outcome in outcomes] == [[]] * (waits + asks) + [["stray"]]


def test_work_past_the_budget_goes_on_with_later_updates():
    graph = RepairingGraph()
    ring(graph, 4, 1)
    built(" ".join(f"stray{number}" for number in range(100)), graph)
    assert len(graph.remove(0).admitted) == 32
    assert graph.witness_against(graph.quarantine[0]) is None
    assert len(graph.insert("later").admitted) == 32
    assert (len(graph.settle().admitted), graph.quarantine) == (36, [])


def test_a_full_quarantine_refuses_what_does_not_fit_and_changes_nothing():
    graph = built("a b:a c:b x:b far", RepairingGraph(capacity=1))
    before = graph.export()
    for call in lambda: graph.insert("y", ["b"]), lambda: graph.replace("far", ["b"]):
        with pytest.raises(QuarantineFull, match="full at 1 vertices") as refusal:
            call()
        assert (refusal.value.witness.kind, graph.export()) == ("claw", before)
    assert graph.insert("d", ["c"]) and graph.replace("x", ["d"]) and not graph.insert("y", ["b"])


@pytest.mark.parametrize(
    ("op", "arguments", "error"),
    [
        ("insert", ("a", ["ghost"]), VertexExists),
        ("insert", ("x",), VertexExists),
        ("insert", ("new", ["x", "ghost"]), UnknownNeighbor),
        ("replace", ("x", ["x"]), UnknownNeighbor),
        ("replace", ("ghost", []), UnknownVertex),
        ("remove", ("ghost",), UnknownVertex),
        ("add_edge", ("x", "ghost"), UnknownVertex),
        ("remove_edge", ("x", "x"), SelfLoop),
        ("witness_against", ("ghost",), UnknownVertex),
        ("remedy", ("ghost",), UnknownVertex),
    ],
)
def test_misuse_raises_and_changes_nothing(op, arguments, error):
    graph = built("a b:a c:b x:b")
    before = graph.export()
    with pytest.raises(error):
        getattr(graph, op)(*arguments)
    assert graph.export() == before


def test_asking_for_witnesses_and_remedies_changes_nothing_and_a_pickle_goes_on_alike():
    graph = built("a b:a c:b x:b d:a,c stray")
    before = graph.export()
    assert all(graph.witness_against(vertex) for vertex in graph.quarantine) and graph.remedy("x")
    copy = pickle.loads(pickle.dumps(graph))
    assert graph.export() == copy.export() == before
    assert repr(copy.remove("a")) == repr(graph.remove("a"))


def held(state, **changes):
    return state._replace(quarantine=[state.quarantine[0]._replace(**changes)])


@pytest.mark.parametrize(
    "damage",
    [
        lambda state: state._replace(hints=""),
        lambda state: state._replace(hints="bb0"),
        lambda state: state._replace(hints="q0"),
        lambda state: state._replace(hints="bb0", quarantine=state.quarantine * 2),
        lambda state: held(state, witness=None)._replace(hints="s0"),
        lambda state: held(state, vertex="a"),
        lambda state: held(state, neighbors=["x"]),
        lambda state: held(state, neighbors=["ghost"]),
        lambda state: held(state, witness=Witness("claw", ["b", "a", "c", "ghost"])),
        lambda state: held(state, witness=Witness("claw", ["b", "a", "a", "x"])),
    ],
)
def test_a_state_whose_books_do_not_add_up_is_refused(damage):
    with pytest.raises(CorruptState):
        RepairingGraph.restore(damage(built("a b:a c:b x:b").export()))
