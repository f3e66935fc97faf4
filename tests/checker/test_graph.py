"""Soundness by exhaustion: on small graphs, every proof that passes proves something true."""

from itertools import permutations, product

import pytest

from arcstream_checker import Refuted
from arcstream_checker.listing import Listing
from arcstream_schemas.events import Proof, Witness
from tests.checker import small
from tests.oracle import adjacency, class_of, class_of_order, subsets, with_vertex, without

exhaustive = pytest.mark.exhaustive


def passes(state, op, vertex, near, proof, wanted):
    """Whether the proof passes. If it does, the checker must hold the wanted graph, in a round order, in its class."""
    graph = small.checked(state)
    try:
        graph.check_update(op, vertex, sorted(near), [], proof)
    except Refuted:
        return False
    listing = graph.order.listing()
    assert small.held_by(graph) == adjacency(listing.vertices, listing.reach) == wanted
    assert graph.graph_class == class_of(wanted) == class_of_order(listing.reach)
    assert graph.order.lines == listing.reach.count(0)
    return True


def places(vertices, near):
    """Every place, but that a side is named with a vertex outside `near` only once."""
    choices = [None, *near, *sorted(set(vertices) - near)[:1]]
    return product(choices, choices, range(len(near) + 2))


def obstructions(graph):
    found = small.obstruction_in(graph)
    return [None, found] if found else [None]


@pytest.mark.parametrize("n", [0, 1, 2, 3, 4, pytest.param(5, marks=exhaustive)])
def test_no_place_admits_a_false_insertion(n):
    passed = 0
    for state, near in product(small.states(n), map(set, subsets(range(n)))):
        wanted = with_vertex(adjacency(range(n), state[0]), n, near)
        for (after, before, left), obstruction in product(places(range(n), near), obstructions(wanted)):
            proof = Proof(after=after, before=before, left=left, obstruction=obstruction)
            passed += passes(state, "insert", n, near, proof, wanted)
    assert passed > n


@pytest.mark.parametrize("n", [1, 2, 3, 4, pytest.param(5, marks=exhaustive)])
def test_no_place_admits_a_false_replacement(n):
    passed = 0
    for state, vertex in product(small.states(n), range(n)):
        for near in map(set, subsets(sorted(set(range(n)) - {vertex}))):
            wanted = with_vertex(adjacency(range(n), state[0]), vertex, near)
            for (after, before, left), obstruction in product(places(range(n), near), obstructions(wanted)):
                proof = Proof(after=after, before=before, left=left, obstruction=obstruction)
                passed += passes(state, "replace", vertex, near, proof, wanted)
    assert passed >= n


@pytest.mark.parametrize("n", range(1, 7))
def test_every_vertex_of_every_order_can_be_put_back_where_it_was(n):
    for state, vertex in product(small.states(n), range(n)):
        reach, _, obstruction = state
        graph = adjacency(range(n), reach)
        left = len(graph[vertex]) - reach[vertex]
        after, before = (vertex - 1) % n if left else None, (vertex + 1) % n if reach[vertex] else None
        proof = Proof(after=after, before=before, left=left, obstruction=obstruction)
        assert passes(state, "replace", vertex, graph[vertex], proof, graph)


@pytest.mark.parametrize("n", [*range(1, 7), pytest.param(7, marks=exhaustive)])
def test_the_class_after_a_removal_is_the_true_one_even_with_a_stale_obstruction(n):
    outcomes = set()
    for state, vertex in product(small.states(n), range(n)):
        wanted = without(adjacency(range(n), state[0]), vertex)
        for obstruction in [state[2], *obstructions(wanted)]:
            if passes(state, "remove", vertex, set(), Proof(obstruction=obstruction), wanted):
                outcomes.add((state[1], class_of(wanted)))
    assert ("pig", "pig") in outcomes
    assert n < 6 or {("pca", "pca"), ("pca", "phca"), ("phca", "phca"), ("phca", "pig")} <= outcomes


@pytest.mark.parametrize("n", range(2, 7))
def test_only_swaps_that_keep_the_graph_pass(n):
    for state in small.states(n):
        graph = adjacency(range(n), state[0])
        for x, y in permutations(range(n), 2):
            held = small.checked(state)
            twins = graph[x] | {x} == graph[y] | {y}
            try:
                held.order.swap([(x, y)])
            except Refuted:
                assert not twins or len(graph[x]) == n - 1
            else:
                assert twins
                assert small.held_by(held) == graph


@pytest.mark.parametrize("n", [0, 1, 2, 3, pytest.param(4, marks=exhaustive)])
def test_a_whole_order_passes_exactly_if_it_is_of_the_right_graph_and_class(n):
    for state, near in product(small.states(n), map(set, subsets(range(n)))):
        wanted = with_vertex(adjacency(range(n), state[0]), n, near)
        obstruction = small.obstruction_in(wanted)
        for order, reach in product(permutations(range(n + 1)), small.reaches(n + 1)):
            true = adjacency(order, reach) == wanted and class_of_order(reach) == class_of(wanted)
            proof = Proof(order=list(order), reach=list(reach), obstruction=obstruction)
            assert passes(state, "insert", n, near, proof, wanted) == true


@pytest.mark.parametrize("n", [1, 2, 3, 4, pytest.param(5, marks=exhaustive)])
def test_a_snapshot_is_adopted_exactly_if_it_is_of_the_right_graph_and_class(n):
    for state, order, reach in product(small.states(n), permutations(range(n)), small.reaches(n)):
        graph, wanted = small.checked(state), adjacency(range(n), state[0])
        true = adjacency(order, reach) == wanted and class_of_order(reach) == state[1]
        try:
            graph.adopt(Listing(order, reach), state[1], state[2])
        except Refuted:
            assert not true
        else:
            assert true
            assert graph.order.matches(Listing(order, reach))


PATH = ((1, 1, 0), "pig", None)
SQUARE = ((1, 1, 1, 1), "phca", None)
CLOSING = Proof(after=2, before=0, left=1)


def test_a_proved_update_is_still_refuted_outside_the_limit():
    with pytest.raises(Refuted, match="held to pig, but has become phca"):
        small.checked(PATH, "pig").check_update("insert", 3, [0, 2], [], CLOSING)
    wheel = Proof(after=1, before=2, left=2, obstruction=Witness("wheel4", [0, 1, 2, 3, 4]))
    small.checked(SQUARE, "pca").check_update("insert", 4, [0, 1, 2, 3], [], wheel)
    with pytest.raises(Refuted, match="held to phca, but has become pca"):
        small.checked(SQUARE, "phca").check_update("insert", 4, [0, 1, 2, 3], [], wheel)


def test_a_hole_rejects_only_in_a_graph_held_to_pig():
    hole = Witness("hole", [0, 1, 2, 3])
    small.checked(PATH, "pig").check_update("insert", 3, [0, 2], [], hole)
    with pytest.raises(Refuted, match="not a minimal graph outside phca"):
        small.checked(PATH, "phca").check_update("insert", 3, [0, 2], [], hole)


def test_a_witness_is_held_against_the_attempted_graph_and_leaves_no_trace():
    graph = small.checked(((1, 2, 1, 0), "pig", None))
    before = small.held_by(graph)
    graph.check_update("remove_edge", 2, [3], [], Witness("claw", [1, 0, 2, 3]))
    assert small.held_by(graph) == before
    with pytest.raises(Refuted, match="2 and 3 are adjacent"):
        graph.check_update("replace", 0, [1], [], Witness("claw", [1, 0, 2, 3]))


@pytest.mark.parametrize(
    ("op", "vertex", "listed", "proof", "reason"),
    [
        ("insert", 3, [0, 2], Proof(after=2, before=0, left=1, order=[0, 1, 2, 3], reach=[1] * 4), "both a whole"),
        ("insert", 3, [0, 2], Proof(after=2, before=0, left=1, order=[0, 1, 2, 3]), "without the other"),
        ("insert", 3, [2], Proof(after=3, left=1), "3 is not in the graph"),
        ("insert", 3, [2], Proof(after=2, left=1, swaps=[(0, 9)]), "9 is not in the graph"),
        ("insert", 3, [2], Proof(after=2, left=10**30), "does not fit"),
        ("insert", 3, [2], Proof(order=[0, 1, 2, 3], reach=[1, 1, 10**30, 0]), "not round"),
        ("insert", 3, [], Proof(order=[0, 1, 2, 4], reach=[1, 1, 0, 0]), "exactly the graph's vertices"),
        ("remove", 0, [], Proof(after=1), "a vertex that is removed"),
        ("remove", 0, [], Witness("claw", [0, 1, 2, 3]), "never rejected"),
        ("add_edge", 0, [1], Proof(before=1), "changes no edge"),
        ("remove_edge", 0, [2], Witness("claw", [0, 1, 2, 3]), "changes no edge"),
    ],
)
def test_malformed_evidence_is_refuted(op, vertex, listed, proof, reason):
    with pytest.raises(Refuted, match=reason):
        small.checked(PATH).check_update(op, vertex, listed, [], proof)
