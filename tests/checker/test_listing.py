from itertools import permutations, product
from random import Random

import pytest

from arcstream_checker import Refuted, check_order
from arcstream_checker.listing import Listing
from tests.checker import small
from tests.oracle import CLASSES, adjacency, class_of, class_of_order, with_vertex, without


def refutes(check, *arguments):
    try:
        check(*arguments)
    except Refuted:
        return True
    return False


def test_the_enumerated_orders_give_the_known_numbers_of_graphs():
    def unlabelled(n, widest):
        graphs = {small.edges(g): g for g in (adjacency(range(n), state[0]) for state in small.states(n))}
        inside = [g for g in graphs.values() if class_of(g) in CLASSES[: widest + 1]]
        return len({min(tuple(sorted(small.edges({v: g[v] for v in p}))) for p in permutations(g)) for g in inside})

    assert [unlabelled(5, widest) for widest in range(3)] == [21, 24, 25]


@pytest.mark.parametrize("n", range(6))
def test_a_list_passes_exactly_if_it_is_round(n):
    for reach in product(range(-1, n + 1), repeat=n):
        assert refutes(Listing, range(n), reach) == (reach not in small.reaches(n))


@pytest.mark.parametrize("n", range(7))
def test_neighbors_and_class_follow_the_definitions(n):
    for reach in small.reaches(n):
        listing = Listing(range(n), reach)
        assert {vertex: listing.neighbors(vertex) for vertex in range(n)} == adjacency(range(n), reach)
        passing = [name for name in CLASSES if not refutes(listing.check_class, name, name == "pca")]
        assert passing == [class_of_order(reach)]


@pytest.mark.parametrize(("vertices", "reach"), [("aa", [1, 0]), ("ab", [0]), ("a", [0, 0])])
def test_each_vertex_is_listed_once_with_one_reach(vertices, reach):
    assert refutes(Listing, vertices, reach)


def test_sums_tell_apart_regular_rings_that_differ_in_order_alone():
    rng = Random(1)
    for n, steps in [(7, 1), (7, 2), (8, 2), (8, 3)]:
        ring, graph = Listing(range(n), [steps] * n), adjacency(range(n), [steps] * n)
        for order in [*(rng.sample(range(n), n) for _ in range(1500)), range(n - 1, -1, -1)]:
            differs = adjacency(order, ring.reach) != graph
            assert refutes(Listing(order, ring.reach).check_extends, ring, None, set()) == differs


def test_the_static_check_ties_an_order_to_its_graph_and_narrowest_class():
    for reach, graph_class, witness in small.states(5):
        graph = adjacency(range(5), reach)
        obstruction = witness and (witness.kind, witness.vertices)
        for claimed in CLASSES:
            assert refutes(check_order, graph, range(5), reach, claimed, obstruction) == (claimed != graph_class)
        for wrong in (with_vertex(graph, 0, graph[0] ^ {3}), without(graph, 2), graph | {5: set()}):
            assert refutes(check_order, wrong, range(5), reach, graph_class, obstruction)


@pytest.mark.parametrize("obstruction", [None, ("wheel4", "abcab"), ("tent", "abcdef")])
def test_three_covering_arcs_alone_do_not_prove_pca(obstruction):
    assert refutes(check_order, adjacency("abc", [1, 1, 1]), "abc", [1, 1, 1], "pca", obstruction)
