"""A store's graphs, each in one row: as they are now, and from there on as verdicts arrive."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Literal, NamedTuple

from msgspec import Struct, field, to_builtins

from arcstream.core.base import Trimmed, first_offset
from arcstream.core.held import HeldGraph, restore_graph
from arcstream.core.recovery import catch_up, recover
from arcstream.core.snapshots import encode_checkpoint
from arcstream.core.store import Log
from arcstream.errors import StoreError
from arcstream_schemas.codec import DecodeError, decode_snapshot, decode_verdict
from arcstream_schemas.events import GraphClass, Verdict
from arcstream_schemas.records import Record
from arcstream_schemas.rules import GraphRules

Shape = Literal["empty", "line", "lines", "ring"]

_VERDICTS_BETWEEN_LOOKS = 256
"""A search for rejections decodes one in so many of the other verdicts, to see whether it has come far enough."""


class GraphSummary(Struct, frozen=True, gc=False):
    """One row of `arcstream graphs`. The class and the shape are those of the vertices that are kept."""

    graph: str
    partition: int
    rules: GraphRules
    graph_class: GraphClass = field(name="class")
    shape: Shape
    kept: int
    tolerated: int
    quarantined: int
    rejected: int | None
    """The updates that a graph has turned away, as far back as the log goes. None if it repairs itself instead."""

    def as_json(self) -> dict[str, object]:
        """What `--json` prints. The rules have the names and the values that a `create` takes."""
        rules, stated = self.rules, self.rules.as_create(self.graph)
        fields: dict[str, object] = to_builtins(self)
        fields["rules"] = {
            "class": rules.graph_class,
            "unknown_neighbors": rules.unknown_neighbors,
            "on_conflict": rules.on_conflict,
            "tolerance": rules.tolerance,
            "edges": rules.edges,
            "expire_after": stated.expire_after,
        }
        return fields


class Copy(NamedTuple):
    """A graph after the update at `offset`, for a reader. Even to ask a live one for a witness may reorder it."""

    graph: str
    offset: int
    snapshot: bytes
    first_rejection: int | None
    """An offset before which the log has no rejection of this graph. None if it has none at all."""

    def restore(self) -> HeldGraph:
        return restore_graph(decode_snapshot(self.snapshot))


def summaries(log: Log) -> list[GraphSummary]:
    """Of every graph, the worst first. It holds the graphs of one partition at a time."""
    return worst_first(row for partition in range(log.partitions) for row in Catalog(log, partition).rows.values())


def worst_first(rows: Iterable[GraphSummary]) -> list[GraphSummary]:
    """By the quarantine, then the rejections, then the tolerated vertices. Names settle ties, the shorter first."""
    return sorted(
        rows, key=lambda row: (-row.quarantined, -(row.rejected or 0), -row.tolerated, len(row.graph), row.graph)
    )


def rejections_and_drops(log: Log, partition: int, start: int, at: int | None) -> Iterator[Verdict]:
    """The rejected verdicts and the accepted drops from `start` to `at`. Few of the others need to be decoded."""
    with closing(log.verdicts(partition, start)) as values:
        for index, value in enumerate(values):
            if b"rejected" in value or b"drop" in value or index % _VERDICTS_BETWEEN_LOOKS == 0:
                try:
                    verdict = decode_verdict(value)
                except DecodeError as error:
                    raise StoreError(f"a verdict of partition {partition} cannot be read: {error}") from None
                if at is not None and verdict.offset > at:
                    return
                if verdict.verdict == "rejected" or (verdict.accepted and verdict.op == "drop"):
                    yield verdict


class Catalog:
    """One partition's graphs. To make it takes a recovery, and if a graph rejects, one pass over the verdicts.

    Only one thread at a time may call it, but for `size`, `has_rejections` and `rows`, a map that is replaced and never
    changed. After an error in `take`, it is of no further use.
    """

    def __init__(self, log: Log, partition: int) -> None:
        self._log = log
        self._partition = partition
        self._processor = recover(log, partition, snapshot_interval=0)
        self._rejected: dict[str, array[int]] = {}
        """For each graph that rejects, the offsets of the changes that it has turned away."""
        self._first_rejection: dict[str, int] = {}
        """Of a change or of a check."""
        self._count_past_rejections()
        self.rows = {name: self._row(name) for name in self._processor.graphs}

    @property
    def offset(self) -> int:
        """Of the last update that has been applied, or -1."""
        return self._processor.next_offset - 1

    def size(self) -> int:
        """Of the state, in vertices. O(1)."""
        return self._processor.size()

    def take(self, records: list[Record], values: list[bytes]) -> list[Verdict]:
        """Applies the next updates, given with their encoded verdicts. O(graphs) beside that, to copy `rows`."""
        catch_up(self._processor, self._log, records, values)
        verdicts = [*map(decode_verdict, values)]
        self._count(verdicts)
        self._refresh({verdict.graph for verdict in verdicts if verdict.graph is not None})
        return verdicts

    def forget_before(self, offset: int) -> None:
        """For a trim, after which the counts are those that a new reader would find."""
        names = [name for name, offsets in self._rejected.items() if offsets and offsets[0] < offset]
        for name in names:
            del self._rejected[name][: bisect_left(self._rejected[name], offset)]
        self._refresh(names)

    def has_rejections(self, name: str) -> bool:
        """Of a change or of a check. A graph that repairs itself has none."""
        return name in self._first_rejection

    def copy(self, name: str) -> Copy | None:
        """None if there is no such graph. O(its size), if it has changed since the last copy."""
        if (held := self._processor.graphs.get(name)) is None:
            return None
        (record,) = encode_checkpoint({name: held}, self._partition, self.offset, {}, 1)
        return Copy(name, self.offset, record.value or b"", self._first_rejection.get(name))

    def _count_past_rejections(self) -> None:
        """Starts again if a trim overtakes it."""
        while any(map(self._rejects, self._processor.graphs)):
            start = first_offset(self._log, self._partition)
            try:
                self._count(rejections_and_drops(self._log, self._partition, start, self.offset))
            except Trimmed:
                if start == first_offset(self._log, self._partition):
                    raise
                self._rejected, self._first_rejection = {}, {}
            else:
                return

    def _count(self, verdicts: Iterable[Verdict]) -> None:
        for verdict in verdicts:
            name = verdict.graph or ""
            if verdict.op == "drop" and verdict.accepted:
                self._rejected.pop(name, None)
                self._first_rejection.pop(name, None)
            elif verdict.verdict == "rejected" and self._rejects(name):
                self._first_rejection.setdefault(name, verdict.offset)
                if verdict.op != "check":
                    self._rejected.setdefault(name, array("q")).append(verdict.offset)

    def _rejects(self, name: str) -> bool:
        held = self._processor.graphs.get(name)
        return held is not None and held.repairing is None

    def _refresh(self, names: Iterable[str]) -> None:
        now = {name: self._row(name) if name in self._processor.graphs else None for name in names}
        if any(self.rows.get(name) != row for name, row in now.items()):
            self.rows = {name: row for name, row in (self.rows | now).items() if row is not None}

    def _row(self, name: str) -> GraphSummary:
        """O(1)."""
        held = self._processor.graphs[name]
        graph = held.graph
        shape: Shape = "ring" if graph.is_ring else "lines" if not graph.is_connected else "line" if graph else "empty"
        rejected = len(self._rejected.get(name, ())) if held.repairing is None else None
        counts = len(graph), held.tolerated_size(), held.quarantine_size(), rejected
        return GraphSummary(name, self._partition, held.rules, graph.graph_class, shape, *counts)
