"""Resends, by `source` and `sequence`."""

from random import Random

import pytest

from arcstream.cli.main import main
from arcstream.core.processor import Processor
from arcstream_schemas.codec import decode_snapshot
from arcstream_schemas.limits import MAX_SOURCES
from tests.logs import decided, entries, insert, mixed, stored

REMOVE, DROP = {"graph": "g", "op": "remove", "vertex": "a"}, {"graph": "g", "op": "drop"}


def sent(update, sequence, source="s"):
    return {**update, "source": source, "sequence": sequence}


@pytest.fixture
def outcomes(tmp_path):
    """The verdict or error code of each update, once the auditor has confirmed them."""

    def decide(*updates):
        assert main(["audit", "--store", str(stored(tmp_path / "log.db", updates))]) == 0
        return [verdict.error.code if verdict.error else verdict.verdict for verdict in decided(updates)]

    return decide


def test_a_late_resend_of_an_insert_does_not_undo_a_remove(outcomes):
    found = outcomes(sent(insert("a"), 1), sent(REMOVE, 5), sent(insert("a"), 1), sent(insert("a"), 5), REMOVE)
    assert found == ["accepted", "accepted", "duplicate", "duplicate", "unknown_vertex"]


def test_sequences_count_for_each_source_and_graph(outcomes):
    updates = sent(insert("a"), 7), sent(insert("b"), -3, "t"), sent(insert("a", graph="h"), 7), insert("c")
    assert outcomes(*updates) == ["accepted"] * 4


def test_an_update_that_had_no_effect_has_none_when_it_comes_again(outcomes):
    assert outcomes(sent(REMOVE, 1), insert("a"), sent(REMOVE, 1)) == ["unknown_vertex", "accepted", "duplicate"]


def test_a_record_that_cannot_be_read_uses_up_no_sequence(outcomes):
    assert outcomes(sent(insert("a"), 1) | {"neighbours": []}, sent(insert("a"), 1)) == ["malformed", "accepted"]


def test_only_a_drop_without_a_source_forgets_the_sources(outcomes):
    first = sent(insert("a"), 1)
    found = outcomes(first, sent(DROP, 2), first, sent(DROP, 2), DROP, first)
    assert found == ["accepted", "accepted", "duplicate", "duplicate", "accepted", "accepted"]


def test_a_graph_takes_a_limited_number_of_sources(outcomes):
    check = {"graph": "g", "op": "check", "class": "pca"}
    found = outcomes(*(sent(check, 1, f"s{number}") for number in range(MAX_SOURCES + 1)), sent(check, 2, "s0"))
    assert found == ["accepted"] * MAX_SOURCES + ["too_many_sources", "accepted"]


def test_resends_at_any_time_change_nothing_and_checkpoints_hold_the_sequences(tmp_path):
    rng, once, noisy = Random(1), [sent(update, at, f"s{at % 3}") for at, update in enumerate(mixed(900))], []
    for at, update in enumerate(once):
        noisy += [update, *rng.sample(once[: at + 1], rng.randrange(2))]
    first_copies = [noisy.index(update) for update in once]
    verdicts = decided(noisy)
    said = [(verdict.verdict, verdict.proof, verdict.witness) for verdict in verdicts]
    assert [said[at] for at in first_copies] == [(v.verdict, v.proof, v.witness) for v in decided(once)]
    (output,) = Processor(snapshot_interval=700).decide(entries(noisy[:700]))
    restored = Processor()
    restored.restore(699, [decode_snapshot(record.value) for record in output.snapshots])
    assert decided(noisy[700:], restored) == verdicts[700:]
    assert main(["audit", "--store", str(stored(tmp_path / "log.db", noisy))]) == 0
