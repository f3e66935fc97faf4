"""The owner of one partition: the protocol that gives each update exactly one verdict.

Taking over, at the start and after every failure:

  R1. Fence. The previous owner's transaction is committed or aborted, and it can start no other.
  R2. Recover the processor from what is now committed. The log alone says which update is next.

Then, for each batch:

  1. Decide. The engines run ahead of the log from here until step 5 succeeds.
  2. Begin a transaction. An owner that keeps up does so right after its last commit, so that no update waits for it.
  3. Write the verdicts, any snapshots and any rows of the state topic, and wait until the broker has taken every one.
  4. About once a second, add the group's offset. It costs two round trips, and only lag monitors read it.
  5. Commit.

After any failure or unknown outcome the processor is thrown away, and the owner starts again from R1. Nothing
relies on being the only owner: one that has been replaced without knowing it cannot pass step 5.

A fault that lies in this partition alone parks it: the owner says why, and tries again only now and then. The worker's
other partitions go on.

This module does no I/O. The worker runs it against Kafka, and the simulation against a log that fails at every step.
"""

import asyncio
import logging
import time
import traceback
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from arcstream.core.processor import Output, Processor
from arcstream.errors import ArcstreamError
from arcstream.services.worker.metrics import WorkerMetrics
from arcstream.services.worker.state_feed import HandOver, StateBatch, StateFeed
from arcstream_schemas.records import Record

_log = logging.getLogger(__name__)


class Interrupted(Exception):
    """A step failed or its outcome is unknown, for a reason that may pass."""


class Parked(Exception):
    """The partition cannot go on, for a reason that does not concern the others."""

    def __init__(self, failure: Exception) -> None:
        is_explained = isinstance(failure, ArcstreamError)
        super().__init__(str(failure) if is_explained else f"a fault in arcstream, please report it: {failure!r}")
        self.failure = failure


class PartitionLog(Protocol):
    """One partition of the store, as its owner uses it. Every step may raise Interrupted or Parked."""

    @property
    def state_turn(self) -> int:
        """The turn of the state topic that takes rows now, or 0 if none does."""

    @property
    def whole_turn(self) -> int:
        """After `recover`: the turn of the state topic that was whole at the last verdict, or 0."""

    async def fence(self) -> None: ...

    async def recover(self) -> Processor: ...

    async def begin(self) -> None: ...

    async def begin_ahead(self) -> bool:
        """Begins a transaction that may wait for its batch, and does all that it can without one. Or declines."""

    async def write(self, outputs: list[Output], rows: StateBatch | None) -> None: ...

    async def fill_state(self, turn: int, stop: int, hand_over: HandOver) -> None:
        """Hands over all that the state topic lacks, as of the updates before offset `stop` or any later one."""

    async def add_offset(self, next_offset: int) -> None: ...

    async def commit(self) -> None: ...

    async def release(self) -> None:
        """Gives up what `fence` acquired. It never fails."""

    async def back_off(self, cause: Interrupted) -> None:
        """Waits until another try makes sense."""

    async def park(self, cause: Parked) -> None:
        """Leaves the cause where `status` finds it, and waits for a long time."""


@dataclass(frozen=True)
class Bounds:
    slice_records: int = 512
    """Decided in one go. Between slices, the other partitions' transactions move on."""
    slice_s: float = 0.05
    """A slice of costly updates ends early, once it has taken this long."""
    batch_bytes: int = 8 * 1024 * 1024
    batch_s: float = 0.25
    backlog_bytes: int = 8 * 1024 * 1024
    """Fetched and not yet decided. Past this, the partition is not fetched."""
    offset_s: float = 1.0
    """How long the group's offset may trail the verdicts, and a transaction wait for its batch."""


@dataclass(frozen=True)
class Delivery:
    """Every committed update with start <= offset < stop. The log was `log_end` long at the time."""

    partition: int
    start: int
    stop: int
    records: list[Record]
    log_end: int
    out_of_range: bool = False
    """The log does not hold `start`. An owner that was replaced and paused may wake up behind a trim."""


_RECORD_OVERHEAD_BYTES = 128


class Owner:
    def __init__(
        self,
        partition: int,
        log: PartitionLog,
        metrics: WorkerMetrics,
        bounds: Bounds,
        clock: Callable[[], float] = time.monotonic,
        turn: asyncio.Lock | None = None,
    ) -> None:
        """The owners of one process share a `turn`."""
        self.partition = partition
        self.processor: Processor | None = None
        """None until recovery ends."""
        self.committed = 0
        """The offset before which every update has its verdict."""
        self.parked: Parked | None = None
        """Why the partition is parked, until a batch is committed again."""
        self._reported: Parked | None = None
        self._feed: StateFeed | None = None
        self._log = log
        self._metrics = metrics
        self._bounds = bounds
        self._clock = clock
        self._turn = turn or asyncio.Lock()
        self._backlog: deque[tuple[list[Record], int]] = deque()
        self._backlog_bytes = 0
        self._fetched = self._log_end = self._group_offset = 0
        self._committed_at = self._group_offset_at = float("-inf")
        self._out_of_range = self._has_begun = False
        self._assigned = asyncio.Event()
        self._has_work = asyncio.Event()
        self._in_batch = asyncio.Lock()

    @property
    def lag(self) -> int:
        """How many offsets of the log lie past the last commit."""
        return max(0, self._log_end - self.committed)

    @property
    def owes_rows(self) -> bool:
        """Whether the state topic lacks rows of updates that have their verdicts."""
        return self._feed is not None and (self._feed.is_filling or self._feed.is_dropping)

    def wanted_offset(self) -> int | None:
        """Where the next delivery must start, or None if there is no room for one."""
        return self._fetched if self.processor and self._backlog_bytes < self._bounds.backlog_bytes else None

    def deliver(self, delivery: Delivery) -> None:
        """Takes a delivery only if it goes on exactly from the last, so a stale or lost one does no harm."""
        if delivery.start != self.wanted_offset():
            return
        self._out_of_range = delivery.out_of_range
        self._fetched, self._log_end = delivery.stop, delivery.log_end
        for first in range(0, len(delivery.records), self._bounds.slice_records):
            records = delivery.records[first : first + self._bounds.slice_records]
            size_bytes = sum([len(record.key or b"") + len(record.value or b"") for record in records])
            size_bytes += sum(
                [len(name) + len(value or b"") for r in records if r.headers for name, value in r.headers]
            )
            size_bytes += _RECORD_OVERHEAD_BYTES * len(records)
            self._backlog_bytes += size_bytes
            if self._backlog and len(self._backlog[-1][0]) + len(records) <= self._bounds.slice_records:
                earlier, earlier_bytes = self._backlog.pop()
                records, size_bytes = earlier + records, earlier_bytes + size_bytes
            self._backlog.append((records, size_bytes))
        self._has_work.set()

    def catch_up_offset(self) -> None:
        """Call it now and then. A partition that has fallen idle ends its transaction with the group's offset."""
        is_idle = not self._in_batch.locked() and self._clock() - self._committed_at >= self._bounds.offset_s
        if is_idle and (self._has_begun or self._group_offset != self.committed):
            self._has_work.set()
        if self._feed is not None and self._feed.turn != self._log.state_turn:
            self._has_work.set()

    def report(self, failure: Exception) -> None:
        """Parks the partition after the present batch, for a fault that someone else has found in it."""
        if self.processor is not None:  # Or else its recovery will find the fault.
            self._reported = Parked(failure)
            self._has_work.set()

    def resume(self) -> None:
        """The partition is assigned to this worker, for the first time or again."""
        self._assigned.set()

    def suspend(self) -> None:
        """Starts no further batch and no fence. The state stays warm, in case the partition comes back."""
        self._assigned.clear()

    async def finish_batch(self) -> None:
        async with self._in_batch:
            pass

    async def finish_offset(self) -> None:
        """Before a stop. From here on the group's offset is exact, so that lag is true while no worker runs."""
        self._bounds = replace(self._bounds, offset_s=0)
        await self.finish_batch()
        self.catch_up_offset()
        await asyncio.sleep(0)  # The batch for it begins.

    async def run(self) -> None:
        """Serves until it is cancelled, or meets an error that concerns the whole store."""
        while True:
            await self._assigned.wait()
            try:
                await self._try_once()
            except Parked as cause:
                self.parked = cause
                for error in cause, cause.failure:  # Their frames would keep the partition's graphs in memory.
                    traceback.clear_frames(error.__traceback__)
                await self._log.park(cause)

    async def _try_once(self) -> None:
        try:
            try:
                await self._serve(await self._take_over())
            finally:
                self.processor, self._reported, self._out_of_range, self._has_begun = None, None, False, False
                self._end_feed()
                self._backlog.clear()
                self._backlog_bytes = 0
                await self._log.release()
        except Interrupted as cause:
            self._metrics.interruptions.inc()
            await self._log.back_off(cause)

    async def _take_over(self) -> Processor:
        started = self._clock()
        await self._log.fence()  # R1
        processor = await self._log.recover()  # R2
        self.processor = processor
        self._fetched = self.committed = processor.next_offset
        self._group_offset_at = float("-inf")
        self._has_work.set()  # The first batch, even if empty, puts the group's offset right, whatever was done to it.
        took_s = self._clock() - started
        self._metrics.recovery_s.observe(took_s)
        _log.info(
            "partition %d: recovered %d graphs with %d vertices in %.2f s; going on from offset %d",
            *(self.partition, len(processor.graphs), processor.vertex_count, took_s, processor.next_offset),
            extra={"partition": self.partition},
        )
        return processor

    def _new_feed(self, processor: Processor, whole_turn: int) -> StateFeed:
        self._end_feed()
        feed = self._feed = StateFeed(processor, self._log.state_turn, self._has_work.set)
        if feed.turn not in (0, whole_turn):
            feed.start_fill(partial(self._log.fill_state, feed.turn, processor.next_offset))
        return feed

    def _end_feed(self) -> None:
        feed, self._feed = self._feed, None
        if feed is not None:
            feed.close()

    async def _serve(self, processor: Processor) -> None:
        feed = self._new_feed(processor, self._log.whole_turn)
        while True:
            await self._has_work.wait()
            await self._assigned.wait()
            if self._reported:
                raise self._reported
            if self._out_of_range:
                raise Interrupted(f"the log no longer holds offset {self._fetched}")
            if feed.turn != self._log.state_turn:
                feed = self._new_feed(processor, 0)
            async with self._in_batch:
                outputs = [] if feed.is_dropping else await self._decide(processor)
                had_updates = await self._commit(processor, outputs, feed)
                keeps_up = had_updates and len(self._backlog) <= 1
                may_wait = keeps_up and self._assigned.is_set() and self._bounds.offset_s > 0
                self._has_begun = may_wait and await self._log.begin_ahead()  # 2

    async def _commit(self, processor: Processor, outputs: list[Output], feed: StateFeed) -> bool:
        """Returns whether the batch had any update."""
        if self._backlog:
            next_offset = processor.next_offset
        else:
            next_offset = self._fetched
            self._has_work.clear()
        rows, started = feed.take(outputs), self._clock()
        if not self._has_begun:
            await self._log.begin()  # 2
        await self._log.write(outputs, rows)  # 3
        if not outputs or started - self._group_offset_at >= self._bounds.offset_s:
            await self._log.add_offset(next_offset)  # 4
            self._group_offset, self._group_offset_at = next_offset, started
        await self._log.commit()  # 5
        self.committed, self._committed_at, self.parked = next_offset, self._clock(), None
        self._metrics.committed(outputs, len(rows.records) if rows else 0, self._committed_at - started)
        return bool(outputs)

    async def _decide(self, processor: Processor) -> list[Output]:
        """Step 1. Takes what has arrived, up to the bounds. A batch never waits to fill.

        Past its first slice it needs the turn, so that one partition's graphs at a time fill the CPU's cache. That may
        be a long wait, too long for a transaction that has begun.
        """
        outputs: list[Output] = []
        room_bytes, room_s = self._bounds.batch_bytes, self._bounds.batch_s

        def take_slice() -> bool:
            nonlocal room_bytes, room_s
            if self._backlog and self._assigned.is_set():
                started = self._clock()
                outputs.append(self._decide_slice(processor, room_bytes))
                room_s -= self._clock() - started
                room_bytes = 0 if outputs[-1].is_full(room_bytes) else room_bytes - _size_bytes(outputs[-1])
            return bool(self._backlog) and room_bytes > 0 and room_s > 0 and self._assigned.is_set()

        if take_slice() and not self._has_begun:
            async with self._turn:
                await asyncio.sleep(0)
                while take_slice():
                    await asyncio.sleep(0)
        return outputs

    def _decide_slice(self, processor: Processor, room_bytes: int) -> Output:
        records, size_bytes = self._backlog.popleft()
        end = self._clock() + self._bounds.slice_s
        try:
            output = processor.process(records, room_bytes, lambda: self._clock() > end)
        except Exception as failure:
            raise Parked(failure) from None
        if len(output.verdicts) < len(records):
            self._backlog.appendleft((records[len(output.verdicts) :], size_bytes))
        else:
            self._backlog_bytes -= size_bytes
        return output


def _size_bytes(output: Output) -> int:
    return output.size_bytes + (0 if output.rows is None else output.rows.size_bytes)
