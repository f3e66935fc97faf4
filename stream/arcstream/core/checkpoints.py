"""Finds the whole checkpoints among a log's snapshots. It needs no engine."""

from collections.abc import Generator
from contextlib import closing

from arcstream.core.store import Log
from arcstream_schemas.codec import DecodeError, decode_snapshot
from arcstream_schemas.events import Snapshot


def checkpoints(log: Log, partition: int, at: int | None, faults: list[str]) -> Generator[list[Snapshot], None, None]:
    """The complete checkpoints up to offset `at`, newest first. What is wrong with the others is added to `faults`."""
    parts: list[Snapshot] = []
    with closing(log.snapshots_backward(partition, at)) as newest_first:
        for data in newest_first:
            try:
                snapshot = decode_snapshot(data)
            except DecodeError as error:
                faults.append(str(error))
                parts = []
                continue
            if parts and (snapshot.offset, snapshot.part) != (parts[-1].offset, parts[-1].part - 1):
                faults.append(f"the checkpoint at offset {parts[-1].offset} lacks a part")
                parts = []
            if snapshot.partition != partition or snapshot.part != snapshot.parts - 1 - len(parts):
                faults.append(f"a snapshot at offset {snapshot.offset} is in no whole checkpoint")
                parts = []
                continue
            parts.append(snapshot)
            if snapshot.part == 0:
                yield parts[::-1]
                parts = []


def newest_checkpoint(log: Log, partition: int, at: int | None = None) -> list[Snapshot]:
    """Its parts, or none if there is no checkpoint."""
    with closing(checkpoints(log, partition, at, [])) as found:
        return next(found, [])
