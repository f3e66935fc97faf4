"""Whether a log still has what its services would need to start again. It needs no engine."""

from contextlib import closing, suppress

from arcstream.core.audited import last_progress
from arcstream.core.base import Trimmed, base_of
from arcstream.core.checkpoints import newest_checkpoint
from arcstream.core.store import Log
from arcstream.errors import StoreError, Unreachable


def require_recoverable(log: Log, partition: int, *, auditor: bool = False) -> None:
    """Raises StoreError if records are gone that a worker, or an auditor, would read on taking the partition."""
    try:
        with suppress(Trimmed):  # A trim has overtaken this look, and it leaves all that they need.
            (_read_as_auditor if auditor else _read_as_worker)(log, partition)
    except Unreachable:
        raise
    except StoreError as error:
        raise StoreError(f"{'an auditor' if auditor else 'a worker'} could not recover: {error}") from None


def _read_as_worker(log: Log, partition: int) -> None:
    parts = newest_checkpoint(log, partition)
    start = parts[0].offset + 1 if parts else 0
    if start == 0 and (base := base_of(log, partition)):
        raise StoreError(f"partition {partition} has lost its base, the checkpoint at offset {base.offset}")
    for read in log.updates, log.verdicts:
        with closing(read(partition, start)) as events:
            next(events, None)


def _read_as_auditor(log: Log, partition: int) -> None:
    progress = last_progress(log, partition)
    known = [checked for checked in (base_of(log, partition), progress and progress.checkpoint) if checked]
    checked = max(known, key=lambda checked: checked.offset, default=None)
    for reader in (
        log.updates(partition, checked.offset + 1 if checked else 0),
        log.scan("verdicts", partition, checked.next_verdict if checked else 0),
        log.scan("snapshots", partition, checked.snapshots_start if checked else 0),
    ):
        with closing(reader):
            next(reader, None)
