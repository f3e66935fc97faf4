"""Asks the cluster about the store's topics now and then. It is the one voice that reports an outage."""

import asyncio
import logging
import time

from arcstream.services.worker.threads import in_thread
from arcstream.stores.kafka.connection import Unreachable
from arcstream.stores.kafka.store import KafkaStore
from arcstream.stores.kafka.topics import require_partitions

_INTERVAL_S = 2.0
_PATIENCE_S = 1.0

_log = logging.getLogger(__name__)


class Watchdog:
    def __init__(self, store: KafkaStore) -> None:
        self._store = store
        self._down_since: float | None = None
        self.reachable = asyncio.Event()
        self.reachable.set()

    async def run(self) -> None:
        """Raises StoreError once a topic has been widened or deleted."""
        while True:
            await asyncio.sleep(_INTERVAL_S)
            await self.look()

    async def look(self) -> None:
        store = self._store
        try:
            await in_thread(lambda: require_partitions(store.connection, store.partitions, _PATIENCE_S))
        except Unreachable:
            if self._down_since is None:
                _log.warning("Kafka at %s does not answer; waiting for it", ",".join(store.cluster.servers))
                self._down_since = time.monotonic()
                self.reachable.clear()
        else:
            if self._down_since is not None:
                _log.info("Kafka answers again, after %.0f s", time.monotonic() - self._down_since)
                self._down_since = None
                self.reachable.set()
