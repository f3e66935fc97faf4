"""The Store protocol on Kafka. Verdicts and snapshots are written by the worker alone."""

import logging
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from copy import copy
from functools import partial
from itertools import dropwhile
from typing import Literal, Self

from msgspec.structs import replace

from arcstream.core.base import BASE_FORMAT, Base, Trimmable, after, first_offset, trimmed
from arcstream.core.deadline import Deadline
from arcstream.core.needs import require_recoverable
from arcstream.core.store import AWAITS_VERDICTS, Store
from arcstream.errors import InputError, StoreError, Unreachable, WriteFailed, WriteInterrupted
from arcstream.stores.kafka import faults, trimming
from arcstream.stores.kafka.chunks import Chunked
from arcstream.stores.kafka.connection import Connection
from arcstream.stores.kafka.creation import Wanted, ids_of, in_words, make_store
from arcstream.stores.kafka.guarded_reader import GuardedReader, is_before
from arcstream.stores.kafka.meta import Description, Meta, unfinished_restore
from arcstream.stores.kafka.reader import Reader
from arcstream.stores.kafka.seam_aiokafka import records_of
from arcstream.stores.kafka.settings import Cluster, Topic
from arcstream.stores.kafka.state_topic import STATE_FORMAT, WHOLE, StateTopic
from arcstream.stores.kafka.topics import TOPICS, describe, describe_all, layout_of
from arcstream.stores.kafka.upgrade import upgrade
from arcstream.stores.kafka.watch import Watch
from arcstream.stores.kafka.writer import Outgoing, Writer
from arcstream_schemas.codec import CONTENT_TYPES, DecodeError, encoding_of, offset_of
from arcstream_schemas.events import LATEST_VERSION
from arcstream_schemas.records import Entry, Position, Record
from arcstream_schemas.routing import Partitioner, partition_for
from arcstream_schemas.updates import format_needed

_log = logging.getLogger(__name__)


class KafkaStore(Store, Trimmable):
    """A store on Kafka. Threads may share it; each open reader has its own consumer.

    `partitions`, `replicas` and `partitioner` shape a new store, and must agree with one that exists. A new store is in
    `format`, unless its partitioner needs a later one. Without `create`, opening writes nothing, and raises NoSuchStore
    if there is no store yet.
    """

    def __init__(
        self,
        cluster: Cluster,
        *,
        partitions: int | None = None,
        replicas: int | None = None,
        partitioner: Partitioner | None = None,
        format: int = 1,
        create: bool = True,
    ) -> None:
        self.cluster = cluster
        self.location = cluster.url
        self.connection = Connection(cluster)
        self._meta = Meta()
        self._recoverable: dict[tuple[int, bool], tuple[int | None, ...]] = {}
        """The topics' beginnings with which a partition's worker, or its auditor, was last checked."""
        self._segments_shrunk = False
        try:
            self._open(Wanted(partitions, replicas, partitioner, format, create))
        except BaseException:
            self.connection.close()
            raise
        self.state = StateTopic(self._meta, self.layout)
        self._writer = Writer(cluster, min(self.layout.update_bytes, self.layout.value_bytes))

    @property
    def partitions(self) -> int:
        return self.layout.partitions

    @property
    def replicas(self) -> int:
        """Of the updates."""
        return self._watch.states["updates"].replicas

    @property
    def format(self) -> int:
        """As last seen. A release refuses a store in a later format than it knows."""
        return (self._meta.known or self._meta.current(self.connection)).v

    def format_starts(self, partition: int) -> dict[int, int]:
        """The offset at which each format begins."""
        return self._meta.current(self.connection).format_starts(partition)

    def summary(self) -> str:
        """Its shape and format, in a few words."""
        return in_words(self._meta.current(self.connection), self.replicas)

    def within(self, deadline: Deadline) -> Self:
        """This store, for a caller that has a deadline. Its calls raise Unreachable rather than wait much longer."""
        bounded = copy(self)
        bounded.connection = self.connection.within(deadline)
        return bounded

    def confirm(self, patience_s: float | None = None) -> None:
        """Proves, in one request, that all that was fetched before the call came from the store's own topics."""
        self._watch.confirm(self._connection_for(patience_s))

    def look(
        self,
        patience_s: float | None = None,
        *,
        auditor: bool = False,
        on_fault: Callable[[int, StoreError], object] | None = None,
    ) -> None:
        """What a service asks every few seconds. It logs each warning once.

        Raises StoreError if a topic is deleted, recreated, widened, shorter or compacted, or if records are gone that
        a worker, or with `auditor` an auditor, would need to start again. That last fault concerns one partition, and
        goes to `on_fault` if that is given, once. Raises Unreachable if Kafka does not answer.
        """
        beginnings = self._watch.look(self._connection_for(patience_s))
        if not auditor:
            self.state.look(self._connection_for(patience_s))
        for partition in range(self.partitions):
            own = tuple(beginnings.get((topic, partition)) for topic in ("updates", "verdicts", "snapshots", "chunks"))
            if any(own) and None not in own and own != self._recoverable.get((partition, auditor)):
                try:
                    if not self._is_only_trimmed(partition, beginnings):
                        require_recoverable(self, partition, auditor=auditor)
                except StoreError as fault:
                    if on_fault is None or isinstance(fault, Unreachable):
                        raise
                    on_fault(partition, fault)
                self._recoverable[partition, auditor] = own

    def require_own_verdicts(self, partition: int) -> None:
        """Raises StoreError if a record that no worker wrote lies among the verdicts since the last checkpoint."""
        readers = partial(self._guarded, partition=partition)
        faults.require_own_verdicts(readers, self.cluster.topic("verdicts"), partition)

    def parked(self) -> dict[int, str]:
        """The partitions that their workers have stopped serving, each with the cause."""
        return {
            partition: note.removeprefix(faults.PARKED)
            for partition, (_, note) in faults.group_offsets(self.connection).items()
            if note.startswith(faults.PARKED)
        }

    def upgrade(self, version: int = LATEST_VERSION, *, stop_workers: bool = False) -> None:
        """Takes the store to a format. A running worker that does not know it is an error, or else is stopped."""
        if self.format < version:
            upgrade(self.connection, self._meta, version, stop_workers=stop_workers)

    def switch_state(self, is_on: bool) -> bool:
        """Turns the state topic on or off, and returns whether that changed anything. Workers fill it by themselves.

        Turning it on makes the topic if it is missing, and first upgrades the store if it is in an older format.
        """
        if not is_on:
            return self.state.turn_off(self.connection)
        self.upgrade(STATE_FORMAT)
        return self.state.turn_on(self.connection, self.replicas)

    def whole_turn(self, partition: int) -> int:
        """The turn of the state topic that lacked no row at the last verdict, or 0."""
        last = next(self._guarded("verdicts", partition).backward(), None)
        turn = None if last is None else dict(last.headers).get(WHOLE)
        return int(turn) if turn and turn.isdigit() else 0

    def reader(self, topic: Topic, partition: int) -> Reader:
        """Raw access, by the topic's own offsets."""
        return self._guarded(topic, partition).reader

    def append(self, entries: Sequence[Entry]) -> list[Position]:
        records = []
        for entry in entries:
            size_bytes = len(entry.key or b"") + len(entry.value or b"")
            if size_bytes > self.layout.update_bytes:
                raise InputError(
                    f"{f'line {entry.line}: ' if entry.line else ''}an update of {size_bytes} bytes is too large for "
                    f"{self.cluster.topic('updates')}. Raise the topic's max.message.bytes."
                )
            partition = 0 if entry.key is None else partition_for(entry.key, self.partitions, self.partitioner)
            records.append(Outgoing(partition, entry.key, entry.value))
        try:
            if not (AWAITS_VERDICTS.get() and self._watch.is_fresh):
                self.confirm()
            if self.format < LATEST_VERSION:
                self.upgrade(max([format_needed(entry.value) for entry in entries], default=1))
        except StoreError as error:
            failure = WriteInterrupted if isinstance(error, Unreachable) else WriteFailed
            raise failure(getattr(error, "cause", str(error)), "not stored", [None] * len(entries)) from error
        offsets = self._writer.write("updates", records, self.connection.deadline)
        return [Position(record.partition, offset) for record, offset in zip(records, offsets, strict=True)]

    def updates(self, partition: int, start: int | None = None) -> Generator[Record, None, None]:
        guarded = self._guarded("updates", partition)
        start = first_offset(self, partition) if start is None else start
        if start < guarded.reader.beginning():
            guarded.require_untrimmed(start)
            raise guarded.reader.lost(start)
        with closing(guarded.between(start, guarded.reader.end())) as batches:
            for batch in batches:
                yield from records_of(batch)

    def last_update(self, partition: int) -> int | None:
        return next((record.offset for record in self._guarded("updates", partition).backward()), None)

    def held_back(self, partition: int) -> int:
        """How many offsets at the end of the updates a producer's open transaction hides."""
        reader = self.reader("updates", partition)
        written = reader.written_end()
        return max(0, written - reader.end())

    def verdicts(self, partition: int, start: int | None = None) -> Generator[bytes, None, None]:
        guarded = self._guarded("verdicts", partition)
        start = first_offset(self, partition) if start is None else start
        end = guarded.reader.end()
        yield from _values(guarded.values(self._first_verdict(guarded, partition, start, end), end))

    def follow_verdicts(self, partition: int, start: int) -> Generator[bytes | None, None, None]:
        guarded, arrived = self._guarded("verdicts", partition), False
        with closing(guarded.follow(self._first_verdict(guarded, partition, start, guarded.reader.end()))) as batches:
            for batch in batches:
                if not arrived:  # The worker may not have come as far as `start` yet.
                    batch = list(dropwhile(partial(is_before, start), batch))
                    arrived = bool(batch)
                if not batch:
                    yield None
                yield from map(guarded.whole, batch)

    def last_verdict(self, partition: int) -> bytes | None:
        return next(self._backward("verdicts", partition), None)

    def snapshots(self, partition: int, start: int | None = None) -> Generator[bytes, None, None]:
        guarded, base = self._guarded("snapshots", partition), self.base(partition)
        if base is not None and start is not None and start < base.offset:
            raise trimmed(partition, base)
        end = guarded.reader.end()
        yield from _values(guarded.values(guarded.first_from(start or (base.offset if base else 0), end), end))

    def snapshots_backward(self, partition: int, at: int | None = None) -> Generator[bytes, None, None]:
        return self._backward("snapshots", partition, at)

    def scan(
        self, events: Literal["verdicts", "snapshots"], partition: int, position: int
    ) -> Generator[tuple[int, bytes], None, None]:
        guarded = self._guarded(events, partition)
        # A commit reaches its topics one by one, so the verdicts just read may be ahead of their snapshots.
        yield from guarded.values(
            position, guarded.reader.settled_end() if events == "snapshots" else guarded.reader.end()
        )

    def append_audits(self, partition: int, values: Sequence[bytes]) -> None:
        self.confirm()
        records = []
        for value in values:
            headers = [("content-type", CONTENT_TYPES[encoding_of(value)].encode())]
            if len(value) > self.layout.value_bytes:
                chunked = Chunked(value, self.layout.value_bytes)
                pieces = [Outgoing(partition, chunked.key, piece) for piece in chunked.pieces]
                offsets = self._writer.write("chunks", pieces, self.connection.deadline)
                headers.append(chunked.header(offsets[0], offsets[-1]))
                value = chunked.stand_in()
            records.append(Outgoing(partition, None, value, headers))
        self._writer.write("audits", records, self.connection.deadline)

    def audits(self, partition: int) -> Generator[bytes, None, None]:
        guarded = self._guarded("audits", partition)
        yield from _values(guarded.values(guarded.reader.beginning(), guarded.reader.end()))

    def audits_backward(self, partition: int) -> Generator[bytes, None, None]:
        return self._backward("audits", partition)

    def base(self, partition: int) -> Base | None:
        return self._meta.current(self.connection).bases.get(partition)

    def position(self, events: Literal["verdicts", "snapshots"], partition: int, offset: int) -> int:
        guarded = self._guarded(events, partition)
        return guarded.first_from(offset, guarded.reader.end())

    def decided_before(self, partition: int, time_s: float) -> int:
        young = trimming.first_verdict_since(self.connection, partition, time_s)
        for record in self._guarded("verdicts", partition).backward(young):
            with suppress(DecodeError):
                return offset_of(record.value or b"") + 1
        return 0

    def trim(self, partition: int, base: Base | None) -> None:
        self.confirm()
        self.state.look(self.connection)  # For its warning: a lost state topic is filled again from the log.
        if base is not None and base.offset >= after(self.base(partition)):
            self.upgrade(BASE_FORMAT)
            self._meta.record_base(self.connection, partition, base)
        if (base := self.base(partition)) is not None:
            trimming.delete_up_to(self.connection, partition, base)
            if not self._segments_shrunk:
                trimming.shrink_segments(self.connection)
                self._segments_shrunk = True

    def close(self) -> None:
        self._writer.close()
        self.connection.close()

    def _open(self, wanted: Wanted) -> None:
        states = describe(self.connection)
        description = self._meta.read(self.connection) if "meta" in states else None
        self.is_new = description is None
        description = description or make_store(self.connection, self._meta, states, wanted)
        if description.restoring:
            raise unfinished_restore(self.cluster)
        if len(states) < len(TOPICS):  # Its creator may have finished between the two looks.
            states = describe_all(self.connection)
        self.partitioner: Partitioner = description.partitioner
        self._watch = Watch(self.cluster, self._meta, description, states)
        self.confirm()
        wanted.require(self.cluster.url, description, self.replicas)
        self.layout = layout_of(description.partitions, self._watch.settings(self.connection))
        if wanted.create and not description.topics and (ids := ids_of(states)):
            self._record_ids(replace(description, topics=ids, bases={}))

    def _record_ids(self, description: Description) -> None:
        """A store that release 1.0.0 made has none. Until someone may write them, each process holds its own."""
        meta = self._watch.states["meta"]
        try:
            if meta.in_sync == meta.replicas:  # Or the write could hold up a command that only reads.
                self._meta.write(self.connection, description)
        except StoreError as error:
            _log.info("the topics' ids are not yet recorded; run `arcstream init` as the store's creator (%s)", error)

    def _connection_for(self, seconds: float | None) -> Connection:
        return self.connection if seconds is None else self.connection.within(Deadline(seconds))

    def _guarded(self, topic: Topic, partition: int) -> GuardedReader:
        if not 0 <= partition < self.partitions:
            raise InputError(f"{self.cluster.url} has no partition {partition}")
        return GuardedReader(self.connection, self._meta, self._watch, topic, partition)

    def _is_only_trimmed(self, partition: int, beginnings: dict[tuple[Topic, int], int]) -> bool:
        """Whether all from the base on is plainly there, so that no checkpoint need be read."""
        base = self.base(partition)
        topics: tuple[Topic, ...] = "updates", "verdicts", "snapshots"
        return (
            base is not None
            and "chunks" not in self._watch.may_expire
            and all(beginnings[topic, partition] <= trimming.first_kept(base, topic) for topic in topics)
        )

    def _first_verdict(self, guarded: GuardedReader, partition: int, start: int, end: int) -> int:
        """Where the verdicts from `start` on begin. If retention may have taken one, a worker would give it twice."""
        first = guarded.first_from(start, end)
        if 0 < first <= guarded.reader.beginning():
            with closing(guarded.between(first, end)) as batches:
                oldest = next(batches, None)
            if oldest is None or not is_before(start + 1, oldest[0]):
                if (base := self.base(partition)) is not None and start <= base.offset:
                    raise trimmed(partition, base)
                guarded.require_untrimmed(first)
                raise guarded.reader.lost(0)
        return first

    def _backward(self, topic: Topic, partition: int, at: int | None = None) -> Generator[bytes, None, None]:
        guarded = self._guarded(topic, partition)
        stop = None if at is None else guarded.first_from(at + 1, guarded.reader.end())
        yield from map(guarded.whole, guarded.backward(stop))


def _values(placed: Generator[tuple[int, bytes], None, None]) -> Generator[bytes, None, None]:
    with closing(placed):
        for _, value in placed:
            yield value
