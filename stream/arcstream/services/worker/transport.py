"""Faust's Kafka transport, changed in three ways.

It reads committed records only. Each fetch starts where the partition's owner says, so the group's offsets position
nothing and a full owner is simply not fetched. And a whole fetch is one event, since Faust's cost is per event.
"""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, cast

from aiokafka import AIOKafkaConsumer, errors
from aiokafka.coordinator.assignors.sticky.sticky_assignor import StickyPartitionAssignor
from faust.transport.drivers import aiokafka as stock
from faust.types import TP, AppT, ConsumerMessage, Message
from mode import Service
from mode.threads import WorkerThread

from arcstream.errors import StoreError
from arcstream.services.worker.owner import Delivery
from arcstream.services.worker.unpacking import unpack_to_records
from arcstream.stores.kafka.connection import not_authorized
from arcstream.stores.kafka.gaps import records_lost
from arcstream.stores.kafka.settings import Cluster

_FETCH_RECORDS = 50_000
_FETCH_WAIT_S = 0.1
"""Also the longest that a partition waits for its next fetch after its owner has made room."""
_GROUP_CHECK_S = 0.5

FAUST_LOG = logging.getLogger("faust")
"""A subclass of one of Faust's services would otherwise log under its own module's name, among arcstream's lines."""


@dataclass
class Fetch:
    """The value of one Faust event."""

    deliveries: list[Delivery]
    taken: asyncio.Event = field(default_factory=asyncio.Event)


class Transport(stock.Transport):
    def __init__(self, app: AppT, cluster: Cluster, wanted_offsets: Callable[[], dict[int, int | None]]) -> None:
        super().__init__(app.conf.broker_consumer, app)
        self.cluster = cluster
        self.wanted_offsets = wanted_offsets

    def create_consumer(self, callback: Any, **options: Any) -> "_Consumer":
        return _Consumer(self, callback=callback, loop=self.loop, **options)


class _Consumer(stock.Consumer):
    logger = FAUST_LOG

    def _new_consumer_thread(self) -> "_ConsumerThread":
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)

    async def getmany(self, timeout: float) -> AsyncIterator[tuple[TP, Message]]:
        if not self.flow_active:
            await self.wait(cast(Any, self.can_resume_flow))
            return
        transport, thread = cast(Transport, self.transport), cast(_ConsumerThread, self._thread)
        fetch = Fetch(await thread.call_thread(thread.fetch, transport.wanted_offsets()))
        if fetch.deliveries and self.flow_active:
            place = TP(transport.cluster.topic("updates"), fetch.deliveries[0].partition)
            if place in self.assignment():
                yield place, self._event(place, fetch)
                with suppress(TimeoutError):  # A rebalance empties the agent's queue. The owners then ask again.
                    await asyncio.wait_for(fetch.taken.wait(), timeout)

    @Service.task
    async def _watch_group(self) -> None:
        """Faust fetches nothing until it has joined, so no fetch would ever report that the group refuses it."""
        thread = cast(_ConsumerThread, self._thread)
        while not self.should_stop:
            await thread.call_thread(thread.check_group)
            await self.sleep(_GROUP_CHECK_S)

    def _event(self, place: TP, fetch: Any) -> Message:
        return ConsumerMessage(
            *place,
            offset=0,  # Faust drops an event whose offset is below the last one's, and an owner may go back.
            timestamp=0.0,
            timestamp_type=0,
            headers=[],
            key=None,
            value=fetch,
            checksum=None,
            serialized_value_size=0,
            generation_id=self.app.consumer_generation_id,
        )

    async def seek_to_committed(self) -> Mapping[TP, int]:
        return {}

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust would report that nothing is acked."""


class _Daemon(WorkerThread):
    """A consumer that cannot reach the broker to say goodbye must not keep the process alive."""

    def start(self) -> None:
        self.daemon = True
        super().start()


class _ConsumerThread(stock.AIOKafkaConsumerThread):
    """Heartbeats go out from this thread, so neither a long batch nor a recovery holds them up."""

    Worker = _Daemon
    logger = FAUST_LOG

    @property
    def _cluster(self) -> Cluster:
        return cast(Transport, self.transport).cluster

    def _create_worker_consumer(self, transport: stock.Transport) -> Any:
        unpack_to_records()
        cluster = self._cluster
        return AIOKafkaConsumer(
            **cluster.client_options()
            | {"request_timeout_ms": cluster.request_timeout_ms + cluster.session_timeout_ms},
            group_id=cluster.group("workers"),
            partition_assignment_strategy=[StickyPartitionAssignor],
            session_timeout_ms=cluster.session_timeout_ms,
            heartbeat_interval_ms=cluster.heartbeat_interval_ms,
            isolation_level="read_committed",
            enable_auto_commit=False,
            auto_offset_reset="none",
            fetch_max_wait_ms=int(1000 * _FETCH_WAIT_S),
            consumer_timeout_ms=20,  # How long one partition's unread records hold up the next fetch for the others.
        )

    async def on_thread_stop(self) -> None:
        with suppress(asyncio.CancelledError):  # aiokafka lets it escape if a fetch is waiting for a dead broker.
            await super().on_thread_stop()

    async def fetch(self, wanted: dict[int, int | None]) -> list[Delivery]:
        with self._explained():
            try:
                return await self._fetch(self._ensure_consumer(), wanted)
            except errors.OffsetOutOfRangeError as error:
                [(place, offset)] = error.args[0].items()
                if wanted.get(place.partition) == offset:
                    raise records_lost(place.topic, place.partition, offset) from None
        return []

    async def check_group(self) -> None:
        with self._explained():
            self._ensure_consumer()._coordinator.check_errors()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Turns the client's lasting errors into StoreErrors, and drops those that pass."""
        try:
            yield
        except (errors.TopicAuthorizationFailedError, errors.GroupAuthorizationFailedError) as error:
            cluster = self._cluster
            action = f"read {cluster.topic('updates')} in group {cluster.group('workers')}"
            raise not_authorized(cluster, action) from error
        except errors.InvalidSessionTimeoutError as error:
            raise StoreError("the broker refuses this session.timeout.ms. Choose one within its limits.") from error
        except errors.KafkaError as error:
            if not error.retriable and not isinstance(error, errors.NoOffsetForPartitionError):
                raise StoreError(f"cannot read {self._cluster.topic('updates')}: {error}") from error

    async def _fetch(self, consumer: Any, wanted: dict[int, int | None]) -> list[Delivery]:
        subscription = consumer._subscription
        assignment = subscription.subscription.assignment
        starts = {}
        if assignment and not subscription.reassignment_in_progress:
            starts = {place: start for place in assignment.tps if (start := wanted.get(place.partition)) is not None}
        if not starts:
            with subscription.fetch_context():  # Or the client would take this worker for stuck, and leave the group.
                await asyncio.sleep(_FETCH_WAIT_S)
            return []

        for place, start in starts.items():
            state = assignment.state_value(place)
            if not state.has_valid_position or state.position != start:
                consumer.seek(place, start)
        fetched = await consumer.getmany(*starts, timeout_ms=1000 * _FETCH_WAIT_S, max_records=_FETCH_RECORDS)
        if not assignment.active:  # A rebalance has put the positions back to the group's offsets.
            return []
        return [
            Delivery(place.partition, start, state.position, fetched.get(place, []), state.lso or 0)
            for place, start in starts.items()
            if (state := assignment.state_value(place)).position > start
        ]
