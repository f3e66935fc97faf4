import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest

from arcstream.diagnosis import diagnose
from arcstream.diagnosis.verification import verify
from arcstream.workloads import generate
from arcstream_checker import Refuted
from arcstream_engine import DynamicGraph
from arcstream_schemas.events import Witness


def planted_ring(size, faults, seed, degree=8):
    workload = generate("ring", size, faults=faults, seed=seed, degree=degree)
    return {update["vertex"]: update["neighbors"] for update in workload}, set(workload.planted["ring"])


def named(graph):
    return {str(vertex): set(map(str, graph[vertex])) for vertex in graph}


def fewest_to_remove(graph, limit):
    def fits(kept):
        dynamic = DynamicGraph(limit)
        return all(dynamic.insert(vertex, graph[vertex], ignore_unknown=True).accepted for vertex in kept)

    return next(n for n in range(len(graph)) if any(map(fits, combinations(graph, len(graph) - n))))


@pytest.mark.parametrize(("seed", "degree"), [(0, 8), (1, 8), (2, 16)])
def test_it_finds_the_planted_chimeras_and_proves_that_no_fewer_will_do(seed, degree):
    graph, planted = planted_ring(1500, 10, seed, degree)
    diagnosis = diagnose(graph)
    assert (set(diagnosis.blamed), len(diagnosis.disjoint), diagnosis.rest.is_ring) == (planted, 10, True)


@pytest.mark.exhaustive
@pytest.mark.parametrize("seed", range(3))
def test_it_finds_100_chimeras_among_100_000(seed):
    graph, planted = planted_ring(100_000, 100, seed)
    blamed = set(diagnose(graph).blamed)
    assert len(blamed & planted) >= 99
    assert len(blamed - planted) <= 2


@pytest.mark.parametrize("limit", ["pig", "phca", "pca"])
def test_the_true_minimum_lies_between_its_two_numbers_and_is_nearly_always_found(limit):
    rng, exact = random.Random(limit), 0
    for _ in range(40):
        graph = named(nx.gnp_random_graph(9, rng.uniform(0.2, 0.8), seed=rng))
        diagnosis, fewest = diagnose(graph, limit), fewest_to_remove(graph, limit)
        assert len(diagnosis.disjoint) <= fewest <= len(diagnosis.blamed)
        exact += fewest == len(diagnosis.blamed)
    assert exact >= 38


def test_the_order_of_the_input_does_not_show():
    graph = named(nx.gnp_random_graph(30, 0.2, seed=1))
    assert diagnose(graph) == diagnose({vertex: sorted(graph[vertex]) for vertex in reversed(graph)})


@pytest.mark.parametrize("stray", ["a", "z"])
def test_one_stray_vertex_is_blamed_and_not_a_cut_through_the_ring(stray):
    graph, _ = planted_ring(400, 0, 0)
    assert [*diagnose({**graph, stray: []}).blamed] == [stray]


def test_two_rings_are_cut_open_and_not_given_up():
    """Each witness is a whole ring and a vertex of the other, so no two are disjoint and the bound stays at 1."""
    diagnosis = diagnose(named(nx.disjoint_union(nx.cycle_graph(300), nx.cycle_graph(300))))
    assert (len(diagnosis.blamed), len(diagnosis.disjoint), diagnosis.rest.graph_class) == (2, 1, "pig")


@pytest.mark.parametrize("relabel", [int, str, lambda n: (n % 3, n), lambda n: [None, 1, "1", 2.5, *"abcdef"][n]])
def test_it_takes_a_networkx_graph_or_a_mapping_and_answers_in_their_vertices(relabel):
    graph = nx.petersen_graph()
    mapping = {relabel(node): [*map(relabel, graph[node])] for node in graph}
    for given in [mapping] if None in mapping else [mapping, nx.Graph(mapping), nx.MultiDiGraph(mapping)]:
        diagnosis = diagnose(given)
        assert len(diagnosis.blamed) == 4
        assert {*diagnosis.blamed, *(arc.vertex for arc in diagnosis.rest.arcs)} == mapping.keys()
        verify(diagnosis, {vertex: set(near) for vertex, near in mapping.items()})


def test_it_says_what_is_wrong_with_each_record():
    line = {at: [*range(max(0, at - 4), at)] for at in range(200)}
    line[150] += [20]
    line[60].remove(59)
    line["chimera"] = [40, 41, 42, 43, 100, 101, 102, 103]
    assert {str(remedy) for remedy in diagnose(line).remedies.values()} in [
        {
            f"fits without its overlap with {one}",
            f"fits if it also overlaps {other}",
            "overlaps two distant places: near 102 and near 42",
        }
        for one in (20, 150)
        for other in (59, 60)
    ]


def test_an_empty_graph_has_nothing_to_blame():
    diagnosis = diagnose({})
    assert (diagnosis.blamed, diagnosis.disjoint, diagnosis.rest.arcs) == ({}, [], [])


def swap_names(arcs):
    return [arcs[0]._replace(vertex=arcs[30].vertex), *arcs[1:30], arcs[30]._replace(vertex=arcs[0].vertex), *arcs[31:]]


FALSE_CLAIMS = {
    "a culprit is let off": lambda d: replace(d, blamed=dict([*d.blamed.items()][1:])),
    "witnesses are exchanged": lambda d: replace(
        d, blamed=dict(zip(d.blamed, reversed(d.blamed.values()), strict=True))
    ),
    "a witness is made up": lambda d: replace(d, disjoint=[Witness("claw", [arc.vertex for arc in d.rest.arcs[:4]])]),
    "a witness counts twice": lambda d: replace(d, disjoint=d.disjoint * 2),
    "the order is wrong": lambda d: replace(d, rest=replace(d.rest, arcs=swap_names(d.rest.arcs))),
    "the class is too narrow": lambda d: replace(d, rest=replace(d.rest, graph_class="pig")),
    "the rest is outside the limit": lambda d: replace(d, limit="pig"),
}


@pytest.mark.parametrize("falsify", FALSE_CLAIMS.values(), ids=FALSE_CLAIMS)
def test_the_checker_refutes_a_false_diagnosis(falsify):
    graph = named(nx.Graph(planted_ring(100, 2, 0)[0]))
    diagnosis = diagnose(graph)
    verify(diagnosis, graph)
    with pytest.raises(Refuted):
        verify(falsify(diagnosis), graph)
