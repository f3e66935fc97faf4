"""Appends records outside any transaction: updates, audits, and the store's own description."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from kafka import KafkaProducer
from kafka.serializer import Serializer

from arcstream.stores.kafka.connection import client_options, explained
from arcstream.stores.kafka.settings import Cluster, Topic
from arcstream_schemas.limits import MAX_RECORD_BYTES

BATCH_BYTES = 256 * 1024
"""Readers decode a batch from its start to reach a record in it, so larger ones would slow every search."""


class Outgoing(NamedTuple):
    partition: int
    key: bytes | None
    value: bytes | None
    headers: Sequence[tuple[str, bytes]] = ()


class _Value(Serializer):  # type: ignore[misc]
    """Handing over the record, not its value, gets one with neither key nor value past the client's check."""

    def serialize(self, topic: str, headers: object, data: Outgoing) -> bytes | None:
        return data.value


class Writer:
    def __init__(self, cluster: Cluster, batch_bytes: int) -> None:
        self._cluster = cluster
        with explained(cluster, "connect"):
            self._producer: Any = KafkaProducer(
                **client_options(cluster),
                acks="all",
                enable_idempotence=True,
                max_in_flight_requests_per_connection=1,
                allow_auto_create_topics=False,
                metrics_enabled=False,
                value_serializer=_Value(),
                batch_size=min(batch_bytes, BATCH_BYTES),
                linger_ms=50,  # `write` flushes, so this only lets batches fill.
                max_request_size=2 * MAX_RECORD_BYTES,
                max_block_ms=cluster.request_timeout_ms,
                delivery_timeout_ms=3 * cluster.request_timeout_ms,
            )

    def write(self, topic: Topic, records: Iterable[Outgoing]) -> list[int]:
        """Returns each record's offset, once the broker has acknowledged them all."""
        name, send = self._cluster.topic(topic), self._producer.send
        with explained(self._cluster, f"write to {name}"):
            futures = [send(name, record, record.key, list(record.headers), record.partition) for record in records]
            self._producer.flush()
            return [future.get().offset for future in futures]

    def close(self) -> None:
        self._producer.close(timeout=0)
