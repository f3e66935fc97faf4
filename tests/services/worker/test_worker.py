"""`arcstream worker` as a process, on a real broker."""

import asyncio
import json
import re
import time
from contextlib import ExitStack

import pytest
from aiokafka import AIOKafkaProducer
from kafka import TopicPartition
from kafka.structs import OffsetAndMetadata

from arcstream.core.recovery import decision, recover
from arcstream.stores.kafka.reader import _unpacked
from arcstream.stores.kafka.seam_aiokafka import _FETCH_RECORDS
from arcstream.workloads import generate
from arcstream_schemas.codec import decode_snapshot, decode_verdict, encode, parse
from arcstream_schemas.limits import MAX_RECORD_BYTES
from arcstream_schemas.routing import partition_for
from tests.kafka.broker import LocalBroker, wait_until
from tests.kafka.clients import configure_topic, delete_before, transaction, widen, write
from tests.kafka.logs import all_verdicts, assert_as_without_faults, entries, is_settled, opened, settle
from tests.kafka.services import Service, arcstream, patched, send

pytestmark = pytest.mark.kafka


def worker(store, *options, **how):
    return Service("worker", "--store", store.cluster.url, *options, **how)


def work_off(store):
    with worker(store) as running:
        wait_until(lambda: running.process.poll() is not None or is_settled(store), "the verdicts", timeout_s=600)
        assert running.wait_ready().stop() == 0


def last_error(store, **how):
    [line] = [
        line
        for line in arcstream("worker", "--store", store.cluster.url, status=2, **how).stderr.splitlines()
        if " error " in line
    ]
    return line


def insert(vertex, graph="g"):
    return encode({"graph": graph, "op": "insert", "vertex": vertex})


def test_bad_records_get_one_invalid_verdict_each_and_aborted_ones_get_none(kafka_url):
    with opened(kafka_url, partitions=2) as store, worker(store, "--log-format", "json") as running:
        home = partition_for(b"g", 2)
        write(
            store,
            "updates",
            (home, b"g", b"\x00\xff garbage"),
            (home, None, b'{"op": "insert", "vertex": "a"}'),
            (home, b"g", None),
            (home, None, None),
            (home, b"g", b'{"v": 4, "op": "drop"}'),
            (home, b"\xff" * 500_000, insert("a")),
            (home, b"g", b" " * (MAX_RECORD_BYTES + 1)),
            (1 - home, b"g", insert("a")),
            (1 - home, b"g", insert("b")),
        )
        with transaction(store, "updates", (home, b"g", insert("aborted")), commit=False):
            pass
        with transaction(store, "updates", (home, None, insert("a")), commit=True):
            pass
        settle(store)
        verdicts = [decode_verdict(value) for value in store.verdicts(home)]
        codes = [verdict.error and verdict.error.code for verdict in verdicts]
        assert codes == ["malformed"] * 4 + ["unsupported_version", "malformed", "too_large", None]
        misrouted, _ = map(decode_verdict, store.verdicts(1 - home))
        assert misrouted.error.code == "wrong_partition"
        assert "murmur2_random" in misrouted.error.message

        wait_until(lambda: running.metric("arcstream_vertices") == 1 and not running.metric("arcstream_lag"), "metrics")
        assert [running.metric("arcstream_verdicts_total", verdict=kind) for kind in ("accepted", "invalid")] == [1, 9]
        by_code = {"malformed": 5, "unsupported_version": 1, "too_large": 1, "wrong_partition": 2}
        assert {code: running.metric("arcstream_invalid_total", code=code) for code in by_code} == by_code
        assert running.metric("arcstream_recovery_seconds_count") == 2
        assert running.metric("arcstream_commit_seconds_count") >= 2
        assert "graph=" not in running.get("/metrics")[1]
        assert running.get("/live")[0] == 200
        assert running.stop() == 0
        lines = [json.loads(line) for line in running.log.splitlines()]
        [warning] = [line for line in lines if line["level"] != "info"]
        assert warning["level"] == "warning" and misrouted.error.message in warning["message"]
        assert {line["message"].split()[0] for line in lines} == {"working", "assigned", "partition", "stopped"}


@pytest.mark.parametrize("encoding", ["msgpack", "json"])
def test_decisions_are_those_of_run_keyed_by_graph_and_with_a_content_type(kafka_url, encoding):
    updates = list(generate("mixed", 40, graphs=4, updates=700, seed=2))
    send(kafka_url, updates, "--partitions", 2)
    with opened(kafka_url) as store, worker(store, "--encoding", encoding):
        settle(store)
        assert_as_without_faults(store, encoding)
        for topic in "verdicts", "snapshots":
            readers = [store.reader(topic, partition) for partition in range(2)]
            records = [record for r in readers for batch in r.between(0, r.end()) for record in batch]
            assert records
            for record in records:
                assert record.key == parse(record.value)["graph"].encode()
                assert record.headers == [("content-type", f"application/{encoding}".encode())]

    def by_graph(lines):
        verdicts = [json.loads(line) | {"partition": 0, "offset": 0} for line in lines.splitlines()]
        for verdict in verdicts:
            verdict.get("error", {}).pop("message", None)
        return sorted(verdicts, key=lambda verdict: verdict["graph"])

    direct = arcstream("run", "-", "--json", typed="".join(json.dumps(update) + "\n" for update in updates))
    assert by_graph(arcstream("dump", "verdicts", "--store", kafka_url).stdout) == by_graph(direct.stdout)


@pytest.mark.slow
def test_the_groups_offsets_can_be_deleted_or_moved_without_harm(kafka_url):
    updates = entries(generate("mixed", 30, graphs=12, updates=300))
    with opened(kafka_url, partitions=4) as store:
        admin, group = store.connection.admin, store.cluster.group("workers")
        places = [TopicPartition(store.cluster.topic("updates"), partition) for partition in range(4)]
        store.append(updates[: len(updates) // 2])
        work_off(store)
        store.append(updates[len(updates) // 2 :])
        ends = [store.reader("updates", partition).end() for partition in range(4)]

        def offsets():
            found = admin.list_group_offsets(group)[group]
            return [found[place].offset if place in found else None for place in places]

        assert all(0 < offset < end for offset, end in zip(offsets(), ends, strict=True))
        moved = [0, ends[2], ends[3] + 1000]
        admin.delete_group_offsets(group, places[:1])
        admin.alter_group_offsets(
            group, {p: OffsetAndMetadata(o, "", -1) for p, o in zip(places[1:], moved, strict=True)}
        )
        assert offsets() == [None, *moved]
        work_off(store)
        assert_as_without_faults(store)
        wait_until(lambda: offsets() == ends, "the group's offsets")


@pytest.mark.slow
def test_a_joiner_reloads_only_what_it_gets_and_an_idle_worker_takes_over(kafka_url):
    updates = entries(generate("mixed", 30, graphs=8, updates=200))
    long_session = {"ARCSTREAM_KAFKA_SESSION_TIMEOUT_MS": "200000"}  # Only a worker that leaves is replaced in time.
    with opened(kafka_url, partitions=2) as store, worker(store, env=long_session) as first:
        store.append(updates[:500])
        settle(store)
        with worker(store, env=long_session) as second, worker(store, env=long_session) as third:
            everyone = [running.wait_ready() for running in (second, third, first)]
            store.append(updates[500:1000])
            settle(store)
            assert first.log.count(": recovered ") == 2
            [idle] = [running for running in everyone if "standing by" in running.log.rsplit("assigned", 1)[1]]
            assert idle is not first
            for busy in everyone:
                assert busy is idle or busy.stop() == 0
            wait_until(lambda: "[0, 1]" in idle.log, "the idle worker to take over, with no update to prompt it")
            store.append(updates[1000:])
            settle(store)
            assert idle.metric("arcstream_interruptions_total") == 0
        assert_as_without_faults(store)


def test_workers_that_start_together_settle_in_a_rebalance_for_each_at_most(kafka_url):
    with opened(kafka_url) as store, ExitStack() as stack:
        everyone = [stack.enter_context(Service("worker", "--store", kafka_url)) for _ in range(3)]
        assert all(running.wait_ready().log.count("assigned") <= len(everyone) for running in everyone)
        group = store.cluster.group("workers")
        described = lambda: store.connection.admin.describe_groups([group])[group]  # noqa: E731
        wait_until(lambda: described()["protocol_data"] == "arcstream-3", "the group to show its release")


def test_a_worker_is_alive_but_not_ready_while_an_open_transaction_hides_verdicts(kafka_url):
    with opened(kafka_url, partitions=1) as store, worker(store) as first:
        first.wait_ready()
        with transaction(store, "verdicts", (0, b"g", b"another producer's"), commit=False):
            write(store, "updates", (0, b"g", insert("a")))
            wait_until(lambda: first.metric("arcstream_verdicts_total") == 1, "a verdict behind the open transaction")
            assert first.stop() == 0
            second = worker(store)
            wait_until(lambda: "recovering" in second.get("/ready")[1], "recovery to begin")
            time.sleep(1)
            during = second.get("/ready")[0], second.get("/live")[0]
        with second:
            assert during == (503, 200)
            assert second.wait_ready().stop() == 0
        assert_as_without_faults(store)


@pytest.mark.slow
def test_compressed_batches_with_more_records_than_are_unpacked_at_once_get_one_verdict_each(kafka_url):
    async def produce(cluster, count):
        async with AIOKafkaProducer(**cluster.client_options(), compression_type="gzip") as producer:
            for first in range(0, count, 400):
                batch = producer.create_batch()
                for number in range(first, first + 400):
                    assert batch.append(timestamp=None, key=b"g", value=b'{"op":"drop","id":%d}' % number)
                await (await producer.send_batch(batch, cluster.topic("updates"), partition=0))

    count = _FETCH_RECORDS + 2000
    with opened(kafka_url, partitions=1) as store:
        asyncio.run(produce(store.cluster, count))
        work_off(store)
        assert [verdict.id for verdict in all_verdicts(store)] == list(range(count))
        assert [record.offset for record in store.updates(0, 1234)] == list(range(1234, count))


@pytest.mark.slow
def test_recovery_reads_as_much_after_ten_times_the_history(broker, monkeypatch):
    polled = []
    monkeypatch.setattr(
        "arcstream.stores.kafka.reader._unpacked", lambda *how: (polled.append(one) or one for one in _unpacked(*how))
    )
    records_read = []
    for history in 3900, 39_900:
        with opened(broker.new_store(), partitions=1) as store:
            store.append(entries(generate("window", 200, updates=history)))
            work_off(store)
            polled.clear()
            assert recover(store, 0).next_offset == store.last_update(0) + 1
            records_read.append(sum(map(len, polled)))
    assert records_read[1] < 1.5 * records_read[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "cap_bytes"), [(20_000, 65_536), pytest.param(300_000, 1_000_000, marks=pytest.mark.exhaustive)]
)
def test_a_snapshot_and_a_witness_larger_than_a_record_pass_and_verify(kafka_url, size, cap_bytes):
    ring = [
        {
            "graph": "ring",
            "op": "insert",
            "vertex": f"v{i}",
            "neighbors": [f"v{i - 1}"] * (i > 0) + ["v0"] * (i == size - 1),
        }
        for i in range(size)
    ]
    # Checks pass the time until the whole ring is in a snapshot.
    ring += [{"graph": "ring", "op": "check", "class": "pca"}] * (size // 2 + 10)
    ring += [{"graph": "ring", "op": "insert", "vertex": "apart"}]
    with opened(kafka_url, partitions=1) as store:
        for topic in "updates", "verdicts", "snapshots", "chunks", "audits":
            configure_topic(store, topic, {"max.message.bytes": str(cap_bytes)})
    with opened(kafka_url) as store:
        store.append(entries(ring))
        work_off(store)
        rejection, snapshot = store.last_verdict(0), next(store.snapshots_backward(0))
        assert min(len(rejection), len(snapshot)) > cap_bytes
        witness = decode_verdict(rejection).witness
        assert (witness.kind, len(witness.vertices)) == ("hole_plus_point", size + 1)
        assert len(decode_snapshot(snapshot).vertices) == size
        reader = store.reader("verdicts", 0)
        assert parse(next(reader.backward(reader.end())).value)["verdict"] == "rejected"

        store.append(entries([{"graph": "ring", "op": "check", "class": "pig"}]))
        work_off(store)
        assert len(decode_verdict(store.last_verdict(0)).witness.vertices) == size
        assert f"{len(ring) + 1:,}" in arcstream("audit", "--store", kafka_url).stdout


def test_a_record_that_the_broker_refuses_stops_the_worker_and_commits_nothing(kafka_url):
    with opened(kafka_url, partitions=1) as store, worker(store) as running:
        running.wait_ready()
        configure_topic(store, "verdicts", {"max.message.bytes": "65536"})
        with running.paused():  # So that they make one batch.
            write(store, "updates", *[(0, b"g", insert(f"{number:01000}")) for number in range(80)])
        assert running.wait_exit() == 2
        assert "MessageSizeTooLarge" in running.log
        configure_topic(store, "verdicts", {"max.message.bytes": "1000000"})
        assert all_verdicts(store) == []
        work_off(store)
        assert_as_without_faults(store)


def test_a_changed_partition_count_stops_a_worker_and_keeps_the_next_from_starting(kafka_url):
    with opened(kafka_url, partitions=1) as store, worker(store) as running:
        running.wait_ready()
        widen(store, "updates", 2)
        assert running.wait_exit() == 2
        for line in running.log.splitlines()[-1], last_error(store):
            assert re.search(r"error .* has 2 partitions, but the store was made with 1.* new prefix", line)


def test_a_copy_to_more_partitions_gets_the_same_decisions(broker):
    def decisions(store):
        work_off(store)
        verdicts = [verdict for verdict in all_verdicts(store) if verdict.verdict != "invalid"]
        return sorted(map(decision, verdicts), key=lambda decided: decided[0])

    with opened(broker.new_store(), partitions=2) as old:
        old_home = partition_for(b"g", 2)
        old.append(entries(generate("mixed", 30, graphs=6, updates=100)))
        write(old, "updates", (1 - old_home, b"g", insert("misrouted")), (old_home, b"g", b"garbage"))
        url, dumped = broker.new_store(), arcstream("dump", "updates", "--store", old.cluster.url).stdout
        arcstream("send", "-", "--store", url, "--partitions", 5, typed=dumped)
        with opened(url) as new:
            assert decisions(new) == decisions(old)
            assert (new.partitions, len(all_verdicts(new))) == (5, 602)


def test_a_worker_needs_nothing_from_before_the_last_snapshot(kafka_url):
    updates = entries(generate("window", 50, updates=1600))
    with opened(kafka_url, partitions=1) as store:
        store.append(updates[:1500])
        work_off(store)
        for topic in "updates", "verdicts":
            delete_before(store, topic, 0, decode_snapshot(next(store.snapshots_backward(0))).offset)
        store.append(updates[1500:])
        work_off(store)
        verdicts = [decode_verdict(value) for value in store.verdicts(0, 1400)]
        assert [(v.offset, v.verdict) for v in verdicts] == [(offset, "accepted") for offset in range(1400, 1600)]


def test_updates_lost_to_retention_stop_the_worker(kafka_url, tmp_path):
    """Recovery must find the loss itself, since a fault that is reported while it runs is passed over."""
    deaf = patched(tmp_path, "from arcstream.services.worker.owner import Owner; Owner.report = lambda *given: None")
    with opened(kafka_url, partitions=1) as store:
        write(store, "updates", *[(0, b"g", insert(vertex)) for vertex in "abcd"])
        delete_before(store, "updates", 0, 2)
        assert re.search(
            r"partition 0: the records from offset 0 are gone.*retention\.ms=-1", last_error(store, env=deaf)
        )
        assert all_verdicts(store) == []


@pytest.mark.slow
def test_an_outage_is_waited_out_with_one_warning_and_does_not_hold_up_sigterm(kafka_jars):
    updates = entries(generate("mixed", 30, graphs=8, updates=1500))
    impatient = {"ARCSTREAM_KAFKA_REQUEST_TIMEOUT_MS": "5000"}
    with LocalBroker() as broker, opened(broker.new_store()) as store, worker(store, env=impatient) as running:
        store.append(updates[:1])  # It connects now, so that the pause is short.
        settle(store)
        with running.wait_ready().paused():
            store.append(updates[1:-100])
        wait_until(lambda: running.metric("arcstream_verdicts_total") > 1, "the backlog's first verdicts")
        broker.kill()
        wait_until(lambda: running.get("/ready") == (503, "waiting for Kafka\n"), "the outage to be noticed")
        assert (running.get("/live")[0], running.metric("arcstream_broker_up")) == (200, 0)
        time.sleep(6)
        during = running.log
        broker.start()
        store.append(updates[-100:])
        settle(store)
        assert_as_without_faults(store)
        assert [line.split(" ", 1)[1] for line in during.splitlines() if " info " not in line] == [
            f"warning Kafka at {broker.address} does not answer; waiting for it"
        ]
        assert running.wait_ready().log.count("Kafka answers again") == 1
        broker.kill()
        assert running.stop() == 0
        assert "Traceback" not in running.log
