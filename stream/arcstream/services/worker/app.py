"""The Faust app: it keeps this worker in the group, and its agent hands each fetch to the partitions' owners."""

from typing import Any

import faust
from faust.serializers.codecs import Codec
from faust.tables import TableManager
from faust.types import StreamT

from arcstream.services.worker.assignment import Assignment
from arcstream.services.worker.transport import FAUST_LOG, Fetch, Transport
from arcstream.stores.kafka.settings import Cluster


class WorkerApp(faust.App):
    """Uses none of Faust's tables, sends, acks or web server. Its own exactly-once mode cannot give the guarantee."""

    logger = FAUST_LOG

    class BootStrategy(faust.app.BootStrategy):
        enable_kafka_producer = False
        enable_web = False
        enable_sensors = False

    def __init__(self, cluster: Cluster, assignment: Assignment) -> None:
        super().__init__(
            cluster.group("workers"),
            broker=[f"kafka://{server}" for server in cluster.servers],
            store="memory://",
            TableManager=_NoTables,
            topic_allow_declare=False,
            topic_disable_leader=True,
            stream_wait_empty=False,
            stream_recovery_delay=0.0,
            broker_session_timeout=cluster.session_timeout_ms / 1000,
        )
        self._cluster = cluster
        self._partitions = assignment
        updates = self.topic(cluster.topic("updates"), value_serializer=_AsItIs(), acks=False)

        @self.agent(updates, name="updates")
        async def hand_over(fetches: StreamT[Fetch]) -> None:
            async for fetch in fetches:
                for delivery in fetch.deliveries:
                    assignment.deliver(delivery)
                fetch.taken.set()

        async def on_revoked(*_: Any, **__: Any) -> None:
            await assignment.revoke()

        async def on_assigned(_: Any, /, *arguments: Any, **__: Any) -> None:
            await assignment.assign({place.partition for place in arguments[0]})

        self.on_partitions_revoked.connect(on_revoked)
        self.on_partitions_assigned.connect(on_assigned)

    async def on_first_start(self) -> None:
        """Faust would make a data folder in the working directory."""

    def _new_transport(self) -> Transport:
        return Transport(self, self._cluster, self._partitions.wanted_offsets)


class _NoTables(TableManager):
    """Faust's own waits a second for tables to be declared, before the app may join its group."""

    logger = FAUST_LOG

    async def on_start(self) -> None:
        await self._update_channels()
        await self.recovery.start()


class _AsItIs(Codec):
    """The processor decodes updates itself, so that garbage gets a verdict too."""

    def loads(self, s: Any) -> Any:
        return s
