"""Creates a store's topics, and checks that they still are what the store was made with."""

import logging
from contextlib import closing
from dataclasses import dataclass
from typing import Any, get_args

import msgspec
from kafka import errors
from kafka.admin import ConfigResource

from arcstream.errors import InputError, StoreError
from arcstream.stores.kafka.connection import Connection
from arcstream.stores.kafka.reader import Reader
from arcstream.stores.kafka.settings import Topic
from arcstream.stores.kafka.writer import BATCH_BYTES, Outgoing, Writer
from arcstream_schemas.codec import DecodeError, Decoder, UnsupportedVersion, encode, parse, require_version
from arcstream_schemas.events import VERSION
from arcstream_schemas.limits import MAX_RECORD_BYTES

DEFAULT_PARTITIONS = 6

TOPICS: tuple[Topic, ...] = get_args(Topic)
_KEEP_EVERYTHING = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
_USUAL_CAP_BYTES = 1_000_000
_SMALLEST_CAP_BYTES = 64 * 1024
_FRAMING_BYTES = 8 * 1024
"""Room for the longest key, the headers and the batch's own fields."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Layout:
    partitions: int
    update_bytes: int
    """The most that the key and value of an update may hold together."""
    value_bytes: int
    """The largest value that the other topics take in one piece."""


class _Description(msgspec.Struct):
    """The first record of the meta topic."""

    v: int
    partitions: int


def prepare_topics(connection: Connection, partitions: int | None) -> Layout:
    """Creates what is missing. Several processes may do so at once: the updates topic decides the partition count."""
    counts = _partition_counts(connection)
    recorded = _recorded_partitions(connection) if "meta" in counts else None
    if recorded is None:
        if "updates" not in counts:
            counts = _create(connection, ["updates"], partitions or DEFAULT_PARTITIONS)
        counts = _create(connection, [topic for topic in TOPICS if topic not in counts], counts["updates"])
        recorded = counts["updates"]
        _require_counts(connection, counts, recorded)
        with closing(Writer(connection.cluster, BATCH_BYTES)) as writer:
            writer.write("meta", [Outgoing(0, b"store", encode(_Description(VERSION, recorded), "json"))])
    elif len(counts) < len(TOPICS):  # Its creator may have finished between the two looks.
        counts = _partition_counts(connection)
    _require_counts(connection, counts, recorded)
    if partitions not in (None, recorded):
        raise InputError(
            f"{connection.cluster.url} has {recorded} partitions, not {partitions}. "
            "Leave out --partitions, or use a new prefix."
        )
    caps = _check_settings(connection)
    update_bytes = caps.pop("updates") - _FRAMING_BYTES
    return Layout(recorded, update_bytes, min(_USUAL_CAP_BYTES, *caps.values()) - _FRAMING_BYTES)


def require_partitions(connection: Connection, partitions: int, patience_s: float) -> None:
    """Raises StoreError if a topic has been widened or deleted."""
    _require_counts(connection, _partition_counts(connection, patience_s), partitions)


def _require_counts(connection: Connection, counts: dict[Topic, int], recorded: int) -> None:
    for topic in TOPICS:
        name = connection.cluster.topic(topic)
        if topic not in counts:
            raise StoreError(f"the topic {name} has been deleted. Send the updates again under a new prefix.")
        if topic != "meta" and counts[topic] != recorded:
            raise StoreError(
                f"{name} has {counts[topic]} partitions, but the store was made with {recorded}, so a graph could be "
                'split between two. Copy the updates to a new prefix: see "More partitions" in docs/operating.md.'
            )


def _partition_counts(connection: Connection, patience_s: float | None = None) -> dict[Topic, int]:
    topics = {connection.cluster.topic(topic): topic for topic in TOPICS}

    def request() -> dict[Topic, int]:
        counts = {}
        for found in connection.admin.describe_topics(list(topics)):
            error = errors.for_code(found["error_code"])
            if error is errors.NoError:
                counts[topics[found["name"]]] = len(found["partitions"])
            elif error is not errors.UnknownTopicOrPartitionError:
                raise error(found["name"])
        return counts

    return connection.ask(f"describe the topics {connection.cluster.prefix}.*", request, patience_s)


def _recorded_partitions(connection: Connection) -> int | None:
    reader = Reader(connection, "meta", 0)
    with closing(reader.between(0, reader.end())) as batches:
        batch = next(batches, None)
    if batch is None:
        return None
    try:
        require_version(parse(batch[0].value or b""))
        return Decoder[_Description](_Description).decode(batch[0].value or b"").partitions
    except UnsupportedVersion as error:
        raise StoreError(f"a later release made {connection.cluster.url}: {error}. Upgrade arcstream.") from None
    except DecodeError:
        raise StoreError(f"{connection.cluster.topic('meta')} is not arcstream's. Use another prefix.") from None


def topic_settings(topic: Topic, partitions: int, brokers: int) -> dict[str, Any]:
    """Three replicas where the cluster has room, so that one broker may fail with nothing lost and nothing stopped."""
    replicas = min(3, brokers)
    configs = {**_KEEP_EVERYTHING, "min.insync.replicas": "2" if replicas == 3 else "1"}
    if topic == "updates":  # With room to spare, so that an update past the limit arrives and gets its verdict.
        configs["max.message.bytes"] = str(MAX_RECORD_BYTES + _SMALLEST_CAP_BYTES)
    return {"num_partitions": 1 if topic == "meta" else partitions, "replication_factor": replicas, "configs": configs}


def _create(connection: Connection, topics: list[Topic], partitions: int) -> dict[Topic, int]:
    """Returns the partition counts once the new topics show in them."""
    cluster, admin = connection.cluster, connection.admin

    def request() -> dict[Topic, int]:
        brokers = sum(not broker.get("is_fenced") for broker in admin.describe_cluster()["brokers"])
        wanted = {cluster.topic(topic): topic_settings(topic, partitions, brokers) for topic in topics}
        for result in admin.create_topics(wanted, raise_errors=False)["topics"] if wanted else []:
            error = errors.for_code(result["error_code"])
            if issubclass(error, errors.AuthorizationError | errors.RetriableError):
                raise error(result["name"])
            if error not in (errors.NoError, errors.TopicAlreadyExistsError):
                raise StoreError(
                    f"the cluster will not create {result['name']} ({result['error_message'] or error.message}). "
                    "Create the topics yourself, as in docs/operating.md."
                )
        counts = _partition_counts(connection)
        if not counts.keys() >= set(topics):
            raise errors.LeaderNotAvailableError
        return counts

    return connection.ask(f"create the topics {cluster.prefix}.*", request)


def _check_settings(connection: Connection) -> dict[Topic, int]:
    """Warns of topics that lose records, and returns each one's cap on a record."""
    cluster = connection.cluster
    resources = [ConfigResource("TOPIC", cluster.topic(topic)) for topic in TOPICS]
    described = connection.ask(
        "read the topics' settings", lambda: connection.admin.describe_configs(resources, config_filter="all")
    )
    caps = {}
    for topic in TOPICS:
        name = cluster.topic(topic)
        # Empty for a client that may not see them.
        settings = {setting: found["value"] for setting, found in described["topic"][name].items()}
        harmful = [setting for setting, value in _KEEP_EVERYTHING.items() if settings.get(setting, value) != value]
        if harmful:
            _log.warning(
                "%s does not keep everything (%s), so recovery and audit may fail. Set %s.",
                name,
                ", ".join(f"{setting}={settings[setting]}" for setting in harmful),
                ", ".join(f"{setting}={_KEEP_EVERYTHING[setting]}" for setting in harmful),
            )
        caps[topic] = int(settings.get("max.message.bytes", _USUAL_CAP_BYTES))
        if caps[topic] < _SMALLEST_CAP_BYTES:
            raise StoreError(f"{name} caps a record at {caps[topic]} bytes. Raise max.message.bytes to 65536 or more.")
    return caps
