"""Other people's clients, doing what the tests need done to a store."""

import asyncio
import contextlib

from aiokafka import AIOKafkaProducer
from kafka import KafkaConsumer, TopicPartition
from kafka.admin import ConfigResource

from arcstream.stores.kafka.writer import Outgoing, Writer
from tests.kafka.broker import kafka_tool, wait_until


def write(store, topic, *records):
    """Writes (partition, key, value[, headers]) tuples as they are."""
    with contextlib.closing(Writer(store.cluster, 100_000)) as writer:
        return writer.write(topic, [Outgoing(*record) for record in records])


@contextlib.contextmanager
def transaction(store, topic, *records, commit):
    """Holds a transaction with (partition, key, value) records open for the length of the block."""

    async def begin():
        producer = AIOKafkaProducer(**store.cluster.client_options(), transactional_id=f"{store.cluster.prefix}.other")
        await producer.start()
        await producer.begin_transaction()
        for partition, key, value in records:
            await producer.send_and_wait(store.cluster.topic(topic), value, key, partition)
        return producer

    with asyncio.Runner() as runner:
        producer = runner.run(begin())
        try:
            yield
            runner.run(producer.commit_transaction() if commit else producer.abort_transaction())
        finally:
            runner.run(producer.stop())
    store.reader(topic, records[0][0]).settled_end()


def read(store, topic):
    """All the committed records of a topic, from its start, by a stock consumer. Another's topic has its full name."""
    name = topic if topic.startswith(store.cluster.prefix) else store.cluster.topic(topic)
    options = {"isolation_level": "read_committed", "auto_offset_reset": "earliest", "fetch_max_wait_ms": 10}
    with contextlib.closing(KafkaConsumer(bootstrap_servers=list(store.cluster.servers), **options)) as consumer:
        places = [TopicPartition(name, number) for number in sorted(consumer.partitions_for_topic(name))]
        consumer.assign(places)
        ends, records = consumer.end_offsets(places), []
        while any(consumer.position(place) < end for place, end in ends.items()):
            records += [record for batch in consumer.poll(50, max_records=10_000).values() for record in batch]
    return records


def configure_topic(store, topic, settings):
    admin, name = store.connection.admin, store.cluster.topic(topic)
    admin.alter_configs([ConfigResource("TOPIC", name, settings)], incremental=True)

    def applied():
        found = admin.describe_configs([ConfigResource("TOPIC", name)])["topic"][name]
        return all(found.get(setting, {}).get("value") == value for setting, value in settings.items())

    wait_until(applied, "the topic's new settings")


def widen(store, topic, partitions):
    admin, name = store.connection.admin, store.cluster.topic(topic)
    admin.create_partitions({name: partitions})
    wait_until(lambda: len(admin.describe_topics([name])[0]["partitions"]) == partitions, "the new partitions")


def delete_before(store, topic, partition, offset):
    """What retention does."""
    store.connection.admin.delete_records({TopicPartition(store.cluster.topic(topic), partition): offset})


def limit_producers(store, client_id, bytes_per_s):
    """Gives the clients with this id a quota."""
    quota = "--entity-type", "clients", "--entity-name", client_id, "--add-config", f"producer_byte_rate={bytes_per_s}"
    kafka_tool("kafka.admin.ConfigCommand", "--bootstrap-server", store.cluster.servers[0], "--alter", *quota)
