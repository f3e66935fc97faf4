"""All that arcstream takes from aiokafka beyond its documented calls, each with the reason.

tests/stores/kafka/test_seams.py fails when an upgrade moves any of it.
"""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from itertools import chain, islice
from typing import Any

from aiokafka import client, conn, errors
from aiokafka.abc import AbstractTokenProvider
from aiokafka.conn import AIOKafkaConnection
from aiokafka.consumer import fetcher, group_coordinator
from aiokafka.producer import sender
from aiokafka.protocol.api import Request, RequestStruct
from aiokafka.protocol.group import JoinGroupRequest
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.protocol.produce import ProduceRequest
from aiokafka.protocol.types import Boolean, CompactArray, CompactString, Int64, Schema, TaggedFields
from aiokafka.record.default_records import DefaultRecordBatch, _DefaultRecordBatchPy
from aiokafka.record.memory_records import _MemoryRecordsPy

from arcstream.errors import StoreError
from arcstream.stores.kafka.gaps import compacted
from arcstream.stores.kafka.headers import carried
from arcstream.stores.kafka.oauth import Tokens
from arcstream.stores.kafka.settings import Cluster
from arcstream_schemas.events import LATEST_VERSION
from arcstream_schemas.records import Headers, Record

Event = tuple[bytes | None, bytes | None, Headers]
"""A record's key, value and headers."""

_WATCH_INTERVAL_S = 0.5
_FETCH_RECORDS = 50_000
"""No further batch of a partition's fetch is unpacked after this many records. Only compressed ones come near it."""
_RECORD_COUNT = slice(57, 61)
"""Its place in a batch's header."""


@dataclass
class Link:
    """What the worker's clients share, and what the brokers have told them."""

    cluster: Cluster
    servers: Callable[[], list[str]]
    has_dropped: Callable[[str, int, float], bool]
    throttled_until: float = -math.inf
    """A quota holds the producers back until this `time.monotonic()`."""

    def client_options(self) -> dict[str, object]:
        tokens = self.cluster.security.tokens
        return self.cluster.client_options() | {
            "bootstrap_servers": self.servers(),
            "sasl_oauth_token_provider": tokens and _TokenProvider(tokens),
        }


def adapt(link: Link, *, skips_offsets: bool = False) -> None:
    """This holds for every client in the process: aiokafka has no setting for any of it."""
    conn.AIOKafkaConnection = partial(_Connection, link)
    # Asking about a deleted topic would make it anew, on a broker that allows it.
    client.MetadataRequest = partial(MetadataRequest, allow_auto_topic_creation=False)
    # The broker refuses a new transaction until the last one's markers are written, which takes a millisecond or two.
    # aiokafka then waits 20 ms: that would be most of the time from update to verdict.
    sender.BACKOFF_OVERRIDE = 0.002
    fetcher.MemoryRecords, fetcher.PartitionRecords = _Batches, _PlainRecords
    _Batches.skips_offsets = skips_offsets


def offer_first(protocols: Iterable[str]) -> None:
    """Has each consumer offer its one assignor under these names, and then under its own.

    Given two assignors, aiokafka joins once for each, with a longer list each time. Every such change starts another
    rebalance, so two members can keep each other out of the group for good.
    """

    class Join(JoinGroupRequest):  # type: ignore[misc]
        def __init__(self, *fields: Any) -> None:
            *others, [(own_name, metadata)] = fields
            super().__init__(*others, [(name, metadata) for name in (*protocols, own_name)])

    group_coordinator.JoinGroupRequest = Join
    group_coordinator.GroupCoordinator._lookup_assignor = lambda coordinator, _: coordinator._assignors[0]


async def discard(producer: Any) -> None:
    """Leaves an open transaction for the next fence to abort. A plain stop would wait for a dead broker."""
    sending = producer._sender.sender_task
    while sending and not sending.done():
        sending.cancel()
        await asyncio.wait([sending], timeout=0.1)
    with suppress(errors.KafkaError, OSError):
        await producer.stop()


async def enlist(producer: Any, place: Any) -> None:
    """Has the broker add a partition to the open transaction. The client would ask only with its first record."""
    manager, added = producer._txn_manager, asyncio.get_running_loop().create_future()
    ended = manager._transaction_waiter

    def note(place: Any) -> None:
        del manager.partition_added
        manager.partition_added(place)
        added.set_result(None)

    manager.partition_added = note
    manager.maybe_add_partition_to_txn(place)
    await asyncio.wait([added, ended], return_when=asyncio.FIRST_COMPLETED)
    if ended.done():
        ended.result()


def fill_batch(batch: Any, first: Event, others: Iterator[Event]) -> Event | None:
    """Fills a new batch of the producer, which takes its first record at any size. Returns the first that did not fit.

    The client's `send` costs more than deciding an update does, and even a batch's documented `append` takes much
    longer than the compiled one behind it.
    """
    append, now_ms, count = batch._builder.append, time.time_ns() // 1_000_000, 0
    left_over = None
    for key, value, headers in chain([first], others):
        if append(count, now_ms, key, value, headers) is None:
            left_over = key, value, headers
            break
        count += 1
    batch._relative_offset = count
    return left_over


async def topics_as_bytes(producer: Any, topics: Sequence[str]) -> bytes | None:
    """A broker's description of the topics, with their ids and leaders' epochs, undecoded. None if it gives none.

    The client's own request has no ids. This one goes beside the producer's writes, on its second connection.
    """
    node = producer._sender._coordinators.get(client.CoordinationType.TRANSACTION)
    with suppress(errors.KafkaError, NotImplementedError):
        return bytes(await producer.client.send(node, _Describe(topics), group=client.ConnectionGroup.COORDINATION))
    return None


class _Undecoded:
    decode = staticmethod(BytesIO.read)


class _MetadataWithIds(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, FLEXIBLE_VERSION, RESPONSE_TYPE = 3, 11, True, _Undecoded
    _TOPIC = ("id_high", Int64), ("id_low", Int64), ("name", CompactString("utf-8")), ("tags", TaggedFields)
    SCHEMA = Schema(
        ("topics", CompactArray(*_TOPIC)), ("creates", Boolean), ("permissions", Boolean), ("tags", TaggedFields)
    )


class _Describe(Request[_MetadataWithIds]):  # type: ignore[misc]
    API_KEY = _MetadataWithIds.API_KEY

    def __init__(self, topics: Sequence[str]) -> None:
        self._topics = topics

    def build(self, kind: Any) -> Any:
        return kind([(0, 0, name, {}) for name in self._topics], False, False, {})


@asynccontextmanager
async def giving_up(hopeless: Callable[[], bool]) -> AsyncIterator[None]:
    """Like `asyncio.timeout`, for a wait whose end is not known at its start."""
    loop = asyncio.get_running_loop()
    timer: asyncio.TimerHandle

    def watch() -> None:
        nonlocal timer
        if hopeless():
            limit.reschedule(0)
        else:
            timer = loop.call_later(_WATCH_INTERVAL_S, watch)

    async with asyncio.timeout(None) as limit:
        timer = loop.call_later(_WATCH_INTERVAL_S, watch)
        try:
            yield
        finally:
            timer.cancel()


class _Connection(AIOKafkaConnection):  # type: ignore[misc]
    """Stops waiting for a broker that the cluster has dropped, and waits as long as a quota asks.

    The stock class does neither. It spends its whole timeout on the first, again for each connection. Under a quota
    it sends into a muted connection, times out, and sends the batch again, which counts against the quota too.
    """

    def __init__(self, link: Link, *arguments: object, **options: object) -> None:
        super().__init__(*arguments, **options)
        self._link = link
        self._muted_until = -math.inf

    async def connect(self) -> Any:
        return await self._unless_dropped(super().connect())

    async def send(self, request: Any, expect_response: bool = True) -> Any:
        link = self._link
        if (muted_s := self._muted_until - time.monotonic()) > 0:
            await self._unless_dropped(asyncio.sleep(muted_s))
        response = await self._unless_dropped(super().send(request, expect_response))
        if isinstance(request, ProduceRequest) and response.throttle_time_ms:
            self._muted_until = time.monotonic() + response.throttle_time_ms / 1000
            link.throttled_until = max(link.throttled_until, self._muted_until)
        return response

    async def _unless_dropped(self, answer: Awaitable[Any]) -> Any:
        """Raises TimeoutError, on which the client closes the connection and asks where the partitions are now."""
        async with giving_up(partial(self._link.has_dropped, self.host, self.port, time.monotonic())):
            return await answer


class _TokenProvider(AbstractTokenProvider):  # type: ignore[misc]
    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens

    async def token(self) -> str:
        try:
            return await asyncio.to_thread(self._tokens.current)
        except StoreError as error:  # The client's loops go on only after errors of its own.
            raise errors.KafkaConnectionError(str(error)) from error

    def extensions(self) -> Mapping[str, str]:
        return self._tokens.extensions


def records_of(fetched: Iterable[Any], *, with_headers: bool = False) -> list[Record]:
    """The worker and the store's readers both make their records here, so that they agree on each one's time.

    Under LogAppendTime, the decoder gives the broker's time.
    """
    return [
        Record(
            found.offset,
            found.key,
            found.value,
            0,
            LATEST_VERSION,
            None if (time_ms := found.timestamp) is None or time_ms < 0 else time_ms,
            carried(headers) if with_headers and (headers := found.headers) else None,
        )
        for found in fetched
    ]


def records_in(batch: bytes) -> list[Any]:
    """All that `unpack` gives, at once."""
    return list(unpack(batch))


def unpack(batch: bytes) -> Iterator[Any]:
    """Decodes each record only as it is asked for, so that it is still in the CPU's cache when it is used.

    Both clients raise on a header whose name is not UTF-8, but a broker stores one. It must not stop a partition.
    """
    count = 0
    try:
        for found in DefaultRecordBatch(batch):
            count += 1
            yield found
    except UnicodeDecodeError:
        plain = _DefaultRecordBatchPy(batch)
        plain._maybe_uncompress()
        plain._buffer = _AnyText(plain._buffer)
        yield from islice(plain, count, None)


class _AnyText(bytearray):
    """Bytes whose slices always decode."""

    def __getitem__(self, index: Any) -> Any:
        item = super().__getitem__(index)
        return _AnyText(item) if isinstance(index, slice) else item

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


class _PlainRecords(fetcher.PartitionRecords):  # type: ignore[misc]
    """One partition's part of a fetch. In place of each record, the consumer hands over a list: those of one batch.

    The client's own work for each record, such as building one with eleven fields, would slow the worker down.
    """

    def __init__(self, place: Any, batches: "_Batches", aborted: object, fetch_offset: int, *options: object) -> None:
        batches.place, batches.next_offset = place, fetch_offset
        super().__init__(place, batches, aborted, fetch_offset, *options)

    def _consumer_record(self, _: object, batch: "_Batch") -> list[Record]:
        had = max(0, self.next_fetch_offset - batch.base_offset)  # `_Batches` has seen to it that there are no gaps.
        return records_of(islice(unpack(batch.data), had, None), with_headers=True)


class _Batches(_MemoryRecordsPy):  # type: ignore[misc]
    """Only here can the gaps that compaction leaves be told from those of transactions."""

    place: tuple[str, int]
    next_offset: int
    skips_offsets = False
    _room = _FETCH_RECORDS

    def has_next(self) -> bool:
        """The consumer fetches again what is left."""
        return self._room > 0 and bool(super().has_next())

    def next_batch(self) -> "_Batch":
        data = bytes(self._next_slice)
        self._cache_next()
        batch, count = _Batch(data), int.from_bytes(data[_RECORD_COUNT])
        has_hole = batch.base_offset > self.next_offset and not self.skips_offsets
        if has_hole or count != batch.next_offset - batch.base_offset:
            raise compacted(*self.place, self.next_offset)
        self.next_offset, self._room = batch.next_offset, self._room - count
        return batch


class _Batch:
    """The compiled batch, which cannot be subclassed. It poses as its only record, with the offset of its last."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self._compiled = DefaultRecordBatch(data)
        self.offset = self._compiled.next_offset - 1

    def __getattr__(self, name: str) -> Any:
        return getattr(self._compiled, name)

    def __next__(self) -> Any:
        """How the consumer reads a transaction's marker."""
        return next(self._compiled)

    def __iter__(self) -> Iterator["_Batch"]:
        yield self
