"""Encoded events, on their way into a log and as they lie in it."""

from typing import NamedTuple

from msgspec import Struct

from arcstream_schemas.events import LATEST_VERSION

Headers = list[tuple[str, bytes | None]]


class Position(NamedTuple):
    """An update's place in a log."""

    partition: int
    offset: int


class Entry(Struct, gc=False):
    """An encoded update that has no place in a log yet. `line` is its line in a file, or 0."""

    key: bytes | None
    value: bytes | None
    line: int = 0
    time_ms: int | None = None
    """The timestamp that it had in the log that it was read from, if any."""


class Record(Struct, gc=False):
    """An encoded event in one partition. Offsets rise, with gaps. A snapshot's is that of the update before it."""

    offset: int
    key: bytes | None
    value: bytes | None
    line: int = 0
    version: int = LATEST_VERSION
    """The latest format under which to read an update. What was invalid when it was decided stays so."""
    time_ms: int | None = None
    """When the log took an update in, if it knows. It stands in for the update's own `time`."""
    headers: Headers | None = None
    """Those of an update's Kafka headers that its verdict carries. They have no bearing on the decision."""
