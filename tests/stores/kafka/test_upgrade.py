"""Stores and workers of release 1.0.0, beside today's."""

from contextlib import closing, nullcontext

import pytest

from arcstream.core.recovery import recover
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
from tests.logs import insert
from tests.stores.contract import audit, state
from tests.stores.kafka.test_watch import recreate

pytestmark = pytest.mark.kafka

REPAIR = {"graph": "r", "op": "create", "on_conflict": "repair"}


def old_worker(url):
    return Service("worker", "--store", url, env=released.environment())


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


def test_a_store_of_the_release_gains_its_ids_and_stays_usable_by_the_release(kafka_url):
    send(kafka_url, [insert("a")], "--partitions", 1, env=released.environment())
    with opened(kafka_url) as store:
        assert "1 update sent" in send(kafka_url, [insert("b")], env=released.environment()).stdout
        recreate(store, "updates")
    with pytest.raises(StoreError, match="updates has been deleted and recreated"):
        opened(kafka_url)


@pytest.mark.slow
def test_no_new_kind_of_update_is_stored_while_an_old_worker_runs(kafka_url, monkeypatch):
    monkeypatch.setenv("ARCSTREAM_KAFKA_SESSION_TIMEOUT_MS", "4000")
    with (
        opened(kafka_url, partitions=2) as store,
        old_worker(kafka_url) as old,
        Service("worker", "--store", kafka_url) as new,
    ):
        for worker in old, new:
            worker.wait_ready()
        with pytest.raises(WriteFailed, match=r"a worker of release 1\.0\.0 is running.*Nothing was stored"):
            store.append(entries([insert("a"), REPAIR]))
        assert (store.format, old.stop()) == (1, 0)
        store.append(entries([REPAIR]))
        settle(store)
        assert [(verdict.v, verdict.verdict) for verdict in all_verdicts(store)] == [(2, "accepted")]
        assert store.format == 2


@pytest.mark.slow
@pytest.mark.parametrize("paused", [False, True], ids=["running", "paused"])
def test_after_the_upgrade_no_old_worker_decides_what_any_producer_sends(kafka_url, paused):
    with opened(kafka_url, partitions=1) as store, old_worker(kafka_url) as old:
        store.append(entries([insert("a")]))
        settle(store)
        with old.paused() if paused else nullcontext():
            assert "Upgraded the store" in arcstream("init", "--upgrade", "--store", kafka_url).stdout
            write(store, "updates", (0, b"r", encode(REPAIR)))
        assert old.wait_exit() == 2
        arcstream("worker", "--store", kafka_url, env=released.environment(), status=2)
        assert len(all_verdicts(store)) == 1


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
