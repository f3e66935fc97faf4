"""Stores and workers of the earlier releases, beside today's."""

from contextlib import closing, nullcontext

import pytest

from arcstream.core.recovery import decision, recover
from arcstream.errors import StoreError, WriteFailed
from arcstream.services.trim import plan
from arcstream.stores import open_store
from arcstream.stores.kafka import meta, upgrade
from arcstream.workloads import generate
from arcstream_schemas.codec import decode_verdict, encode
from tests import released
from tests.kafka.clients import configure_topic, write
from tests.kafka.logs import all_verdicts, entries, opened, settle
from tests.kafka.services import Service, arcstream, send
from tests.logs import decided, insert
from tests.stores.contract import audit, state
from tests.stores.kafka.test_watch import recreate

pytestmark = pytest.mark.kafka

REPAIR = {"graph": "r", "op": "create", "on_conflict": "repair"}
TIMED = insert("t", graph="r") | {"time": 5}


def old_worker(url, release="1.0.0"):
    return Service("worker", "--store", url, env=released.environment(release))


@pytest.mark.slow
def test_a_store_of_the_release_is_continued_audited_and_trimmed(kafka_url):
    updates, old = list(generate("mixed", 30, graphs=4, updates=1500)), released.environment()
    send(kafka_url, [*updates[:3000], REPAIR], "--partitions", 2, env=old)
    with opened(kafka_url) as store:
        with old_worker(kafka_url):
            settle(store)
        assert "No findings" in arcstream("audit", "--store", kafka_url, env=old).stdout
        with Service("worker", "--store", kafka_url) as worker:
            store.append(entries(updates[3000:5500]))
            settle(store)
            assert "Verified 5,501 verdicts" in arcstream("audit", "--store", kafka_url).stdout
            assert "deleted offsets 0 to" in arcstream("trim", "--store", kafka_url).stdout
            assert worker.stop() == 0 and "warning" not in worker.log
        with Service("worker", "--store", kafka_url):
            last, *_ = store.append(entries([REPAIR, *updates[5500:]]))
            settle(store)
        assert decode_verdict(next(store.verdicts(*last))).verdict == "accepted"
        audited = arcstream("audit", "--store", kafka_url)
        assert "No findings" in audited.stdout and "starting from its base" in audited.stderr
        assert "0 different" in arcstream("replay", "--store", kafka_url).stdout
        arcstream("dump", "verdicts", "--store", kafka_url, env=old, status=2)


@pytest.mark.slow
def test_a_repairing_log_that_the_last_release_decided_otherwise_is_continued_audited_and_replayed(kafka_url):
    updates = [*generate("line", 120, degree=32, missed=0.05, in_order=True, faults=1, repair=True, seed=2)]
    with closing(open_store(kafka_url, partitions=1, format=2)) as store:
        store.append(entries(updates[:90]))
        with old_worker(kafka_url, "1.1.0") as old:
            settle(store)
            assert old.stop() == 0
        assert [*map(decision, all_verdicts(store))] != [*map(decision, decided(updates[:90]))]
        with Service("worker", "--store", kafka_url) as worker:
            store.append(entries(updates[90:]))
            settle(store)
            assert (worker.stop(), "warning" in worker.log) == (0, False)
    assert "No findings" in arcstream("audit", "--store", kafka_url).stdout
    assert "0 different" in arcstream("replay", "--store", kafka_url).stdout


def test_a_store_of_the_release_gains_its_ids_and_stays_usable_by_the_release(kafka_url):
    send(kafka_url, [insert("a")], "--partitions", 1, env=released.environment())
    with opened(kafka_url) as store:
        assert "1 update sent" in send(kafka_url, [insert("b")], env=released.environment()).stdout
        recreate(store, "updates")
    with pytest.raises(StoreError, match="updates has been deleted and recreated"):
        opened(kafka_url)


@pytest.mark.slow
@pytest.mark.parametrize(("release", "update", "needed"), [("1.0.0", REPAIR, 2), ("1.1.0", TIMED, 3)])
def test_no_new_kind_of_update_is_stored_while_an_old_worker_runs(kafka_url, monkeypatch, release, update, needed):
    monkeypatch.setenv("ARCSTREAM_KAFKA_SESSION_TIMEOUT_MS", "4000")
    with (
        opened(kafka_url, partitions=2) as store,
        old_worker(kafka_url, release) as old,
        Service("worker", "--store", kafka_url) as new,
    ):
        for worker in old, new:
            worker.wait_ready()
        store.upgrade(needed - 1)  # The old worker knows this format, and goes on.
        with pytest.raises(WriteFailed, match=f"a worker of release {release} is running.*Nothing was stored"):
            store.append(entries([insert("a"), update]))
        assert (store.format, old.stop()) == (needed - 1, 0)
        store.append(entries([update]))
        settle(store)
        assert [(verdict.v, verdict.verdict) for verdict in all_verdicts(store)] == [(needed, "accepted")]
        assert store.format == needed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("release", "history", "paused", "last_words"),
    [
        ("1.0.0", [1], False, "chunks has 2 partitions"),
        ("1.0.0", [1], True, "chunks has 2 partitions"),
        ("1.1.0", [2], False, "a later release made"),
        ("1.1.0", [1, 2], False, "chunks has 3 partitions"),
        ("1.1.0", [1], True, "a later release made"),
    ],
)
def test_after_the_upgrade_no_old_worker_decides_what_any_producer_sends(
    kafka_url, monkeypatch, release, history, paused, last_words
):
    monkeypatch.setattr(upgrade, "_NOTICE_S", 0)
    with closing(open_store(kafka_url, partitions=1, format=history[0])) as store:
        store.upgrade(history[-1])
        store.append(entries([insert("a")]))
        with old_worker(kafka_url, release) as old:
            settle(store)
            with old.paused() if paused else nullcontext():
                assert "Upgraded the store" in arcstream("init", "--upgrade", "--store", kafka_url).stdout
                write(store, "updates", (0, b"r", encode(TIMED)))
            assert (old.wait_exit(), last_words in old.log) == (2, True)
        again = arcstream("worker", "--store", kafka_url, env=released.environment(release), status=2)
        assert release == "1.0.0" or "format version 3 is not supported" in again.stderr
        assert (len(all_verdicts(store)), store.format) == (1, 3)


def test_an_upgrade_records_where_the_format_begins_in_each_partition(kafka_url, monkeypatch):
    monkeypatch.setattr(upgrade, "_NOTICE_S", 0)
    with opened(kafka_url, 2) as store:
        places = store.append(entries([insert("a", graph=f"g{number}") for number in range(7)]))
        assert store.format_starts(0) == {}
        store.upgrade()
        store.append(entries([TIMED]))
    with opened(kafka_url) as store:
        for partition in range(2):
            assert store.format_starts(partition) == {3: [place.partition for place in places].count(partition)}


def test_init_makes_the_newest_format_which_the_earlier_releases_refuse_by_name(kafka_url):
    assert "format 3" in arcstream("init", "--store", kafka_url, "--partitions", 1).stdout
    for release in released.RELEASES:
        refusal = arcstream("status", "--store", kafka_url, env=released.environment(release), status=2).stderr
        assert "a later release made" in refusal and "format version 3" in refusal


def test_the_first_step_of_a_later_releases_upgrade_stops_todays_services(kafka_url):
    with opened(kafka_url, partitions=1) as store:
        write(store, "meta", (0, b"store", b'{"v": 4, "partitions": 1, "upgrade": "started"}'))
        with pytest.raises(StoreError, match="a later release made"):
            store.look()


def test_an_upgrade_that_was_cut_short_is_finished_by_the_next(kafka_url, monkeypatch):
    monkeypatch.setattr(upgrade, "_NOTICE_S", 0)
    with opened(kafka_url, partitions=1) as store, monkeypatch.context() as patch:
        patch.setattr(upgrade, "_fence", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            store.upgrade()
    with opened(kafka_url) as store:
        assert store.format == 1
        store.append(entries([REPAIR]))
        assert store.format == 2


@pytest.mark.slow
def test_a_trim_deletes_the_pieces_of_old_checkpoints_and_tidies_meta(kafka_url, monkeypatch):
    monkeypatch.setattr(meta, "_SPARE_RECORDS", 1)
    updates = entries(insert(f"{number:0200}") for number in range(1000))
    idle = entries([{"graph": "g", "op": "check", "class": "pig"}] * 1000)
    with closing(open_store(kafka_url, partitions=1, format=2)) as store:
        configure_topic(store, "snapshots", {"max.message.bytes": "70000"})
        chunks, sizes = store.reader("chunks", 0), []
        with Service("worker", "--store", kafka_url):
            for batch in updates, idle, idle, idle:
                store.append(batch)
                settle(store)
                audit(store, 0)
                store.trim(0, plan(store, 0).new)
                sizes.append(sum(map(len, chunks.between(chunks.beginning(), chunks.end()))))
        assert sizes == [4] * 4 and store.reader("meta", 0).beginning() > 0
        expected = state(recover(store, 0))
    with opened(kafka_url) as store:
        store.look(auditor=True)
        assert (store.format, store.base(0).offset, state(recover(store, 0))) == (2, 3999, expected)
        recreate(store, "audits")
    with pytest.raises(StoreError, match="recreated"):
        opened(kafka_url)
