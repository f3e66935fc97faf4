"""What the seams take from kafka-python and aiokafka beyond their documented calls is still there, and still needed."""

import asyncio
import inspect
import math
import socket
import threading
import uuid
from types import SimpleNamespace

import aiokafka
import crc32c
import pytest
from aiokafka.consumer.fetcher import READ_COMMITTED, PartitionRecords
from aiokafka.producer.message_accumulator import BatchBuilder
from aiokafka.record.default_records import DefaultRecordBatchBuilder
from kafka import KafkaAdminClient, KafkaConsumer, TopicPartition, errors
from kafka.consumer.fetcher import Fetcher
from kafka.net.transport import KafkaTCPTransport
from kafka.protocol.consumer import IsolationLevel
from kafka.record import MemoryRecords

from arcstream.errors import StoreError
from arcstream.stores.kafka import brokers, seam_aiokafka, seam_kafka_python
from arcstream.stores.kafka.settings import Cluster
from arcstream.stores.kafka.topics import TOPICS, describe
from tests.kafka.broker import wait_until
from tests.kafka.clients import write
from tests.kafka.logs import opened

PLACE = TopicPartition("t", 0)


def batch(base_offset, *deltas):
    builder = DefaultRecordBatchBuilder(2, 0, False, -1, -1, -1, 1000)
    for delta in deltas:
        builder.append(delta, 0, b"k", b"v", [])
    return base_offset.to_bytes(8) + bytes(builder.build())[8:]


def by_kafka_python(data, start, place=PLACE):
    part = seam_kafka_python._CommittedRecords(
        start, place, MemoryRecords(data), isolation_level=IsolationLevel.READ_COMMITTED
    )
    packed = part.take(100) + (part.take(100) if part else [])  # An error waits for the records before it to be taken.
    return [record for batch in packed for record in batch.between(start, math.inf)]


def by_aiokafka(data, start):
    batches = seam_aiokafka._Batches(data)
    part = seam_aiokafka._PlainRecords(PLACE, batches, [], start, None, None, True, READ_COMMITTED)
    return [record for records in part for record in records]


@pytest.mark.parametrize("unpack", [by_kafka_python, by_aiokafka])
def test_a_fetch_is_unpacked_from_its_offset_and_the_holes_of_compaction_stop_it(unpack):
    assert [(r.offset, r.key, r.value) for r in unpack(batch(4, 0, 1) + batch(6, 0), 5)] == [
        (5, b"k", b"v"),
        (6, b"k", b"v"),
    ]
    for data in batch(6, 0), batch(5, 0) + batch(7, 0), batch(5, 0, 2):
        with pytest.raises(StoreError, match="t, partition 0: compaction has removed records"):
            unpack(data, 5)


def test_a_fetch_is_unpacked_in_whole_batches_up_to_a_limit_and_the_next_one_starts_at_the_rest(monkeypatch):
    monkeypatch.setattr(seam_aiokafka._Batches, "_room", 3)
    batches = seam_aiokafka._Batches(batch(0, 0, 1) + batch(2, 0, 1) + batch(4, 0))
    part = seam_aiokafka._PlainRecords(PLACE, batches, [], 1, None, None, True, READ_COMMITTED)
    assert [[record.offset for record in records] for records in part] == [[1], [2, 3]]
    assert part.next_fetch_offset == 4


@pytest.mark.parametrize("sizes", [[], [10], [2000], [10] * 200, [10, 2000, 2000, 10]])
def test_records_are_packed_as_by_the_documented_call(sizes):
    def create_batch():
        return BatchBuilder(1000, 0)

    def content(built):
        records = seam_aiokafka.records_in(bytes(built._build()))
        return built.record_count(), [(r.offset, r.key, r.value, r.headers) for r in records]

    pairs, headers = [(b"%d" % number, bytes(size)) for number, size in enumerate(sizes)], [("name", b"value")]
    expected = []
    for key, value in pairs:
        while not expected or expected[-1].append(timestamp=None, key=key, value=value, headers=headers) is None:
            expected.append(create_batch())
    packed, events = [], ((key, value, headers) for key, value in pairs)
    first = next(events, None)
    while first:
        packed.append(create_batch())
        first = seam_aiokafka.fill_batch(packed[-1], first, events)
    assert list(map(content, packed)) == list(map(content, expected))


def test_a_header_whose_name_is_not_text_loses_and_repeats_no_record_of_its_batch():
    builder = DefaultRecordBatchBuilder(2, 0, False, -1, -1, -1, 1000)
    for delta, name in enumerate(["good", "good", "evil", "good"]):
        builder.append(delta, 0, b"k", b"v", [(name, b"")])
    records = seam_aiokafka.unpack(bytes(builder.build()).replace(b"evil", b"\xffvil"))
    assert [(r.offset, r.headers[0][0]) for r in records] == [(0, "good"), (1, "good"), (2, "\ufffdvil"), (3, "good")]


def test_the_state_topic_is_read_across_holes_and_past_a_marker_that_compaction_has_emptied():
    marker = bytearray(batch(8))
    marker[22] = 0x30  # The attributes of a transaction's control batch. The checksum lies just before them.
    marker[17:21] = crc32c.crc32c(marker[21:]).to_bytes(4)
    records = by_kafka_python(batch(5, 0, 2) + marker + batch(12, 0), 0, TopicPartition("t.state", 0))
    assert [record.offset for record in records] == [5, 7, 12]


@pytest.mark.parametrize("unpack", [by_kafka_python, by_aiokafka])
def test_on_redpanda_a_hole_between_batches_is_sound_and_a_short_batch_is_not(unpack, monkeypatch):
    for cluster_id, skips in ("UYZJg8bhT_6SxhsdaQZEQ", False), ("redpanda.1362d2b8-d826", True):
        answer = SimpleNamespace(cluster_id=cluster_id, brokers=[])
        monkeypatch.setattr(brokers, "metadata_from", lambda *_, answer=answer: answer)
        cluster = brokers.Brokers(Cluster(("127.0.0.1:1",)))
        cluster.look()
        assert cluster.skips_offsets == skips
    monkeypatch.setattr(seam_kafka_python, "_CommittedRecords", seam_kafka_python._RecordsWithHoles)
    monkeypatch.setattr(seam_aiokafka._Batches, "skips_offsets", True)
    assert [record.offset for record in unpack(batch(6, 0) + batch(8, 0, 1), 5)] == [6, 8, 9]
    with pytest.raises(StoreError, match="compaction has removed records"):
        unpack(batch(5, 0, 2), 5)


@pytest.mark.parametrize(
    ("user", "use"),
    [
        (aiokafka.conn.create_conn, "AIOKafkaConnection("),
        (aiokafka.client.AIOKafkaClient._metadata_update, "MetadataRequest("),
        (aiokafka.producer.sender.AddPartitionsToTxnHandler, "BACKOFF_OVERRIDE"),
        (aiokafka.consumer.fetcher.Fetcher._proc_fetch_request, "MemoryRecords("),
        (aiokafka.consumer.fetcher.Fetcher._proc_fetch_request, "PartitionRecords("),
        (aiokafka.consumer.group_coordinator.CoordinatorGroupRebalance.perform_group_join, "JoinGroupRequest("),
        (aiokafka.consumer.group_coordinator.GroupCoordinator._on_join_complete, "self._lookup_assignor(protocol)"),
        (aiokafka.consumer.group_coordinator.GroupCoordinator._lookup_assignor, "self._assignors"),
        (PartitionRecords._unpack_records, "self._consumer_record("),
        (Fetcher._parse_fetched_data, "self.PartitionRecords("),
        (KafkaAdminClient._send_request_to_controller, "self._controller_id is None"),
        (KafkaAdminClient.list_partition_offsets, "self._manager.run("),
        (KafkaAdminClient._async_list_partition_offsets, "await self._async_get_leader_for_partitions("),
    ],
)
def test_what_is_replaced_by_name_is_still_looked_up_by_that_name(user, use):
    assert use in inspect.getsource(user)


@pytest.fixture
def hung_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


def test_kafka_python_hangs_up_on_a_dropped_broker_and_a_failed_client_leaves_no_thread(hung_port):
    asked, threads = set(), set(threading.enumerate())
    network = seam_kafka_python.network(lambda *question: asked.add(question) or True)
    with pytest.raises(errors.KafkaTimeoutError):
        KafkaConsumer(bootstrap_servers=f"127.0.0.1:{hung_port}", kafka_client=network, bootstrap_timeout_ms=2500)
    assert len(asked) > 1, "each new connection is silent since another moment"
    assert {question[:2] for question in asked} == {("127.0.0.1", hung_port)}
    assert set(threading.enumerate()) <= threads


def test_aiokafka_hangs_up_on_a_dropped_broker(hung_port):
    link = seam_aiokafka.Link(Cluster(("127.0.0.1:1",)), list, lambda host, port, _: port == hung_port)

    async def connect():
        connection = seam_aiokafka._Connection(link, "127.0.0.1", hung_port, request_timeout_ms=10**9)
        connecting = asyncio.create_task(connection.connect())
        await asyncio.wait([connecting], timeout=60)
        return type(connecting.exception()), connection.connected()

    assert asyncio.run(connect()) == (TimeoutError, False)


@pytest.mark.kafka
def test_an_enlisted_partition_holds_no_reader_back_and_gets_the_marker(kafka_url):
    async def ends(store):
        cluster, reader = store.cluster, store.reader("verdicts", 0)
        async with aiokafka.AIOKafkaProducer(**cluster.client_options(), transactional_id=cluster.prefix) as producer:
            await producer.begin_transaction()
            await seam_aiokafka.enlist(producer, aiokafka.TopicPartition(cluster.topic("verdicts"), 0))
            write(store, "verdicts", (0, None, b"plain"))
            assert reader.end() == 1
            await producer.commit_transaction()
        wait_until(lambda: reader.end() == 2, "the marker")

    with opened(kafka_url, partitions=1) as store:
        asyncio.run(ends(store))


@pytest.mark.kafka
def test_the_bytes_of_a_topic_hold_its_id_and_stay_the_same(kafka_url):
    async def twice(cluster):
        async with aiokafka.AIOKafkaProducer(**cluster.client_options(), transactional_id=cluster.prefix) as producer:
            return [await seam_aiokafka.topics_as_bytes(producer, [*map(cluster.topic, TOPICS)]) for _ in range(2)]

    with opened(kafka_url, partitions=1) as store:
        first, second = asyncio.run(twice(store.cluster))
        assert first == second
        assert all(uuid.UUID(state.id).bytes in first for state in describe(store.connection).values())


@pytest.mark.kafka
def test_a_discarded_aiokafka_producer_stops_with_its_transaction_open(kafka_url):
    async def abandon(cluster):
        producer = aiokafka.AIOKafkaProducer(**cluster.client_options(), transactional_id=cluster.transactional_id(0))
        await producer.start()
        await producer.begin_transaction()
        await producer.send_and_wait(cluster.topic("verdicts"), b"undecided", partition=0)
        await seam_aiokafka.discard(producer)
        return asyncio.all_tasks() - {asyncio.current_task()}

    with opened(kafka_url, partitions=1) as store:
        assert not asyncio.run(abandon(store.cluster))
        assert (store.reader("verdicts", 0).end(), store.reader("verdicts", 0).written_end()) == (0, 1)


def test_a_connection_reads_all_that_has_come_in_one_call_and_still_notices_a_hang_up():
    assert "recv(4096)" in inspect.getsource(KafkaTCPTransport._sock_recv)
    assert "self._sock_recv()" in inspect.getsource(KafkaTCPTransport._read_from_sock)
    assert "self._build_transport(" in inspect.getsource(seam_kafka_python.KafkaConnectionManager._connect)
    ours, theirs = socket.socketpair()
    with ours, theirs:
        ours.setblocking(False)
        stock = KafkaTCPTransport(None, ours)._sock_recv
        theirs.sendall(bytes(50_000))
        assert seam_kafka_python._read_much(ours, pytest.fail) == (bytes(50_000), None)
        assert seam_kafka_python._read_much(ours, stock) == (b"", None)
        theirs.close()
        assert "disconnected" in str(seam_kafka_python._read_much(ours, stock)[1])
