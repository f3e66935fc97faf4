"""Stores all the updates before their reader gets going, so that no producer competes with it for the cores."""

import asyncio

from aiokafka import AIOKafkaProducer

from arcstream.stores.kafka.store import KafkaStore
from arcstream.stores.kafka.writer import BATCH_BYTES
from arcstream_schemas.records import Entry
from arcstream_schemas.routing import partition_for


def fill(store: KafkaStore, updates: list[Entry]) -> None:
    asyncio.run(_fill(store, updates))


async def _fill(store: KafkaStore, updates: list[Entry]) -> None:
    """Writes whole batches, which takes a fraction of the time of `store.append`."""
    options = store.cluster.client_options()
    async with AIOKafkaProducer(**options, enable_idempotence=True, max_batch_size=BATCH_BYTES) as producer:
        batches = [[producer.create_batch()] for _ in range(store.partitions)]
        for update in updates:
            own = batches[partition_for(update.key or b"", store.partitions)]
            while own[-1].append(timestamp=None, key=update.key, value=update.value) is None:
                own.append(producer.create_batch())
        for partition, own in enumerate(batches):
            for batch in own:
                await (await producer.send_batch(batch, store.cluster.topic("updates"), partition=partition))
