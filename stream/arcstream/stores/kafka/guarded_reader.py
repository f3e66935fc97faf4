"""One partition of one topic, as a store hands it out: from its own topics only, whole, and never with a silent gap."""

from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from functools import partial

from arcstream.core.base import trimmed
from arcstream.core.deadline import Deadline
from arcstream.errors import StoreError, Unreachable
from arcstream.stores.kafka.chunks import HEADER, whole_value
from arcstream.stores.kafka.connection import Connection
from arcstream.stores.kafka.meta import Meta
from arcstream.stores.kafka.reader import Fetched, Reader
from arcstream.stores.kafka.settings import Topic
from arcstream.stores.kafka.trimming import first_kept
from arcstream.stores.kafka.watch import Watch
from arcstream_schemas.codec import DecodeError, offset_of

_IDLE_CONFIRM_S = 2.0


class GuardedReader:
    """Positions are the topic's own offsets. A trim may delete records under any of these readers."""

    def __init__(self, connection: Connection, meta: Meta, watch: Watch, topic: Topic, partition: int) -> None:
        self.reader = Reader(connection, topic, partition)
        self._chunks = Reader(connection, "chunks", partition)
        self._connection = connection
        self._meta = meta
        self._watch = watch
        self._topic: Topic = topic
        self._partition = partition

    def between(self, start: int, stop: int) -> Generator[list[Fetched], None, None]:
        with closing(self.reader.fetches(start, stop)) as fetches:
            while True:
                with self._explained(start):
                    fetch = next(fetches, None)
                self._watch.confirm(self._connection)
                if fetch is None:
                    return
                for batch in fetch:
                    yield batch
                    start = batch[-1].offset + 1

    def values(self, start: int, stop: int) -> Generator[tuple[int, bytes], None, None]:
        with closing(self.between(start, stop)) as batches:
            for batch in batches:
                for record in batch:
                    yield record.offset, self.whole(record)

    def follow(self, start: int) -> Generator[list[Fetched], None, None]:
        """A batch is empty when nothing has come for a moment, also while Kafka does not answer."""
        next_confirmation = Deadline(_IDLE_CONFIRM_S)
        with closing(self.reader.follow(start)) as batches:
            while True:
                with self._explained(start):
                    batch = next(batches)
                if batch or next_confirmation.has_passed:
                    while not self._is_confirmed() and batch:
                        yield []
                    next_confirmation.renew()
                yield batch
                start = batch[-1].offset + 1 if batch else start

    def backward(self, stop: int | None = None) -> Generator[Fetched, None, None]:
        """The records before `stop`, or before the end, newest first and for as long as there are any."""
        is_newest, stop = stop is None, self.reader.end() if stop is None else stop
        is_confirmed = False
        while stop > (beginning := self.reader.beginning()):
            with self._unless_overtaken(beginning):
                for record in self.reader.backward(stop):
                    if not is_confirmed:
                        self._watch.confirm(self._connection)
                        is_confirmed = True
                    stop, is_newest = record.offset, False
                    yield record
                if not is_newest or self.reader.beginning() == beginning:
                    return
            if is_newest:
                stop = self.reader.end()

    def first_from(self, update_offset: int, end: int) -> int:
        """Where the events of an update and of all later ones begin, as far as they are still there."""
        while True:
            beginning = self.reader.beginning()
            with self._unless_overtaken(beginning):
                return (
                    self.reader.search(beginning, end, partial(is_before, update_offset))
                    if update_offset
                    else beginning
                )

    def whole(self, record: Fetched) -> bytes:
        for name, _ in record.headers:
            if name == HEADER:
                return self._assembled(record)
        return record.value or b""

    def _assembled(self, record: Fetched) -> bytes:
        explain = partial(self.require_untrimmed, record.offset)
        try:
            return whole_value(record, self._chunks, explain)
        except StoreError:
            explain()
            raise

    def require_untrimmed(self, position: int) -> None:
        base = self._meta.current(self._connection).bases.get(self._partition)
        if base and position < (self.reader.beginning() if self._topic == "audits" else first_kept(base, self._topic)):
            raise trimmed(self._partition, base) from None

    @contextmanager
    def _explained(self, position: int) -> Iterator[None]:
        """Finds the true cause of a failure to read on from `position`."""
        try:
            yield
        except Unreachable:
            if not self._is_overdue():
                self._is_confirmed()
            raise
        except StoreError:
            self._watch.confirm(self._connection)
            self.require_untrimmed(position)
            raise

    @contextmanager
    def _unless_overtaken(self, beginning: int) -> Iterator[None]:
        """Drops a failure if the topic's beginning has moved meanwhile, for the caller to try again."""
        try:
            yield
        except Unreachable:
            raise
        except StoreError:
            self._watch.confirm(self._connection)
            if self.reader.beginning() == beginning:
                raise

    def _is_confirmed(self) -> bool:
        """Asks only briefly. An outage gives False, until the caller's deadline has passed."""
        try:
            self._watch.confirm(self._connection.within(Deadline(0)))
        except Unreachable:
            if self._is_overdue():
                raise
            return False
        return True

    def _is_overdue(self) -> bool:
        return self._connection.deadline is not None and self._connection.deadline.has_passed


def is_before(update_offset: int, record: Fetched) -> bool | None:
    """Whether a verdict or snapshot belongs to an earlier update, or None if it cannot be read."""
    try:
        return offset_of(record.value or b"") < update_offset
    except DecodeError:
        return None
