"""How long an update waits for its committed verdict, and how long the smallest transaction takes."""

import asyncio
import time
from statistics import median, quantiles

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from arcstream.stores.kafka.settings import Cluster
from arcstream.stores.kafka.store import KafkaStore
from arcstream_schemas.records import Entry
from benchmarks.builds import Build
from tests.kafka.services import Service

UPDATES_PER_S = 1000
_WARM_UP_UPDATES = 2000
_MEASURED_UPDATES = 6000
_TRANSACTIONS = 100
_PAUSE_S = 0.03
"""Without it a transaction may find the last one's markers unwritten, and this client then waits 20 ms."""


def transaction_ms(store: KafkaStore) -> float:
    """The median from begin to commit, by aiokafka as it comes."""
    cluster = store.cluster

    async def times_s() -> list[float]:
        times = []
        async with AIOKafkaProducer(**cluster.client_options(), transactional_id=cluster.prefix) as producer:
            for _ in range(_TRANSACTIONS):
                await asyncio.sleep(_PAUSE_S)
                started = time.monotonic()
                async with producer.transaction():
                    await producer.send_and_wait(cluster.topic("verdicts"), b"{}", partition=0)
                times.append(time.monotonic() - started)
        return times

    return 1000 * median(asyncio.run(times_s()))


def verdict_ms(store: KafkaStore, updates: list[Entry], build: Build | None = None) -> tuple[float, float]:
    """The median and the 99th percentile, until a read_committed consumer has the verdict."""
    with Service("worker", "--store", store.cluster.url, env=build) as worker:
        worker.wait_ready()
        waits_s = asyncio.run(_waits_s(store.cluster, updates[: _WARM_UP_UPDATES + _MEASURED_UPDATES]))
    percentiles = quantiles(waits_s[_WARM_UP_UPDATES:], n=100)
    return 1000 * percentiles[49], 1000 * percentiles[98]


async def _waits_s(cluster: Cluster, updates: list[Entry]) -> list[float]:
    """Each wait counts from when the update was due to be sent, so a sender that falls behind hides nothing."""
    options = cluster.client_options()
    async with (
        asyncio.timeout(60),
        AIOKafkaProducer(**options, enable_idempotence=True) as producer,
        AIOKafkaConsumer(**options, isolation_level="read_committed", auto_offset_reset="earliest") as consumer,
    ):
        place = TopicPartition(cluster.topic("verdicts"), 0)
        consumer.assign([place])
        start = time.monotonic()
        due = [start + number / UPDATES_PER_S for number in range(len(updates))]

        async def send() -> None:
            for update, moment in zip(updates, due, strict=True):
                if (early_s := moment - time.monotonic()) > 0:
                    await asyncio.sleep(early_s)
                await producer.send(cluster.topic("updates"), update.value, update.key, partition=0)

        arrived: list[float] = []
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(send())
            while len(arrived) < len(updates):
                verdicts = (await consumer.getmany(timeout_ms=1000)).get(place, [])
                arrived += [time.monotonic()] * len(verdicts)
    return [received - sent for sent, received in zip(due, arrived, strict=True)]
