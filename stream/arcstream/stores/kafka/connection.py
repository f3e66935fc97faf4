"""kafka-python's clients, set up safely, and their failures put in words."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any, TypeVar, get_args

from kafka import KafkaAdminClient, KafkaConsumer, TopicPartition, errors

from arcstream.core.deadline import Deadline
from arcstream.errors import StoreError
from arcstream.errors import Unreachable as Unreachable
from arcstream.stores.kafka.brokers import brokers_of
from arcstream.stores.kafka.seam_kafka_python import (
    AdminTimeout,
    Writes,
    login_options,
    network,
    remember_leaders,
    unpack_quickly,
)
from arcstream.stores.kafka.settings import Cluster, Topic

T = TypeVar("T")

_FETCH_BYTES = 2 * 1024 * 1024
"""Each fetch costs a second request, which confirms the topics. A reader holds this fetch and the next, both packed."""
_IDLE_CONSUMERS = 8
_OVERTIME_S = 2.0
_MISSING_FOR_S = 5.0
"""A topic that is unknown for this long has been deleted. For a moment, a broker may not know one that is new."""


def request_deadline(cluster: Cluster, deadline: Deadline | None) -> Deadline:
    """For a request that starts now: request.timeout.ms, or less if the caller's deadline is nearer."""
    usual_s = cluster.request_timeout_ms / 1000
    return deadline.for_request(usual_s) if deadline else Deadline(usual_s)


def client_options(
    cluster: Cluster, deadline: Deadline | None = None, writes: Writes | None = None
) -> dict[str, object]:
    """Keyword arguments for any of kafka-python's clients."""
    brokers = brokers_of(cluster)
    return login_options(cluster) | {
        "bootstrap_servers": brokers.servers(),
        "kafka_client": network(brokers.has_dropped, writes),
        "bootstrap_timeout_ms": 1000 * request_deadline(cluster, deadline).seconds,
        "reconnect_backoff_max_ms": 1000,
    }


def consumer_options(cluster: Cluster, deadline: Deadline | None = None) -> dict[str, object]:
    """By default a consumer reads uncommitted records, commits by itself, skips what is lost, and creates topics."""
    return {
        **client_options(cluster, deadline),
        "isolation_level": "read_committed",
        "enable_auto_commit": False,
        "auto_offset_reset": "none",
        "allow_auto_create_topics": False,
        "metrics_enabled": False,
        "max_partition_fetch_bytes": _FETCH_BYTES,
    }


@contextmanager
def explained(cluster: Cluster, action: str) -> Iterator[None]:
    """Turns the client's errors into StoreErrors. `action` completes "cannot ..."."""
    try:
        yield
    except errors.AuthorizationError as error:
        raise not_authorized(cluster, action) from error
    except errors.KafkaError as error:
        if _may_pass(error):
            raise Unreachable(f"cannot {action}: {error}") from error
        raise StoreError(f"cannot {action}: {error}") from error


def not_authorized(cluster: Cluster, action: str) -> StoreError:
    user = f"user {cluster.security.username!r}" if cluster.security.username else "this client"
    return StoreError(f"{user} is not authorized to {action}. Grant the ACLs in docs/operating.md.")


def unreachable(
    cluster: Cluster, action: str, deadline: Deadline | None, error: BaseException | None = None
) -> Unreachable:
    """For a request that has been given up. It asks every broker, to name the cause; `error` is the client's last."""
    if ailment := brokers_of(cluster).ailment(deadline):
        failure = Unreachable(f"cannot {action}: {ailment}. Check that it is running, and can be reached from here.")
        failure.ailment = ailment
        return failure
    if isinstance(error, errors.NotEnoughReplicasError | errors.NotEnoughReplicasAfterAppendError):
        return Unreachable(f"cannot {action}: too few replicas are in sync for the topic's min.insync.replicas.")
    reason = type(error).__name__ if error else "no progress"
    return Unreachable(f"cannot {action}: every broker answers, but the request failed in its time ({reason}).")


class Stall:
    """A request that gets nowhere, from the moment that this is made. `topic` is the one that it needs.

    It is given up at `limit`, which by default is the request's share of the caller's `deadline`.
    """

    def __init__(
        self, cluster: Cluster, action: str, topic: str | None, deadline: Deadline | None, limit: Deadline | None = None
    ) -> None:
        self.limit = limit or request_deadline(cluster, deadline)
        self._cluster, self._action, self._topic, self._deadline = cluster, action, topic, deadline
        self._next_look = Deadline(_MISSING_FOR_S)
        self._overtime = False

    def bear(self, error: BaseException | None = None) -> None:
        """Raises, with the cause, once the time is up or the topic has been deleted. `error` is the client's last."""
        if self._topic and self._next_look.has_passed:
            brokers_of(self._cluster).require_topic(self._topic, self._deadline)
            self._next_look.renew()
        if self.limit.has_passed:
            failure = unreachable(self._cluster, self._action, self._deadline, error)
            if failure.ailment or self._overtime:
                raise failure from error
            # The cluster is well, so it may be this process that was paused, or the cluster has just recovered.
            self._overtime, self.limit = True, Deadline(_OVERTIME_S)


def persist(
    cluster: Cluster,
    action: str,
    request: Callable[[Deadline], T],
    deadline: Deadline | None = None,
    topic: str | None = None,
) -> T:
    """Makes a request, and repeats it through passing failures. The request is told when it will be given up."""
    stall = Stall(cluster, action, topic, deadline)
    while True:
        try:
            with explained(cluster, action):
                return request(stall.limit)
        except Unreachable as failure:
            stall.bear(failure.__cause__)
            time.sleep(0.1)


def _may_pass(error: Exception) -> bool:
    return isinstance(error, errors.RetriableError | errors.KafkaTimeoutError | errors.UnknownBrokerIdError)


class Connection:
    """An admin client and a pool of consumers. Threads may share it.

    It carries the caller's deadline, so that all that reads through it ends in time. Without one, each request may
    take request.timeout.ms.
    """

    def __init__(self, cluster: Cluster) -> None:
        probe(cluster)
        self.cluster = cluster
        self.deadline: Deadline | None = None
        self._idle: dict[int, list[Any]] = {}
        self._closed = threading.Event()
        self._admin_timeout = AdminTimeout()
        self.admin = self.ask("connect", lambda: KafkaAdminClient(**client_options(cluster)))
        self._admin_timeout.impose(self.admin, cluster.request_timeout_ms / 1000)
        remember_leaders(self.admin)

    def within(self, deadline: Deadline) -> "Connection":
        """The same clients, for a caller that has this deadline."""
        bounded = copy(self)
        bounded.deadline = deadline
        return bounded

    def ask(self, action: str, request: Callable[[], T], topic: str | None = None) -> T:
        """`persist`, on this connection's cluster and with its deadline. Another thread's `close` ends it."""

        def while_open(limit: Deadline) -> T:
            self.require_open()
            with self._admin_timeout.until(limit):
                return request()

        return persist(self.cluster, action, while_open, self.deadline, topic)

    @contextmanager
    def holding(self, lock: "threading.Lock", action: str) -> Iterator[None]:
        """Takes a lock that another thread may hold while it waits for Kafka."""
        if not lock.acquire(blocking=False):
            stall = Stall(self.cluster, action, None, self.deadline)
            while not lock.acquire(timeout=0.1):
                stall.bear()
        try:
            yield
        finally:
            lock.release()

    def require_open(self) -> None:
        if self._closed.is_set():
            raise StoreError(f"{self.cluster.url} has been closed")

    def brokers(self) -> list[int]:
        """The ids of the live brokers."""
        return sorted(broker.node_id for broker in brokers_of(self.cluster).look(self.deadline).brokers)

    def registered_brokers(self) -> list[int]:
        """Those that are down as well, if the cluster is new enough to tell."""
        try:
            described = self.ask("list the brokers", self.admin.describe_cluster)
        except KeyError:  # kafka-python expects a field that Kafka before 3.7, and Redpanda, do not send.
            return self.brokers()
        return sorted(broker["broker_id"] for broker in described["brokers"])

    @contextmanager
    def consumer(self, fetch_wait_ms: int) -> Iterator[Any]:
        """Lends a consumer in no group. Its next borrower may be held up by a fetch for `fetch_wait_ms`."""
        idle = self._idle.setdefault(fetch_wait_ms, [])
        try:
            consumer = idle.pop()
        except IndexError:
            consumer = self.ask(
                "connect",
                lambda: KafkaConsumer(**consumer_options(self.cluster, self.deadline), fetch_max_wait_ms=fetch_wait_ms),
            )
            unpack_quickly(consumer, skips_offsets=brokers_of(self.cluster).skips_offsets)
            # It then knows every topic. Or each move from one to another would wait a tenth of a second for metadata.
            consumer.assign([TopicPartition(self.cluster.topic(topic), 0) for topic in get_args(Topic)])
        sound = True
        try:
            yield consumer
        except Exception:
            sound = False
            raise
        finally:
            if sound and not self._closed.is_set() and len(idle) < _IDLE_CONSUMERS:
                idle.append(consumer)
            else:
                consumer.close(timeout_ms=0)

    def close(self) -> None:
        self._closed.set()
        for idle in list(self._idle.values()):
            while idle:
                idle.pop().close(timeout_ms=0)
        self.admin.close()


def probe(cluster: Cluster) -> None:
    """Raises StoreError, with the cause, unless some server lets this client in."""
    brokers_of(cluster).look()
