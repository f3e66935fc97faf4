"""Rebuilds a partition's processor from its log: the newest sound checkpoint, then the updates decided since."""

import logging
import shlex
from collections.abc import Iterable, Iterator
from contextlib import closing

from arcstream.core.base import Trimmed, base_of, first_offset, trimmed
from arcstream.core.checkpoints import checkpoints
from arcstream.core.held import HeldGraph
from arcstream.core.processor import SNAPSHOT_INTERVAL, Processor
from arcstream.core.store import Log, format_starts, home_of, partitioner_of
from arcstream.errors import Diverged, StoreError
from arcstream_engine import CorruptState, DynamicGraph
from arcstream_schemas.codec import DecodeError, Encoding, decode_verdict
from arcstream_schemas.events import Verdict
from arcstream_schemas.formats import least_format
from arcstream_schemas.records import Record
from arcstream_schemas.updates import format_needed, read_update

_BATCH_RECORDS = 2048
_BATCH_BYTES = 8 * 1024 * 1024

_log = logging.getLogger(__name__)


def recover(
    store: Log,
    partition: int,
    *,
    at: int | None = None,
    encoding: Encoding = "msgpack",
    snapshot_interval: int = SNAPSHOT_INTERVAL,
) -> Processor:
    """The processor as it stood after the last committed verdict, or after offset `at` if that is earlier.

    Another release may have reached the same graph in another order, or picked another witness. So only decisions must
    agree with the log, and Diverged is raised if one does not. Whom a repairing graph put out is followed from the log.
    If a proof differs, the processor owes a checkpoint.
    """
    return _recover(store, partition, at, None, encoding, snapshot_interval)


def recover_graph(store: Log, name: str, at: int | None = None) -> DynamicGraph | None:
    """Like `recover`, but it builds one graph only. None if that graph does not exist at that point."""
    held = recover_held(store, name, at)
    return None if held is None else held.graph


def recover_held(store: Log, name: str, at: int | None = None) -> HeldGraph | None:
    """Like `recover_graph`, with the graph's rules and its quarantine."""
    return _recover(store, home_of(store, name), at, name, "msgpack", 0).graphs.get(name)


def decided_updates(
    store: Log, partition: int, start: int | None = None, at: int | None = None
) -> Iterator[tuple[list[Record], list[bytes]]]:
    """Batches of the updates from `start` to `at` that have a verdict, each with those verdicts.

    A record that was decided under an older format than it needs has its `version` set to that format.
    Without a `start`, they begin after the base of a trimmed log.
    """
    start = first_offset(store, partition) if start is None else start
    with closing(store.verdicts(partition, start)) as recorded:
        yield from with_updates(store, partition, start, recorded, at)


def with_updates(
    store: Log, partition: int, start: int, recorded: Iterable[bytes], at: int | None = None
) -> Iterator[tuple[list[Record], list[bytes]]]:
    """Like `decided_updates`, for a caller that has the verdicts from `start` on."""
    records: list[Record] = []
    verdicts: list[bytes] = []
    size_bytes = 0
    starts: dict[int, int] | None = None
    with closing(store.updates(partition, start)) as updates:
        # Verdicts are read first: on a live log, the updates then reach at least as far.
        for verdict in recorded:
            record = next(updates, None)
            if record is None:
                raise StoreError(f"partition {partition} has verdicts whose updates are gone. {_salvage(store)}")
            if at is not None and record.offset > at:
                break
            if b"invalid" in verdict and (needed := format_needed(record.value)) > 1:
                version = recorded_verdict(verdict, partition, record.offset, store).v
                if version < needed:  # An earlier release may have read it so, unless the format had begun by then.
                    starts = format_starts(store, partition) if starts is None else starts
                    record.version = version if least_format(starts, record.offset) < needed else needed
            records.append(record)
            verdicts.append(verdict)
            size_bytes += len(verdict) + len(record.value or b"")
            if len(records) == _BATCH_RECORDS or size_bytes >= _BATCH_BYTES:
                yield records, verdicts
                records, verdicts, size_bytes = [], [], 0
    if records:
        yield records, verdicts


def recorded_verdict(data: bytes, partition: int, offset: int, store: Log | None = None) -> Verdict:
    """Decodes the verdict that the log pairs with the update at `offset`."""
    try:
        verdict = decode_verdict(data)
    except DecodeError as error:
        raise StoreError(
            f"partition {partition}, offset {offset}: the verdict cannot be read: {error}. {_salvage(store)}"
        ) from None
    if verdict.offset < offset:
        raise StoreError(
            f"partition {partition}: the update at offset {verdict.offset} is gone, or has two verdicts; "
            f"the log must keep every update (on Kafka, retention.ms=-1). {_salvage(store)} {_resend(store)}"
        )
    if verdict.offset > offset:
        raise StoreError(
            f"partition {partition}: the verdict of offset {offset} is gone; "
            f"the log must keep every verdict (on Kafka, retention.ms=-1). {_salvage(store)}"
        )
    return verdict


def decision(verdict: Verdict) -> tuple[object, ...]:
    """The part of a verdict on which all releases agree."""
    moved = moves(verdict)
    said = verdict.graph, verdict.verdict, verdict.graph_class, verdict.ignored, verdict.error and verdict.error.code
    expired = [entry.vertex for entry in verdict.expired or ()]
    return (*said, *moved, expired) if any(moved) or expired else said


def moves(verdict: Verdict) -> list[list[str]]:
    """The other vertices that an update evicted, and those that it admitted."""
    return [[entry.vertex for entry in entries or ()] for entries in (verdict.evicted, verdict.admitted)]


def reconcile(processor: Processor, ours: Verdict, recorded: Verdict) -> bool:
    """After `Processor.repeat` has given `ours`: whether the state is, or has now been made, that of the log."""
    if decision(ours) == decision(recorded) and _states(ours) == _states(recorded):
        return True
    return processor.follow(ours, recorded)


def _states(verdict: Verdict) -> tuple[object, ...]:
    """What a verdict says beyond its decision about who is kept and who is tolerated."""
    steps = [(move.op, move.vertex) for move in verdict.proof.moves or ()] if verdict.proof else []
    return steps, verdict.near_miss is None, [entry.vertex for entry in verdict.tolerated or ()]


def describe(verdict: Verdict) -> str:
    """A decision in a few words."""
    details = [verdict.error.code if verdict.error else verdict.graph_class or "no class"]
    if verdict.ignored:
        details.append(f"{len(verdict.ignored)} ignored")
    for label, entries in ("evicted", verdict.evicted), ("admitted", verdict.admitted), ("expired", verdict.expired):
        if entries:
            details.append(f"{len(entries)} {label}")
    return f"{verdict.verdict} ({', '.join(details)})"


def _recover(
    store: Log, partition: int, at: int | None, only: str | None, encoding: Encoding, snapshot_interval: int
) -> Processor:
    """Starts again if a trim overtakes it."""
    while True:
        base = base_of(store, partition)
        if base is not None and at is not None and at < base.offset:
            raise trimmed(partition, base)
        processor = Processor(
            partition,
            store.partitions,
            encoding=encoding,
            snapshot_interval=snapshot_interval,
            partitioner=partitioner_of(store),
        )
        try:
            _restore_newest(processor, store, at, only)
            if base is not None and processor.next_offset == base.offset == 0:
                raise trimmed(partition, base)  # A restored log has its first update, but does not begin empty.
            _follow(processor, store, at, only)
        except Trimmed:
            if base is not None and base_of(store, partition) == base:
                raise StoreError(
                    f"partition {partition}: its base, the checkpoint at offset {base.offset}, is gone or damaged. "
                    f"{_salvage(store)}"
                ) from None
        else:
            return processor


def _follow(processor: Processor, store: Log, at: int | None, only: str | None) -> None:
    same_order = True
    for records, recorded in decided_updates(store, processor.partition, processor.next_offset, at):
        if only is not None:
            named = (read_update(record.key, record.value, version=record.version).graph for record in records)
            own = [index for index, graph in enumerate(named) if graph == only]
            records, recorded = [records[index] for index in own], [recorded[index] for index in own]
        same_order &= catch_up(processor, store, records, recorded)
    if not same_order:
        processor.owe_checkpoint()


def catch_up(processor: Processor, store: Log, records: list[Record], recorded: list[bytes]) -> bool:
    """Applies updates that have verdicts. Returns whether the proofs and witnesses are those of the log."""
    same_order = True
    for record, old in zip(records, recorded, strict=True):
        new = processor.repeat(record)
        if new != old:
            was, now = recorded_verdict(old, processor.partition, record.offset, store), decode_verdict(new)
            if not reconcile(processor, now, was):
                raise Diverged(
                    f"partition {processor.partition}, offset {was.offset}: the log says {describe(was)}, but its "
                    f"updates lead to {describe(now)}; `arcstream audit` tells which is right. "
                    f"{_salvage(store)} {_resend(store)}"
                )
            same_order = same_order and _evidence(was) == _evidence(now)
    return same_order


def _evidence(verdict: Verdict) -> tuple[object, ...]:
    """What later verdicts rest on: the proofs, and in a graph that may repair, the witnesses that back a `check`."""
    return verdict.proof, verdict.expired, verdict.evicted, verdict.witness if verdict.v > 1 else None


def _restore_newest(processor: Processor, store: Log, at: int | None, only: str | None) -> None:
    """Restores the newest checkpoint whose parts are all present and sound, if there is one."""
    faults: list[str] = []
    with closing(checkpoints(store, processor.partition, at, faults)) as newest_first:
        for parts in newest_first:
            try:
                processor.restore(parts[0].offset, [part for part in parts if not only or part.graph in (only, None)])
                break
            except CorruptState as error:
                faults.append(str(error))
    if faults:
        _log.warning(
            "partition %d: passed over a corrupt snapshot (%s); recovering from offset %d",
            processor.partition,
            faults[0],
            processor.next_offset,
        )


def _salvage(store: Log | None) -> str:
    """It gives back everything where only verdicts are at fault, with each quarantine as it was."""
    return (
        f"To rescue the graphs, run `arcstream backup --salvage --store {_location(store)} rest.backup` "
        "and `arcstream restore rest.backup --store NEW`."
    )


def _resend(store: Log | None) -> str:
    """For a fault that a lost update may have caused."""
    return (
        "A salvage stops at a lost update. To go on without that update, decide the others anew instead: "
        f"`arcstream dump updates --with-base --store {_location(store)} | arcstream send - --store NEW`"
    )


def _location(store: Log | None) -> str:
    return shlex.quote(str(getattr(store, "location", "OLD")))
