"""Deletes what lies before a base from a store's topics."""

import logging
from contextlib import closing
from itertools import chain

from kafka import TopicPartition
from kafka.admin import ConfigResource

from arcstream.core.audited import stops_short
from arcstream.core.base import Base
from arcstream.errors import StoreError
from arcstream.stores.kafka.chunks import first_piece_from
from arcstream.stores.kafka.connection import Connection
from arcstream.stores.kafka.reader import Reader
from arcstream.stores.kafka.settings import Topic
from arcstream.stores.kafka.topics import SEGMENT_BYTES, TOPICS, delete_before

_log = logging.getLogger(__name__)


def first_kept(base: Base, topic: Topic) -> int:
    """The offset in a topic before which a trim deletes, or 0 for one that no reader needs from a set place."""
    return {"updates": base.offset, "verdicts": base.next_verdict - 1, "snapshots": base.snapshots_start}.get(topic, 0)


def delete_up_to(connection: Connection, partition: int, base: Base) -> None:
    """Stand-ins go before their pieces, so that none is ever left without them."""
    for topic in "audits", "snapshots", "verdicts", "updates", "chunks":
        reader = Reader(connection, topic, partition)
        beginning = reader.beginning()
        try:
            if topic == "audits":
                cut = _first_audit_from(reader, beginning, base.offset)
            else:
                cut = first_piece_from(reader, base.offset) if topic == "chunks" else first_kept(base, topic)
        except StoreError:
            if reader.beginning() == beginning:  # Or else another trim has got there first.
                raise
        else:
            if cut > beginning:
                delete_before(connection, topic, partition, cut)


def shrink_segments(connection: Connection) -> None:
    """Leaves a topic alone that has a size of its own."""
    cluster, admin = connection.cluster, connection.admin
    asked = [ConfigResource("TOPIC", cluster.topic(topic), {"segment.bytes": None}) for topic in TOPICS]
    described = connection.ask("read the topics' settings", lambda: admin.describe_configs(asked, config_filter="all"))
    resources = [
        ConfigResource("TOPIC", name, {"segment.bytes": str(SEGMENT_BYTES)})
        for name, settings in described["topic"].items()
        for found in settings.values()
        if found["config_source"] != "DYNAMIC_TOPIC_CONFIG" and int(found["value"]) > SEGMENT_BYTES
    ]
    if resources:
        results = connection.ask(
            "set segment.bytes", lambda: admin.alter_configs(resources, raise_on_unknown=False, incremental=True)
        )
        if refused := [name for name, result in results["topic"].items() if result != "OK"]:
            _log.warning("cannot lower segment.bytes of %s, so the disk will come back in large steps", refused[0])


def first_verdict_since(connection: Connection, partition: int, time_s: float) -> int:
    """Its position, or the end. The verdicts' timestamps are the workers', while a producer may give an update any."""
    place = TopicPartition(connection.cluster.topic("verdicts"), partition)
    end, asked = Reader(connection, "verdicts", partition).end(), {place: max(0, int(time_s * 1000))}
    young = connection.ask(f"read {place.topic}", lambda: connection.admin.list_partition_offsets(asked))[place].offset
    return end if young < 0 else min(int(young), end)


def _first_audit_from(audits: Reader, beginning: int, offset: int) -> int:
    with closing(audits.between(beginning, audits.end())) as batches:
        kept = (
            record.offset for record in chain.from_iterable(batches) if not stops_short(record.value or b"", offset)
        )
        return next(kept, beginning)
