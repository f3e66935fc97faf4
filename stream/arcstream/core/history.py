"""A partition's updates as they counted: from the base of a trimmed log, each in the format that it was read in."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

from msgspec import UNSET

from arcstream.core.base import after, start_from_base
from arcstream.core.rebuild import base_entries
from arcstream.core.store import Log, home_of
from arcstream_schemas.codec import DecodeError, decode_verdict, encode, offset_of
from arcstream_schemas.events import LATEST_VERSION, Create, Insert, Report, Snapshot, Update
from arcstream_schemas.records import Record
from arcstream_schemas.rules import rules_of
from arcstream_schemas.updates import format_needed

_TIMED = 3
"""The format that has `time`."""


def updates_as_read(log: Log, partition: int, start: int) -> Generator[Record, None, None]:
    """A record that was decided under an older format than it needs has its `version` set to that format.

    Verdicts are read only from the first such record on, and one that is damaged or has not come is no obstacle.
    """
    with verdict_finder(log, partition) as verdict_at, closing(log.updates(partition, start)) as records:
        for record in records:
            if format_needed(record.value) > 1 and b"invalid" in (verdict := verdict_at(record.offset)):
                with suppress(DecodeError):
                    record.version = decode_verdict(verdict).v
            yield record


@contextmanager
def verdict_finder(log: Log, partition: int) -> Iterator[Callable[[int], bytes]]:
    """Gives a function from rising offsets to their verdicts. One that is damaged or has not come is empty."""
    verdicts: Iterator[bytes] | None = None
    reached, verdict = -1, b""

    def verdict_at(offset: int) -> bytes:
        nonlocal verdicts, reached, verdict
        verdicts = verdicts or stack.enter_context(closing(log.verdicts(partition, offset)))
        while reached < offset and (verdict := next(verdicts, b"")):
            with suppress(DecodeError):
                reached = offset_of(verdict)
        return verdict if reached == offset else b""

    with ExitStack() as stack:
        yield verdict_at


def history(log: Log, graph: str) -> Generator[Record, None, None]:
    """Updates that, decided from nothing, lead to a graph's state, mixed with those of its partition's other graphs.

    On a trimmed log the first ones stand for the base, and have its offset. The user is told of that.
    """
    partition = home_of(log, graph)
    base = start_from_base(log, partition)
    for entry in base_entries(log, partition, base, graph):
        yield Record(after(base) - 1, entry.key, entry.value)
    with closing(updates_as_read(log, partition, after(base))) as records:
        yield from (record for record in records if not is_misread(record))


def is_misread(record: Record) -> bool:
    """Whether an older release found the update invalid only because it did not know the update's format."""
    return record.version < LATEST_VERSION and record.version < format_needed(record.value)


class TimeWriter:
    """Writes the log's timestamps into the updates that need them, so that those lead to the same verdicts elsewhere.

    Only a graph whose vertices expire needs them. Any other update is left alone, and so keeps its format. An update
    that asks for expiry may not get it, and a graph may be dropped, so the format of the verdict has the last word.
    """

    def __init__(self, base: Iterable[Snapshot] = (), verdict_at: Callable[[int], bytes] = lambda offset: b"") -> None:
        self._verdict_at = verdict_at
        self._expiring = {part.graph for part in base if part.expire_after_ms is not None}

    def write(self, update: Update, record: Record) -> bool:
        """Call it for each update of a partition in turn. Returns whether it has changed the update."""
        if isinstance(update, Create | Insert | Report) and rules_of(update).expire_after_ms is not None:
            self._expiring.add(update.graph)
        if update.time is not UNSET or record.time_ms is None or update.graph not in self._expiring:
            return False
        with suppress(DecodeError):
            if update.v < _TIMED and decode_verdict(self._verdict_at(record.offset)).v < _TIMED:
                return False
        update.time = record.time_ms
        return True


def as_unreadable(value: bytes) -> bytes:
    """A line of JSON that shows the bytes, and that every format calls malformed."""
    return encode({"unreadable": value.decode(errors="backslashreplace")}, "json")
