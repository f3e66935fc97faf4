"""The partitions that the group has given this worker, each with its running owner."""

import asyncio
import logging
import time
from collections.abc import Callable

from arcstream.errors import ArcstreamError
from arcstream.services.monitoring import STUCK_AFTER_S
from arcstream.services.worker.metrics import WorkerMetrics
from arcstream.services.worker.owner import Bounds, Delivery, Owner, Parked
from arcstream.services.worker.progress import Progress
from arcstream.services.worker.transactions import KafkaPartitionLog
from arcstream.services.worker.watchdog import Watchdog
from arcstream.stores.kafka.seam_aiokafka import Link
from arcstream.stores.kafka.store import KafkaStore
from arcstream_schemas.codec import Encoding

_RECOVERIES_AT_ONCE = 4
_FILLS_AT_ONCE = 1
"""A fill holds a row for each vertex of its partition, and takes its time from the verdicts' core."""
_OFFSET_PATIENCE_S = 1.0

_log = logging.getLogger(__name__)


class Assignment:
    """Faust revokes every partition at each rebalance. Owners only pause then, so those that stay reload nothing."""

    def __init__(
        self,
        store: KafkaStore,
        link: Link,
        encoding: Encoding,
        metrics: WorkerMetrics,
        watchdog: Watchdog,
        on_exit: Callable[[asyncio.Task[None]], None],
    ) -> None:
        self._store = store
        self._link = link
        self._encoding: Encoding = encoding
        self._metrics = metrics
        self._watchdog = watchdog
        self._on_exit = on_exit
        self._recoveries = asyncio.Semaphore(_RECOVERIES_AT_ONCE)
        self._fills = asyncio.Semaphore(_FILLS_AT_ONCE)
        self._turn = asyncio.Lock()
        self._owners: dict[int, Owner] = {}
        self._tasks: dict[int, asyncio.Task[None]] = {}
        self._progress = Progress()
        self._stuck: list[int] = []
        self._unreported: dict[int, tuple[float, str]] = {}
        """For each stuck partition that the log has yet to mention: since when it is stuck, and the warning."""
        self._parked: dict[int, Parked] = {}
        self._settled = False
        self._closed = False

    async def revoke(self) -> None:
        """Lets the transactions in flight finish. One that takes too long is left to the next owner's fence."""
        self._settled = False
        owners = list(self._owners.values())
        for owner in owners:
            owner.suspend()
        finishing = asyncio.gather(*(owner.finish_batch() for owner in owners))
        await asyncio.wait([finishing], timeout=self._store.cluster.session_timeout_ms / 2000)

    async def assign(self, partitions: set[int]) -> None:
        if self._closed:
            return
        # A partition past the recorded count gets no owner; the watchdog is about to stop the worker.
        partitions = {partition for partition in partitions if partition < self._store.partitions}
        _log.info("assigned %s", f"partitions {sorted(partitions)}" if partitions else "no partition; standing by")
        for partition in partitions - self._owners.keys():
            log = KafkaPartitionLog(
                self._store, self._link, partition, self._encoding, self._watchdog, self._recoveries, self._fills
            )
            self._owners[partition] = Owner(partition, log, self._metrics, Bounds(), turn=self._turn)
            self._tasks[partition] = asyncio.create_task(self._owners[partition].run())
            self._tasks[partition].add_done_callback(self._on_exit)
        for partition in partitions:
            self._owners[partition].resume()
        await self._give_up(self._owners.keys() - partitions)
        self._settled = True

    async def close(self) -> None:
        self._closed = True
        finishing = asyncio.gather(*(owner.finish_offset() for owner in self._owners.values()))
        await asyncio.wait([finishing], timeout=_OFFSET_PATIENCE_S)
        await self.revoke()
        await self._give_up(set(self._owners))

    def wanted_offsets(self) -> dict[int, int | None]:
        return {partition: owner.wanted_offset() for partition, owner in self._owners.items()}

    def deliver(self, delivery: Delivery) -> None:
        if owner := self._owners.get(delivery.partition):
            owner.deliver(delivery)

    def not_ready(self) -> str | None:
        if not self._settled:
            return "stopping" if self._closed else "joining the group"
        if self._parked:
            return "; ".join(f"partition {partition} is parked: {cause}" for partition, cause in self._parked.items())
        recovering = sorted(partition for partition, owner in self._owners.items() if owner.processor is None)
        if recovering:
            return f"recovering partitions {recovering}"
        return "; ".join(map(self._why_stuck, self._stuck)) or None

    def take_stock(self) -> None:
        """Updates the gauges and the group's offsets, and notes which partitions get nowhere. Call it often.

        If every partition of the store is parked, nothing is left to serve, and it raises the first one's failure.
        """
        self._note_parked()
        behind = {}
        for partition, owner in self._owners.items():
            owner.catch_up_offset()
            lag = max(owner.lag, self._watchdog.written_ends.get(partition, 0) - owner.committed)
            is_parked, lacks_rows = partition in self._parked, owner.owes_rows or bool(self._store.state.ailment)
            self._metrics.show(partition, lag, owner.processor, is_parked=is_parked, lacks_rows=lacks_rows)
            # A recovering partition counts too, or one that fails at each batch would never seem stuck.
            if lag and not owner.parked:
                behind[partition] = owner.committed
        self._note_stuck(self._progress.stuck(behind))

    def state_size(self) -> int:
        return sum(owner.processor.size() for owner in self._owners.values() if owner.processor)

    def _note_parked(self) -> None:
        while self._watchdog.faults:
            partition, fault = self._watchdog.faults.popitem()
            if owner := self._owners.get(partition):
                owner.report(fault)
        known = self._parked
        self._parked = {partition: owner.parked for partition, owner in sorted(self._owners.items()) if owner.parked}
        if len(self._parked) == self._store.partitions:
            raise self._parked[0].failure
        for partition in self._parked.keys() - known.keys():
            cause = self._parked[partition]
            bug = None if isinstance(cause.failure, ArcstreamError) else cause.failure
            _log.error("partition %d is parked: %s", partition, cause, exc_info=bug, extra={"partition": partition})

    def _note_stuck(self, stuck: list[int]) -> None:
        """An outage has a warning of its own, so this one waits until Kafka has answered or the partition has moved."""
        for partition in stuck:
            if partition not in self._stuck and self._owners[partition].processor:
                self._unreported[partition] = time.monotonic(), self._why_stuck(partition)
        self._stuck = stuck
        if not self._watchdog.reachable.is_set():
            self._unreported.clear()
        for partition, (since, warning) in list(self._unreported.items()):
            if partition not in stuck or self._watchdog.answered_at > since:
                del self._unreported[partition]
                _log.warning("%s", warning, extra={"partition": partition})

    def _why_stuck(self, partition: int) -> str:
        watchdog, cause = self._watchdog, ""
        readable, written = watchdog.readable_ends.get(partition, 0), watchdog.written_ends.get(partition, 0)
        if readable <= self._owners[partition].committed < written:
            cause = f": a producer's open transaction holds back {written - readable:,} offsets"
        elif time.monotonic() < self._link.throttled_until + STUCK_AFTER_S:
            cause = ": the broker throttles this worker by a producer quota"
        return f"partition {partition} makes no progress{cause}"

    async def _give_up(self, partitions: set[int]) -> None:
        tasks = [self._tasks.pop(partition) for partition in partitions]
        for partition, task in zip(partitions, tasks, strict=True):
            task.cancel()
            del self._owners[partition]
            self._metrics.forget(partition)
        self._stuck = [partition for partition in self._stuck if partition in self._owners]
        if tasks:
            await asyncio.wait(tasks)
