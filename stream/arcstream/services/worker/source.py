"""The worker's consumer. Each fetch starts where the partition's owner says, and a full owner is not fetched."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from typing import Any

from aiokafka import AIOKafkaConsumer, TopicPartition, errors
from aiokafka.coordinator.assignors.sticky.sticky_assignor import StickyPartitionAssignor

from arcstream.errors import StoreError
from arcstream.services.worker.owner import Delivery
from arcstream.stores.kafka.connection import not_authorized
from arcstream.stores.kafka.seam_aiokafka import Link

_FETCH_WAIT_S = 0.1
"""Also the longest that a partition waits for its next fetch after its owner has made room."""
_RECONNECT_S = 1.0


class Source:
    """But for `wanted_offsets`, it is used on the consumer's own thread."""

    def __init__(self, link: Link, wanted_offsets: Callable[[], dict[int, int | None]]) -> None:
        self.topic = link.cluster.topic("updates")
        self.wanted_offsets = wanted_offsets
        self._link = link
        self._consumer: Any = None
        self._positioned: set[TopicPartition] | None = None
        """The partitions that have been sought in since they were assigned; None during a rebalance."""

    async def connect(self) -> Any:
        """Returns the consumer, once some broker has let it in."""
        cluster = self._link.cluster
        while True:
            self._consumer = AIOKafkaConsumer(
                **self._link.client_options()
                | {"request_timeout_ms": cluster.request_timeout_ms + cluster.session_timeout_ms},
                group_id=cluster.group("workers"),
                partition_assignment_strategy=[StickyPartitionAssignor],
                session_timeout_ms=cluster.session_timeout_ms,
                heartbeat_interval_ms=cluster.heartbeat_interval_ms,
                # A leader that had not yet heard of a new topic would assign nothing for five minutes.
                metadata_max_age_ms=cluster.session_timeout_ms,
                isolation_level="read_committed",
                enable_auto_commit=False,
                auto_offset_reset="none",
                fetch_max_wait_ms=int(1000 * _FETCH_WAIT_S),
                consumer_timeout_ms=20,  # How long one partition's unread records hold up the others' next fetch.
            )
            with suppress(errors.KafkaConnectionError):
                await self._consumer.start()
                return self._consumer
            await self._consumer.stop()
            await asyncio.sleep(_RECONNECT_S)

    def revoked(self) -> None:
        self._positioned = None

    def assigned(self) -> None:
        self._positioned = set()

    async def fetch(self, wanted: dict[int, int | None]) -> list[Delivery]:
        consumer, positioned = self._consumer, self._positioned
        starts = {place: start for place in consumer.assignment() if (start := wanted.get(place.partition)) is not None}
        if positioned is None or not starts:
            await self.idle(_FETCH_WAIT_S)
            return []
        for place, start in starts.items():
            if place not in positioned or await consumer.position(place) != start:
                consumer.seek(place, start)
                positioned.add(place)
        with self._explained():
            try:
                fetched = await consumer.getmany(*starts, timeout_ms=1000 * _FETCH_WAIT_S)
            except errors.OffsetOutOfRangeError as error:
                [(place, offset)] = error.args[0].items()
                return [Delivery(place.partition, offset, offset, [], 0, out_of_range=True)]
            if positioned is self._positioned:  # Or a rebalance has put the positions back to the group's offsets.
                records = {place: list(chain.from_iterable(batches)) for place, batches in fetched.items()}
                return [
                    Delivery(place.partition, start, stop, records.get(place, []), consumer.highwater(place) or 0)
                    for place, start in starts.items()
                    if (stop := await consumer.position(place)) > start
                ]
        return []

    async def idle(self, seconds: float) -> None:
        """Fetches from no partition. That raises the group's errors, and shows the client that we are not stuck."""
        with self._explained(), suppress(TimeoutError):
            async with asyncio.timeout(_FETCH_WAIT_S):  # It would wait for a rebalance to end.
                await self._consumer.getmany(TopicPartition(self.topic, -1), timeout_ms=1000 * seconds)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Turns the client's lasting errors into StoreErrors, and drops those that pass."""
        try:
            yield
        except (errors.TopicAuthorizationFailedError, errors.GroupAuthorizationFailedError) as error:
            cluster = self._link.cluster
            action = f"read {self.topic} in group {cluster.group('workers')}"
            raise not_authorized(cluster, action) from error
        except errors.InvalidSessionTimeoutError as error:
            raise StoreError("the broker refuses this session.timeout.ms. Choose one within its limits.") from error
        except errors.KafkaError as error:
            if not error.retriable and not isinstance(error, errors.NoOffsetForPartitionError):
                raise StoreError(f"cannot read {self.topic}: {error}") from error
