"""Looks at a store on Kafka from outside: has it settled, and is it what a run without faults would have written?"""

from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from arcstream.core.processor import Processor
from arcstream.services.audit.past_findings import last_progress
from arcstream.stores.kafka.settings import Cluster
from arcstream.stores.kafka.store import KafkaStore
from arcstream_schemas.codec import Encoding, decode_verdict, encode, offset_of
from arcstream_schemas.events import Verdict
from arcstream_schemas.records import Entry, Record
from tests.core.states import changes_by_looking, table_after, table_of
from tests.kafka.broker import wait_until
from tests.kafka.clients import read


def opened(url: str, partitions: int | None = None, config: Path | None = None) -> closing[KafkaStore]:
    return closing(KafkaStore(Cluster.parse(url, config), partitions=partitions))


def entries(updates: Iterable[dict[str, Any]]) -> list[Entry]:
    return [Entry(update["graph"].encode(), encode(update)) for update in updates]


def is_settled(store: KafkaStore) -> bool:
    for partition in range(store.partitions):
        update, verdict = store.last_update(partition), store.last_verdict(partition)
        if update is not None and (verdict is None or offset_of(verdict) < update):
            return False
    return True


def is_audited(store: KafkaStore) -> bool:
    progress = (last_progress(store, partition) for partition in range(store.partitions))
    return all((p.offset if p else None) == store.last_update(partition) for partition, p in enumerate(progress))


def settle(store: KafkaStore, timeout_s: float = 120) -> None:
    wait_until(lambda: is_settled(store), "a verdict for every update", timeout_s)


def all_verdicts(store: KafkaStore) -> list[Verdict]:
    return [decode_verdict(value) for partition in range(store.partitions) for value in store.verdicts(partition)]


Table = dict[tuple[str, str], tuple[str, int | None]]


def state_topic(store: KafkaStore) -> Table:
    """The state and the offset of each (graph, vertex), as a consumer finds them who reads from the start."""
    return dict(table_of((record.key, record.value) for record in read(store, "state")))


def state_after(store: KafkaStore) -> Table:
    """The same from the updates, by looking at the graphs after every one."""
    return dict(table_after(changes_in_store(store, map(store.updates, range(store.partitions)))))


def changes_in_store(store: KafkaStore, updates: Iterable[Iterable[Record]]) -> Iterator[tuple[Any, ...]]:
    for partition, own in enumerate(updates):
        yield from changes_by_looking(own, Processor(partition, store.partitions, snapshot_interval=0))


def assert_as_without_faults(store: KafkaStore, encoding: Encoding = "msgpack") -> None:
    """Compares the committed verdicts and snapshots, byte for byte, with those of one uninterrupted processor."""
    for partition in range(store.partitions):
        found = (list(read(partition)) for read in (store.updates, store.verdicts, store.snapshots))
        assert_as_by_one_processor(store, partition, *found, encoding=encoding)


def assert_as_by_one_processor(
    store: KafkaStore,
    partition: int,
    updates: list[Record],
    verdicts: list[bytes],
    snapshots: list[bytes],
    encoding: Encoding = "msgpack",
) -> None:
    processor = Processor(partition, store.partitions, encoding=encoding, partitioner=store.partitioner)
    expected = processor.process(updates, budget_bytes=2**40)
    _assert_same(verdicts, expected.verdicts, f"verdicts of partition {partition}")
    _assert_same(
        snapshots, [record.value or b"" for record in expected.snapshots], f"snapshots of partition {partition}"
    )


def _assert_same(found: list[bytes], expected: list[bytes], what: str) -> None:
    for index, (one, other) in enumerate(zip(found, expected, strict=False)):
        assert one == other, f"{what} differ at number {index}: {one[:300]!r} for {other[:300]!r}"
    assert len(found) == len(expected), f"{len(found)} {what}, not {len(expected)}"
