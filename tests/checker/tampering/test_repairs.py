"""What format 2 adds, forged: moves, evictions, admissions, the quarantine, sources and the format itself."""

from copy import deepcopy
from functools import cache
from random import Random

import pytest

from arcstream.core.processor import Processor
from arcstream_checker import Refuted, quarantine
from arcstream_checker.partition import Partition
from arcstream_schemas.codec import decode_verdict, encode, parse
from arcstream_schemas.records import Record
from arcstream_schemas.updates import read_update
from tests.checker.logs import Log, sealed
from tests.checker.tampering.forgery import altered_witness, each, found, lacking, other, replaced
from tests.logs import CLAW, decided, insert
from tests.oracle import is_witness
from tests.repair.model import Model, random_stream

ROUNDS = 40


@cache
def repaired(seed):
    """A log whose truths are the model after each update. A fifth of the updates have a source."""
    rng, updates = Random(seed), [*random_stream(seed, 50, 9)]
    model, log = Model(updates[0]["class"], updates[0]["unknown_neighbors"]), Log([], [], [], [])
    processor = Processor(snapshot_interval=8)
    for offset, update in enumerate(updates):
        sourced = {"source": rng.choice("st"), "sequence": offset} if rng.random() < 0.2 else {}
        log.updates.append(Record(offset, None, encode(update | sourced)))
        output = processor.process(log.updates[-1:])
        log.verdicts.append(parse(output.verdicts[0]))
        log.snapshots += [parse(record.value) for record in output.snapshots]
        if offset and model.error(update) is None:
            model.follow(update, log.verdicts[-1])
        log.truths.append(deepcopy(model))
    return log


def forgeries(tamper, stream):
    """A tampering edits a copy in place. It gives False if it does not apply, or leaves the event true."""
    rng, count = Random(tamper.__name__), 0
    for _ in range(ROUNDS * 2000):
        log = repaired(rng.randrange(60))
        events = getattr(log, stream)
        at = rng.randrange(len(events))
        altered = parse(encode(events[at]))
        if tamper(rng, altered, log.truths[altered["offset"]]) is not False and altered != events[at]:
            yield log, at, altered
            count += 1
            if count == ROUNDS:
                return
    pytest.fail(f"{tamper.__name__} applied only {count} times")


def pick(rng, entries):
    return rng.choice(entries) if entries else {}


def moves_of(verdict):
    return verdict.get("proof", {}).get("moves", [])


def is_confirmation(move, verdict, model):
    """Such a move can be left out or repeated with no untruth. test_checks.py forges those."""
    put_out = [entry["vertex"] for entry in verdict.get("evicted", [])]
    is_witness_alone = verdict["op"] == "check" and move["op"] == "remove" and [*move["proof"]] == ["obstruction"]
    return is_witness_alone and move["vertex"] not in {*model.kept, *put_out}


def net_change(rng, verdict):
    return verdict.get(rng.choice(["evicted", "admitted"]), [])


def forge_witness(rng, entry, model):
    if not entry.get("witness"):
        return False
    entry["witness"] = altered_witness(rng, entry["witness"], sorted(model.claimed))
    return not is_witness(model.kept_with(entry["vertex"]), *entry["witness"].values(), model.limit)


def a_change_is_hidden(rng, verdict, model):
    verdict.pop(rng.choice(["evicted", "admitted"]), None)


def a_change_is_doubled_or_cut(rng, verdict, model):
    entries = net_change(rng, verdict)
    entries[:1] = entries[:1] * rng.choice([0, 2])


def a_change_names_another_vertex(rng, verdict, model):
    pick(rng, net_change(rng, verdict))["vertex"] = rng.choice([*model.claimed, "ghost"])


def a_change_is_made_up(rng, verdict, model):
    vertex = rng.choice([*model.claimed, "ghost"])
    field, entry = rng.choice([("admitted", {}), ("evicted", {"witness": {"kind": "claw", "vertices": [vertex]}})])
    verdict.setdefault(field, []).append({"vertex": vertex, **entry})


def an_eviction_has_a_false_witness(rng, verdict, model):
    return forge_witness(rng, pick(rng, verdict.get("evicted")), model)


def a_rejection_has_a_false_witness(rng, verdict, model):
    return "vertex" in verdict and forge_witness(rng, verdict, model)


def a_move_is_left_out_or_doubled(rng, verdict, model):
    moves = moves_of(verdict)
    at = rng.randrange(len(moves) or 1)
    is_step = bool(moves) and not is_confirmation(moves[at], verdict, model)
    moves[at : at + 1] = moves[at : at + 1] * rng.choice([0, 2])
    return is_step


def a_move_has_another_vertex_or_op(rng, verdict, model):
    field, choices = rng.choice([("vertex", [*model.claimed, "ghost"]), ("op", ["insert", "remove", "replace"])])
    pick(rng, moves_of(verdict))[field] = rng.choice(choices)


def a_move_has_a_false_proof(rng, verdict, model):
    proof = pick(rng, moves_of(verdict)).get("proof", {})
    proof.update(rng.choice([{"left": proof.get("left", 0) + 1}, {"after": "ghost"}, {"moves": []}]))


def moves_come_with_a_place(rng, verdict, model):
    if moves_of(verdict):
        verdict["proof"]["left"] = 1


def a_vertex_in_quarantine_is_called_accepted(rng, verdict, model):
    if verdict["verdict"] == "rejected":
        del verdict["witness"]
        verdict.update(verdict="accepted", proof=verdict.get("proof", {}))


def a_neighbour_in_quarantine_is_called_ignored(rng, verdict, model):
    verdict["ignored"] = verdict.get("ignored", []) + sorted(model.claimed.keys() - model.kept)[:1] or None
    return verdict["ignored"] is not None


def an_update_is_called_a_duplicate_or_too_much(rng, verdict, model):
    code = rng.choice(["duplicate", "too_many_sources", "quarantine_full"])
    forged = lacking(verdict, "proof", "evicted", "admitted", "ignored", *["witness"] * (code != "quarantine_full"))
    verdict.clear()
    verdict.update(forged, verdict="invalid", error={"code": code, "message": ""})


def a_later_update_is_said_to_be_read_under_format_1(rng, verdict, model):
    forged = lacking(verdict, "proof", "evicted", "admitted", "ignored", "witness")
    verdict.clear()
    verdict.update(forged, v=1, verdict="invalid", error={"code": "malformed", "message": ""})
    return verdict["offset"] > 0


def the_format_is_lowered(rng, event, model):
    event["v"] = 1


@each(
    a_change_is_hidden,
    a_change_is_doubled_or_cut,
    a_change_names_another_vertex,
    a_change_is_made_up,
    an_eviction_has_a_false_witness,
    a_rejection_has_a_false_witness,
    a_move_is_left_out_or_doubled,
    a_move_has_another_vertex_or_op,
    a_move_has_a_false_proof,
    moves_come_with_a_place,
    a_vertex_in_quarantine_is_called_accepted,
    a_neighbour_in_quarantine_is_called_ignored,
    an_update_is_called_a_duplicate_or_too_much,
    a_later_update_is_said_to_be_read_under_format_1,
    the_format_is_lowered,
)
def test_a_forged_verdict_is_the_one_finding(tamper):
    for log, at, altered in forgeries(tamper, "verdicts"):
        assert found(log.audit(replaced(log.verdicts, at, altered))) == [("g", at)], altered


def a_vertex_is_left_out_or_doubled(rng, snapshot, model):
    entries = snapshot.get("quarantine", [])
    entries[:1] = entries[:1] * rng.choice([0, 2])


def a_vertex_is_renamed(rng, snapshot, model):
    pick(rng, snapshot.get("quarantine"))["vertex"] = rng.choice([*model.claimed, "ghost"])


def an_overlap_is_lost_added_or_doubled(rng, snapshot, model):
    near = pick(rng, snapshot.get("quarantine")).get("neighbors", [])
    near[:1] = rng.choice([[], [*near[:1], rng.choice([*model.claimed, "ghost"])]])


def a_witness_is_false(rng, snapshot, model):
    return forge_witness(rng, pick(rng, snapshot.get("quarantine")), model)


def waiting_is_flipped(rng, snapshot, model):
    entry = pick(rng, snapshot.get("quarantine"))
    entry["waiting"] = not entry.get("waiting")


def a_count_is_raised(rng, snapshot, model):
    field = rng.choice(["evictions", "admissions"])
    snapshot[field] = snapshot.get(field, 0) + 1


def the_rule_is_changed(rng, snapshot, model):
    snapshot["on_conflict"] = other(rng, ["reject", "repair"], snapshot.get("on_conflict", "reject"))


def a_sequence_is_changed_lost_or_made_up(rng, snapshot, model):
    last = snapshot.setdefault("sources", {}).setdefault("g", {})
    source = rng.choice("st")
    if last.pop(source, None) is None or rng.random() < 0.5:
        last[source] = rng.randrange(100, 200)


@each(
    a_vertex_is_left_out_or_doubled,
    a_vertex_is_renamed,
    an_overlap_is_lost_added_or_doubled,
    a_witness_is_false,
    waiting_is_flipped,
    a_count_is_raised,
    the_rule_is_changed,
    a_sequence_is_changed_lost_or_made_up,
    the_format_is_lowered,
)
def test_a_forged_snapshot_is_found(tamper):
    for log, at, altered in forgeries(tamper, "snapshots"):
        findings = found(log.audit(snapshots=replaced(log.snapshots, at, sealed(altered))))
        assert findings == [(altered["graph"], altered["offset"])], altered


def test_a_checkpoint_without_its_sources_is_found():
    log = repaired(0)
    at = next(at for at, snapshot in enumerate(log.snapshots) if snapshot["graph"] is None)
    alone = sealed(log.snapshots[at + 1] | {"part": 0, "parts": 1})
    snapshots = [*log.snapshots[:at], alone, *log.snapshots[at + 2 :]]
    assert found(log.audit(snapshots=snapshots)) == [(None, alone["offset"])]


def test_true_logs_have_no_finding():
    assert not any(repaired(seed).audit().findings for seed in range(60))


@pytest.mark.skipif(not quarantine.__file__.endswith(".py"), reason="compiled code cannot be patched")
def test_a_full_quarantine_is_derived_again(monkeypatch):
    updates = [{"graph": "g", "op": "create", "on_conflict": "repair"}, *CLAW, insert("d", "hub")]
    processor, checker = Processor(), Partition()
    verdicts = decided(updates[:-1], processor)
    processor.graphs["g"].repairing._capacity = 1
    (full,) = decided(updates[-1:], processor)
    assert (full.verdict, full.error.code, full.witness.kind) == ("invalid", "quarantine_full", "claw")
    for update, verdict in zip(updates, verdicts, strict=False):
        checker.check_verdict(read_update(None, encode(update)), verdict)
    last = read_update(None, encode(updates[-1]))
    with pytest.raises(Refuted, match="said to be full"):
        checker.check_verdict(last, full)
    monkeypatch.setattr(quarantine, "MAX_QUARANTINED", 1)
    assert checker.check_verdict(last, full)
    forged = parse(encode(full)) | {"witness": {"kind": "claw", "vertices": ["hub", "a", "c", "d"]}}
    with pytest.raises(Refuted, match="no claw"):
        checker.check_verdict(last, decode_verdict(encode(forged)))


@pytest.mark.exhaustive
def test_the_quarantine_of_a_log_is_full_at_its_stated_limit():
    square = [insert("a"), insert("b", "a"), insert("c", "b"), insert("d", "c", "a")]
    strays = [insert(f"s{number}") for number in range(100_001)]
    updates, checker = [{"graph": "g", "op": "create", "on_conflict": "repair"}, *square, *strays], Partition()
    verdicts = decided(updates)
    assert (verdicts[-2].verdict, verdicts[-1].error.code) == ("rejected", "quarantine_full")
    assert all(checker.check_verdict(read_update(None, encode(u)), v) for u, v in zip(updates, verdicts, strict=True))
