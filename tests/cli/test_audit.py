import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from arcstream.workloads import generate
from tests.kafka.broker import wait_until
from tests.kafka.services import Service


@pytest.fixture
def store(call):
    updates = generate("mixed", 30, seed=1, graphs=2, updates=600)
    Path("updates.jsonl").write_text("".join(json.dumps(update) + "\n" for update in updates))
    call("run", "updates.jsonl", "--store", "log.db")
    return ["--store", "log.db"]


def test_a_sound_store_is_verified_and_status_shows_how_far(call, store):
    summary, digest = call("audit", *store, "--read-only").out.splitlines()
    assert (summary, digest[:17]) == ("Verified 1,200 verdicts and 2 snapshots. No findings.", "Digest: 0:0-1199:")
    assert call("dump", "audits", *store).events == []
    call("audit", *store, "--expect", digest.split()[1])
    assert "--follow" in call("audit", *store, "--expect", digest.split()[1], "--follow", status=2).err
    [row] = call("status", *store, "--json").events
    assert (row["last_audited"], row["audit_lag"], row["findings"]) == (1199, 0, 0)


def test_a_verdict_changed_after_an_audit_is_found_by_the_next(call, store):
    call("audit", *store)
    with closing(sqlite3.connect("log.db")) as connection, connection:
        connection.execute("""UPDATE log SET verdict = x'c1' WHERE "offset" = 40""")
    for _ in range(2):
        assert "offset 40: a verdict cannot be read" in call("audit", *store, status=1).out
    audits = call("dump", "audits", *store).events
    assert [audit["type"] for audit in audits] == ["progress", "finding", "finding", "finding", "progress"]
    assert "not those that an earlier audit verified" in audits[3]["reason"]


def test_a_store_that_cannot_be_read_exits_2(call):
    Path("text.db").write_text("not a store, but long enough to be taken for one's first page")
    for name in "absent.db", "text.db":
        assert name in call("audit", "--store", name, status=2).err
    assert not Path("absent.db").exists()
    assert "--follow" in call("audit", "--store", "text.db", "--metrics", 9101, status=2).err


def test_it_follows_an_embedded_log_until_sigterm(call, store):
    with Service("audit", "--store", Path("log.db").resolve(), "--follow", "--log-format", "json") as auditor:
        auditor.wait_ready()
        Path("more.jsonl").write_text('{"graph": "new", "op": "insert", "vertex": "a"}\n')
        call("run", "more.jsonl", *store)
        wait_until(lambda: auditor.metric("arcstream_audit_offset") == 1200, "the new verdict")
        assert auditor.stop() == 0
        assert json.loads(auditor.log.splitlines()[0])["partition"] == 0
