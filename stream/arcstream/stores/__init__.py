"""The logs: one SQLite file, or a set of Kafka topics."""

from pathlib import Path

from arcstream.core.store import Store
from arcstream.errors import InputError
from arcstream_schemas.records import Position

__all__ = ["Position", "Store", "is_kafka", "open_store"]


def is_kafka(location: str) -> bool:
    scheme, found, _ = location.partition("://")
    if found and scheme != "kafka":
        raise InputError(f"a store is a file's path or kafka://host:port[/prefix], not {scheme}://")
    return bool(found)


def open_store(
    location: str, *, create: bool = False, partitions: int | None = None, kafka_config: str | None = None
) -> Store:
    """Opens a path or a kafka:// address.

    A missing file is made only with `create`; missing topics always are, with `partitions` partitions.
    """
    if is_kafka(location):
        from arcstream.stores.kafka.settings import Cluster
        from arcstream.stores.kafka.store import KafkaStore

        return KafkaStore(Cluster.parse(location, kafka_config), partitions=partitions)
    if partitions not in (None, 1):
        raise InputError("the embedded log has one partition; more need a kafka:// store")
    from arcstream.stores.sqlite.store import EmbeddedStore

    return EmbeddedStore(Path(location), create=create)
