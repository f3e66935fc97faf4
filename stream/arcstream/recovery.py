"""Rebuilds a partition's processor from its log: the newest sound checkpoint, then the updates decided since."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import closing

from arcstream.errors import Diverged, StoreError
from arcstream.processor import SNAPSHOT_INTERVAL, Processor
from arcstream.stores import Store
from arcstream_engine import CorruptState
from arcstream_schemas.codec import DecodeError, Encoding, UnsupportedVersion, decode_snapshot, decode_verdict
from arcstream_schemas.events import Snapshot, Verdict
from arcstream_schemas.records import Record

_BATCH_RECORDS = 2048
_BATCH_BYTES = 8 * 1024 * 1024

_log = logging.getLogger(__name__)


def recover(
    store: Store,
    partition: int,
    *,
    at: int | None = None,
    encoding: Encoding = "msgpack",
    snapshot_interval: int = SNAPSHOT_INTERVAL,
) -> Processor:
    """The processor as it stood after the last committed verdict, or after offset `at` if that is earlier.

    Another release may have reached the same graph in another order, or picked another witness. So only decisions must
    agree with the log, and Diverged is raised if one does not. If a proof differs, the processor owes a checkpoint.
    """
    processor = Processor(partition, store.partitions, encoding=encoding, snapshot_interval=snapshot_interval)
    with closing(store.snapshots_backward(partition, at)) as snapshots:
        _restore_newest(processor, snapshots)
    same_order = True
    for records, recorded in decided_updates(store, partition, processor.next_offset, at):
        for record, old, new in zip(records, recorded, verdicts_of(processor, records), strict=True):
            if old != new:
                was, now = recorded_verdict(old, partition, record.offset), decode_verdict(new)
                if decision(was) != decision(now):
                    raise Diverged(
                        f"partition {partition}, offset {record.offset}: the log says {describe(was)}, but its updates "
                        f"lead to {describe(now)}; run `arcstream audit` to see which is right"
                    )
                same_order = same_order and was.proof == now.proof
    if not same_order:
        processor.owe_checkpoint()
    return processor


def decided_updates(
    store: Store, partition: int, start: int = 0, at: int | None = None
) -> Iterator[tuple[list[Record], list[bytes]]]:
    """Batches of the updates from `start` to `at` that have a verdict, each with those verdicts."""
    records: list[Record] = []
    verdicts: list[bytes] = []
    size_bytes = 0
    with closing(store.verdicts(partition, start)) as recorded, closing(store.updates(partition, start)) as updates:
        # Verdicts are read first: on a live log, the updates then reach at least as far.
        for verdict in recorded:
            record = next(updates, None)
            if record is None:
                raise StoreError(f"partition {partition} has verdicts whose updates are gone; restore the updates")
            if at is not None and record.offset > at:
                break
            records.append(record)
            verdicts.append(verdict)
            size_bytes += len(verdict) + len(record.value or b"")
            if len(records) == _BATCH_RECORDS or size_bytes >= _BATCH_BYTES:
                yield records, verdicts
                records, verdicts, size_bytes = [], [], 0
    if records:
        yield records, verdicts


def verdicts_of(processor: Processor, records: list[Record]) -> Iterator[bytes]:
    while records:
        verdicts = processor.process(records).verdicts
        yield from verdicts
        records = records[len(verdicts) :]


def recorded_verdict(data: bytes, partition: int, offset: int) -> Verdict:
    """Decodes the verdict that the log pairs with the update at `offset`."""
    try:
        verdict = decode_verdict(data)
    except DecodeError as error:
        raise StoreError(f"partition {partition}, offset {offset}: the verdict cannot be read: {error}") from None
    if verdict.offset < offset:
        raise StoreError(
            f"partition {partition}: the update at offset {verdict.offset} is gone, or has two verdicts; "
            "the log must keep every update (on Kafka, retention.ms=-1)"
        )
    if verdict.offset > offset:
        raise StoreError(
            f"partition {partition}: the verdict of offset {offset} is gone; "
            "the log must keep every verdict (on Kafka, retention.ms=-1)"
        )
    return verdict


def decision(verdict: Verdict) -> tuple[object, ...]:
    """The part of a verdict on which all releases agree."""
    return verdict.graph, verdict.verdict, verdict.graph_class, verdict.ignored, verdict.error and verdict.error.code


def describe(verdict: Verdict) -> str:
    """A decision in a few words."""
    details = [verdict.error.code if verdict.error else verdict.graph_class or "no class"]
    if verdict.ignored:
        details.append(f"{len(verdict.ignored)} ignored")
    return f"{verdict.verdict} ({', '.join(details)})"


def _restore_newest(processor: Processor, newest_first: Iterable[bytes]) -> None:
    """Restores the newest checkpoint whose parts are all present and sound, if there is one."""
    parts: list[Snapshot] = []
    for data in newest_first:
        try:
            snapshot = decode_snapshot(data)
            if parts and _place(snapshot, 1) != _place(parts[-1], 0):
                _pass_over(processor, f"the checkpoint at offset {parts[-1].offset} lacks a part")
                parts = []
            if snapshot.partition == processor.partition and snapshot.part == snapshot.parts - 1 - len(parts):
                parts.append(snapshot)
                if snapshot.part == 0:
                    processor.restore(parts[::-1])
                    return
        except UnsupportedVersion as error:
            raise StoreError(f"a later release wrote this log: {error}; upgrade arcstream") from None
        except (DecodeError, CorruptState) as error:
            _pass_over(processor, f"a snapshot is corrupt ({error})")
            parts = []


def _place(snapshot: Snapshot, step: int) -> tuple[int, int, int, int]:
    return snapshot.partition, snapshot.offset, snapshot.parts, snapshot.part + step


def _pass_over(processor: Processor, reason: str) -> None:
    _log.warning("partition %d: %s; recovering from an earlier point", processor.partition, reason)
