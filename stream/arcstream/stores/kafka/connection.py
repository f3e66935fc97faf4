"""kafka-python's clients, set up safely, and their failures put in words."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from kafka import KafkaAdminClient, KafkaConsumer, errors
from kafka.net.manager import KafkaConnectionManager
from kafka.net.selector import NetworkSelector
from kafka.protocol.metadata import MetadataRequest

from arcstream.errors import StoreError
from arcstream.errors import Unreachable as Unreachable
from arcstream.stores.kafka.batches import unpack_quickly
from arcstream.stores.kafka.settings import Cluster

T = TypeVar("T")

_PROBE_TIMEOUT_MS = 5000
_IDLE_CONSUMERS = 8


def client_options(cluster: Cluster) -> dict[str, object]:
    """Keyword arguments for any of kafka-python's clients."""
    return {
        **cluster.client_options(),
        "bootstrap_timeout_ms": cluster.request_timeout_ms,
        "reconnect_backoff_max_ms": 1000,
    }


def consumer_options(cluster: Cluster) -> dict[str, object]:
    """By default a consumer reads uncommitted records, commits by itself, skips what is lost, and creates topics."""
    return {
        **client_options(cluster),
        "isolation_level": "read_committed",
        "enable_auto_commit": False,
        "auto_offset_reset": "none",
        "allow_auto_create_topics": False,
        "metrics_enabled": False,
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
            raise unreachable(cluster, action) from error
        raise StoreError(f"cannot {action}: {error}") from error


def not_authorized(cluster: Cluster, action: str) -> StoreError:
    user = f"user {cluster.security.username!r}" if cluster.security.username else "this client"
    return StoreError(f"{user} is not authorized to {action}. Grant the ACLs in docs/operating.md.")


def unreachable(cluster: Cluster, action: str) -> Unreachable:
    return Unreachable(
        f"cannot {action}: Kafka at {','.join(cluster.servers)} does not answer. "
        "Check that it is running, and that the addresses it advertises can be reached from here."
    )


def _may_pass(error: Exception) -> bool:
    return isinstance(error, errors.RetriableError | errors.KafkaTimeoutError | errors.UnknownBrokerIdError)


class Connection:
    """An admin client and a pool of consumers. Threads may share it."""

    def __init__(self, cluster: Cluster) -> None:
        probe(cluster)
        self.cluster = cluster
        self._idle: dict[int, list[Any]] = {}
        self._closed = False
        with explained(cluster, "connect"):
            self.admin = KafkaAdminClient(**client_options(cluster))

    def ask(self, action: str, request: Callable[[], T], patience_s: float | None = None) -> T:
        """Makes a request, and repeats it through passing failures for as long as a request may take."""
        deadline = time.monotonic() + (patience_s or self.cluster.request_timeout_ms / 1000)
        while True:
            try:
                with explained(self.cluster, action):
                    return request()
            except Unreachable:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.1)

    @contextmanager
    def consumer(self, fetch_wait_ms: int) -> Iterator[Any]:
        """Lends a consumer in no group. Its next borrower may be held up by a fetch for `fetch_wait_ms`."""
        idle = self._idle.setdefault(fetch_wait_ms, [])
        try:
            consumer = idle.pop()
        except IndexError:
            with explained(self.cluster, "connect"):
                consumer = KafkaConsumer(**consumer_options(self.cluster), fetch_max_wait_ms=fetch_wait_ms)
            unpack_quickly(consumer)
        sound = True
        try:
            yield consumer
        except Exception:
            sound = False
            raise
        finally:
            if sound and not self._closed and len(idle) < _IDLE_CONSUMERS:
                idle.append(consumer)
            else:
                consumer.close(timeout_ms=0)

    def close(self) -> None:
        self._closed = True
        for idle in list(self._idle.values()):
            while idle:
                idle.pop().close(timeout_ms=0)
        self.admin.close()


def probe(cluster: Cluster) -> None:
    """Tries each bootstrap server once. The clients would retry a wrong password until timeout, and not say why."""
    selector = NetworkSelector()
    manager = KafkaConnectionManager(selector, **client_options(cluster))

    async def connect(node_id: str) -> None:
        connection = manager.get_connection(node_id, _PROBE_TIMEOUT_MS, refresh_metadata_on_err=False)
        try:
            await manager.wait_for(connection.init_future, _PROBE_TIMEOUT_MS)
        except errors.KafkaConnectionError as error:
            # A broker hangs up as it refuses a login, and the client drops an answer that arrives with the hang-up.
            if cluster.security.mechanism and connection.broker_version_data:
                raise errors.SaslAuthenticationFailedError from error
            raise
        # A listener that wants a login says nothing of it until the first real request.
        await connection.send_request(MetadataRequest(topics=[], allow_auto_topic_creation=False), _PROBE_TIMEOUT_MS)

    failures = []
    try:
        for node in manager.cluster.bootstrap_brokers():
            try:
                selector.run(connect, node.node_id)
            except (errors.KafkaError, OSError, ValueError) as error:
                failures.append(_diagnosis(cluster, f"{node.host}:{node.port}", error))
            else:
                return
    finally:
        manager.close()
        selector.close()
    raise next((failure for failure in failures if not isinstance(failure, Unreachable)), failures[0])


def _diagnosis(cluster: Cluster, server: str, error: Exception) -> StoreError:
    security, said = cluster.security, str(error).lower()
    if isinstance(error, errors.UnsupportedSaslMechanismError | errors.IllegalSaslStateError):
        return StoreError(f"{server} does not offer SASL {security.mechanism}. Check sasl.mechanism and the port.")
    if isinstance(error, errors.SaslAuthenticationFailedError):
        return StoreError(
            f"{server} refused the password of user {security.username!r}. "
            "Check sasl.username, sasl.password and sasl.mechanism."
        )
    if "mismatch" in said:
        return StoreError(f"the certificate of {server} is for another host name. Connect by a name that it lists.")
    if "certificate verify failed" in said:
        reason = said.partition("certificate verify failed: ")[2].partition(" (")[0]
        return StoreError(
            f"the certificate of {server} is not trusted ({reason}). Set ssl.ca.location to its authority's."
        )
    if "alert" in said and ("certificate" in said or "unknown ca" in said):
        return StoreError(
            f"{server} wants a client certificate that it trusts. Check ssl.certificate.location and ssl.key.location."
        )
    for sign, cause in ("refused", "connection refused"), ("dns", "no such host"), ("timed out", "no answer"):
        if sign in said:
            return Unreachable(f"cannot reach Kafka at {server}: {cause}. Start the broker, or correct --store.")
    return Unreachable(
        f"cannot talk to Kafka at {server} with security.protocol={security.protocol}: {error}. "
        "Check that the port is a Kafka listener with that protocol; --kafka-config sets it."
    )
