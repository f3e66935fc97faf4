"""Every failure says what has become of its own updates."""

import re
import shlex
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from arcstream.cli.main import main
from arcstream.client import Client, calls, committer
from arcstream.errors import (
    Diverged,
    InputError,
    StoreError,
    Unreachable,
    VerdictTimeout,
    WriteFailed,
    WriteInterrupted,
)
from tests.client.doubles import Remote, audited_ids, step
from tests.kafka.broker import LocalBroker, wait_until
from tests.kafka.services import ARCSTREAM, Service
from tests.logs import entries, rewrite_verdict, sql, stored


@pytest.fixture
def store(path):
    return Remote(path)


@pytest.fixture
def client(store):
    with Client(store) as client:
        yield client
        store.may_append.set()


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(calls, "LEAST_PATIENCE_SECONDS", 0.1)
    monkeypatch.setattr(calls, "_REPORT_SECONDS", 0.1)


def in_one_commit(client, store, *batches):
    """What each batch ends in, when they follow a commit of one update together."""
    store.may_append.clear()
    with ThreadPoolExecutor(len(batches) + 1) as pool:
        pool.submit(client.submit, step("first", 0))
        assert store.appending.wait(60)
        futures = []
        for batch in batches:
            futures.append(pool.submit(client.submit_batch, batch))
            wait_until(lambda: client._session._lanes["commits"].queue.qsize() == len(futures), "the call to queue")
        store.may_append.set()
        return [future.exception() or future.result() for future in futures]


def test_a_failed_commit_tells_each_call_of_its_own_updates(client, store):
    store.faults["append"] = [None, WriteInterrupted("the broker left", "unknown", [(0, 1), (0, 2), None, None])]
    ends = in_one_commit(client, store, [step("a", 0)], [step("b", 0), step("b", 1)], [step("c", 0)])
    assert [(end.outcome, end.positions) for end in ends] == [
        ("stored", [(0, 1)]),
        ("unknown", [(0, 2), None]),
        ("unknown", [None]),
    ]
    assert str(ends[0]) == "the broker left. The updates are stored: do not send them again."
    assert store.commits == [1], "what may have been stored must not be sent again"
    assert client.submit(step("d", 0)).id == "d/0"


def test_an_update_that_the_store_refuses_fails_alone(client, store):
    store.faults["append"] = [None, InputError("too large"), None, InputError("too large")]
    before, refused, after = in_one_commit(client, store, [step("a", 0)], [step("b", 0)], [step("c", 0)])
    assert (before[0].id, type(refused), refused.outcome, after[0].id) == ("a/0", InputError, "not stored", "c/0")


def test_a_long_batch_that_fails_midway_gives_the_positions_of_its_start(client, store, monkeypatch):
    monkeypatch.setattr(committer, "COMMIT_ENTRIES", 2)
    store.faults["append"] = [None, WriteFailed("refused", "not stored", [None, None])]
    with pytest.raises(WriteFailed, match="refused") as raised:
        client.submit_batch([step("g", number) for number in range(5)])
    assert (raised.value.outcome, raised.value.positions) == ("unknown", [(0, 0), (0, 1), None, None, None])


def test_a_submit_waits_through_an_outage_on_either_side_of_its_write(client, store, path):
    store.faults["append"] = [WriteInterrupted("away", "not stored", [None])] * 2
    store.faults["follow_verdicts"] = [Unreachable("away")] * 2
    assert client.submit(step("g", 0)).id == "g/0"
    assert audited_ids(path) == ["g/0"]


def test_an_outage_that_outlasts_the_timeout_is_named_as_the_cause(client, store):
    store.faults["follow_verdicts"] = [Unreachable("the broker is away")] * 1000
    with pytest.raises(VerdictTimeout, match="are stored; the broker is away") as late:
        client.submit(step("g", 0), timeout=0.1)
    assert late.value.positions == [(0, 0)]


def test_an_outage_does_not_pass_for_the_end_of_a_follower_or_for_the_lack_of_a_worker(client, store):
    def held_back(partition):
        raise Unreachable("the broker is away")

    store.has_worker.clear()
    store.held_back = held_back
    with pytest.raises(Unreachable):
        list(client.follow("g", timeout=0.1))
    with pytest.raises(VerdictTimeout, match="the broker is away"):
        client.submit(step("g", 0), timeout=0)


def test_a_follower_goes_on_after_an_outage_with_no_gap_and_no_repeat(client, store):
    verdicts = client.submit_batch([step("g", number) for number in range(4)])
    store.faults["follow_verdicts"] = [None, None, Unreachable("away")]
    followed = client.follow("g", timeout=30)
    assert [next(followed) for _ in range(4)] == verdicts


def test_a_store_that_hangs_holds_no_call_past_its_time(client, store, path, impatient):
    store.may_append.clear()
    for graph, outcome in ("begun", "unknown"), ("queued", "not stored"):
        with pytest.raises(WriteInterrupted, match="has not answered") as raised:
            client.submit(step(graph, 0), timeout=0.1)
        assert raised.value.outcome == outcome
        assert store.appending.wait(60)
    store.may_append.set()
    wait_until(lambda: store.commits, "the commit")
    client.close()
    assert audited_ids(path) == ["begun/0"]


def test_a_lasting_fault_after_the_write_gives_the_positions(client, store):
    store.faults["follow_verdicts"] = [StoreError("the topic is gone")]
    with pytest.raises(WriteFailed, match=r"the topic is gone\. The updates are stored") as raised:
        client.submit(step("g", 0))
    assert client.wait(raised.value.positions)[0].id == "g/0"


def test_a_fault_where_the_reader_had_paused_fails_no_later_call(client, store):
    client.submit(step("g", 0))
    store.append(entries([step("other", 0)]))
    store.faults["follow_verdicts"] = [StoreError("those records are gone")]
    assert client.submit(step("g", 1)).id == "g/1"


def test_on_a_trimmed_store_a_follower_starts_from_the_base_and_old_waits_fail_alone(path, caplog):
    stored(path, [{"graph": "g", "op": "check", "class": "pig", "id": number} for number in range(1005)])
    assert (main(["audit", "--store", str(path)]), main(["trim", "--store", str(path)])) == (0, 0)
    with Client(path) as client, ThreadPoolExecutor() as pool:
        assert [verdict.id for verdict in client.follow("g", timeout=0)] == list(range(1000, 1005))
        assert "starting from its base" in caplog.text
        with pytest.raises(StoreError, match="is trimmed"):
            next(client.follow("g", start=5))
        waits = [pool.submit(client.wait, [(0, offset)]) for offset in (1005, 1, 2, 3)]
        assert all("is trimmed" in str(wait.exception()) for wait in waits[1:])
        assert [client.submit(step("g", 0))] == waits[0].result()


def test_an_open_transaction_is_named_as_the_cause(client, store):
    store.has_worker.clear()
    store.held_back = lambda partition: 500
    with pytest.raises(VerdictTimeout, match="open transaction"):
        client.submit(step("g", 0), timeout=0)


@pytest.mark.parametrize("positions", [[None], [("0", 1)], (0, 1), [(0, 1.5)]])
def test_only_positions_can_be_waited_for(client, positions):
    with pytest.raises(InputError, match="list of positions"):
        client.wait(positions)


def test_a_second_writer_is_told_that_nothing_was_stored(path):
    with Client(path) as first, Client(path) as second:
        first.submit(step("g", 0))
        with pytest.raises(WriteFailed, match=r"one writer at a time\. Nothing was stored"):
            second.submit(step("g", 1))
        first.close()
        assert second.submit(step("g", 1)).ignored is None


DAMAGE = {
    "a false verdict": lambda path: rewrite_verdict(path, 2, ignored=["v1"]),
    "another's verdict": lambda path: sql(
        path, "UPDATE log SET verdict = (SELECT verdict FROM log WHERE offset = 3) WHERE offset = 2"
    ),
    "a gap": lambda path: sql(path, "DELETE FROM log WHERE offset = 1"),
}


def follow_advice(tmp_path, damage, commands):
    """Damages a store of five updates, and runs those of the commands in its error that match."""
    path = stored(tmp_path / "my log.db", [step("g", number) for number in range(5)])
    DAMAGE[damage](path)
    with Client(path) as client, pytest.raises((Diverged, StoreError)) as raised:
        client.submit(step("other", 0))
    assert raised.value.outcome == "not stored"
    named = " && ".join(re.findall(rf"`(arcstream (?:{commands})[^`]*)`", str(raised.value)))
    subprocess.run(f'arcstream() {{ {shlex.join(ARCSTREAM)} "$@"; }}; {named}', shell=True, cwd=tmp_path, check=True)


@pytest.mark.parametrize("damage", ["a false verdict", "another's verdict"])
def test_the_salvage_that_a_store_with_a_wrong_verdict_names_rescues_its_graphs(tmp_path, damage):
    follow_advice(tmp_path, damage, "backup|restore")
    with Client(tmp_path / "NEW") as client:
        assert client.submit(step("g", 5)).ignored is None
        assert sorted(client.graph("g")) == [f"v{number}" for number in range(6)]


def test_the_command_that_a_store_with_a_lost_update_names_rescues_the_others(tmp_path):
    follow_advice(tmp_path, "a gap", "dump")
    assert audited_ids(tmp_path / "NEW") == ["g/0", "g/2", "g/3", "g/4"]
    with Client(tmp_path / "NEW") as client:
        assert client.submit(step("g", 5)).ignored is None


@pytest.mark.kafka
@pytest.mark.chaos
def test_a_submit_waits_out_its_timeout_through_the_outage_of_a_real_broker(kafka_jars):
    with LocalBroker() as broker, ThreadPoolExecutor() as pool:
        url = broker.new_store()
        with Client(url, partitions=1) as client:
            was_stored = pool.submit(client.submit, step("g", 0), timeout=180)
            wait_until(lambda: client.store.last_update(0) is not None, "the update to be stored")
            time.sleep(0.5)
            broker.kill()
            down_at = time.monotonic()

            with pytest.raises(VerdictTimeout, match="does not answer") as late:
                client.wait([(0, 0)], timeout=2)
            assert late.value.positions == [(0, 0)]
            with pytest.raises(WriteInterrupted) as refused:
                client.submit(step("never", 0), timeout=2)
            assert refused.value.outcome == "not stored"

            was_queued = pool.submit(client.submit, step("g", 1), timeout=180)
            time.sleep(max(0, down_at + 25 - time.monotonic()))
            broker.start()
            with Service("worker", "--store", url):
                assert [was_stored.result().id, was_queued.result().id] == ["g/0", "g/1"]
        assert audited_ids(url) == ["g/0", "g/1"]
