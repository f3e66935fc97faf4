"""Reads the committed records of one partition of one topic: forwards, backwards, or from a place found by search."""

import math
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import chain, islice
from typing import Any, Protocol

from kafka import TopicPartition, errors
from kafka.admin import OffsetSpec

from arcstream.core.deadline import Deadline
from arcstream.errors import StoreError, Unreachable
from arcstream.stores.kafka.connection import Connection, Stall, explained
from arcstream.stores.kafka.gaps import RecordsLost as RecordsLost
from arcstream.stores.kafka.gaps import records_lost
from arcstream.stores.kafka.seam_kafka_python import Packed
from arcstream.stores.kafka.settings import AnyTopic

_AT_ONCE = 100
"""Few enough records to stay in the CPU's cache."""
_MOST_RECORDS = 10_000
_POLL_BATCHES = 100_000
"""A poll takes a whole fetch, whose size bounds the memory. The client then asks for the next one at once."""
_QUICK_POLLS = 20
_PROBE_RECORDS = 256
_WINDOW_BYTES = 4 * 1024 * 1024
_FOLLOW_WAIT_MS = 200
SECOND_LOOK_S = 1.0
"""A leader that was deposed without knowing it answers with old offsets for a moment."""


class Fetched(Protocol):
    """A record as a Kafka client hands it over. `offset` is its place in its own topic."""

    offset: int
    key: bytes | None
    value: bytes | None
    headers: list[tuple[str, bytes | None]]


class Reader:
    """Transaction markers and aborted records take up offsets, so a read ends by position, never by its last record."""

    def __init__(self, connection: Connection, topic: AnyTopic, partition: int) -> None:
        self._connection = connection
        self._cluster = connection.cluster
        self._place = TopicPartition(self._cluster.topic(topic), partition)
        self._action = f"read {self._place.topic}"

    def beginning(self) -> int:
        """The first offset that retention has kept."""
        return self._offset(OffsetSpec.EARLIEST, "read_committed")

    def end(self) -> int:
        """The offset before which every transaction is decided."""
        return self._offset(OffsetSpec.LATEST, "read_committed")

    def written_end(self) -> int:
        """The offset after the last record. It is past `end` while an open transaction hides all from its first on."""
        return self._offset(OffsetSpec.LATEST, "read_uncommitted")

    def settled_end(self) -> int:
        """The end, once the transactions that are open now are decided.

        It raises Unreachable if one is still open at the connection's deadline. Without a deadline, it waits for as
        long as a broker should need to abort a dead worker's transaction.
        """
        cluster, deadline = self._cluster, self._connection.deadline
        usual_s = (cluster.transaction_timeout_ms + cluster.request_timeout_ms) / 1000
        limit = deadline.for_request() if deadline else Deadline(usual_s)
        written, pause_s = self.written_end(), 0.01
        while self.end() < written:
            if limit.has_passed:
                raise Unreachable(
                    f"cannot {self._action} to its end: a transaction on partition {self._place.partition} has been "
                    f"open for more than {limit.seconds:.0f} s."
                )
            time.sleep(pause_s := min(2 * pause_s, 0.2))
        return written

    def lost(self, offset: int) -> StoreError:
        return records_lost(self._place.topic, self._place.partition, offset)

    def between(self, start: int, stop: int, poll_records: int = _AT_ONCE) -> Generator[list[Fetched], None, None]:
        """The records with start <= offset < stop, in batches that have 1 to `poll_records`."""
        with closing(self.fetches(start, stop, poll_records)) as fetches:
            yield from chain.from_iterable(fetches)

    def fetches(self, start: int, stop: int, size: int = _AT_ONCE) -> Generator[Iterator[list[Fetched]], None, None]:
        """The batches of `between`, grouped by the broker's answer that brought them."""
        if start >= stop:
            return
        with self._connection.consumer(fetch_wait_ms=1) as consumer:
            self._seek(consumer, start)
            position, stall, misses = start, None, 0
            while position < stop:
                # The client may sleep out a whole poll with a fetch at hand, so polls are short while records come.
                packed, reached = self._poll(consumer, position, 1 if misses < _QUICK_POLLS else 20)
                if packed:
                    yield _unpacked(packed, position, stop, size)
                if reached > position:
                    position, stall, misses = reached, None, 0
                else:
                    misses += 1
                    stall = stall or Stall(self._cluster, self._action, self._place.topic, self._connection.deadline)
                    stall.bear()

    def follow(self, start: int) -> Generator[list[Fetched], None, None]:
        """The records from `start` on, without end. A batch is empty when nothing has come for a moment."""
        with self._connection.consumer(fetch_wait_ms=_FOLLOW_WAIT_MS) as consumer:
            self._seek(consumer, start)
            while True:
                packed, reached = self._poll(consumer, start, _FOLLOW_WAIT_MS)
                yield from _unpacked(packed, start, math.inf, _MOST_RECORDS) if packed else [[]]
                start = reached

    def backward(self, stop: int) -> Generator[Fetched, None, None]:
        """The records before `stop`, newest first. Kafka reads only forwards, so this steps back a window at a time."""
        beginning, width = self.beginning(), 4
        while stop > beginning:
            start = max(beginning, stop - width)
            window = [record for batch in self.between(start, stop, width) for record in batch]
            yield from reversed(window)
            size_bytes = 1 + sum(len(record.value or b"") for record in window)
            stop, width = start, max(1, min(4 * width, width * _WINDOW_BYTES // size_bytes, _MOST_RECORDS))

    def search(self, low: int, high: int, is_early: Callable[[Fetched], bool | None]) -> int:
        """The offset just past the last early record in [low, high), given that the early ones come first.

        `is_early` gives None for a record that cannot tell. The search gallops back from the end and then bisects, so
        its fetches are logarithmic in the distance from the end, however long the log.
        """
        stride = _PROBE_RECORDS
        while low < high:
            middle = low if high - low <= _PROBE_RECORDS else max(high - stride, (low + high) // 2)
            with closing(self.between(middle, high, _PROBE_RECORDS)) as batches:
                batch = next(batches, [])
            for record in batch:
                early = is_early(record)
                if early:
                    low = record.offset + 1
                elif early is not None:
                    if low > middle:
                        return low
                    break
            if low <= middle:
                high, stride = middle, 4 * stride
        return low

    def _offset(self, which: int, isolation: str) -> int:
        admin, place = self._connection.admin, self._place
        found = self._connection.ask(
            self._action, lambda: admin.list_partition_offsets({place: which}, isolation), topic=place.topic
        )
        return int(found[place].offset)

    def _seek(self, consumer: Any, offset: int) -> None:
        consumer.assign([self._place])
        consumer.seek(self._place, offset)

    def _poll(self, consumer: Any, position: int, timeout_ms: int) -> tuple[list[Packed], int]:
        self._connection.require_open()
        with explained(self._cluster, self._action):
            try:
                packed = consumer.poll(timeout_ms, max_records=_POLL_BATCHES).get(self._place, [])
                return packed, consumer.position(self._place, timeout_ms=0) or position
            except errors.OffsetOutOfRangeError:
                if not self._reaches(position):
                    raise self.lost(position) from None
                consumer.seek(self._place, position)
                return [], position

    def _reaches(self, position: int) -> bool:
        """Whether the log has a position that a fetch was refused at."""
        if position < self.beginning():
            return False
        time.sleep(SECOND_LOOK_S)
        return position <= self.written_end()


def _unpacked(packed: list[Packed], start: int, stop: float, size: int) -> Iterator[list[Fetched]]:
    records = chain.from_iterable(batch.between(start, stop) for batch in packed if batch.first < stop)
    while batch := list(islice(records, size)):
        yield batch
