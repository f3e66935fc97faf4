"""No valid stream makes a repairing graph slow, or its verdicts large."""

from collections import deque

import pytest

from arcstream.core.processor import Processor
from arcstream.repair import RepairingGraph, claims
from arcstream_checker.partition import Partition
from arcstream_schemas.codec import decode_verdict
from arcstream_schemas.records import Record
from arcstream_schemas.updates import read_update
from tests.engine.test_steps import steps_of
from tests.logs import decided, entries, insert
from tests.repair import costly
from tests.repair.test_graph import ring

plain_only = pytest.mark.skipif(not claims.__file__.endswith(".py"), reason="compiled code has no lines to count")
RULES = {"repair": {"on_conflict": "repair"}, "tolerance": {"tolerance": 0.3}}
SMALL = {costly.random_junk: 60, costly.linked_junk_beside_a_ring: 520}
"""Sizes other than 240. Random junk is slow to count, and what is junk depends on a ring's size up to 512."""


def with_rules(updates, rules="repair"):
    return [{"graph": "g", "op": "create", **RULES[rules]}, *updates]


@plain_only
@pytest.mark.slow
@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("stream", costly.STREAMS)
def test_four_times_the_input_takes_at_most_six_times_the_steps(stream, rules, monkeypatch):
    monkeypatch.setattr(claims, "MOST_LIGHT", 100)

    def steps(size):
        log = entries(with_rules(stream(size), rules))
        return steps_of(lambda: deque(Processor(snapshot_interval=0).decide(log)))

    size = SMALL.get(stream, 240)
    assert steps(4 * size) <= 6 * steps(size)


@pytest.mark.parametrize("stream", costly.STREAMS)
def test_the_verdicts_are_true_and_at_most_five_times_as_long_as_the_updates(stream):
    log, checker = entries(with_rules(stream(200 if stream is costly.random_junk else 600))), Partition(0, {3: 0})
    verdicts = [value for output in Processor().decide(log) for value in output.verdicts]
    for entry, value in zip(log, verdicts, strict=True):
        checker.check_verdict(read_update(None, entry.value), decode_verdict(value))
    assert sum(map(len, verdicts)) <= 5 * sum(len(entry.value) for entry in log)


def test_a_ring_that_is_open_for_a_moment_is_not_lost_to_its_strays():
    decided(with_rules(costly.strays_beside_a_small_ring(2000)), processor := Processor())
    assert (len(processor.graphs["g"].graph), processor.quarantined) == (40, 2000)


def test_junk_in_pairs_does_not_open_even_a_small_ring():
    junk = [insert(f"j{at}", *([f"j{at - 1}"] if at % 2 else [])) for at in range(20)]
    decided(with_rules([*costly.ring([*"abcdefghijkl"]), *junk]), processor := Processor())
    assert sorted(processor.graphs["g"].graph) == [*"abcdefghijkl"]


def star(leaves):
    graph = RepairingGraph()
    for leaf in range(leaves):
        graph.insert(leaf)
    assert not graph.insert("hub", range(leaves))
    return graph


def test_a_heavy_vertex_that_would_fit_waits_for_a_check():
    graph = RepairingGraph()
    ring(graph, 30, 2)
    strays = [f"stray{at}" for at in range(claims.MOST_LIGHT)]
    assert not any(map(graph.insert, strays)) and not graph.insert("hub", [0, 1, 2, 3, 15, *strays])
    assert graph.remove(15).admitted == [] and graph.witness_against("hub") is None
    assert "hub" in graph.settle().admitted


@plain_only
def test_the_remedy_of_a_hub_costs_its_degree():
    small, large = star(200), star(800)
    assert steps_of(lambda: large.remedy("hub")) <= 5 * steps_of(lambda: small.remedy("hub"))


def test_a_caller_that_is_late_gets_the_processor_back():
    records = [Record(at, None, entry.value) for at, entry in enumerate(entries(costly.line([*map(str, range(99))])))]
    assert len(Processor().process(records, is_late=lambda: True).verdicts) == 16
    assert len(Processor().process(records, is_late=lambda: False).verdicts) == 99
