"""Finds what a partition of the state topic lacks, by holding it against what the log's verdicts add up to."""

import asyncio
import logging
import threading
import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress

from arcstream.core.base import Trimmed
from arcstream.core.changes import TOMBSTONE_BUDGET_BYTES
from arcstream.core.checkpoints import newest_checkpoint
from arcstream.core.state_table import StateTable, table_at_base
from arcstream.errors import StoreError, Unreachable
from arcstream.prose import count
from arcstream.services.worker.owner import Parked
from arcstream.services.worker.state_feed import Found, HandOver
from arcstream.services.worker.threads import in_thread
from arcstream.stores.kafka.store import KafkaStore
from arcstream_schemas.codec import DecodeError
from arcstream_schemas.states import StateKey, StateRow, decode_state_key, decode_state_row, encode_state

_BATCH_BYTES = TOMBSTONE_BUDGET_BYTES
_RETRY_S = 1.0

_Steps = Generator[tuple[StateKey, bytes | None] | None, None, None]
"""Rows and tombstones. While there are none it gives None now and then, so that it can be stopped."""

_log = logging.getLogger(__name__)


async def fill(store: KafkaStore, partition: int, turn: int, stop: int, hand_over: HandOver) -> None:
    """Starts again after an outage, or if a trim overtakes it. Any other failure parks the partition."""
    started, name = time.monotonic(), store.cluster.topic("state")
    while True:
        try:
            handed = await _hand_over_all(_lacking(store, partition, turn, stop), hand_over)
            break
        except (Unreachable, Trimmed):
            await asyncio.sleep(_RETRY_S)
        except Exception as failure:
            await in_thread(lambda: _look_again(store))
            if store.state.turn != turn:  # The topic has gone, and the owner is about to end this fill.
                await asyncio.sleep(_RETRY_S)
            else:
                raise Parked(failure) from None
    _log.info(
        "partition %d: %s is up to date; finding %s took %.1f s",
        *(partition, name, count(handed, "difference"), time.monotonic() - started),
        extra={"partition": partition},
    )


def differences(
    rows: Iterable[StateRow], held: dict[StateKey, bytes], first_offset: int
) -> Iterator[tuple[StateKey, bytes | None]]:
    """What turns the topic's rows, `held`, into these. It uses up `held`.

    The log has no offset before `first_offset`, so the topic's row stays if it knows such a one for the same state.
    """
    for row in rows:
        key, encoded = StateKey(row.graph, row.vertex), encode_state(row)
        old = held.pop(key, None)
        if old != encoded and not (old and row.offset is None and _agrees(old, row, first_offset)):
            yield key, encoded
    yield from ((key, None) for key in held)


def _agrees(encoded: bytes, row: StateRow, first_offset: int) -> bool:
    try:
        old = decode_state_row(encoded)
    except DecodeError:
        return False
    return (old.graph, old.vertex, old.state) == (row.graph, row.vertex, row.state) and (old.offset or 0) < first_offset


def _lacking(store: KafkaStore, partition: int, turn: int, stop: int) -> _Steps:
    store.reader("verdicts", partition).settled_end()  # The last commit may not show yet.
    try:
        table = table_at_base(store, partition)
        yield from _caught_up(table, store, partition, turn, stop)
    except (Unreachable, Trimmed):
        raise
    except StoreError as error:
        message = "partition %d: rows that are older than the last checkpoint get no offset, since %s"
        _log.warning(message, partition, error, extra={"partition": partition})
        table = StateTable(newest_checkpoint(store, partition))
        yield from _caught_up(table, store, partition, turn, stop)

    held: dict[StateKey, bytes] = {}
    with closing(store.state.records(store.connection, partition)) as batches:
        for batch in batches:
            for record in batch:
                with suppress(DecodeError):  # Someone else's record is not ours to delete.
                    key = decode_state_key(record.key or b"")
                    if record.value is None:
                        held.pop(key, None)
                    else:
                        held[key] = record.value
            yield None
    yield from differences(table.rows(), held, table.first_offset)


def _caught_up(table: StateTable, store: KafkaStore, partition: int, turn: int, stop: int) -> _Steps:
    """After the first turn, a consumer may have rows from a topic that is gone. So all that left get tombstones."""
    with closing(table.catch_up(store, partition, stop)) as batches:
        for left in batches:
            yield None
            if turn > 1:
                yield from ((key, None) for key in dict.fromkeys(left))


async def _hand_over_all(steps: _Steps, hand_over: HandOver) -> int:
    """Returns how many rows and tombstones there were."""
    handed, is_over = 0, threading.Event()

    def next_batch() -> Found:
        found, size_bytes = [], 0
        for step in steps:
            if step is not None:
                found.append(step)
                size_bytes += len(encode_state(step[0])) + len(step[1] or b"")
            if size_bytes >= _BATCH_BYTES or is_over.is_set():
                break
        return found

    try:
        while found := await in_thread(next_batch):
            await hand_over(found)
            handed += len(found)
    finally:
        is_over.set()
    return handed


def _look_again(store: KafkaStore) -> None:
    with suppress(Unreachable):
        store.state.look(store.connection)
