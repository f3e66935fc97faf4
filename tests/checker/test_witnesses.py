from itertools import combinations, product

import pytest

from arcstream_checker import Refuted, check_witness
from tests.oracle import CLASSES, KINDS, class_of, is_witness, shape, with_vertex, without


def short_shapes():
    for kind, size in product(KINDS, range(11)):
        edges, outside = shape(kind, size)
        if outside:
            yield (kind, size), ({i: {j for j in range(size) if {i, j} in edges} for i in range(size)}, set(outside))


SHAPES = dict(short_shapes())


def passes(graph, kind, vertices, graph_class):
    try:
        check_witness(graph, kind, vertices, graph_class)
    except Refuted:
        return False
    return True


@pytest.mark.parametrize("size", [4, 5, 6, pytest.param(7, marks=pytest.mark.exhaustive)])
def test_a_kind_passes_for_exactly_the_classes_that_it_is_minimal_outside(size):
    for kind in [kind for kind, vertices in SHAPES if vertices == size]:
        graph = SHAPES[kind, size][0]
        for width, graph_class in enumerate(CLASSES, 1):
            inside = CLASSES[:width]
            minimal = all(class_of(without(graph, vertex)) in inside for vertex in graph)
            assert passes(graph, kind, range(size), graph_class) == (minimal and class_of(graph) not in inside)


@pytest.mark.parametrize(("kind", "size"), SHAPES)
def test_a_shape_passes_only_under_its_own_name_and_classes(kind, size):
    graph = SHAPES[kind, size][0]
    for named in [*KINDS, "", "Claw"]:
        for graph_class in [*CLASSES, "p", ""]:
            assert passes(graph, named, range(size), graph_class) == is_witness(graph, named, range(size), graph_class)


@pytest.mark.parametrize(("kind", "size"), SHAPES)
def test_one_edge_more_or_less_is_refuted(kind, size):
    graph, outside = SHAPES[kind, size]
    for u, v in combinations(graph, 2):
        assert not passes(with_vertex(graph, u, graph[u] ^ {v}), kind, range(size), min(outside))


@pytest.mark.parametrize(
    ("kind", "vertices", "reason"),
    [
        ("claw", [0, 1, 1, 1], "names a vertex twice"),
        ("claw", [0, 1, 2, 9], "9 is not in the graph"),
        ("hole", [], "no witness of kind 'hole' has 0 vertices"),
        ("hole", [0, 1], "no witness"),
        ("\x1b[2J", [0], r"\\x1b"),
    ],
)
def test_the_reason_names_the_fault(kind, vertices, reason):
    with pytest.raises(Refuted, match=reason):
        check_witness(SHAPES["claw", 4][0], kind, vertices, "pig")


def test_two_cycles_are_no_hole():
    square = SHAPES["hole", 4][0]
    graph = square | {vertex + 4: {other + 4 for other in near} for vertex, near in square.items()}
    assert not passes(graph, "hole", range(8), "pig")
