"""Makes a store's topics, never weaker than the cluster allows. Several processes may do so at once."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from kafka import errors
from kafka.admin import ConfigResource

from arcstream.core.deadline import Deadline
from arcstream.errors import InputError, NoSuchStore, StoreError
from arcstream.prose import count
from arcstream.stores.kafka.connection import Connection
from arcstream.stores.kafka.meta import Description, Meta, is_meta_emptied, meta_lost
from arcstream.stores.kafka.reader import Reader
from arcstream.stores.kafka.settings import AnyTopic, Topic
from arcstream.stores.kafka.topics import (
    DEFAULT_PARTITIONS,
    ONLY_STATE,
    SAFE_REPLICAS,
    TOPICS,
    T,
    TopicState,
    describe,
    describe_some,
    read_settings,
    require_topics,
    topic_settings,
)
from arcstream_schemas.routing import Partitioner

_MANAGED_CAP_BYTES = 8 * 1024 * 1024
"""The most that managed services commonly allow for max.message.bytes."""
_REFUSED_SETTING = (errors.PolicyViolationError, errors.InvalidConfigurationError, errors.InvalidRequestError)

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Wanted:
    """What the caller asks of a store. None leaves the choice to the defaults, or to the store that exists."""

    partitions: int | None = None
    replicas: int | None = None
    partitioner: Partitioner | None = None
    format: int = 1
    """Of a new store."""
    create: bool = True
    restoring: bool = False

    def require(self, url: str, description: Description, replicas: int) -> None:
        for option, asked, actual, words in (
            ("partitions", self.partitions, description.partitions, "has {} partitions"),
            ("replicas", self.replicas, replicas, "has {} replicas"),
            ("partitioner", self.partitioner, description.partitioner, "partitions by {}"),
        ):
            if asked not in (None, actual):
                raise InputError(
                    f"{url} {words.format(actual)}, not {asked}. Leave out --{option}, or use a new prefix."
                )


def make_store(connection: Connection, meta: Meta, states: dict[Topic, TopicState], wanted: Wanted) -> Description:
    """Creates the topics that are missing, and describes the store. The updates topic decides the partition count."""
    cluster = connection.cluster
    if ("meta" in states and is_meta_emptied(connection)) or _has_verdicts(connection, states):
        if "meta" in describe(connection):  # Its creator may have finished since the last look.
            return meta.current(connection)
        raise meta_lost(cluster)
    if not wanted.create:
        raise NoSuchStore(f"there is no such store as {cluster.url}; `arcstream init --store {cluster.url}` makes one")
    if len(states) < len(TOPICS):
        creator = _Creator(connection, wanted.replicas, next(topic for topic in TOPICS if topic not in states))
        if "updates" not in states:
            states = creator.create_updates(wanted.partitions or DEFAULT_PARTITIONS)
        states = creator.create([topic for topic in TOPICS if topic not in states], len(states["updates"].epochs))
    partitions, partitioner = len(states["updates"].epochs), wanted.partitioner or "murmur2"
    require_topics(cluster, states, partitions, {}, upgraded=False)
    read_settings(connection)
    version = max(wanted.format, 1 if partitioner == "murmur2" else 2)
    description = Description(version, partitions, partitioner, ids_of(states), restoring=wanted.restoring)
    wanted.require(cluster.url, description, states["updates"].replicas)
    description = meta.write(connection, description)
    _log.info("made the store %s: %s", cluster.url, in_words(description, states["updates"].replicas))
    return description


def make_state_topic(connection: Connection, partitions: int, replicas: int) -> TopicState:
    return _Creator(connection, replicas, "state").create_state(partitions)


def ids_of(states: Mapping[Topic, TopicState]) -> dict[str, str]:
    return {topic: state.id for topic, state in states.items() if state.id}


def in_words(description: Description, replicas: int) -> str:
    sizes = f"{count(description.partitions, 'partition')}, {count(replicas, 'replica')}"
    state = ", with the state topic" if description.state and description.state.is_on else ""
    return f"{sizes}, partitioner {description.partitioner}, format {description.v}{state}"


def _has_verdicts(connection: Connection, states: Mapping[Topic, TopicState]) -> bool:
    """An operator may make the topics, and producers may fill `updates`, before the first command. No more."""
    partitions = states["verdicts"].epochs if "verdicts" in states else {}
    return any(Reader(connection, "verdicts", partition).written_end() for partition in partitions)


class _Creator:
    def __init__(self, connection: Connection, replicas: int | None, missing: AnyTopic) -> None:
        """`missing` is a topic that does not exist yet, on which to try settings out."""
        self._missing = missing
        self._connection = connection
        self._cluster = connection.cluster
        self._action = f"create the topics {self._cluster.prefix}.*"
        defaults = self._try_out(-1)
        self._asked = replicas is not None
        self._replicas = replicas or max(self._safe_replicas(), defaults.get("replication_factor", 1))
        in_sync = (defaults.get("configs") or {}).get("min.insync.replicas", {}).get("value", 1)
        self._in_sync = min(int(in_sync), self._replicas)
        self._sets_in_sync = True
        if self._forbids("min.insync.replicas", self._settings(missing, 1)["configs"]):
            self._sets_in_sync = False
            _log.warning("the cluster does not let a topic set min.insync.replicas, so its default holds (%s)", in_sync)

    def create_updates(self, partitions: int) -> dict[Topic, TopicState]:
        """Settles for smaller records where the cluster will not take the largest update."""
        settings = self._settings("updates", partitions)
        configs, largest = settings["configs"], settings["configs"]["max.message.bytes"]
        for cap in largest, str(_MANAGED_CAP_BYTES), None:
            configs.pop("max.message.bytes")
            configs |= {"max.message.bytes": cap} if cap else {}
            try:
                states = self._create({"updates": settings}, TOPICS)
            except StoreError as error:
                if cap is None or not isinstance(error.__cause__, _REFUSED_SETTING):
                    raise
            else:
                break
        if cap != largest:
            limit = f"{int(cap):,} bytes" if cap else "its default for max.message.bytes"
            _log.warning("the cluster will not take records of 16 MiB, so an update is limited to %s", limit)
        return states

    def create(self, topics: list[Topic], partitions: int) -> dict[Topic, TopicState]:
        return self._create({topic: self._settings(topic, partitions) for topic in topics}, TOPICS)

    def create_state(self, partitions: int) -> TopicState:
        return self._create({"state": self._settings("state", partitions)}, ONLY_STATE)["state"]

    def _settings(self, topic: AnyTopic, partitions: int) -> dict[str, Any]:
        settings = topic_settings(topic, partitions, self._replicas)
        settings["replication_factor"] = self._replicas
        configs = settings["configs"]
        in_sync = max(self._in_sync, int(configs.pop("min.insync.replicas")))
        configs |= {"min.insync.replicas": str(in_sync)} if self._sets_in_sync else {}
        return settings

    def _forbids(self, setting: str, configs: dict[str, str]) -> bool:
        """Whether the cluster refuses a topic with these settings, and takes it without that one."""
        rest = {name: value for name, value in configs.items() if name not in (setting, "max.message.bytes")}
        answer = self._try_out(self._replicas, rest | {setting: configs[setting]})
        is_refused = errors.for_code(answer["error_code"]) in _REFUSED_SETTING
        return is_refused and not self._try_out(self._replicas, rest)["error_code"]

    def _create(self, topics: Mapping[AnyTopic, dict[str, Any]], among: Sequence[T]) -> dict[T, TopicState]:
        """Describes those of `among` that exist, once the new topics show.

        It waits a while for brokers that are down, and never does with fewer.
        """
        connection, deadline = self._connection, Deadline(self._cluster.request_timeout_ms / 1000)
        named = {self._cluster.topic(topic): settings for topic, settings in topics.items()}

        def request() -> dict[T, TopicState]:
            for result in self._request(named):
                error = errors.for_code(result["error_code"])
                if error is errors.InvalidReplicationFactorError:
                    if not self._asked and deadline.seconds_left > 1:
                        raise errors.LeaderNotAvailableError
                    raise StoreError(
                        f"cannot {self._action} with {count(self._replicas, 'replica')}: the cluster has "
                        f"{count(len(connection.brokers()), 'broker')} up. Start the others, or accept fewer "
                        "with `arcstream init --replicas N`."
                    )
                if error not in (errors.NoError, errors.TopicAlreadyExistsError):
                    raise StoreError(
                        f"the cluster will not create {result['name']} ({result['error_message'] or error.message}). "
                        "Create the topics yourself, as in docs/stores.md."
                    ) from error()
            states = describe_some(connection, among)
            if not states.keys() >= ({"updates"} if "updates" in topics else set(among)):
                raise errors.LeaderNotAvailableError
            return states

        return connection.ask(self._action, request)

    def _safe_replicas(self) -> int:
        """Counts the brokers that are down too, by every sign that the cluster gives of them."""
        connection = self._connection
        live = connection.brokers()
        if len(live) >= SAFE_REPLICAS:
            return SAFE_REPLICAS
        # KRaft places replicas on a broker that is registered, even while it is down.
        placeable = [n for n in range(len(live) + 1, SAFE_REPLICAS + 1) if not self._try_out(n)["error_code"]]
        topics = connection.ask(self._action, connection.admin.describe_topics)
        named = {broker for topic in topics for p in topic["partitions"] for broker in p["replica_nodes"]}
        return max(min(SAFE_REPLICAS, max(len(named.union(live)), *placeable, 1)), self._configured(live[0]))

    def _configured(self, broker: int) -> int:
        """The replicas that the cluster's own topics get. This tells of a broker that has never yet started."""
        names = "default.replication.factor", "transaction.state.log.replication.factor"
        resource = ConfigResource("BROKER", str(broker), dict.fromkeys(names))
        admin = self._connection.admin
        described = self._connection.ask(self._action, lambda: admin.describe_configs([resource], config_filter="all"))
        return max((int(found["value"]) for found in described["broker"][str(broker)].values()), default=1)

    def _try_out(self, replicas: int, configs: dict[str, str] | None = None) -> dict[str, Any]:
        """What the cluster would make of a topic with that many replicas, or with its default for -1."""
        settings = {"num_partitions": 1, "replication_factor": replicas, "configs": configs or {}}
        topic = {self._cluster.topic(self._missing): settings}
        return self._connection.ask(self._action, lambda: self._request(topic, validate_only=True))[0]

    def _request(self, topics: dict[str, dict[str, Any]], *, validate_only: bool = False) -> list[dict[str, Any]]:
        if not topics:
            return []
        admin = self._connection.admin
        results: list[dict[str, Any]] = admin.create_topics(topics, validate_only=validate_only, raise_errors=False)[
            "topics"
        ]
        for result in results:
            error = errors.for_code(result["error_code"])
            if issubclass(error, errors.AuthorizationError | errors.RetriableError):
                raise error(result["name"])
        return results
