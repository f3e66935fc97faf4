"""Trims a partition, and chooses the base for it.

It is the newest checkpoint that an audit without findings has passed, and that a worker can start from. A worker reads
only from the newest checkpoint on, and an auditor from the newest that was checked, so neither needs what lies before.
"""

import math
from contextlib import closing
from dataclasses import dataclass
from itertools import takewhile

from arcstream.core.audited import newest_audits
from arcstream.core.base import Base, Trimmable, after
from arcstream.core.checkpoints import checkpoints
from arcstream.core.processor import Processor
from arcstream.core.seed import digest_of
from arcstream.errors import StoreError
from arcstream.services.audit.digests import Chain
from arcstream_engine import CorruptState
from arcstream_schemas.audits import Progress
from arcstream_schemas.codec import decode_snapshot, offset_of


@dataclass(frozen=True)
class Plan:
    old: Base | None
    new: Base | None
    """None if the base stays where it is."""
    limit: str
    """What keeps the base from going further."""
    has_findings: bool


def trim(store: Trimmable, partition: int, decided_by_s: float | None = None) -> Plan:
    """Carries out the plan, or else finishes what an earlier trim left undone."""
    planned = plan(store, partition, decided_by_s)
    store.trim(partition, planned.new)
    return planned


def plan(store: Trimmable, partition: int, decided_by_s: float | None = None) -> Plan:
    """With `decided_by_s`, all that got its verdict after that time is kept. It only reads."""
    while True:
        old = store.base(partition)
        try:
            return _plan(store, partition, old, decided_by_s)
        except StoreError:
            if store.base(partition) == old:  # Or else another trim has got there first.
                raise


def _plan(store: Trimmable, partition: int, old: Base | None, decided_by_s: float | None) -> Plan:
    verified, has_findings = _verified(store, partition, after(old))
    limit = "the audit has findings" if has_findings else "no later checkpoint is audited"
    if verified is None:
        return Plan(old, None, limit if old or has_findings else "no checkpoint is audited", has_findings)
    last = verified.offset
    if decided_by_s is not None and (young := store.decided_before(partition, decided_by_s)) <= last:
        last, limit = young - 1, "the rest is not old enough"
    offset = _restorable(store, partition, after(old), last)
    if offset != last == verified.offset:
        raise _not_as_audited(partition, last)
    if offset is None:
        return Plan(old, None, limit, has_findings)
    if offset == verified.offset:
        if _digest(store, partition, verified.snapshots_start, verified.snapshots_stop) != verified.sha256:
            raise _not_as_audited(partition, offset)
        return Plan(old, verified, limit, has_findings)
    return Plan(old, _locate(store, partition, old, offset), limit, has_findings)


def _verified(store: Trimmable, partition: int, first: int) -> tuple[Base | None, bool]:
    """The newest checkpoint from `first` on that was checked before any finding, and whether there are findings."""
    found_at: float = math.inf
    best: Base | None = None
    with closing(newest_audits(store, partition)) as audits:
        for audit in audits:
            if not isinstance(audit, Progress):
                found_at = min(found_at, audit.offset)  # Its evidence stays, even if another audit passed the place.
                best = best if best and best.offset < found_at else None
            elif (checked := audit.checkpoint) and first <= checked.offset < found_at and not checked.findings:
                best = best if best and best.offset >= checked.offset else checked
    return best, found_at < math.inf


def _restorable(store: Trimmable, partition: int, first: int, last: int) -> int | None:
    """The offset of the newest checkpoint in that range that the engine takes. The checker does not judge its hints."""
    if last < first:
        return None
    with closing(checkpoints(store, partition, last, [])) as newest_first:
        for parts in newest_first:
            if parts[0].offset < first:
                break
            try:
                for part in parts:  # One at a time, so that only one graph is in memory.
                    Processor(partition).restore(part.offset, [part])
            except CorruptState:
                continue
            return parts[0].offset
    return None


def _locate(store: Trimmable, partition: int, old: Base | None, offset: int) -> Base:
    """An auditor names only its newest checkpoint, but has verified all before it."""
    start = stop = store.position("snapshots", partition, offset)
    with closing(store.scan("snapshots", partition, start)) as snapshots:
        for position, value in snapshots:
            if offset_of(value) != offset:
                break
            start, stop = position if decode_snapshot(value).part == 0 else start, position + 1
    with closing(store.scan("verdicts", partition, store.position("verdicts", partition, offset))) as verdicts:
        position, _ = next(verdicts)
    return Base(
        offset=offset,
        next_verdict=position + 1,
        snapshots_start=start,
        snapshots_stop=stop,
        sha256=_digest(store, partition, start, stop),
        findings=0,
        untrusted=[],
        digest=_chain(store, partition, old, offset).digest(),
    )


def _chain(store: Trimmable, partition: int, old: Base | None, last: int) -> Chain:
    """The audit's running hash up to offset `last`. If the bytes have changed since, the next audit finds that."""
    chain, start = Chain(old), after(old)
    with closing(store.verdicts(partition, start)) as verdicts, closing(store.updates(partition, start)) as updates:
        for verdict, update in zip(verdicts, updates, strict=False):
            chain.add(update, verdict)
            if update.offset >= last:
                break
    return chain


def _digest(store: Trimmable, partition: int, start: int, stop: int) -> str:
    with closing(store.scan("snapshots", partition, start)) as snapshots:
        return digest_of(value for _, value in takewhile(lambda placed: placed[0] < stop, snapshots))


def _not_as_audited(partition: int, offset: int) -> StoreError:
    return StoreError(
        f"partition {partition}: the checkpoint at offset {offset} is damaged, or not the one that was audited, so "
        "nothing is deleted there. Run `arcstream audit`."
    )
