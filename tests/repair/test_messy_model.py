"""Reports, tolerance and expiry mixed with every other update, against the slow model, the oracle and the checker."""

from collections import Counter
from copy import deepcopy

import pytest

from arcstream.core.alignment import edges_of
from arcstream.core.processor import Processor
from arcstream.core.rebuild import entries_of
from arcstream.core.tally import Tally
from arcstream.diagnosis.attempt import gather
from arcstream.repair import claims
from arcstream_checker.partition import Partition
from arcstream_engine import DynamicGraph
from arcstream_schemas.codec import decode_snapshot, decode_verdict, encode
from arcstream_schemas.records import Record
from arcstream_schemas.updates import read_update
from tests.logs import decided, entries
from tests.oracle import CLASSES, near_miss_size
from tests.repair.messy import Claimed, messy_rules, messy_stream
from tests.repair.test_model import narrowest


def state_by_definition(held, vertex, tolerance):
    state, near = held.graph.export(), {other for other in held.neighbors(vertex) if other in held.graph}
    assert not DynamicGraph.restore(state).insert(vertex, [*near])
    if tolerance is None:
        return "quarantine"
    least = near_miss_size(state, near, lambda chosen: DynamicGraph.restore(state).insert(vertex, [*chosen]))
    return "tolerated" if least <= max(2, tolerance * len(near)) else "quarantine"


def run_against_the_model(seed, length, size):
    rules, (create, *updates) = messy_rules(seed), messy_stream(seed, length, size)
    rejects, allowed = rules.get("on_conflict") == "reject", CLASSES[: CLASSES.index(rules["class"]) + 1]
    model, processor, checker, tally, seen = (
        Claimed(rules),
        Processor(snapshot_interval=1),
        Partition(0, {3: 0}),
        Tally(),
        Counter(),
    )
    passed = set()
    for offset, update in enumerate([create, *updates]):
        output = processor.process([Record(offset, None, encode(update))])
        verdict, held = decode_verdict(output.verdicts[0]), processor.graphs["g"]
        checker.check_verdict(read_update(None, encode(update)), verdict)
        for record in output.snapshots:
            checker.check_snapshot(decode_snapshot(record.value))
        if offset == 0:
            continue
        assert [entry.vertex for entry in verdict.expired or ()] == model.expire(update, update["time"])
        assert (verdict.error and verdict.error.code) == model.error(update)
        if verdict.error is None and update["op"] != "check":
            after = deepcopy(model) if rejects else model
            after.apply(update, update["time"])
            if rejects:
                assert verdict.accepted == (narrowest(after.graph()) in allowed)
            model = after if verdict.accepted else model
            if verdict.accepted or not rejects:
                (passed.add if verdict.accepted and update["op"] != "remove" else passed.discard)(update["vertex"])
        assert edges_of(held) == model.graph() and {v: {*names} for v, names in held.reports().items()} == model.lists
        assert ("rules" in update and update["rules"] != rules) == bool(verdict.rules_differ)

        passed -= {entry.vertex for entry in verdict.evicted or ()} | {e.vertex for e in verdict.expired or ()}
        passed |= {entry.vertex for entry in verdict.admitted or ()}
        assert passed == {*held.graph, *held.tolerated()}
        if not rejects:
            tally.add(verdict)
            assert (tally.quarantined, tally.tolerated) == ({*held.quarantine()}, {*held.tolerated()})
        if update["op"] == "check" and size <= 12:
            for vertex in *held.tolerated(), *held.quarantine():
                assert held.repairing.state_of(vertex) == state_by_definition(held, vertex, rules.get("tolerance"))
        seen.update(name for name in ("near_miss", "tolerated", "evicted", "expired") if getattr(verdict, name))
    return seen


@pytest.mark.parametrize(
    ("size", "seeds", "length"),
    [
        (7, 30, 70),
        (12, 24, 110),
        *(pytest.param(size, 500, 10 * size, marks=pytest.mark.exhaustive) for size in (7, 9, 12, 30)),
    ],
)
def test_the_graph_is_what_was_claimed_and_after_a_check_each_vertex_is_in_its_defined_state(size, seeds, length):
    seen = sum((run_against_the_model(seed, length, size) for seed in range(seeds)), Counter())
    assert len(seen) == 4


@pytest.mark.skipif(not claims.__file__.endswith(".py"), reason="compiled code cannot be patched")
@pytest.mark.parametrize("seeds", [12, pytest.param(400, marks=pytest.mark.exhaustive)])
def test_all_of_that_holds_where_most_vertices_are_heavy(seeds, monkeypatch):
    monkeypatch.setattr(claims, "MOST_LIGHT", 2)
    monkeypatch.setattr(claims, "OVERLAPS_FOR_EACH_STEP", 2)
    for seed in range(seeds):
        run_against_the_model(seed, 90, 11)
        if seed % 4 == 0:
            test_a_snapshot_at_any_offset_goes_on_with_the_same_bytes(seed)


@pytest.mark.parametrize("seed", [*range(8), *(pytest.param(n, marks=pytest.mark.exhaustive) for n in range(8, 200))])
def test_a_snapshot_at_any_offset_goes_on_with_the_same_bytes(seed):
    log = [Record(offset, None, encode(update)) for offset, update in enumerate(messy_stream(seed, 90, 14))]
    whole, verdicts, checkpoints = Processor(snapshot_interval=0), [], []
    for record in log:
        verdicts += whole.process([record]).verdicts
        checkpoints.append([decode_snapshot(part.value) for part in whole.checkpoint()])
    for offset, parts in enumerate(checkpoints):
        processor, later = Processor(snapshot_interval=0), slice(offset + 1, offset + 9)
        processor.restore(offset, parts)
        assert processor.process(log[later]).verdicts == verdicts[later]
        assert [decode_snapshot(part.value) for part in processor.checkpoint()] == checkpoints[: offset + 9][-1]


@pytest.mark.parametrize("seed", range(20))
def test_the_updates_of_a_checkpoint_rebuild_its_claims_its_reports_its_sources_and_its_clock(seed):
    def facts(processor):
        parts = {part.graph: part for part in (decode_snapshot(record.value) for record in processor.checkpoint())}
        held, clock = processor.graphs["g"], parts["g"].clock
        times = clock and (clock.now_ms, clock.vertices, clock.sources)
        return held.rules, edges_of(held), held.reports(), parts[None].sources, times

    first, second = Processor(), Processor()
    decided(messy_stream(seed, 120, 14), first)
    decided([entry.value for entry in entries_of([decode_snapshot(part.value) for part in first.checkpoint()])], second)
    assert facts(second) == facts(first)


def test_a_diagnosis_of_the_stream_sees_what_a_repairing_graph_holds():
    for seed in (seed for seed in range(30) if messy_rules(seed).get("on_conflict") != "reject"):
        updates, processor = [*messy_stream(seed, 100, 10)], Processor()
        decided(updates, processor)
        assert gather(entries(updates), None, "the stream")[0][0].adjacency == edges_of(processor.graphs["g"])
