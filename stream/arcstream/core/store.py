"""What every log offers. tests/stores/contract.py holds both kinds to it.

A log may offer more than `Log` asks: a partitioner, a base. The functions here and in `base` fall back on a default.
"""

from collections.abc import Generator, Sequence
from contextvars import ContextVar
from typing import Literal, Protocol, TypeVar

from arcstream.core.deadline import Deadline
from arcstream_schemas.records import Entry, Position, Record
from arcstream_schemas.routing import Partitioner, partition_for

AWAITS_VERDICTS: ContextVar[bool] = ContextVar("awaits_verdicts", default=False)
"""Set by a thread whose updates' verdicts will be read. That read proves the store whole, so an append need not."""


class Log(Protocol):
    """Partitioned updates, with the verdicts, snapshots and audits that follow from them.

    Every offset here is an *update's* offset, also where it selects verdicts or snapshots. Offsets rise and may have
    gaps. Readers see only what is committed, whole and in either encoding. They are lazy, hold a bounded amount in
    memory, may be open side by side, and stop where the log ended when they gave their first item. Close one that you
    leave early. Failures are StoreErrors.

    Without a `start`, a reader begins at the oldest event: on a trimmed log, the first after its base. No reader
    ever skips: one that needs what `trim` has deleted raises Trimmed.
    """

    @property
    def partitions(self) -> int:
        """How many there are. The number never changes."""

    def updates(self, partition: int, start: int = ...) -> Generator[Record, None, None]:
        """The updates from offset `start` on."""

    def last_update(self, partition: int) -> int | None:
        """The offset of the newest update."""

    def verdicts(self, partition: int, start: int = ...) -> Generator[bytes, None, None]:
        """The verdicts of the updates from offset `start` on, found without reading the earlier ones."""

    def follow_verdicts(self, partition: int, start: int) -> Generator[bytes | None, None, None]:
        """Like `verdicts`, but it never ends. While there is nothing new it gives None, several times a second."""

    def last_verdict(self, partition: int) -> bytes | None:
        """The verdict of the newest update that has one."""

    def snapshots(self, partition: int, start: int = ...) -> Generator[bytes, None, None]:
        """The snapshots taken at offset `start` or later, in the order written."""

    def snapshots_backward(self, partition: int, at: int | None = None) -> Generator[bytes, None, None]:
        """The snapshots, newest first. Those taken after offset `at` are left out, if their offset can be read."""

    def scan(
        self, events: Literal["verdicts", "snapshots"], partition: int, position: int
    ) -> Generator[tuple[int, bytes], None, None]:
        """For the auditor, which cannot trust an event's own offset: each event with its place in the store.

        Positions rise from 0, with gaps. A scan takes in all that was committed together with an event already read.
        """

    def append_audits(self, partition: int, values: Sequence[bytes]) -> None:
        """Stores encoded findings and reports of progress, durably and in order."""

    def audits(self, partition: int) -> Generator[bytes, None, None]:
        """The audits, in the order written."""

    def audits_backward(self, partition: int) -> Generator[bytes, None, None]:
        """The audits, newest first."""

    def close(self) -> None:
        """Lets go of the file or the connections. A second call does nothing."""


class Store(Log, Protocol):
    """A log that takes updates."""

    def append(self, entries: Sequence[Entry]) -> list[Position]:
        """Stores updates durably and in order, each on its key's partition (0 without a key). Verdicts follow."""


AnyLog = TypeVar("AnyLog", bound=Log)


def within(log: AnyLog, deadline: Deadline) -> AnyLog:
    """The same log, with calls that raise Unreachable rather than wait for a server past the deadline.

    The method is looked up on the class. A wrapper that forwards unknown names would otherwise be left out.
    """
    bounded: AnyLog = type(log).within(log, deadline) if hasattr(type(log), "within") else log  # type: ignore[attr-defined]
    return bounded


def partitioner_of(log: Log) -> Partitioner:
    """The hash by which the log's producers pick a key's partition."""
    partitioner: Partitioner = getattr(log, "partitioner", "murmur2")
    return partitioner


def home_of(log: Log, graph: str) -> int:
    """The partition on which a graph lives."""
    return partition_for(graph.encode(errors="replace"), log.partitions, partitioner_of(log))


def format_starts(log: Log, partition: int) -> dict[int, int]:
    """For each format that the store has been taken to, the first offset that no earlier release can have decided."""
    return dict(log.format_starts(partition)) if hasattr(log, "format_starts") else {}


def held_back(log: Log, partition: int) -> int:
    """How many offsets at the end of the updates no reader can see, because a producer's transaction is open."""
    return int(log.held_back(partition)) if hasattr(log, "held_back") else 0
