"""The state topic on a real broker, as a stock consumer reads it. The simulation covers a crash at every step."""

import json

import pytest

from arcstream.core.changes import TOMBSTONE_BUDGET_BYTES
from arcstream.core.state_table import state_rows
from arcstream.stores.kafka.headers import CARRIED_BYTES, carried
from arcstream.workloads import generate
from arcstream_schemas.codec import encode
from arcstream_schemas.routing import partition_for
from arcstream_schemas.states import encode_state
from tests import released
from tests.core.states import table_of
from tests.kafka.broker import wait_until
from tests.kafka.clients import configure_topic, delete_before, read, write
from tests.kafka.logs import assert_as_without_faults, entries, opened, settle, state_after, state_topic
from tests.kafka.services import Service, arcstream, patched
from tests.logs import insert

DIES_IN_A_DROP = """
import os
from arcstream.services.worker.state_feed import StateFeed

def take(self, outputs, take=StateFeed.take):
    if self.is_dropping:
        os._exit(9)
    return take(self, outputs)

StateFeed.take = take
"""


def marked(test):
    return pytest.mark.kafka(pytest.mark.slow(test))


def updates(seed):
    kinds = {"rejects": {}, "repairs": {"repair": True}, "tolerates": {"tolerance": 0.3}}
    streams = (
        generate("mixed", 40, seed=seed, graphs=2, updates=100, graph=name, **how) for name, how in kinds.items()
    )
    return entries(update for stream in streams for update in stream)


def init(store, *options, status=0):
    done = arcstream("init", "--store", store.cluster.url, *options, status=status)
    return done.stdout + done.stderr


def await_table(store):
    settle(store)
    expected = state_after(store)
    wait_until(lambda: state_topic(store) == expected, "the state topic to be what the verdicts imply")
    return expected


def delete_topic(store):
    admin, name = store.connection.admin, store.cluster.topic("state")
    admin.delete_topics([name])
    wait_until(lambda: name not in admin.list_topics(), "the topic to go")


@marked
def test_it_is_turned_on_under_a_running_worker_and_filled_again_after_it_was_deleted(kafka_url):
    with opened(kafka_url, 2) as store, Service("worker", "--store", kafka_url) as worker:
        store.append(updates(1))
        settle(store)
        assert "format 3, with the state topic.\nThe workers will now fill" in init(store, "--state")
        store.append(updates(2))
        first = await_table(store)
        assert {state for state, _ in first.values()} == {"kept", "tolerated", "quarantine"}
        consumed = read(store, "state")
        assert all(r.partition == partition_for(json.loads(r.key)["graph"].encode(), 2) for r in consumed)
        rows = [encode_state(row) for partition in (0, 1) for row in state_rows(store, partition)]
        assert sorted(rows) == sorted(filter(None, {record.key: record.value for record in consumed}.values()))

        delete_topic(store)
        store.append([*updates(3), *entries([{"graph": next(iter(first))[0], "op": "drop"}])])
        settle(store)
        wait_until(lambda: worker.metric("arcstream_state_behind") == 2, "the worker to report the loss")
        assert ".state has been deleted. Have it filled again" in arcstream("status", "--store", kafka_url).stderr
        assert store.switch_state(True)
        second = await_table(store)
        assert first.keys() - second.keys()
        wait_until(lambda: not worker.metric("arcstream_state_behind"), "the fills to end")
        assert table_of((record.key, record.value) for record in consumed + read(store, "state")) == second
        assert not store.switch_state(True)
        assert (worker.log.count("has been deleted"), worker.stop()) == (1, 0)
        assert_as_without_faults(store)


@marked
def test_a_worker_that_dies_in_a_large_drop_leaves_the_rest_to_the_next(kafka_url, tmp_path):
    graph, size = "g" * 1000, 3 * TOMBSTONE_BUDGET_BYTES // 1000
    arcstream("init", "--store", kafka_url, "--partitions", 1, "--state")
    with opened(kafka_url) as store:
        store.append(entries([insert("stays"), *(insert(f"v{n}", graph=graph) for n in range(size))]))
        store.append(entries([{"graph": graph, "op": "drop"}, insert("v0", graph=graph)]))
        with Service("worker", "--store", kafka_url, env=patched(tmp_path, DIES_IN_A_DROP)) as dying:
            assert dying.wait_exit() == 9
        assert size // 2 < len(state_topic(store)) < size
        with Service("worker", "--store", kafka_url) as worker:
            wait_until(lambda: "is up to date" in worker.log, "the fill to end")
            store.append(entries([insert("later")]))
            settle(store)
            assert (store.whole_turn(0), worker.stop()) == (1, 0)
        offsets = {("g", "stays"): 0, (graph, "v0"): size + 2, ("g", "later"): size + 3}
        assert state_topic(store) == {key: ("kept", offset) for key, offset in offsets.items()}
        with Service("worker", "--store", kafka_url) as worker:
            assert (worker.wait_ready().metric("arcstream_state_behind"), worker.stop()) == (0, 0)
            assert "is up to date" not in worker.log


@marked
def test_a_verdict_carries_its_updates_headers_behind_our_own(kafka_url):
    trace = "traceparent", b"00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"
    own, graph = [("content-type", b"text/csv"), ("arcstream-chunks", b"0 0 x")], "\U0001f600" * 1024
    full = "a", b"x" * (CARRIED_BYTES - 5)
    with opened(kafka_url, 1) as store:
        configure_topic(store, "verdicts", {"max.message.bytes": "65536"})
        unknown = [f"{n:09}" for n in range(5000)]
        sizes = range(4500, 5000, 125)  # Verdicts on both sides of the largest that goes in one piece.
        write(
            store,
            "updates",
            (0, b"g", encode(insert("a")), [*own, trace, ("twice", b"1"), ("twice", b"")]),
            (0, b"g", b"garbage", [trace]),
            (0, b"g", encode(insert("b"))),
            *((0, None, encode(insert(f"v{n}", *unknown[:n], "x" * 999, graph=graph)), [full]) for n in sizes),
            (0, None, encode(insert("w", *unknown, *map("x{}".format, unknown), graph=graph)), [full]),
        )
        with Service("worker", "--store", kafka_url):
            settle(store)
        found = [record.headers for record in read(store, "verdicts")]
        assert {headers[0] for headers in found} == {("content-type", b"application/msgpack")}
        assert [headers[1:] for headers in found[:3]] == [[trace, ("twice", b"1"), ("twice", b"")], [trace], []]
        assert all(headers[1] == full for headers in found[3:])
        assert (found[3][2:], found[-1][2][0]) == ([], "arcstream-chunks")
        assert_as_without_faults(store)


def test_headers_that_do_not_fit_are_left_out_whole_and_the_trace_goes_first():
    large, trace = ("baggage", b"x" * (CARRIED_BYTES - 11)), ("traceparent", b"00-1")
    assert carried([large]) == [large]
    assert carried([large, ("empty", None), trace]) == [trace, ("empty", None)]
    assert carried([("Content-Encoding", b"gzip"), ("__TypeId__", b"Update"), ("arcstream-state", b"1")]) is None
    assert len(carried([("", None)] * 100_000)) == CARRIED_BYTES // 4


@marked
def test_init_refuses_a_topic_that_would_lose_rows_and_an_earlier_release_refuses_the_store(kafka_url, tmp_path):
    with opened(kafka_url, 2) as store:
        admin, name = store.connection.admin, store.cluster.topic("state")
        admin.create_topics({name: {"num_partitions": 2, "replication_factor": 1}})
        assert "has cleanup.policy=delete" in init(store, "--state", status=2)
        configure_topic(store, "state", {"cleanup.policy": "compact"})
        assert (store.switch_state(True), store.switch_state(False), store.switch_state(False)) == (True, True, False)
        assert "state" not in store.summary()
        old = arcstream("worker", "--store", kafka_url, env=released.environment("1.1.0"), status=2)
        assert "a later release made" in old.stderr
    refusal = arcstream("init", "--state", "--store", tmp_path / "log.db", status=2).stderr
    assert ("needs a kafka:// store" in refusal, [*tmp_path.iterdir()]) == (True, [])


@pytest.mark.kafka
@pytest.mark.exhaustive
def test_a_fill_gives_no_offset_that_the_log_has_lost_and_keeps_one_that_the_topic_has(kafka_url, broker, tmp_path):
    def work_off(store):
        with Service("worker", "--store", store.cluster.url) as worker:
            wait_until(lambda: "is up to date" in worker.log, "the fill to end")
            settle(store)
            assert worker.stop() == 0
            return worker.log

    def since(table, first):
        return {key: (state, offset if offset >= first else None) for key, (state, offset) in table.items()}

    with opened(kafka_url, 1) as store:
        store.switch_state(True)
        store.append(entries(generate("ring", 1300, faults=9, wobble=0.1, tolerance=0.3, seed=3)))
        work_off(store)
        whole = await_table(store)
        arcstream("backup", "--store", kafka_url, tmp_path / "backup.db")

        for topic in "updates", "verdicts":  # As retention would.
            delete_before(store, topic, 0, 100)
        delete_topic(store)
        store.switch_state(True)
        assert "older than the last checkpoint get no offset" in work_off(store)
        assert state_topic(store) == since(whole, 1000)

    restored = broker.new_store()
    arcstream("restore", tmp_path / "backup.db", "--store", restored, "--partitions", 1)
    with opened(restored) as store:
        assert store.switch_state(True)
        work_off(store)
        assert state_topic(store) == since(whole, 10**6)

        store.append(entries(insert(f"v{n}", graph="new") for n in range(2500)))
        work_off(store)
        before = state_topic(store)
        assert before["new", "v0"] == ("kept", 1)
        arcstream("audit", "--store", restored)
        assert "deleted" in arcstream("trim", "--store", restored).stdout
        store.switch_state(False), store.switch_state(True)
        assert "finding 0 differences" in work_off(store)
        assert state_topic(store) == before
