import contextlib
import dataclasses
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from kafka import KafkaProducer
from kafka.admin import ConfigResource

from arcstream.cli.main import main
from arcstream.core.deadline import Deadline
from arcstream.errors import InputError, StoreError, Unreachable
from arcstream.stores import open_store
from arcstream.stores.kafka import chunks
from arcstream.stores.kafka.reader import Reader
from arcstream.stores.kafka.topics import TOPICS, topic_settings
from arcstream.stores.kafka.writer import Outgoing, Writer
from arcstream_schemas.codec import encode, offset_of, parse
from arcstream_schemas.limits import MAX_RECORD_BYTES
from arcstream_schemas.records import Entry
from tests.kafka.clients import configure_topic, delete_before, transaction, widen, write
from tests.kafka.logs import opened, settle
from tests.kafka.services import Service, arcstream, send
from tests.stores.contract import StoreContract

pytestmark = pytest.mark.kafka


class KafkaLog:
    def __init__(self, url, stack):
        self._url, self._stack, self._worker = url, stack, None

    def open(self):
        return open_store(self._url, partitions=3)

    def settle(self):
        self._worker = self._worker or self._stack.enter_context(Service("worker", "--store", self._url))
        with opened(self._url) as store:
            settle(store)
            for partition in range(store.partitions):
                store.reader("snapshots", partition).settled_end()


class TestKafkaStore(StoreContract):
    @pytest.fixture
    def log(self, kafka_url):
        with contextlib.ExitStack() as stack:
            yield KafkaLog(kafka_url, stack)


def verdicts_at(offsets):
    return [(0, b"g", encode({"offset": offset})) for offset in offsets]


def test_commands_that_start_together_agree_on_topics_that_keep_everything(kafka_url):
    def partitions(_):
        with opened(kafka_url) as store:
            return store.partitions

    with ThreadPoolExecutor() as threads:
        assert list(threads.map(partitions, range(4))) == [6] * 4
    with opened(kafka_url) as store:
        resources = [ConfigResource("TOPIC", store.cluster.topic(topic)) for topic in TOPICS]
        for settings in store.connection.admin.describe_configs(resources)["topic"].values():
            assert (settings["retention.ms"]["value"], settings["retention.bytes"]["value"]) == ("-1", "-1")


@pytest.mark.parametrize(("brokers", "replicas", "in_sync"), [(1, 1, "1"), (2, 2, "1"), (3, 3, "2"), (12, 3, "2")])
def test_replication_suits_the_cluster(brokers, replicas, in_sync):
    settings = topic_settings("verdicts", 6, brokers)
    assert (settings["replication_factor"], settings["configs"]["min.insync.replicas"]) == (replicas, in_sync)


def test_another_partition_count_is_refused(store, kafka_url):
    with pytest.raises(InputError, match="has 1 partitions, not 4"):
        opened(kafka_url, partitions=4)
    for topic in TOPICS:
        widen(store, topic, 2)
    with pytest.raises(StoreError, match=r"updates has 2 partitions, but the store was made with 1.*new prefix"):
        opened(kafka_url)


def test_a_store_of_a_later_format_is_refused(store):
    later = f"{store.cluster.prefix}-later"
    store.connection.admin.create_topics({f"{later}.meta": topic_settings("meta", 1, 1)}, wait_for_metadata=True)
    cluster = dataclasses.replace(store.cluster, prefix=later)
    with contextlib.closing(Writer(cluster, 1000)) as writer:
        writer.write("meta", [Outgoing(0, b"store", b'{"v": 4, "partitions": 1}')])
    with pytest.raises(StoreError, match=r"a later release made .* Upgrade"):
        opened(cluster.url)


def test_a_topic_that_loses_records_gets_a_warning(store, kafka_url):
    configure_topic(store, "updates", {"retention.ms": "604800000"})
    [warning] = arcstream("dump", "updates", "--store", kafka_url).stderr.splitlines()
    assert "does not keep everything (retention.ms=604800000)" in warning


@pytest.mark.parametrize("command", [["send", "-"], ["worker"], ["dump", "verdicts"]], ids=lambda words: words[0])
def test_an_unreachable_broker_ends_in_one_line(command):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{not_listening.getsockname()[1]}"
        done = arcstream(*command, "--store", f"kafka://{address}", typed="a b\n", status=2)
    [line] = done.stderr.splitlines()
    assert f"cannot reach Kafka at {address}: connection refused. Start the broker" in line


def test_readers_see_neither_open_nor_aborted_transactions_and_pass_their_markers(store):
    with transaction(store, "updates", (0, b"g", b"kept"), commit=True):
        assert (list(store.updates(0)), store.last_update(0)) == ([], None)
    with transaction(store, "updates", *[(0, b"g", b"aborted")] * 10, commit=False):
        pass
    assert [record.value for record in store.updates(0)] == [b"kept"]
    assert (store.last_update(0), list(store.updates(0, 1))) == (0, [])


def test_a_verdict_is_found_in_a_few_fetches_however_long_the_log(store, monkeypatch):
    write(store, "verdicts", *verdicts_at(range(0, 30_000, 3)))
    with transaction(store, "verdicts", *verdicts_at([5, 90_000]), commit=False):
        pass
    write(store, "verdicts", (0, b"g", b"unreadable"), *verdicts_at(range(30_000, 60_000, 3)))
    polled, poll = [], Reader._poll
    monkeypatch.setattr(Reader, "_poll", lambda *arguments: polled.append(result := poll(*arguments)) or result)
    for start, first in (1, 3), (12_345, 12_345), (29_997, 29_997), (30_001, 30_003), (59_996, 59_997):
        polled.clear()
        with contextlib.closing(store.verdicts(0, start)) as verdicts:
            assert offset_of(next(verdicts)) == first
        assert sum(1 for batch, _ in polled if batch) <= (2 if start > 59_000 else 12)
    assert next(store.verdicts(0, 29_998)) == b"unreadable"


def test_a_follower_that_is_ahead_of_the_worker_starts_at_its_own_offset(store):
    with contextlib.closing(store.follow_verdicts(0, 2)) as follower:
        assert next(follower) is None
        write(store, "verdicts", *verdicts_at(range(4)))
        assert offset_of(next(filter(None, follower))) == 2


def test_records_lost_to_retention_are_never_passed_over(store):
    store.append([Entry(b"g", b"{}")] * 10)
    write(store, "verdicts", *verdicts_at(range(10)))
    for topic in "updates", "verdicts":
        delete_before(store, topic, 0, 5)
    for read in store.updates, store.verdicts:
        assert len(list(read(0, 5))) == 5
        with pytest.raises(StoreError, match=r"are gone, deleted by retention.*retention\.ms=-1"):
            list(read(0, 4))
    delete_before(store, "verdicts", 0, 10)
    with pytest.raises(StoreError, match="are gone"):
        list(store.verdicts(0, 5))


def test_a_large_value_travels_in_chunks_and_a_damaged_one_stays_a_stand_in(store):
    large = encode({"graph": "g", "offset": 7, "vertices": ["x" * 1000] * 2500})
    store.append_audits(0, [large])
    assert list(store.audits(0)) == list(store.audits_backward(0)) == [large]
    [[stand_in]] = store.reader("audits", 0).between(0, 1)
    assert parse(stand_in.value) == {"graph": "g", "offset": 7, "chunked": True}

    digest = dict(stand_in.headers)[chunks.HEADER].split()[2]
    damaged = [b"0 1 " + digest, b"0 99 " + digest, b"0 2 " + b"0" * 64, b"nonsense"]
    write(store, "audits", *[(0, None, stand_in.value, [(chunks.HEADER, location)]) for location in damaged])
    assert list(store.audits(0)) == [large] + [stand_in.value] * len(damaged)


def test_the_largest_update_fits_and_send_fails_on_one_that_the_topic_refuses(store, kafka_url):
    largest = Entry(b"g", b" " * MAX_RECORD_BYTES)
    store.append([largest, Entry(None, None)])
    assert [record.value for record in store.updates(0)] == [largest.value, None]

    configure_topic(store, "updates", {"max.message.bytes": "100000"})
    update = {"graph": "g", "op": "drop", "meta": {"padding": "x" * 200_000}}
    assert "line 1: an update of" in send(kafka_url, [update], status=2).stderr
    with pytest.raises(StoreError, match=r"cannot write to .*MessageSizeTooLarge"):  # It opened before the change.
        store.append([Entry(b"g", encode(update))])
    assert store.last_update(0) == 1


def test_the_wait_for_an_open_transaction_ends_at_the_deadline(kafka_url):
    with opened(kafka_url, partitions=1) as store:
        with (
            transaction(store, "snapshots", (0, b"g", b"{}"), commit=False),
            pytest.raises(Unreachable, match="a transaction on partition 0 has been open for more than 2 s"),
        ):
            store.within(Deadline(0)).reader("snapshots", 0).settled_end()
        assert store.reader("snapshots", 0).settled_end() == 2


def test_a_record_has_the_time_that_its_producer_or_its_broker_gave_it(kafka_url):
    with opened(kafka_url, partitions=1) as store:
        topic, before_ms = store.cluster.topic("updates"), int(time.time() * 1000)
        with contextlib.closing(KafkaProducer(**store.cluster.client_options())) as producer:
            for time_ms in 0, 1234, -1:
                producer.send(topic, b"{}", timestamp_ms=time_ms).get()
            configure_topic(store, "updates", {"message.timestamp.type": "LogAppendTime"})
            producer.send(topic, b"{}", timestamp_ms=1234).get()
        *given, stamped = [record.time_ms for record in store.updates(0)]
        assert given == [0, 1234, None] and stamped >= before_ms


def test_commands_that_only_read_say_that_there_is_no_such_store_and_make_nothing(broker, kafka_url, capsys):
    for command, status in [
        (["status"], 0),
        (["graphs"], 0),
        (["dump", "verdicts"], 0),
        (["audit"], 0),
        (["replay"], 0),
        (["trim"], 0),
        (["show", "g"], 2),
        (["diagnose", "g"], 2),
    ]:
        assert main([*command, "--store", kafka_url]) == status
        out, err = capsys.readouterr()
        assert not out and f"there is no such store as {kafka_url}" in err
    with broker.admin() as admin:
        assert [name for name in admin.list_topics() if name.startswith(kafka_url.rpartition("/")[2])] == []
