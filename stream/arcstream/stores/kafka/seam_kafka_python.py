"""All that arcstream takes from kafka-python beyond its documented calls, each with the reason.

tests/stores/kafka/test_seams.py fails when an upgrade moves any of it.
"""

import logging
import math
import socket
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

from kafka import errors
from kafka.consumer.fetcher import Fetcher
from kafka.net.compat import KafkaNetClient
from kafka.net.manager import KafkaConnectionManager
from kafka.net.sasl.oauth import AbstractTokenProvider
from kafka.net.selector import NetworkSelector
from kafka.protocol.metadata import MetadataRequest
from kafka.protocol.producer import ProduceRequest
from kafka.protocol.sasl import SaslAuthenticateRequest

from arcstream.core.deadline import Deadline
from arcstream.errors import StoreError
from arcstream.stores.kafka.gaps import compacted
from arcstream.stores.kafka.oauth import Tokens
from arcstream.stores.kafka.seam_aiokafka import unpack
from arcstream.stores.kafka.settings import Cluster

HasDropped = Callable[[str, int, float], bool]
"""Given a broker's host and port and since when it has been silent, says whether to stop waiting for it."""

Received = tuple[bytes, Exception | None]

_READ_BYTES = 2 * 1024 * 1024
_WATCH_INTERVAL_S = 0.5
_BOOTSTRAP_TRY_MS = 5000
_LEADERS_KEPT_S = 0.5
_REFUSED_BEFORE_APPENDING = (
    errors.NotEnoughReplicasError,
    errors.MessageSizeTooLargeError,
    errors.RecordListTooLargeError,
    errors.TopicAuthorizationFailedError,
    errors.InvalidRecordError,
    errors.InvalidTimestampError,
)


def login_options(cluster: Cluster) -> dict[str, object]:
    tokens = cluster.security.tokens
    return cluster.client_options() | ({"sasl_oauth_token_provider": _TokenProvider(tokens)} if tokens else {})


class _TokenProvider(AbstractTokenProvider):  # type: ignore[misc]
    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens

    def token(self) -> str:
        try:
            return self._tokens.current()
        except StoreError as error:  # The client's loops go on only after errors of its own.
            raise errors.KafkaConnectionError(str(error)) from error

    def extensions(self) -> Mapping[str, str]:
        return self._tokens.extensions


def _is_no_login(record: logging.LogRecord) -> bool:
    return not any(
        isinstance(argument, SaslAuthenticateRequest)
        or (
            isinstance(argument, bytes | bytearray | memoryview)
            and int.from_bytes(argument[4:6]) == SaslAuthenticateRequest.API_KEY
        )
        for argument in record.args or ()
    )


# At level debug the client logs each request and its bytes, and with it the password or the token.
for _name in "kafka.net.connection", "kafka.protocol.parser":
    logging.getLogger(_name).addFilter(_is_no_login)


def metadata_from(cluster: Cluster, server: str, topics: Collection[str], timeout_ms: float) -> Any:
    """Asks this one server, once. The clients would retry a wrong password until their timeout, and not say why."""

    async def ask() -> Any:
        [node] = manager.cluster.bootstrap_brokers()
        connection = manager.get_connection(node.node_id, timeout_ms, refresh_metadata_on_err=False)
        try:
            await manager.wait_for(connection.init_future, timeout_ms)
        except errors.KafkaConnectionError as error:
            if isinstance(error.__cause__, StoreError):
                raise error.__cause__ from None
            # A broker hangs up as it refuses a login, and the client drops an answer that arrives with the hang-up.
            if cluster.security.mechanism and connection.broker_version_data and "timed out" not in str(error):
                raise errors.SaslAuthenticationFailedError from error
            raise
        # A listener that wants a login says nothing of it until the first real request.
        return await connection.send_request(_metadata_request(topics), timeout_ms)

    with closing(NetworkSelector()) as selector:
        options = login_options(cluster) | {"bootstrap_servers": [server], "receive_message_max_bytes": 2**26}
        with closing(KafkaConnectionManager(selector, **options)) as manager:
            return selector.run(ask)


def _metadata_request(topics: Collection[str]) -> Any:
    named = [MetadataRequest.MetadataRequestTopic(name=topic) for topic in topics]
    return MetadataRequest(topics=named, allow_auto_topic_creation=False)


class Writes:
    """What came of a producer's requests. Its futures say "timed out" whether or not a record ever left."""

    def __init__(self) -> None:
        self.refusal: Exception | None = None
        """The last error that a broker gave."""
        self._unrefused = 0
        self._sealed = False
        self._lock = threading.Lock()

    def all_acknowledged(self) -> None:
        with self._lock:
            self._unrefused, self.refusal = 0, None

    def seal(self) -> bool:
        """Lets no more requests out. Returns whether one since `all_acknowledged` may have stored anything."""
        with self._lock:
            self._sealed = True
            return self._unrefused > 0

    def admit(self) -> bool:
        with self._lock:
            self._unrefused += not self._sealed
            return not self._sealed

    def note(self, response: Any) -> None:
        codes = [partition.error_code for topic in response.responses for partition in topic.partition_responses]
        with self._lock:
            self._unrefused -= all(errors.for_code(code) in _REFUSED_BEFORE_APPENDING for code in codes)
            self.refusal = next((errors.for_code(code)() for code in codes if code), self.refusal)


def network(has_dropped: HasDropped, writes: Writes | None = None) -> Callable[..., Any]:
    """The `kafka_client` option for any of the clients."""

    def make(**options: Any) -> Any:
        selector = NetworkSelector(**options)
        return KafkaNetClient(selector, _Connections(selector, has_dropped, writes, options))

    return make


class _Connections(KafkaConnectionManager):  # type: ignore[misc]
    """One client's connections. The stock class has no setting for any of what is changed here."""

    def __init__(self, selector: Any, has_dropped: HasDropped, writes: Writes | None, options: dict[str, Any]) -> None:
        super().__init__(selector, **options)
        # The clients take this option, and never pass it on.
        self.cluster.config["allow_auto_create_topics"] = False
        self._selector = selector
        self._has_dropped = has_dropped
        self._writes = writes
        self._opened: dict[Any, tuple[str, int, float]] = {}
        self._hang_up_on_dropped()

    def bootstrap(self, timeout_ms: float | None = None, refresh: bool = True) -> None:
        """A client whose constructor fails would leave its thread and sockets behind."""
        try:
            super().bootstrap(timeout_ms, refresh)
        except BaseException:
            self.close()
            self._selector.close()
            raise

    def get_connection(self, node_id: Any, timeout_ms: float | None = None, **options: Any) -> Any:
        if timeout_ms and self.cluster.is_bootstrap(node_id):  # One server would get the whole deadline.
            timeout_ms = min(timeout_ms, _BOOTSTRAP_TRY_MS)
        try:
            connection = super().get_connection(node_id, timeout_ms, **options)
        except errors.UnknownBrokerIdError:  # An admin client would not hear of a restarted broker for five minutes.
            self.cluster.request_update()
            raise
        if connection not in self._opened:
            node = self.cluster.broker_metadata(node_id)
            self._opened[connection] = node.host, node.port, time.monotonic()
        return connection

    def send(self, request: Any, node_id: Any = None, request_timeout_ms: float | None = None) -> Any:
        if self._writes is None or not isinstance(request, ProduceRequest):
            return super().send(request, node_id, request_timeout_ms)
        if not self._writes.admit():
            raise errors.Cancelled
        return super().send(request, node_id, request_timeout_ms).add_callback(self._writes.note)

    async def _build_transport(self, node: Any, timeout_at: float | None = None) -> Any:
        """The client reads 4 KiB at a time, and waits for the interpreter's lock after each read.

        While another thread computes, a fetch that was sent ahead then hardly moves. TLS gives little at a time anyway.
        """
        transport = await super()._build_transport(node, timeout_at)
        if not self.ssl_enabled:
            transport._sock_recv = partial(_read_much, transport._sock, transport._sock_recv)
        return transport

    def _hang_up_on_dropped(self) -> None:
        """A request to a broker that hangs would run to its timeout, long after the partitions have moved."""
        for connection, (host, port, since) in list(self._opened.items()):
            if connection.closed:
                del self._opened[connection]
            elif connection.initializing or connection.in_flight_requests:
                if not connection.initializing:
                    _, _, since, *_ = connection.in_flight_requests[0]
                if self._has_dropped(host, port, since):
                    connection.close(errors.KafkaConnectionError(f"the cluster has dropped {host}:{port}"))
        if not self.closed:
            self._selector.call_later(_WATCH_INTERVAL_S, self._hang_up_on_dropped)


def _read_much(sock: socket.socket, stock: Callable[[], Received]) -> Received:
    """Leaves it to the stock method to report a connection that has ended."""
    with suppress(OSError):
        if data := sock.recv(_READ_BYTES):
            return data, None
    return stock()


class AdminTimeout(threading.local):
    """Most of the admin client's calls take no timeout. This gives them one, which each thread sets for itself."""

    deadline: Deadline | None = None

    @contextmanager
    def until(self, deadline: Deadline) -> Iterator[None]:
        outer, self.deadline = self.deadline, deadline
        try:
            yield
        finally:
            self.deadline = outer

    def impose(self, admin: Any, most_s: float) -> None:
        manager, run = admin._manager, admin._manager.run

        def run_in_time(call: Any, *arguments: object) -> Any:
            timeout_ms = 1000 * (self.deadline.for_request(most_s).seconds if self.deadline else most_s)
            try:
                return run(lambda: manager.wait_for(manager.call_soon(call, *arguments), timeout_ms))
            except errors.KafkaError:
                admin._controller_id = None  # It would go on asking a controller that is down.
                raise

        manager.run = run_in_time


def topic_metadata(admin: Any, topics: Collection[str]) -> list[Any]:
    """`describe_topics` also asks for permissions and copies all into dicts. This is on the way of every verdict."""
    return list(admin._manager.run(admin._manager.send, _metadata_request(topics)).topics)


def remember_leaders(admin: Any) -> None:
    """The admin client asks who leads a partition before each look-up of an offset, which doubles its cost."""
    known: dict[str, tuple[float, dict[int, int]]] = {}

    async def by_leader(places: Collection[Any]) -> dict[int, set[Any]]:
        now = time.monotonic()
        if stale := {topic for topic, _ in places if topic not in known or now - known[topic][0] > _LEADERS_KEPT_S}:
            for topic in (await admin._manager.send(_metadata_request(stale))).topics:
                known[topic.name] = now, {found.partition_index: found.leader_id for found in topic.partitions}
        leaders: dict[int, set[Any]] = {}
        for place in places:
            if place.partition not in known[place.topic][1]:
                known[place.topic] = -math.inf, {}
                raise errors.UnknownTopicOrPartitionError(place)
            leaders.setdefault(known[place.topic][1][place.partition], set()).add(place)
        return leaders

    admin._async_get_leader_for_partitions = by_leader


def discard(producer: Any) -> None:
    """Closes a producer at once. Its own `close(timeout=0)` raises while records are queued, and goes on sending."""
    producer._sender.force_close()
    producer._sender.join()
    producer.close(timeout=0)


class Packed(NamedTuple):
    """A batch of committed records, from offset `first` to `offset`. The client takes it for the last of them."""

    first: int
    offset: int
    data: bytes

    def between(self, start: int, stop: float) -> Iterator[Any]:
        """Its records with start <= offset < stop. They have an offset, a key, a value, headers and a time."""
        if start <= self.first and self.offset < stop:
            return unpack(self.data)
        return (record for record in unpack(self.data) if start <= record.offset < stop)


def unpack_quickly(consumer: Any, *, skips_offsets: bool = False) -> None:
    """Unpacks with aiokafka's compiled decoder: kafka-python's takes longer than the checker takes over a verdict.

    kafka-python still checks each batch's CRC and decides which were aborted, so in that the auditor shares no code
    with the worker. The consumer must read committed records. In place of each record, a poll gives a `Packed` batch.
    """
    consumer._fetcher.PartitionRecords = _RecordsWithHoles if skips_offsets else _CommittedRecords


class _CommittedRecords(Fetcher.PartitionRecords):  # type: ignore[misc]
    next_fetch_offset: int
    skips_offsets = False

    def _unpack_records(self, place: Any, batches: Any, *_: object) -> Iterator[Packed]:
        may_be_compacted = place.topic.endswith(".state")
        for batch in batches:
            if not batch.validate_crc():
                raise errors.CorruptRecordError(f"the batch at offset {batch.base_offset} of {place} fails its CRC")
            has_hole = batch.base_offset > self.next_fetch_offset and not self.skips_offsets
            if (has_hole or batch.records_count != batch.next_offset - batch.base_offset) and not may_be_compacted:
                raise compacted(place.topic, place.partition, self.next_fetch_offset)
            self.leader_epoch = batch.leader_epoch
            self._consume_aborted_transactions_up_to(batch.last_offset)
            self.next_fetch_offset = batch.next_offset
            if batch.records_count and self._contains_abort_marker(batch):  # Compaction may empty a marker's batch.
                self.aborted_producer_ids.discard(batch.producer_id)
            elif not batch.is_control_batch and not self._is_batch_aborted(batch):
                yield Packed(batch.base_offset, batch.last_offset, bytes(batch._buffer))
        self.drain()


class _RecordsWithHoles(_CommittedRecords):
    skips_offsets = True
