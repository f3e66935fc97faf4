import random

import pytest

from arcstream.core.alignment import align, edges_of
from arcstream.core.processor import Processor
from arcstream_engine import DynamicGraph
from arcstream_schemas.codec import encode
from arcstream_schemas.records import Entry


def ring(order, reach=1):
    steps = [step for step in range(-reach, reach + 1) if step]
    return {name: {order[(at + step) % len(order)] for step in steps} for at, name in enumerate(order)}


def line(places, reach):
    return {a: {b for b in places if a != b and abs(places[a] - places[b]) <= reach} for a in places}


def aligned(before, after):
    """The updates, which a processor must all accept, and so reach `after`."""
    processor = Processor(snapshot_interval=0)

    def apply(updates):
        outputs = [*processor.decide([Entry(None, encode(update, "json"), 0) for update in updates])]
        assert not any(output.rejected or output.invalid or output.ignored for output in outputs)
        return updates

    apply([*align("g", {}, before)])
    graph = processor.graphs["g"].graph
    updates = apply([*align("g", before, after, DynamicGraph.restore(graph.export()))])
    assert edges_of(processor.graphs["g"]) == after
    return [(update.op, update.vertex) for update in updates]


def test_the_same_graph_takes_no_update():
    assert aligned(ring("abcde"), ring("abcde")) == []


def test_a_vertex_that_moved_takes_one_update_though_many_rows_changed():
    places = {f"v{at}": at for at in range(40)}
    assert aligned(line(places, 4), line(places | {"v7": 30.5}, 4)) == [("replace", "v7")]


def test_one_pair_takes_an_edge_update():
    path = line({name: at for at, name in enumerate("abcde")}, 1)
    assert [op for op, _ in aligned(path, ring("abcde")) + aligned(ring("abcde"), path)] == ["add_edge", "remove_edge"]


def test_where_every_order_of_changes_leaves_the_class_a_vertex_leaves_and_comes_back():
    updates = aligned(ring("abcdefghijkl"), ring("gbcdefahijkl"))
    assert sorted(op for op, _ in updates) == ["insert", "remove", "replace"]
    assert len([*align("g", ring("abcdefghijkl"), ring("gbcdefahijkl"))]) == 2


@pytest.mark.parametrize("seed", range(40))
def test_any_graph_of_the_class_is_reached_without_a_rejection(seed):
    rng = random.Random(seed)

    def some_graph():
        names = rng.sample([f"v{at}" for at in range(24)], rng.randint(9, 24))
        return rng.choice([ring(names, rng.randint(1, 3)), line({name: rng.uniform(0, 20) for name in names}, 3)])

    aligned(some_graph(), some_graph())
