"""Explanations and certificates for every vertex of the property tests' streams, against the slow model."""

import json
from collections import Counter
from contextlib import closing
from copy import deepcopy
from itertools import combinations
from random import Random

import pytest
from msgspec import convert, to_builtins

from arcstream.core.processor import Processor
from arcstream.evidence.causes import find_causes
from arcstream.evidence.inquiry import explain_held
from arcstream.evidence.past import Past
from arcstream.stores.sqlite.store import EmbeddedStore
from arcstream_checker import Refuted
from arcstream_checker.certificates import check_certificate
from arcstream_schemas.certificates import Certificate
from arcstream_schemas.codec import decode_verdict, encode
from arcstream_schemas.events import Witness
from arcstream_schemas.records import Record
from tests.logs import entries
from tests.oracle import is_witness
from tests.repair.messy import Claimed, messy_rules, messy_stream
from tests.repair.model import random_stream
from tests.stores.contract import audit


def graph_of(updates, rules):
    """By the slow model."""
    model = Claimed(rules)
    for update in updates:
        if update["op"] in ("insert", "remove") and update["vertex"] in model.vertices:
            model.apply({"op": "remove", "vertex": update["vertex"]}, 0)
        if update["op"] in ("insert", "report") or update["vertex"] in model.vertices:
            model.apply(update if "neighbor" in update else {"neighbors": []} | update, 0)
    return model.graph()


def holds(certificate):
    """By the slow model and the oracle."""
    graph, witness = graph_of([step["update"] for step in certificate["updates"]], certificate), certificate["witness"]
    return (
        certificate["vertex"] in witness["vertices"]
        and graph.keys() == set(witness["vertices"])
        and is_witness(graph, witness["kind"], witness["vertices"], certificate["class"])
    )


def verifies(certificate):
    try:
        check_certificate(convert(certificate, Certificate))
    except Refuted:
        return False
    return True


def forgeries(certificate, rng):
    """Each overlap claimed or withdrawn in one update, and the witness changed in each way."""
    names = certificate["witness"]["vertices"]
    for place, step in enumerate(certificate["updates"]):
        for name in names if step["update"]["op"] in ("insert", "replace", "report") else ():
            forged = deepcopy(certificate)
            update = forged["updates"][place]["update"]
            update["neighbors"] = sorted({*update.get("neighbors", [])} ^ {name})
            yield forged
        if opposite := {"add_edge": "remove_edge", "remove_edge": "add_edge"}.get(step["update"]["op"]):
            forged = deepcopy(certificate)
            forged["updates"][place]["update"]["op"] = opposite
            yield forged
    kinds = rng.sample(["claw", "net", "tent", "hole", "hole_plus_point", "wheel4", "even_antihole"], 2)
    orders = rng.sample(names, len(names)), names[1:], [*names[:-1], "stranger"], [*names[:-1], names[0]]
    for change in *({"kind": kind} for kind in kinds), *({"vertices": order} for order in orders):
        yield certificate | {"witness": certificate["witness"] | change}
    yield certificate | {"class": rng.choice(["pig", "phca", "pca"])}
    yield certificate | {"edges": "both" if certificate["edges"] == "either" else "either"}


def state_in(held, vertex):
    if held.repairing is not None and held.has(vertex):
        return held.repairing.state_of(vertex)
    return "kept" if held.has(vertex) else "absent"


def explain_all(updates, path, every, forge_every):
    """Explains each vertex after every so many updates. Returns counts of what was met."""
    seen, rng, processor, entered, states = Counter(), Random(len(updates)), Processor(snapshot_interval=0), {}, {}
    last_valid, names = {}, sorted({update["vertex"] for update in updates if "vertex" in update})
    with closing(EmbeddedStore(path, create=True)) as store:
        store.append(entries(updates))
        for offset, update in enumerate(updates):
            verdict = decode_verdict(processor.process([Record(offset, None, encode(update))]).verdicts[0])
            held, expired = processor.graphs["g"], [entry.vertex for entry in verdict.expired or ()]
            for name in names:
                if state_in(held, name) != states.get(name, "absent") or name in expired:
                    states[name], entered[name] = state_in(held, name), offset
            last_valid = {name: last for name, last in last_valid.items() if name not in expired}
            if verdict.vertex is not None and verdict.error is None:
                last_valid[verdict.vertex] = verdict
            if offset % every:
                continue
            before = held.snapshot("g", 0)
            for name in names:
                found, last = explain_held(store, "g", name, held, offset), last_valid.get(name)
                is_rejected = held.repairing is None and last is not None and not last.accepted
                if is_rejected and not held.has(name):
                    assert (found.state, found.since.offset) == ("rejected", last.offset)
                else:
                    assert found.state == state_in(held, name)
                    assert (found.since and found.since.offset) == entered.get(name)
                assert found.complete and (found.since is None or found.since.exact)
                is_out = is_rejected or found.state in ("tolerated", "quarantine")
                assert (found.witness is not None or found.waiting) == is_out
                seen.update([found.state, found.since and found.since.cause, found.waiting and "waiting"])
                if found.witness is not None:
                    check_evidence(found, updates, seen, rng if seen["certificates"] % forge_every == 0 else None)
            assert held.snapshot("g", 0) == before
    return seen


def check_evidence(found, updates, seen, rng):
    certificate = json.loads(found.certificate())
    assert holds(certificate) and verifies(certificate)
    for step in certificate["updates"]:
        if "origin" not in step:
            sent = updates[step["offset"]]
            assert all(step["update"].get(name, []) == sent.get(name, []) for name in ("op", "vertex", "neighbors"))
        seen.update([step.get("origin"), step["update"]["op"]])
    names = found.witness.vertices
    if len(names) <= 8:
        assert {frozenset(pair.vertices) for pair in found.pairs} == set(map(frozenset, combinations(names, 2)))
    for pair in found.pairs:
        assert pair.by and all(found.updates[place].update.vertex in pair.vertices for place in pair.by)
        if found.rejected is None:
            check_last_word(pair, found, updates)
    seen.update(["certificates", len(names) > 16 and "long hole"])
    for forged in forgeries(certificate, rng) if rng else ():
        assert verifies(forged) == holds(forged)
        seen["true forgeries" if holds(forged) else "false forgeries"] += 1


def check_last_word(pair, found, updates):
    """No report of either end, which is never invalid here, is newer than the updates that are cited."""
    later = updates[found.updates[pair.by[-1]].offset + 1 : found.offset + 1]
    assert not any(update["op"] == "report" and update["vertex"] in pair.vertices for update in later)


def wide(*values):
    return pytest.param(*values, marks=pytest.mark.exhaustive)


@pytest.mark.parametrize(
    ("size", "seeds", "every", "forge_every"), [(9, 14, 17, 12), wide(7, 300, 1, 20), wide(12, 200, 3, 20)]
)
def test_with_reports_tolerance_and_expiry_each_certificate_verifies_and_no_false_one(
    size, seeds, every, forge_every, tmp_path
):
    seen = Counter()
    for seed in range(seeds):
        seen += explain_all([*messy_stream(seed, 10 * size, size)], tmp_path / f"{seed}.db", every, forge_every)
    print(seen)
    states = "kept tolerated quarantine rejected absent evicted admitted expired"
    assert seen.keys() >= {*states.split(), "report", "replace", "remove_edge", "false forgeries", "true forgeries"}


@pytest.mark.parametrize(
    ("size", "seeds", "every", "forge_every"), [(10, 5, 17, 12), wide(8, 200, 1, 20), wide(24, 100, 5, 20)]
)
def test_under_plain_repair_each_certificate_verifies_and_no_false_one(size, seeds, every, forge_every, tmp_path):
    seen = Counter()
    for seed in range(seeds):
        seen += explain_all([*random_stream(seed, 10 * size, size)], tmp_path / f"{seed}.db", every, forge_every)
    print(seen)
    assert seen.keys() >= {"quarantine", "evicted", "add_edge", "false forgeries"}


@pytest.mark.parametrize(("seeds", "every"), [(10, 4), wide(1500, 1)])
def test_the_updates_that_are_picked_give_any_four_vertices_their_overlaps_also_after_a_trim(seeds, every, tmp_path):
    """Among so few vertices, most edits fall between two reports of their pair."""
    origins, names = Counter(), ["v0", "v1", "v2", "v3"]
    for seed in range(seeds):
        rules, updates, base = messy_rules(seed), [*messy_stream(seed, 60, 4)], 30 if seed % 3 == 1 else -1
        padding = [{"graph": "other", "op": "check", "class": "pca"}] * (999 - base if base > 0 else 0)
        processor = Processor(snapshot_interval=0)
        with closing(EmbeddedStore(tmp_path / f"{seed}.db", create=True)) as store:
            store.append(entries([*padding, *updates]))
            if padding:
                store.trim(0, audit(store, 0).checkpoint)
            for at, update in enumerate(updates):
                processor.process([Record(at, None, encode(update))])
                held, offset = processor.graphs["g"], len(padding) + at
                if at >= base and at % every == 0 and all(map(held.has, names)):
                    past = Past(store, "g", offset, lambda: False, lambda fraction: None)
                    rejected = None if held.repairing else -1
                    _, steps = find_causes(past, past.verdicts(names, offset), Witness("claw", names), rejected)
                    picked = graph_of([to_builtins(step.update) for step in steps], rules)
                    assert picked == {name: set(held.neighbors(name)) for name in names}
                    origins.update(step.origin for step in steps)
    print(origins)
    assert origins.keys() >= {"log", "base"}
