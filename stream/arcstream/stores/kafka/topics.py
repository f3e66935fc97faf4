"""A store's topics as the cluster describes them, and the settings that they must have."""

import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar, get_args

from kafka import TopicPartition, errors
from kafka.admin import ConfigResource

from arcstream.core.deadline import Deadline
from arcstream.errors import StoreError
from arcstream.stores.kafka.connection import Connection
from arcstream.stores.kafka.gaps import beyond_repair, topic_deleted
from arcstream.stores.kafka.seam_kafka_python import topic_metadata
from arcstream.stores.kafka.settings import AnyTopic, Cluster, Topic
from arcstream_schemas.limits import MAX_RECORD_BYTES

DEFAULT_PARTITIONS = 6
SAFE_REPLICAS = 3
"""With three, of which two must be in sync, one broker may fail with nothing lost and nothing stopped."""

MOST_SPARE_CHUNKS = 2
"""How many more partitions than the other topics `chunks` may have after upgrades."""

TOPICS: tuple[Topic, ...] = get_args(Topic)
ONLY_STATE: tuple[AnyTopic] = ("state",)
_RETENTION = {"retention.ms": "-1", "retention.bytes": "-1"}
_WATCHED = [
    *_RETENTION,
    *("cleanup.policy", "max.message.bytes", "min.insync.replicas", "unclean.leader.election.enable"),
]
_NEWS_S = 2.0
_USUAL_CAP_BYTES = 1_000_000
_SMALLEST_CAP_BYTES = 64 * 1024
_FRAMING_BYTES = 8 * 1024
"""Room for the longest key, the headers and the batch's own fields."""
SEGMENT_BYTES = 64 * 1024 * 1024
"""A broker frees and compacts whole segments only, each a gigabyte by default. Managed services allow little less."""

T = TypeVar("T", bound=AnyTopic)

Settings = Mapping[Topic, Mapping[str, str]]
"""A topic's are empty for a client that may not see them."""


@dataclass(frozen=True)
class Layout:
    partitions: int
    update_bytes: int
    """The most that the key and value of an update may hold together."""
    value_bytes: int
    """The largest value that the other topics take in one piece."""


@dataclass(frozen=True)
class TopicState:
    id: str | None
    """None on a broker that is too old to have topic ids."""
    epochs: dict[int, int | None]
    """For each partition, a number that rises with each new leader, or None while it has no leader."""
    replicas: int
    in_sync: int
    """Like `replicas`, of the partition that has the fewest."""


def describe(connection: Connection) -> dict[Topic, TopicState]:
    """Of the topics that every store has, those that exist."""
    return describe_some(connection, TOPICS)


def describe_some(connection: Connection, wanted: Iterable[T]) -> dict[T, TopicState]:
    """Those that exist, from one request."""
    topics = {connection.cluster.topic(topic): topic for topic in wanted}

    def request() -> dict[T, TopicState]:
        states = {}
        for found in topic_metadata(connection.admin, topics):
            error = errors.for_code(found.error_code)
            if error is errors.NoError:
                states[topics[found.name]] = _state(found)
            elif error is not errors.UnknownTopicOrPartitionError:
                raise error(found.name)
        return states

    return connection.ask(f"describe the topics {connection.cluster.prefix}.*", request)


def describe_all(connection: Connection) -> dict[Topic, TopicState]:
    """Like `describe`, but a topic counts as missing only after a while: a broker may not yet know one that is new."""
    deadline = Deadline(_NEWS_S)
    while len(states := describe(connection)) < len(TOPICS) and not deadline.has_passed:
        time.sleep(_NEWS_S / 20)
    return states


def _state(found: Any) -> TopicState:
    partitions, topic_id = found.partitions, str(found.topic_id or "")
    return TopicState(
        topic_id if topic_id.strip("0-") else None,
        {p.partition_index: p.leader_epoch if p.leader_id >= 0 else None for p in partitions},
        min((len(p.replica_nodes) for p in partitions), default=0),
        min((len(p.isr_nodes) for p in partitions), default=0),
    )


def require_topics(
    cluster: Cluster, states: Mapping[Topic, TopicState], partitions: int, ids: Mapping[str, str], *, upgraded: bool
) -> None:
    """Raises StoreError if a topic has been deleted, made anew or widened. An upgrade may widen `chunks`."""
    for topic in TOPICS:
        name, state = cluster.topic(topic), states.get(topic)
        if state is None:
            raise topic_deleted(name)
        if state.id is not None and ids.get(topic, state.id) != state.id:
            raise beyond_repair(
                f"the topic {name} has been deleted and recreated, or is a copy: its id is {state.id}, and the "
                f"store's was {ids[topic]}. Its offsets no longer match the others'."
            )
        count = len(state.epochs)
        spare = MOST_SPARE_CHUNKS if upgraded and topic == "chunks" else 0
        if topic != "meta" and not partitions <= count <= partitions + spare:
            raise beyond_repair(
                f"{name} has {count} partitions, but the store was made with {partitions}, so a graph could be "
                "split between two."
            )


def topic_settings(topic: AnyTopic, partitions: int, brokers: int) -> dict[str, Any]:
    """What a topic is created with, on a cluster whose own defaults ask for no more."""
    replicas = min(SAFE_REPLICAS, brokers)
    compacted = {"cleanup.policy": "compact", "segment.bytes": str(SEGMENT_BYTES)}
    configs = compacted if topic == "state" else {"cleanup.policy": "delete", **_RETENTION}
    configs["min.insync.replicas"] = str(_safe_in_sync(replicas))
    if topic == "updates":  # With room to spare, so that an update past the limit arrives and gets its verdict.
        configs["max.message.bytes"] = str(MAX_RECORD_BYTES + _SMALLEST_CAP_BYTES)
    return {"num_partitions": 1 if topic == "meta" else partitions, "replication_factor": replicas, "configs": configs}


def read_settings(connection: Connection) -> Settings:
    """Raises StoreError if one of them destroys what the store needs."""
    cluster = connection.cluster
    resources = [ConfigResource("TOPIC", cluster.topic(topic), dict.fromkeys(_WATCHED)) for topic in TOPICS]
    described = connection.ask(
        "read the topics' settings",
        lambda: connection.admin.describe_configs(resources, config_filter="all")["topic"],
    )
    settings = {
        topic: {setting: found["value"] for setting, found in described[cluster.topic(topic)].items()}
        for topic in TOPICS
    }
    for topic, own in settings.items():
        name = cluster.topic(topic)
        if "compact" in own.get("cleanup.policy", ""):
            raise StoreError(
                f"{name} has cleanup.policy={own['cleanup.policy']}. Compaction keeps only the last record of each "
                "key, and the store needs them all. Set cleanup.policy=delete; if it has run already, use a new prefix."
            )
        if topic == "meta" and (finite := finite_retention(own)):
            raise StoreError(
                f"{name} must never expire, but has {finite}. Set retention.ms=-1 and retention.bytes=-1 on it."
            )
        if _cap_bytes(own) < _SMALLEST_CAP_BYTES:
            raise StoreError(
                f"{name} caps a record at {_cap_bytes(own)} bytes. Raise max.message.bytes to 65536 or more."
            )
    return settings


def layout_of(partitions: int, settings: Settings) -> Layout:
    rooms = {topic: room_bytes(own) for topic, own in settings.items()}
    return Layout(partitions, rooms.pop("updates"), min(room_bytes({}), *rooms.values()))


def room_bytes(settings: Mapping[str, str]) -> int:
    """What a topic with these settings takes in one piece."""
    return _cap_bytes(settings) - _FRAMING_BYTES


def retention_warnings(cluster: Cluster, settings: Settings) -> Iterator[str]:
    for topic, own in settings.items():
        if finite := finite_retention(own):
            yield (
                f"{cluster.topic(topic)} does not keep everything ({finite}), so recovery and audit may fail. "
                "Set retention.ms=-1 and retention.bytes=-1, and let `arcstream trim` give the disk back."
            )


def weakness_warnings(
    cluster: Cluster, states: Mapping[Topic, TopicState], settings: Settings, brokers: int
) -> Iterator[str]:
    """One for each way in which the loss of a broker could lose acknowledged records, though the cluster has room."""
    weak: dict[str, list[str]] = {}
    for topic, state in states.items():
        own, causes = settings[topic], []
        if state.replicas < (safe := min(SAFE_REPLICAS, brokers)):
            causes.append(f"replication factor {state.replicas} on {brokers} brokers. Reassign to {safe} replicas")
        if int(own.get("min.insync.replicas", SAFE_REPLICAS)) < _safe_in_sync(state.replicas):
            causes.append("min.insync.replicas=1. Set it to 2")
        if state.replicas > 1 and own.get("unclean.leader.election.enable") == "true":
            causes.append("unclean.leader.election.enable=true. Set it to false")
        for cause in causes:
            weak.setdefault(cause, []).append(cluster.topic(topic))
    for cause, names in weak.items():
        which = f"{cluster.prefix}.*" if len(names) == len(TOPICS) else ", ".join(names)
        yield f"the store is weak, so a broker's failure may lose acknowledged records. {which}: {cause}."


def delete_before(connection: Connection, topic: Topic, partition: int, offset: int) -> None:
    place = TopicPartition(connection.cluster.topic(topic), partition)
    connection.ask(f"delete records from {place.topic}", lambda: connection.admin.delete_records({place: offset}))


def _safe_in_sync(replicas: int) -> int:
    return 2 if replicas >= SAFE_REPLICAS else 1


def finite_retention(settings: Mapping[str, str]) -> str:
    """The settings that let a topic's records expire, in words. Empty if there are none."""
    return ", ".join(f"{name}={settings[name]}" for name in _RETENTION if int(settings.get(name, -1)) >= 0)


def _cap_bytes(settings: Mapping[str, str]) -> int:
    return int(settings.get("max.message.bytes", _USUAL_CAP_BYTES))
