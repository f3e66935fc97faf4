"""After a `check`, each vertex in quarantine has a reason that holds. A check that leaves one out is found."""

from collections import Counter

import pytest

from arcstream.core.processor import Processor
from arcstream_checker import Refuted
from arcstream_checker.partition import Partition
from arcstream_schemas.codec import decode_snapshot, decode_verdict, encode, parse
from arcstream_schemas.updates import read_update
from tests import released
from tests.checker.tampering.forgery import lacking
from tests.logs import decided, entries, insert
from tests.oracle import is_witness
from tests.repair import costly
from tests.repair.messy import messy_stream
from tests.repair.model import Model, random_stream

REPAIR = {"graph": "g", "op": "create", "on_conflict": "repair"}
CHECK = {"graph": "g", "op": "check", "class": "pca"}
FROM_THE_START = {3: 0}


def verdicts_of(updates):
    return [parse(encode(verdict)) for verdict in decided(updates)]


def checked(updates, verdicts, format_starts=FROM_THE_START):
    checker = Partition(0, format_starts)
    for update, verdict in zip(updates, verdicts, strict=True):
        checker.check_verdict(read_update(None, encode(update)), decode_verdict(encode(verdict)))
    return checker


def idle(verdict):
    """The verdict of a check that did none of its work."""
    return lacking(verdict, "evicted", "admitted") | {"proof": {}}


def with_moves(verdict, moves):
    bare = lacking(verdict, "proof") | ({"proof": {}} if verdict["verdict"] == "accepted" else {})
    return bare | {"proof": {"moves": moves}} if moves else bare


def a_hub_with_a_second_culprit(leaves):
    """Each x makes a claw at b and another at e. Once b has gone, all are still out, for the other reason."""
    line = costly.line([*"abcdefg"])
    return [REPAIR, *line, *(insert(f"x{at}", "b", "e") for at in range(leaves))]


def test_a_confirmation_is_needed_exactly_if_the_last_witness_has_lapsed():
    seen = Counter()
    for seed in range(70):
        updates = [*random_stream(seed, 60, 9)]
        verdicts, model, last = verdicts_of(updates), Model(updates[0]["class"], updates[0]["unknown_neighbors"]), {}
        for at, (update, verdict) in enumerate(zip(updates, verdicts, strict=True)):
            if at == 0 or model.error(update) is not None:
                continue
            model.follow(update, verdict)
            own = [verdict] if "witness" in verdict and update["op"] != "check" else []
            last |= {entry["vertex"]: entry["witness"] for entry in [*own, *verdict.get("evicted", [])]}
            moves = verdict.get("proof", {}).get("moves", []) if update["op"] == "check" else []
            moved = {*model.kept, *(entry["vertex"] for entry in verdict.get("evicted", []))}
            for move in [move for move in moves if move["vertex"] not in moved and "obstruction" in move["proof"]]:
                vertex, others = move["vertex"], [other for other in moves if other is not move]
                graph, old = model.kept_with(vertex), last[vertex]
                holds = graph.keys() >= {*old["vertices"]} and is_witness(graph, *old.values(), model.limit)
                is_stray = not graph[vertex] and verdict["class"] != "pig"
                forged = [*verdicts[:at], with_moves(verdict, others)]
                if holds or is_stray:
                    checked(updates[: at + 1], forged)
                else:
                    with pytest.raises(Refuted, match=f"no reason that holds, such as '{vertex}'"):
                        checked(updates[: at + 1], forged)
                seen[holds or is_stray] += 1
                last[vertex] = move["proof"]["obstruction"]
    assert min(seen[True], seen[False]) >= 5


def test_a_check_that_leaves_out_strays_which_fit_is_found_in_any_format():
    opened = {"graph": "g", "op": "remove", "vertex": "a"}
    updates = [REPAIR, *costly.ring([*"abcdef"]), *(insert(f"s{at}") for at in range(1000)), opened, CHECK]
    *verdicts, check = verdicts_of(updates)
    assert len(check["admitted"]) == 1000
    with pytest.raises(Refuted, match="leaves 1000 in quarantine with no reason"):
        checked(updates, [*verdicts, idle(check)], {})


@pytest.mark.parametrize(("starts", "version", "is_found"), [({}, 1, False), ({}, 3, True), ({3: 0}, 1, True)])
def test_a_check_without_reasons_passes_only_before_format_3_and_is_counted(starts, version, is_found):
    updates = [*a_hub_with_a_second_culprit(1), insert("y", "a"), {"graph": "g", "op": "remove", "vertex": "y"}]
    verdicts = verdicts_of(updates)
    gone = next(name for name in verdicts[8]["witness"]["vertices"] if name in "acdf")
    updates += [{"graph": "g", "op": "remove", "vertex": gone}, CHECK | {"v": version}]
    *verdicts, check = verdicts_of(updates)
    assert [(move["op"], move["vertex"]) for move in check["proof"]["moves"]] == [("remove", "x0")]
    assert checked(updates, [*verdicts, check], starts).unbacked == 0
    if is_found:
        with pytest.raises(Refuted, match="no reason"):
            checked(updates, [*verdicts, idle(check)], starts)
    else:
        assert checked(updates, [*verdicts, idle(check)], starts).unbacked == 1


def test_a_false_confirmation_is_found():
    updates = [REPAIR, *costly.line([*"abcde"]), insert("x", "b"), CHECK]
    *verdicts, check = verdicts_of(updates)
    claw = verdicts[-1]["witness"]

    def confirming(vertex, **proof):
        return [*verdicts, with_moves(check, [{"op": "remove", "vertex": vertex, "proof": proof}])]

    assert checked(updates, confirming("x", obstruction=claw)).count_quarantined() == 1
    for forged in (
        confirming("x"),
        confirming("x", obstruction=claw, left=1),
        confirming("x", obstruction={"kind": "claw", "vertices": ["b", "a", "d", "x"]}),
        confirming("a", obstruction=claw),
        confirming("ghost", obstruction=claw),
    ):
        with pytest.raises(Refuted):
            checked(updates, forged)


def test_a_check_repeats_no_witness_that_still_stands():
    hubs = [insert(f"hub{at}", f"v{at}", f"v{at + 3}", f"v{at + 6}") for at in range(0, 2000, 10)]
    strays = [insert(f"s{at}") for at in range(200)]
    updates = [REPAIR, *costly.ring([f"v{at}" for at in range(2010)]), *hubs, *strays, CHECK]
    verdicts = verdicts_of(updates)
    assert verdicts[-1]["proof"] == {}
    assert checked(updates, verdicts).count_quarantined() == 400


def test_a_closer_of_a_long_line_is_confirmed_by_a_citation():
    updates = [REPAIR, *costly.closers_of_a_line(40), CHECK]
    verdicts = verdicts_of(updates)
    assert [len(move["proof"]["obstruction"]["vertices"]) for move in verdicts[-1]["proof"]["moves"]] == [2] * 4
    assert checked(updates, verdicts).count_quarantined() == 4


@pytest.mark.parametrize("seeds", [12, pytest.param(1500, marks=pytest.mark.exhaustive)])
def test_every_true_check_is_backed_by_the_verdicts_alone(seeds):
    """No snapshot renews a witness here. The larger rings have holes that are cited."""
    for seed in range(seeds):
        size = [12, 25, 60][seed % 3]
        for updates in [*random_stream(seed, 8 * size, size)], [*messy_stream(seed, 8 * size, size)]:
            checker = Partition(0, FROM_THE_START)
            for update, verdict in zip(updates, decided(updates, Processor(snapshot_interval=0)), strict=True):
                assert checker.check_verdict(read_update(None, encode(update)), verdict)


def test_a_checker_and_an_engine_that_start_from_any_snapshot_back_every_later_check():
    confirmed = 0
    for seed in range(12):
        updates = [*random_stream(seed, 50, 9)]
        verdicts = decided(updates)
        for cut in range(10, 50, 5):
            first, second, checker = Processor(), Processor(), Partition(0, FROM_THE_START)
            decided(updates[:cut], first)
            parts = [decode_snapshot(record.value) for record in first.checkpoint()]
            second.restore(cut - 1, parts)
            checker.restore(parts[0])
            assert decided(updates[cut:], second) == verdicts[cut:]
            for update, verdict in zip(updates[cut:], verdicts[cut:], strict=True):
                checker.check_verdict(read_update(None, encode(update)), verdict)
            confirmed += "u" in parts[0].hints.partition("/")[2]
    assert confirmed > 10


def test_release_1_1_0_decodes_a_check_with_confirmations():
    *_, output = Processor().decide(entries([REPAIR, *costly.closers_of_a_line(40), CHECK]))
    code = """import sys
from arcstream_schemas.codec import decode_verdict
verdict = decode_verdict(bytes.fromhex(sys.argv[1]))
print(verdict.verdict, verdict.evicted, verdict.admitted, len(verdict.proof.moves))"""
    assert released.python(code, output.verdicts[-1].hex(), release="1.1.0") == "accepted None None 4\n"
