"""Pairs a file of updates with a file of verdicts for the checker, and with the snapshots of an export.

`run` numbers a file's updates from 0. The verdicts in an export keep the store's partitions and offsets, which each
exported update carries too. An export can also be given to `run`, so its lines alone do not say which numbering the
verdicts have. The first verdict on which the two differ does.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import count as numbers
from itertools import tee
from typing import Generic, NamedTuple, TypeVar

from msgspec import Struct

from arcstream.errors import InputError
from arcstream.evidence.places import Place, place_in
from arcstream.prose import count
from arcstream.services.audit.join import join
from arcstream.services.audit.ledger import Ledger
from arcstream_checker import Refuted
from arcstream_schemas.codec import DecodeError, Decoder, decode_verdict
from arcstream_schemas.events import LATEST_VERSION, Count, Snapshot
from arcstream_schemas.records import Entry, Record
from arcstream_schemas.updates import Invalid, read_update

T = TypeVar("T")

_END = float("inf")
"""Stands for the offset of the next checkpoint where none follows."""


class _Address(Struct, gc=False):
    partition: Count
    offset: Count


_decode_address = Decoder[_Address](_Address, LATEST_VERSION).decode


class _Line(NamedTuple):
    entry: Entry
    place: Place


class _Ahead(Generic[T]):
    """An iterator whose next item can be looked at. That `head` is None at the end."""

    def __init__(self, items: Iterator[T]) -> None:
        self._items = items
        self.head = next(items, None)

    def take(self) -> T:
        item, self.head = self.head, next(self._items, None)
        assert item is not None
        return item

    def as_long_as(self, holds: Callable[[T], bool]) -> Iterator[T]:
        while self.head is not None and holds(self.head):
            yield self.take()

    def rest(self) -> Iterator[T]:
        first, self.head = self.head, None
        if first is not None:
            yield first
            yield from self._items


class Pairing:
    """With `is_live`, a partition's last updates may lack their verdicts, unless there is not one verdict."""

    def __init__(
        self,
        updates: Iterator[Entry],
        verdicts: Iterator[bytes],
        snapshots: Iterator[Snapshot],
        format_starts: Mapping[int, int],
        is_live: bool,
    ) -> None:
        self._updates, self._verdicts, self._snapshots = _Ahead(updates), _Ahead(verdicts), _Ahead(snapshots)
        self._format_starts = format_starts
        self._is_live = is_live and self._verdicts.head is not None
        self._shape = place_in(self._updates.head.value) if self._updates.head else None
        """The first update's place, which gives the store's number of partitions. None if the file is no export."""
        self.ledgers = [Ledger(0, format_starts)]
        self.notes: list[str] = []
        """Sentences for the summary."""

    def check(self) -> Iterator[Ledger]:
        """Pauses after each short stretch, with the ledger that it is at."""
        if self._shape is not None and self._snapshots.head is None:
            records, verdicts = tee(self._numbered_alike())
            yield from self._join((pair[0] for pair in records), (pair[1] for pair in verdicts))
            if self._is_from_run():
                self._shape = None
                self.notes.append("The verdicts are those that `run` gave the exported updates, and not the store's.")
        if self._shape is not None:
            yield from self._check_export(_Ahead(self._lines()))
            return
        if self._snapshots.head is not None and self._updates.head is not None:
            raise InputError("--snapshots goes with updates from `arcstream dump`, and these have no place in a log")
        numbered = zip(numbers(self.ledgers[0].offset + 1), self._updates.rest())
        yield from self._join((Record(at, entry.key, entry.value) for at, entry in numbered), self._verdicts.rest())

    def _numbered_alike(self) -> Iterator[tuple[Record, bytes]]:
        """The first pairs, for as long as `run` and the store would give the same verdicts."""
        for offset in numbers():
            entry, verdict = self._updates.head, self._verdicts.head
            if entry is None or verdict is None or (place := place_in(entry.value)) is None:
                return
            is_plain = place.base is None and place.record is None
            if not (is_plain and (place.partition, place.offset) == _address(verdict) == (0, offset)):
                return
            yield place.record_of(self._updates.take().value), self._verdicts.take()

    def _is_from_run(self) -> bool:
        """Where `_numbered_alike` has ended: whether the next verdict is one that only `run` would give."""
        entry, data, address = self._updates.head, self._verdicts.head, (0, self.ledgers[0].offset + 1)
        if entry is None or data is None or _address(data) != address:
            return False
        place = place_in(entry.value)
        if place is None or place.record is None or (place.partition, place.offset) != address:
            return True
        original, shown = place.record_of(entry.value), read_update(None, entry.value)
        if self._format_starts and not isinstance(read_update(original.key, original.value), Invalid):
            return False  # A store that calls a sound update invalid must not pass for `run`.
        try:
            verdict = decode_verdict(data)
        except DecodeError:
            return False
        is_same = (verdict.v, verdict.graph, verdict.id) == (shown.v, shown.graph, shown.id)
        return (
            is_same and isinstance(shown, Invalid) and shown.message in (verdict.error.message if verdict.error else "")
        )

    def _lines(self) -> Iterator[_Line]:
        """Without those that rebuild a base: the verdicts follow from the base itself."""
        last = 0, self.ledgers[0].offset
        for entry in self._updates.rest():
            place = place_in(entry.value)
            if place is None:
                raise InputError(
                    f"line {entry.line:,} of the updates has no partition and offset, as those before have"
                )
            if place.base is None or place.offset > place.base:
                if (place.partition, place.offset) <= last:
                    raise InputError(f"line {entry.line:,} of the updates is not in the order of `arcstream dump`")
                last = place.partition, place.offset
                yield _Line(entry, place)

    def _check_export(self, lines: _Ahead[_Line]) -> Iterator[Ledger]:
        while lines.head is not None or self._verdicts.head is not None:
            ahead = [] if lines.head is None else [lines.head.place.partition]
            ahead += [] if self._verdicts.head is None else [self._partition_of(self._verdicts.head)]
            if min(ahead) > self.ledgers[-1].checker.number:
                self.ledgers.append(Ledger(min(ahead), self._format_starts))
            yield from self._check_partition(lines, self.ledgers[-1])

    def _check_partition(self, lines: _Ahead[_Line], ledger: Ledger) -> Iterator[Ledger]:
        """From one checkpoint to the next. Later proofs refer to a snapshot's order."""
        partition = ledger.checker.number
        if lines.head is not None and lines.head.place.partition == partition and lines.head.place.base is not None:
            self._start_from(lines.head.place.base, ledger)
        while True:
            for _ in self._snapshots.as_long_as(lambda part: part.partition < partition):
                pass
            due = self._snapshots.head
            stop = partition, due.offset if due is not None and due.partition == partition else _END
            yield from self._join_up_to(lines, *stop)
            if stop[1] == _END:
                return
            for part in self._checkpoint(*stop):
                if ledger.offset == part.offset or self._has_more_verdicts():
                    _check_snapshot(part, ledger)

    def _start_from(self, base: int, ledger: Ledger) -> None:
        partition = ledger.checker.number
        parts = self._checkpoint(partition, base)
        if not parts:
            raise InputError(
                f"partition {partition} was trimmed, and its updates follow the checkpoint at offset {base}. Export "
                "that with `arcstream dump snapshots`, before the next trim, and give it as --snapshots FILE"
            )
        for part in parts:
            _check_snapshot(part, ledger, is_base=True)
        ledger.offset = base
        self.notes.append(f"Taken on trust: the base of partition {partition}, the checkpoint at offset {base}.")

    def _checkpoint(self, partition: int, offset: float) -> list[Snapshot]:
        parts = self._snapshots.as_long_as(lambda part: (part.partition, part.offset) <= (partition, offset))
        return [part for part in parts if (part.partition, part.offset) == (partition, offset)]

    def _join_up_to(self, lines: _Ahead[_Line], partition: int, offset: float) -> Iterator[Ledger]:
        own = lines.as_long_as(lambda line: (line.place.partition, line.place.offset) <= (partition, offset))
        verdicts = self._verdicts.as_long_as(
            lambda verdict: self._partition_of(verdict) == partition and _address(verdict)[1] <= offset
        )
        return self._join((line.place.record_of(line.entry.value) for line in own), verdicts)

    def _join(self, records: Iterator[Record], verdicts: Iterator[bytes]) -> Iterator[Ledger]:
        """Checks these verdicts, and that no update is left without one."""
        ledger, shape = self.ledgers[-1], self._shape or Place(0, 0)
        last: Record | None = None

        def watched() -> Iterator[Record]:
            nonlocal last
            for record in records:
                last = record
                yield record

        numbered, partitions, partitioner = enumerate(verdicts), shape.partitions, shape.partitioner
        for _ in join(ledger, partitions, watched(), numbered, iter(()), lambda offset: True, partitioner):
            yield ledger
        if last is not None and last.offset > ledger.offset:
            self._report_lacking(last, count(1 + sum(1 for _ in records), "update"))
        yield ledger

    def _report_lacking(self, first: Record, updates: str) -> None:
        ledger = self.ledgers[-1]
        if self._is_live and not self._has_more_verdicts():
            self.notes.append(
                f"No verdict yet: {updates} of partition {ledger.checker.number}, from offset {first.offset}."
            )
            return
        graph = read_update(first.key, first.value).graph
        reason = f"the verdicts end before this update: none for {updates}"
        reason += (
            ". If the store was in use, add --live" if self._shape and ledger.verified and not self._is_live else ""
        )
        ledger.find(None if graph in ledger.checker.untrusted else graph, first.offset, reason)

    def _has_more_verdicts(self) -> bool:
        head = self._verdicts.head
        return head is not None and self._partition_of(head) == self.ledgers[-1].checker.number

    def _partition_of(self, verdict: bytes) -> int:
        """One that cannot be read, or names a partition that cannot come next, is a finding in the present one."""
        named, present = _address(verdict)[0], self.ledgers[-1].checker.number
        return named if self._shape is not None and present < named < self._shape.partitions else present


def _address(verdict: bytes) -> tuple[int, int]:
    try:
        found = _decode_address(verdict)
    except DecodeError:
        return -1, -1
    return found.partition, found.offset


def _check_snapshot(snapshot: Snapshot, ledger: Ledger, is_base: bool = False) -> None:
    """A base is taken as it is, if it is any state of a graph."""
    try:
        if is_base:
            ledger.checker.restore(snapshot)
        else:
            ledger.snapshots += ledger.checker.check_snapshot(snapshot)
    except Refuted as refuted:
        ledger.find(snapshot.graph, snapshot.offset, f"false snapshot: {refuted}")
