"""The Store protocol on Kafka. Verdicts and snapshots are written by the worker alone."""

import threading
from collections.abc import Generator, Sequence
from contextlib import closing
from functools import partial
from itertools import dropwhile
from typing import Literal

from arcstream.errors import InputError
from arcstream.stores.kafka.chunks import Chunked, whole_value
from arcstream.stores.kafka.connection import Connection
from arcstream.stores.kafka.reader import Fetched, Reader
from arcstream.stores.kafka.settings import Cluster, Topic
from arcstream.stores.kafka.topics import prepare_topics
from arcstream.stores.kafka.writer import Outgoing, Writer
from arcstream_schemas.codec import CONTENT_TYPES, DecodeError, encoding_of, offset_of
from arcstream_schemas.records import Entry, Position, Record
from arcstream_schemas.routing import partition_for


class KafkaStore:
    """Opening one creates the topics that are missing. Threads may share it; each open reader has its own consumer."""

    def __init__(self, cluster: Cluster, *, partitions: int | None = None) -> None:
        self.cluster = cluster
        self.connection = Connection(cluster)
        self._writer: Writer | None = None
        self._writer_lock = threading.Lock()
        try:
            self.layout = prepare_topics(self.connection, partitions)
        except BaseException:
            self.close()
            raise

    @property
    def partitions(self) -> int:
        return self.layout.partitions

    def reader(self, topic: Topic, partition: int) -> Reader:
        """Raw access, by the topic's own offsets."""
        if not 0 <= partition < self.partitions:
            raise InputError(f"{self.cluster.url} has no partition {partition}")
        return Reader(self.connection, topic, partition)

    def append(self, entries: Sequence[Entry]) -> list[Position]:
        records = []
        for entry in entries:
            size_bytes = len(entry.key or b"") + len(entry.value or b"")
            if size_bytes > self.layout.update_bytes:
                raise InputError(
                    f"{f'line {entry.line}: ' if entry.line else ''}an update of {size_bytes} bytes is too large for "
                    f"{self.cluster.topic('updates')}. Raise the topic's max.message.bytes."
                )
            partition = 0 if entry.key is None else partition_for(entry.key, self.partitions)
            records.append(Outgoing(partition, entry.key, entry.value))
        offsets = self._write("updates", records)
        return [Position(record.partition, offset) for record, offset in zip(records, offsets, strict=True)]

    def updates(self, partition: int, start: int = 0) -> Generator[Record, None, None]:
        reader = self.reader("updates", partition)
        if start < reader.beginning():
            raise reader.lost(start)
        with closing(reader.between(start, reader.end())) as batches:
            for batch in batches:
                yield from [Record(record.offset, record.key, record.value) for record in batch]

    def last_update(self, partition: int) -> int | None:
        reader = self.reader("updates", partition)
        return next((record.offset for record in reader.backward(reader.end())), None)

    def verdicts(self, partition: int, start: int = 0) -> Generator[bytes, None, None]:
        reader = self.reader("verdicts", partition)
        end = reader.end()
        yield from self._values(partition, reader.between(self._first_verdict(reader, start, end), end))

    def follow_verdicts(self, partition: int, start: int) -> Generator[bytes | None, None, None]:
        reader, chunks = self.reader("verdicts", partition), self.reader("chunks", partition)
        arrived = False
        with closing(reader.follow(self._first_verdict(reader, start, reader.end()))) as batches:
            for batch in batches:
                if not arrived:  # The worker may not have come as far as `start` yet.
                    batch = list(dropwhile(partial(_is_before, start), batch))
                    arrived = bool(batch)
                if not batch:
                    yield None
                for record in batch:
                    yield whole_value(record, chunks)

    def last_verdict(self, partition: int) -> bytes | None:
        return next(self._backward("verdicts", partition), None)

    def snapshots(self, partition: int, start: int = 0) -> Generator[bytes, None, None]:
        reader = self.reader("snapshots", partition)
        end = reader.end()
        yield from self._values(partition, reader.between(_first_from(reader, start, reader.beginning(), end), end))

    def snapshots_backward(self, partition: int, at: int | None = None) -> Generator[bytes, None, None]:
        return self._backward("snapshots", partition, at)

    def scan(
        self, events: Literal["verdicts", "snapshots"], partition: int, position: int
    ) -> Generator[tuple[int, bytes], None, None]:
        reader, chunks = self.reader(events, partition), self.reader("chunks", partition)
        # A commit reaches its topics one by one, so the verdicts just read may be ahead of their snapshots.
        end = reader.settled_end() if events == "snapshots" else reader.end()
        with closing(reader.between(position, end)) as batches:
            for batch in batches:
                for record in batch:
                    yield record.offset, whole_value(record, chunks)

    def append_audits(self, partition: int, values: Sequence[bytes]) -> None:
        records = []
        for value in values:
            headers = [("content-type", CONTENT_TYPES[encoding_of(value)].encode())]
            if len(value) > self.layout.value_bytes:
                chunked = Chunked(value, self.layout.value_bytes)
                offsets = self._write("chunks", [Outgoing(partition, chunked.key, piece) for piece in chunked.pieces])
                headers.append(chunked.header(offsets[0], offsets[-1]))
                value = chunked.stand_in()
            records.append(Outgoing(partition, None, value, headers))
        self._write("audits", records)

    def audits(self, partition: int) -> Generator[bytes, None, None]:
        reader = self.reader("audits", partition)
        yield from self._values(partition, reader.between(reader.beginning(), reader.end()))

    def audits_backward(self, partition: int) -> Generator[bytes, None, None]:
        return self._backward("audits", partition)

    def close(self) -> None:
        if self._writer:
            self._writer.close()
        self.connection.close()

    def _write(self, topic: Topic, records: list[Outgoing]) -> list[int]:
        with self._writer_lock:
            if self._writer is None:
                self._writer = Writer(self.cluster, min(self.layout.update_bytes, self.layout.value_bytes))
            try:
                return self._writer.write(topic, records)
            except BaseException:
                # What is still queued must not reach the log after the caller has been told of the failure.
                self._writer.close()
                self._writer = None
                raise

    def _first_verdict(self, reader: Reader, start: int, end: int) -> int:
        """Where the verdicts from `start` on begin. If retention may have taken one, a worker would give it twice."""
        beginning = reader.beginning()
        first = _first_from(reader, start, beginning, end)
        if 0 < beginning == first:
            with closing(reader.between(beginning, end, 1)) as batches:
                oldest = next(batches, None)
            if oldest is None or not _is_before(start + 1, oldest[0]):
                raise reader.lost(0)
        return first

    def _values(self, partition: int, batches: Generator[list[Fetched], None, None]) -> Generator[bytes, None, None]:
        chunks = self.reader("chunks", partition)
        with closing(batches):
            for batch in batches:
                for record in batch:
                    yield whole_value(record, chunks)

    def _backward(self, topic: Topic, partition: int, at: int | None = None) -> Generator[bytes, None, None]:
        reader, chunks = self.reader(topic, partition), self.reader("chunks", partition)
        stop = reader.end()
        if at is not None:
            stop = _first_from(reader, at + 1, reader.beginning(), stop)
        for record in reader.backward(stop):
            yield whole_value(record, chunks)


def _first_from(reader: Reader, update_offset: int, low: int, high: int) -> int:
    return reader.search(low, high, partial(_is_before, update_offset)) if update_offset else low


def _is_before(update_offset: int, record: Fetched) -> bool | None:
    """Whether a verdict or snapshot belongs to an earlier update, or None if it cannot be read."""
    try:
        return offset_of(record.value or b"") < update_offset
    except DecodeError:
        return None
