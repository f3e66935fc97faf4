"""`init` and `trim` on the embedded log, and the commands that then start from its base."""

import json
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

import pytest

from arcstream.core.recovery import recover
from arcstream.stores.sqlite.connection import Connection
from arcstream.stores.sqlite.store import EmbeddedStore
from arcstream.workloads import generate
from tests import released
from tests.kafka.services import arcstream
from tests.logs import CLAW, contents, entries, insert, mixed, rewrite_verdict, sql, stored, written
from tests.stores.contract import audit, state

STORE = "--store", "log.db"
NOTE = "arcstream: partition 0 is trimmed; starting from its base, the checkpoint at offset 1999\n"
UPDATES = [*generate("ring", 30, graph="ring"), *mixed(2400)][:2300]


@pytest.fixture(scope="module")
def audited_once(tmp_path_factory):
    with closing(EmbeddedStore(stored(tmp_path_factory.mktemp("audited") / "log.db", UPDATES))) as store:
        audit(store, 0)
    return store.path


@pytest.fixture
def audited(audited_once, tmp_path):
    return Path(shutil.copy(audited_once, tmp_path / "log.db"))


def disk_bytes(folder):
    return sum(path.stat().st_size for path in folder.glob("log.db*"))


def test_init_makes_a_store_once_and_other_commands_say_when_they_do(call, tmp_path):
    assert call("init", *STORE) == ("Made the store log.db: one file, format 3.\n", "")
    old = "--store", stored(Path("old.db"), [])
    assert call("init", *old).out == "The store old.db exists: one file, format 1.\n"
    assert call("init", *old, "--upgrade").out == "Upgraded the store old.db: one file, format 3.\n"
    assert "one replica" in call("init", "--store", "other.db", "--replicas", 3, status=2).err
    file = written(tmp_path / "claw.jsonl", CLAW)
    for command in "run", "send":
        assert f"made the store {command}.db" in call(command, file, "--store", f"{command}.db").err
        assert "made the store" not in call(command, file, "--store", f"{command}.db").err


def test_each_command_starts_from_the_base_and_says_so(call, audited):
    whole = {topic: call("dump", topic, *STORE).events for topic in ("updates", "verdicts", "snapshots")}
    shown = call("show", "ring", *STORE).out
    digest = call("audit", *STORE).out.splitlines()[1]
    assert "deleted offsets 0 to 1999" in call("trim", *STORE).out
    assert "the base stays at offset 1999" in call("trim", *STORE).out
    whole["updates"][2000]["meta"]["_log"]["base"] = 1999
    for topic in "updates", "verdicts":
        dumped = call("dump", topic, *STORE)
        assert (dumped.events, dumped.err) == (whole[topic][2000:], NOTE)
    assert call("dump", "snapshots", *STORE).events == [part for part in whole["snapshots"] if part["offset"] == 1999]
    assert call("audit", *STORE) == (f"Verified 300 verdicts. No findings.\n{digest}\n", NOTE)
    assert call("replay", *STORE) == ("300 verdicts replayed, 0 different from the log\n", NOTE)
    status = call("status", *STORE, "--json")
    assert (status.events[0]["base"], status.events[0]["last_update"], status.err) == (1999, 2299, NOTE)
    assert call("show", "ring", *STORE) == (shown, NOTE)
    diagnosis = call("diagnose", "ring", *STORE)
    assert "30 vertices" in diagnosis.out and NOTE in diagnosis.err
    for command in ["show", "ring", "--at", 1998], ["replay", "--until", 1998]:
        assert "what lies before its base" in call(*command, *STORE, status=2).err


def test_a_copy_of_a_trimmed_store_carries_its_base(call, audited, tmp_path):
    def edges(name):
        with closing(EmbeddedStore(tmp_path / name)) as store:
            graphs = recover(store, 0).graphs
        return {name: {v: set(held.graph.neighbors(v)) for v in held.graph} for name, held in graphs.items()}

    expected = edges("log.db")
    call("trim", *STORE)
    (tmp_path / "all.jsonl").write_text(call("dump", "updates", "--with-base", *STORE).out)
    call("send", "all.jsonl", "--store", "sent.db")
    assert "0 different" in call("replay", *STORE, "--into", "replayed.db").out
    assert edges("sent.db") == edges("replayed.db") == expected
    assert "of the base" in call("replay", *STORE, "--class", "pig").err
    gone = next(iter(expected["ring"]))
    call("replay", *STORE, "--graph", "ring", "--without", gone, "--into", "without.db")
    assert edges("without.db")["ring"].keys() == expected["ring"].keys() - {gone}


def test_a_dry_run_and_an_unaudited_log_lose_nothing(call, audited):
    before = audited.read_bytes()
    assert "would delete offsets 0 to 1999" in call("trim", *STORE, "--dry-run").out
    assert audited.read_bytes() == before
    sql(audited, "DELETE FROM audits")
    assert "nothing to delete, since no checkpoint is audited" in call("trim", *STORE).out
    assert len(contents(audited)[0]) == 2300


def test_keep_spares_what_was_decided_since(call, audited):
    assert "not old enough" in call("trim", *STORE, "--keep", "1h30m").out
    sql(audited, "INSERT INTO times SELECT 1500, min(time) - 7200 FROM times")
    assert "deleted offsets 0 to 999" in call("trim", *STORE, "--keep", "1h30m").out
    assert call("audit", *STORE).out.startswith("Verified 1,300 verdicts")
    assert "a number and a unit" in call("trim", *STORE, "--keep", "7", status=2).err


def test_the_evidence_of_a_finding_stays_though_an_earlier_audit_passed_it(call, audited):
    rewrite_verdict(audited, 500, id="forged")
    call("audit", *STORE, status=1)
    assert "the audit has findings" in call("trim", *STORE, status=1).out
    assert len(contents(audited)[0]) == 2300


def test_a_checkpoint_that_changed_since_its_audit_is_no_base(call, audited):
    sql(audited, "UPDATE snapshots SET value = 'damaged' WHERE id = (SELECT max(id) FROM snapshots)")
    assert "not the one that was audited" in call("trim", *STORE, status=2).err
    assert len(contents(audited)[0]) == 2300


def test_a_base_that_is_damaged_later_stops_whoever_needs_it(call, audited):
    call("trim", *STORE)
    sql(audited, "UPDATE snapshots SET value = 'damaged'")
    for command in ["audit"], ["replay"], ["show", "ring"]:
        assert "its base, the checkpoint at offset 1999, is" in call(*command, *STORE, status=2).err.splitlines()[-1]


def test_a_trim_that_is_cut_short_at_any_step_is_harmless_and_the_next_finishes(
    call, audited, audited_once, monkeypatch
):
    with closing(EmbeddedStore(audited)) as store:
        expected = state(recover(store, 0))
    write, finished = Connection.write, False
    for steps in range(20):
        shutil.copy(audited_once, audited)
        left = iter(range(steps))

        def limited(connection, change, left=left):
            if next(left, None) is None:
                raise sqlite3.Error
            return write(connection, change)

        with monkeypatch.context() as patch, suppress(sqlite3.Error):
            patch.setattr(Connection, "write", limited)
            finished = call("trim", *STORE)
        with closing(EmbeddedStore(audited)) as store:
            assert state(recover(store, 0)) == expected
        call("trim", *STORE)
        assert len(contents(audited)[0]) == 301
        if finished:
            break
    assert finished and steps > 4


def test_a_sliding_window_that_is_trimmed_keeps_its_size_while_its_writer_stays_open(call, tmp_path):
    updates, sizes = entries(generate("window", 50, updates=8000)), []
    with closing(EmbeddedStore(tmp_path / "log.db", create=True)) as store:
        for start in range(0, 8000, 2000):
            store.append(updates[start : start + 2000])
            grown = disk_bytes(tmp_path)
            audit(store, 0)
            call("trim", *STORE)
            sizes.append(disk_bytes(tmp_path))
    assert max(sizes) <= 1.1 * sizes[0] and sizes[-1] < grown / 2


def test_a_file_of_the_release_is_continued_and_trimmed_and_then_refused_by_it(call, tmp_path):
    file, old = written(tmp_path / "old.jsonl", generate("window", 50, updates=3100)), released.environment()
    arcstream("run", file, "--store", tmp_path / "log.db", env=old)
    stored(tmp_path / "log.db", [insert("new")])
    call("audit", *STORE)
    before = disk_bytes(tmp_path)
    assert "not old enough" in call("trim", *STORE, "--keep", "1h").out
    assert "deleted offsets 0 to 2999" in call("trim", *STORE).out
    assert disk_bytes(tmp_path) < before / 2
    assert "nothing to add" in call("run", file, *STORE).err
    assert "format 2" in arcstream("dump", "updates", "--store", tmp_path / "log.db", env=old, status=2).stderr


def test_status_counts_the_quarantine_and_replay_tries_repair_out(call, tmp_path):
    line = [insert(f"r{n}", *[f"r{m}" for m in range(max(0, n - 4), n)], *["r0"] * (n == 30)) for n in range(60)]
    stored(tmp_path / "log.db", line)
    assert "quarantined" not in call("status", *STORE).out
    assert "In quarantine at the end, in graph g: r" in call("replay", *STORE, "--repair", "--into", "new.db").out
    row = json.loads(call("status", "--store", "new.db", "--json").out)
    assert row["quarantined"] == 1 <= row["evictions"]
