"""Random streams through the processor, against the slow model, the oracle and the checker."""

from collections import Counter

import pytest

from arcstream.core.processor import Processor
from arcstream_checker.partition import Partition
from arcstream_engine import DynamicGraph
from arcstream_schemas.codec import decode_snapshot, decode_verdict, encode, parse
from arcstream_schemas.records import Record
from arcstream_schemas.updates import read_update
from tests.oracle import CLASSES, class_of, is_citation, is_witness
from tests.repair.model import Model, random_stream


def narrowest(graph):
    """By the oracle where that is quick, and else by an engine that has seen no trial and no repair."""
    if len(graph) <= 7:
        return class_of(graph)
    fresh = DynamicGraph()
    fits = all(fresh.insert(vertex, sorted(near), ignore_unknown=True) for vertex, near in graph.items())
    return fresh.graph_class if fits else None


def run_against_the_model(seed, length, size):
    updates = [*random_stream(seed, length, size)]
    model = Model(updates[0]["class"], updates[0]["unknown_neighbors"])
    allowed = CLASSES[: CLASSES.index(model.limit) + 1]
    processor, checker, seen = Processor(snapshot_interval=1), Partition(0, {3: 0}), Counter()
    for offset, update in enumerate(updates):
        output = processor.process([Record(offset, None, encode(update))])
        checker.check_verdict(read_update(None, encode(update)), decode_verdict(output.verdicts[0]))
        for record in output.snapshots:
            checker.check_snapshot(decode_snapshot(record.value))
        if offset == 0:
            continue
        verdict, graph = parse(output.verdicts[0]), processor.graphs["g"].repairing
        assert verdict.get("error", {}).get("code") == model.error(update)
        if model.error(update) is None:
            assert verdict.get("ignored", []) == model.ignored(update)
            model.follow(update, verdict)
        assert {vertex: set(graph.neighbors(vertex)) for vertex in [*graph, *graph.quarantine]} == model.claimed
        assert (set(graph), processor.quarantined) == (model.kept, len(model.claimed) - len(model.kept))
        assert narrowest(model.kept_with()) == verdict["class"] in allowed
        own = [verdict] if verdict["verdict"] == "rejected" and update["op"] != "check" else []
        for entry in [*own, *verdict.get("evicted", ())]:
            claimed, (kind, vertices) = model.kept_with(entry["vertex"]), entry["witness"].values()
            if len(vertices) <= 2:
                assert vertices[0] == entry["vertex"] and is_citation(claimed, kind, vertices)
            else:
                assert is_witness(claimed, kind, vertices, model.limit)
        if update["op"] == "check":
            assert not [vertex for vertex in graph.quarantine if narrowest(model.kept_with(vertex)) in allowed]
        seen.update((update["op"], key) for key in ("evicted", "admitted") if key in verdict)
    return seen


@pytest.mark.parametrize(
    ("size", "seeds", "length"),
    [
        (7, 60, 80),
        (12, 40, 120),
        (30, 12, 300),
        *(pytest.param(size, 1000, 10 * size, marks=pytest.mark.exhaustive) for size in (7, 9, 12, 30)),
    ],
)
def test_kept_and_quarantined_are_what_was_claimed_and_after_a_check_nothing_out_would_fit(size, seeds, length):
    seen = sum((run_against_the_model(seed, length, size) for seed in range(seeds)), Counter())
    for op in "insert", "replace", "add_edge", "remove_edge":
        assert seen[op, "evicted"] and seen[op, "admitted"]
    assert seen["remove", "admitted"]
