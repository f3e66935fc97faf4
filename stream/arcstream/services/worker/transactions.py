"""The owner's steps on Kafka: transactions through aiokafka, recovery through the store's readers."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, suppress
from itertools import chain
from typing import Any

from aiokafka import AIOKafkaProducer, TopicPartition, errors
from kafka.errors import AuthorizationError

from arcstream.core.processor import Output, Processor
from arcstream.core.recovery import recover
from arcstream.errors import StoreError, Unreachable
from arcstream.services.worker.owner import Interrupted, Parked
from arcstream.services.worker.state_feed import HandOver, StateBatch
from arcstream.services.worker.state_fill import fill
from arcstream.services.worker.threads import in_thread
from arcstream.services.worker.timeout import TransactionTimeout
from arcstream.services.worker.watchdog import Watchdog
from arcstream.stores.kafka.chunks import Chunked
from arcstream.stores.kafka.connection import not_authorized
from arcstream.stores.kafka.faults import PARKED, group_offsets
from arcstream.stores.kafka.seam_aiokafka import Event, Link, discard, enlist, fill_batch, giving_up, topics_as_bytes
from arcstream.stores.kafka.settings import AnyTopic
from arcstream.stores.kafka.state_topic import WHOLE
from arcstream.stores.kafka.store import KafkaStore
from arcstream.stores.kafka.topics import TOPICS
from arcstream.stores.kafka.writer import BATCH_BYTES
from arcstream_schemas.codec import CONTENT_TYPES, Encoding, offset_of
from arcstream_schemas.records import Headers

_NOT_AUTHORIZED = (
    errors.TopicAuthorizationFailedError,
    errors.GroupAuthorizationFailedError,
    errors.TransactionalIdAuthorizationFailed,
    errors.ClusterAuthorizationFailedError,
)
_REFUSED = (
    errors.MessageSizeTooLargeError,
    errors.RecordListTooLargeError,
    errors.InvalidTimestampError,
)
_LEAST_TIMEOUT_TO_WAIT_MS = 10_000
"""A transaction that is begun ahead may spend a second or two of its time waiting for a batch."""
_FIRST_PARKED_S, _LONGEST_PARKED_S = 30.0, 900.0
"""A parked partition is tried again after this long, and after twice as long each time."""
_NOTE_CHARS = 1000
"""A broker takes 4,096 bytes of metadata with an offset."""

_log = logging.getLogger(__name__)


class KafkaPartitionLog:
    """A PartitionLog. The transactional id names the partition, not the worker, so each owner fences the last."""

    def __init__(
        self,
        store: KafkaStore,
        link: Link,
        partition: int,
        encoding: Encoding,
        watchdog: Watchdog,
        recoveries: asyncio.Semaphore,
        fills: asyncio.Semaphore,
    ) -> None:
        self.whole_turn = 0
        self._store = store
        self._link = link
        self._cluster = store.cluster
        self._partition = partition
        self._encoding: Encoding = encoding
        self._headers: Headers = [("content-type", CONTENT_TYPES[encoding].encode())]
        self._watchdog = watchdog
        self._recoveries = recoveries
        self._fills = fills
        self._producer: Any = None
        self._timeout = TransactionTimeout(self._cluster.transaction_timeout_ms)
        self._began_at: float | None = None
        self._confirmation: asyncio.Task[None] | None = None
        self._topics = [self._cluster.topic(topic) for topic in TOPICS]
        self._parked_s = _FIRST_PARKED_S
        self._confirmed_as: bytes | None = None

    @property
    def state_turn(self) -> int:
        return self._store.state.turn

    async def fence(self) -> None:
        self._producer = AIOKafkaProducer(
            **self._link.client_options(),
            transactional_id=self._cluster.transactional_id(self._partition),
            transaction_timeout_ms=self._timeout.ms,
            max_batch_size=min(BATCH_BYTES, self._store.layout.value_bytes),
            retry_backoff_ms=50,
        )
        async with self._step(f"use the transactional id {self._cluster.transactional_id(self._partition)}"):
            try:
                await self._producer.start()
            except errors.InvalidTransactionTimeout:
                self._timeout.refused()
                raise

    async def recover(self) -> Processor:
        try:
            async with self._recoveries:
                processor, self.whole_turn = await in_thread(self._recover)
        except Unreachable as error:
            raise Interrupted("the log could not be read") from error
        return processor

    async def begin(self) -> None:
        self._began_at = time.monotonic()
        async with self._step("begin a transaction"):
            await self._producer.begin_transaction()

    async def begin_ahead(self) -> bool:
        if self._timeout.ms < _LEAST_TIMEOUT_TO_WAIT_MS:
            return False
        await self.begin()
        async with self._step(f"write to {self._cluster.topic('verdicts')}"):
            await enlist(self._producer, TopicPartition(self._cluster.topic("verdicts"), self._partition))
        return True

    async def write(self, outputs: list[Output], rows: StateBatch | None) -> None:
        if outputs:  # A fetch names its topic, so it cannot tell one that was deleted and made anew.
            self._confirmation = asyncio.create_task(self._confirm())
        if rows is not None and rows.records:
            await self._write_rows(rows)
        last: Headers = [(WHOLE, b"%d" % rows.turn)] if rows is not None and rows.is_whole else []
        verdicts = (self._verdicts(output, last if output is outputs[-1] else []) for output in outputs)
        await self._write_events("verdicts", chain.from_iterable(verdicts))
        snapshots = (record for output in outputs for record in output.snapshots)
        await self._write_events("snapshots", ((record.key, record.value, self._headers) for record in snapshots))

    async def fill_state(self, turn: int, stop: int, hand_over: HandOver) -> None:
        async with self._fills:
            await fill(self._store, self._partition, turn, stop, hand_over)

    async def add_offset(self, next_offset: int, note: str = "") -> None:
        group = self._cluster.group("workers")
        offsets = {TopicPartition(self._cluster.topic("updates"), self._partition): (next_offset, note)}
        async with self._step(f"commit the offsets of group {group}"):
            await self._producer.send_offsets_to_transaction(offsets, group)

    async def commit(self) -> None:
        confirmation, self._confirmation = self._confirmation, None
        try:
            if confirmation:
                await confirmation
        except Unreachable as error:
            raise Interrupted("the topics could not be confirmed") from error
        async with self._step("commit a transaction"):
            await self._producer.commit_transaction()
        self._began_at = None

    async def release(self) -> None:
        confirmation, self._confirmation = self._confirmation, None
        if confirmation and not confirmation.cancel():
            confirmation.exception()  # The next look finds it too.
        producer, self._producer, self._confirmed_as = self._producer, None, None
        if producer is not None:
            await discard(producer)

    async def back_off(self, cause: Interrupted) -> None:
        began_at, self._began_at, reason = self._began_at, None, str(cause)
        if began_at is not None and time.monotonic() - began_at > self._timeout.ms / 1000:
            try:
                reason = self._timeout.outlasted(self._partition, throttled=self._link.throttled_until > began_at)
            except StoreError as error:
                raise Parked(error) from None
        # A worker that was replaced while paused must hear of it before it fences the rightful owner.
        await asyncio.sleep(2 * self._cluster.heartbeat_interval_ms / 1000)
        await self._watchdog.look()
        if self._watchdog.reachable.is_set():
            _log.warning("partition %d: %s; recovering", self._partition, reason, extra={"partition": self._partition})
        await self._watchdog.reachable.wait()

    async def park(self, cause: Parked) -> None:
        try:
            with suppress(Interrupted, Parked, StoreError):  # The cause is in the worker's own log all the same.
                committed = await in_thread(lambda: group_offsets(self._store.connection))
                await self.fence()
                await self.begin()
                await self.add_offset(committed.get(self._partition, (0, ""))[0], f"{PARKED}{cause}"[:_NOTE_CHARS])
                await self.commit()
        finally:
            await self.release()
        self._began_at = None
        await asyncio.sleep(self._parked_s)
        self._parked_s = min(2 * self._parked_s, _LONGEST_PARKED_S)

    def _recover(self) -> tuple[Processor, int]:
        """Also gives `whole_turn`. After a failure it looks for the cause, in the store and then among the verdicts."""
        store, partition = self._store, self._partition
        try:
            # Someone else's open transaction would hide the newest verdicts, and they would be given again.
            store.reader("verdicts", partition).settled_end()
            processor = recover(store, partition, encoding=self._encoding)
            last = store.last_verdict(partition)
            if last is not None and offset_of(last) + 1 != processor.next_offset:
                raise Interrupted("its verdicts changed during recovery")  # Or a foreign record misled the search.
            updates = store.reader("updates", partition)
            if processor.next_offset < updates.beginning():
                raise updates.lost(processor.next_offset)
            return processor, store.whole_turn(partition) if store.state.turn else 0
        except Unreachable:
            raise
        except Exception as failure:
            store.confirm()
            store.base(partition)  # It reads `meta`, which a later release may have changed.
            if isinstance(failure.__cause__, AuthorizationError):
                raise
            try:
                store.require_own_verdicts(partition)
            except Unreachable:
                raise
            except StoreError as cause:
                raise Parked(cause) from None
            raise failure if isinstance(failure, Interrupted) else Parked(failure) from None

    async def _confirm(self) -> None:
        """The store's own check costs more than the rest of a small commit. It is spared while nothing changes."""
        async with self._step("describe the topics"):
            described = await topics_as_bytes(self._producer, self._topics)
        if described is None or described != self._confirmed_as or not self._watchdog.reachable.is_set():
            await in_thread(self._store.confirm)
            self._confirmed_as = described

    def _verdicts(self, output: Output, last: Headers) -> Iterator[Event]:
        """Our own headers come first. The last verdict also gets `last`."""
        headers = [self._headers] * len(output.verdicts)
        headers[-1] = headers[-1] + last
        for index, carried in output.headers.items():
            headers[index] = headers[index] + carried
        return zip(output.keys, output.verdicts, headers, strict=True)

    async def _write_rows(self, rows: StateBatch) -> None:
        """The client would wait for a deleted topic until its time is up."""
        headers: Headers = []
        try:
            async with giving_up(lambda: self.state_turn != rows.turn):
                await self._write_events("state", ((key, row, headers) for key, row in rows.records))
        except TimeoutError:
            raise Interrupted(f"{self._cluster.topic('state')} has gone or changed") from None

    async def _write_events(self, topic: AnyTopic, events: Iterator[Event]) -> None:
        """A value that is too large for a record fits beside no other, and so always comes first in a batch."""
        largest_bytes = self._store.layout.value_bytes
        first = next(events, None)
        while first is not None:
            key, value, headers = first
            if value is not None and len(value) > largest_bytes:
                chunked = Chunked(value, largest_bytes)
                first = key, chunked.stand_in(), [*headers, await self._write_pieces(chunked)]
            batch = self._producer.create_batch()
            first = fill_batch(batch, first, events)
            await self._send(topic, batch)

    async def _write_pieces(self, chunked: Chunked) -> tuple[str, bytes]:
        offsets = []
        for piece in chunked.pieces:
            batch = self._producer.create_batch()
            batch.append(timestamp=None, key=chunked.key, value=piece)
            offsets.append(await self._send("chunks", batch))
        return chunked.header(offsets[0], offsets[-1])

    async def _send(self, topic: AnyTopic, batch: Any) -> int:
        """Waits for the broker's answer: aiokafka would commit without a batch whose failure nobody has looked at."""
        name = self._cluster.topic(topic)
        async with self._step(f"write to {name}"):
            stored = await (await self._producer.send_batch(batch, name, partition=self._partition))
        if stored.offset < 0:
            raise Interrupted(f"the broker did not say where a record went in {name}")
        return int(stored.offset)

    @asynccontextmanager
    async def _step(self, action: str) -> AsyncIterator[None]:
        """Bounds a call that aiokafka would retry for ever, and sorts its failures into final and passing."""
        began, allowed_s = time.monotonic(), self._cluster.request_timeout_ms / 1000
        try:  # The time that a quota takes does not count.
            async with giving_up(lambda: time.monotonic() > max(began, self._link.throttled_until) + allowed_s):
                yield
        except _NOT_AUTHORIZED as error:
            raise not_authorized(self._cluster, action) from error
        except _REFUSED as error:
            refusal = StoreError(f"cannot {action}: {error}. Check the broker's and the topic's limits.")
            raise Parked(refusal) from error
        except errors.ProducerFenced as error:
            raise Interrupted("another worker took it over, or a transaction timed out") from error
        except (errors.KafkaError, OSError, AssertionError) as error:  # aiokafka asserts that its sender has not died.
            raise Interrupted(f"could not {action} ({type(error).__name__})") from error
