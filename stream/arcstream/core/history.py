"""A partition's updates as they counted: from the base of a trimmed log, each in the format that it was read in."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, suppress

from arcstream.core.base import after, start_from_base
from arcstream.core.rebuild import base_entries
from arcstream.core.store import Log, home_of
from arcstream_schemas.codec import DecodeError, decode_verdict, encode, offset_of
from arcstream_schemas.records import Record
from arcstream_schemas.updates import needs_format_2


def updates_as_read(log: Log, partition: int, start: int) -> Generator[Record, None, None]:
    """A record that only format 2 can read, but that was decided under format 1, has its `version` set to that.

    Verdicts are read only from the first such record on, and one that is damaged or has not come is no obstacle.
    """
    with ExitStack() as stack:
        verdicts: Iterator[bytes] | None = None
        offset, verdict = -1, b""
        for record in stack.enter_context(closing(log.updates(partition, start))):
            if needs_format_2(record.value):
                verdicts = verdicts or stack.enter_context(closing(log.verdicts(partition, record.offset)))
                while offset < record.offset and (verdict := next(verdicts, b"")):
                    with suppress(DecodeError):
                        offset = offset_of(verdict)
                if offset == record.offset and b"invalid" in verdict:
                    with suppress(DecodeError):
                        record.version = decode_verdict(verdict).v
            yield record


def history(log: Log, graph: str) -> Generator[Record, None, None]:
    """Updates that, decided from nothing, lead to a graph's state, mixed with those of its partition's other graphs.

    On a trimmed log the first ones stand for the base, and have its offset. The user is told of that.
    """
    partition = home_of(log, graph)
    base = start_from_base(log, partition)
    for entry in base_entries(log, partition, base, graph):
        yield Record(after(base) - 1, entry.key, entry.value)
    with closing(updates_as_read(log, partition, after(base))) as records:
        yield from (record for record in records if record.version != 1)


def as_unreadable(value: bytes) -> bytes:
    """A line of JSON that shows the bytes, and that every format calls malformed."""
    return encode({"unreadable": value.decode(errors="backslashreplace")}, "json")
