"""Looks at a store on Kafka from outside: has it settled, and is it what a run without faults would have written?"""

from contextlib import closing

from arcstream.kafka.settings import Cluster
from arcstream.kafka.store import KafkaStore
from arcstream.processor import Processor
from arcstream_schemas.codec import decode_verdict, encode, offset_of
from arcstream_schemas.records import Entry
from tests.kafka.broker import wait_until


def opened(url, partitions=None, config=None):
    return closing(KafkaStore(Cluster.parse(url, config), partitions=partitions))


def entries(updates):
    return [Entry(update["graph"].encode(), encode(update)) for update in updates]


def is_settled(store):
    for partition in range(store.partitions):
        update, verdict = store.last_update(partition), store.last_verdict(partition)
        if update is not None and (verdict is None or offset_of(verdict) < update):
            return False
    return True


def settle(store, timeout_s=120):
    wait_until(lambda: is_settled(store), "a verdict for every update", timeout_s)


def all_verdicts(store):
    return [decode_verdict(value) for partition in range(store.partitions) for value in store.verdicts(partition)]


def assert_as_without_faults(store, encoding="msgpack"):
    """Compares the committed verdicts and snapshots, byte for byte, with those of one uninterrupted processor."""
    for partition in range(store.partitions):
        processor = Processor(partition, store.partitions, encoding=encoding)
        expected = processor.process(list(store.updates(partition)), budget_bytes=2**40)
        _assert_same(list(store.verdicts(partition)), expected.verdicts, f"verdicts of partition {partition}")
        snapshots = [record.value for record in expected.snapshots]
        _assert_same(list(store.snapshots(partition)), snapshots, f"snapshots of partition {partition}")


def _assert_same(found, expected, what):
    for index, (one, other) in enumerate(zip(found, expected, strict=False)):
        assert one == other, f"{what} differ at number {index}: {one[:300]!r} for {other[:300]!r}"
    assert len(found) == len(expected), f"{len(found)} {what}, not {len(expected)}"
