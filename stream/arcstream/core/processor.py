"""The state machine of one partition: records in, encoded verdicts and snapshots out.

It has no clock, no randomness and no I/O. Its output depends on the log alone: not on how the log is cut into batches,
nor on whether the state came from a checkpoint. Every driver (the embedded log, the worker, replay) runs this object.

A checkpoint is due once the updates since the last one number at least half the size of the state. So checkpoints cost
amortised O(1) an update, and recovery replays a number of updates that is bounded by the state, not by the log.
With the whole size in place of half, a graph that only grows would never get one.

With many graphs, each of the last updates before a checkpoint drafts a few snapshots, so that none waits for them all.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Final, final

from msgspec import UNSET

from arcstream.core.changes import Rows
from arcstream.core.decisions import NOTHING_TO_PROVE, refuse
from arcstream.core.held import HeldGraph, restore_graph, start_graph
from arcstream.core.snapshots import draft_of, encode_checkpoint
from arcstream.core.sources import Sources
from arcstream_schemas.codec import ENCODERS, Encoding, decode_snapshot
from arcstream_schemas.events import (
    LATEST_VERSION,
    Check,
    Create,
    Drop,
    Error,
    Insert,
    Remove,
    Report,
    Snapshot,
    Verdict,
)
from arcstream_schemas.records import Entry, Headers, Record
from arcstream_schemas.routing import Partitioner
from arcstream_schemas.rules import DEFAULT_RULES, rules_of
from arcstream_schemas.shortening import shortened
from arcstream_schemas.updates import Invalid, quote, read_update

SNAPSHOT_INTERVAL: Final = 1000
"""The fewest updates between two checkpoints."""

OUTPUT_BUDGET_BYTES: Final = 8 * 1024 * 1024

_GRAPH_WEIGHT: Final = 8
"""A graph's share in the size of the state, in vertices: about what its snapshot costs when it is empty."""

_DRAFTS_FOR_EACH_UPDATE: Final = 64
_UPDATES_BETWEEN_LOOKS: Final = 16


@final
class Output:
    """What one call of `process` yields. A driver commits it whole or not at all."""

    def __init__(self, with_rows: bool = False) -> None:
        self.verdicts: list[bytes] = []
        self.keys: list[bytes | None] = []
        """For each verdict, its graph's name in UTF-8."""
        self.headers: dict[int, Headers] = {}
        """What a verdict carries over from its update, by its index in `verdicts`."""
        self.snapshots: list[Record] = []
        self.rows = Rows() if with_rows else None
        """For the state topic."""
        self.rejected: list[int] = []
        """Indices into `verdicts`, as is `invalid`."""
        self.invalid: list[int] = []
        self.ignored = 0
        """How many neighbours were left out."""
        self.evicted = 0
        self.admitted = 0
        self.expired = 0
        self.version = 1
        """The latest format among the verdicts and snapshots."""
        self.size_bytes = 0
        """Of all but the rows."""
        self._graph: str | None = None
        self._key: bytes | None = None
        """The last verdict's graph and key. A run of verdicts about one graph shares that key."""

    def is_full(self, budget_bytes: int) -> bool:
        """Whether it has passed the budget, or ends with a drop that has more tombstones than it could take."""
        rows = self.rows
        if rows is None:
            return self.size_bytes >= budget_bytes
        return self.size_bytes + rows.size_bytes >= budget_bytes or rows.rest is not None

    def carry(self, headers: Headers) -> None:
        """Gives the next verdict these headers."""
        self.headers[len(self.verdicts)] = headers
        for name, value in headers:
            self.size_bytes += len(name) + (0 if value is None else len(value))

    def add(self, verdict: Verdict, encoded: bytes) -> None:
        """Appends a verdict, and counts what it says."""
        outcome: str = verdict.verdict
        if outcome != "accepted":
            (self.rejected if outcome == "rejected" else self.invalid).append(len(self.verdicts))
        ignored = verdict.ignored
        if ignored is not None:
            self.ignored += len(ignored)
        version: int = verdict.v
        if version > 1:
            self.version = max(self.version, version)
            evicted, admitted, expired = verdict.evicted, verdict.admitted, verdict.expired
            self.expired += 0 if expired is None else len(expired)
            self.evicted += 0 if evicted is None else len(evicted)
            self.admitted += 0 if admitted is None else len(admitted)
        self.verdicts.append(encoded)
        graph = verdict.graph
        if graph != self._graph:
            self._graph, self._key = graph, None if graph is None else graph.encode()
        self.keys.append(self._key)
        self.size_bytes += len(encoded)


@final
class Processor:
    """Holds one engine for each graph of a partition. With `snapshot_interval` 0 it takes no snapshots."""

    def __init__(
        self,
        partition: int = 0,
        partitions: int = 1,
        *,
        encoding: Encoding = "msgpack",
        snapshot_interval: int = SNAPSHOT_INTERVAL,
        partitioner: Partitioner = "murmur2",
    ) -> None:
        self.partition = partition
        self.partitions = partitions
        self.graphs: dict[str, HeldGraph] = {}
        self.vertex_count = 0
        """Of those that are kept."""
        self.tolerated = 0
        self.quarantined = 0
        self.version = 1
        """The latest format that a verdict of this partition has had."""
        self.next_offset = 0
        """One past the last update applied."""
        self.gathers_rows = False
        """Whether each output has the rows of the vertices that changed their state."""
        self._encoding: Encoding = encoding
        self._encode: Callable[[Any], bytes] = ENCODERS[encoding]
        self._partitioner: Partitioner = partitioner
        self._sources = Sources({})
        self._listed = 0
        self._snapshot_interval = snapshot_interval
        self._since_checkpoint = 0
        self._checkpoint_owed = False
        self._undrafted: list[str] | None = None

    def restore(self, offset: int, snapshots: list[Snapshot]) -> None:
        """Takes on the state after `offset` from a checkpoint. Raises CorruptState, and then changes nothing."""
        self.graphs = {part.graph: restore_graph(part) for part in snapshots if part.graph is not None}
        self.vertex_count = self.tolerated = self.quarantined = self._listed = 0
        for held in self.graphs.values():
            self._count(held)
        self._sources = Sources(next((part.sources for part in snapshots if part.graph is None), {}))
        self.version = max([part.v for part in snapshots], default=1)
        self.next_offset = offset + 1
        self._since_checkpoint = 0

    def owe_checkpoint(self) -> None:
        """Has the present state published ahead of the next verdict, because the log's proofs lead to another order."""
        self._checkpoint_owed = True

    def process(
        self, records: list[Record], budget_bytes: int = OUTPUT_BUDGET_BYTES, is_late: Callable[[], bool] | None = None
    ) -> Output:
        """Applies records in order, and stops early once the output has passed the budget, or the caller `is_late`.

        It takes at least one record; `len(output.verdicts)` says how many. After an exception the state is unusable.
        """
        output = Output(self.gathers_rows)
        if self._checkpoint_owed and records:
            self._checkpoint(output)
        for record in records:
            verdict = self._apply(record, output.rows)
            headers = record.headers
            if headers is not None:
                output.carry(headers)
            output.add(verdict, shortened(self._encode(verdict)))
            if self._snapshot_interval > 0:
                left = self._updates_until_checkpoint()
                if left <= 0:
                    self._checkpoint(output)
                elif left * _DRAFTS_FOR_EACH_UPDATE <= len(self.graphs):
                    self._draft_some(left)
            if output.is_full(budget_bytes):
                break
            if is_late is not None and len(output.verdicts) % _UPDATES_BETWEEN_LOOKS == 0 and is_late():
                break
        return output

    def repeat(self, record: Record) -> bytes:
        """Applies an update whose verdict and snapshots are in the log already, and returns its verdict."""
        encoded = shortened(self._encode(self._apply(record, None)))
        if self._updates_until_checkpoint() <= 0:
            self._since_checkpoint = 0
        return encoded

    def follow(self, ours: Verdict, recorded: Verdict) -> bool:
        """After `repeat` has given `ours`, takes on the moves of the recorded verdict, if a repairing graph can.

        After False, the state is unusable.
        """
        held = None if ours.graph is None else self.graphs.get(ours.graph)
        if held is None:
            return False
        self._uncount(held)
        is_followed = held.follow(ours, recorded)
        self._count(held)
        return is_followed

    def decide(self, entries: Sequence[Entry]) -> Iterator[Output]:
        """Gives entries the next offsets, and processes them all, one output at a time."""
        first = self.next_offset
        records = [
            Record(first + index, entry.key, entry.value, entry.line, LATEST_VERSION, entry.time_ms)
            for index, entry in enumerate(entries)
        ]
        while self.next_offset < first + len(records):
            yield self.process(records[self.next_offset - first :])

    def checkpoint(self) -> list[Record]:
        """The encoded snapshots of the state as it is now. The next checkpoint is due as if this one were published."""
        output = Output()
        self._checkpoint(output)
        return output.snapshots

    def size(self) -> int:
        """Of the state: a vertex, a source or a name in a report counts 1, and a graph 8."""
        vertices = self.vertex_count + self.tolerated + self.quarantined
        return vertices + self._sources.count + self._listed + _GRAPH_WEIGHT * len(self.graphs)

    def _updates_until_checkpoint(self) -> int:
        return max(self._snapshot_interval, (self.size() + 1) // 2) - self._since_checkpoint

    def _checkpoint(self, output: Output) -> None:
        output.version = self.version
        offset = self.next_offset - 1
        for snapshot in encode_checkpoint(self.graphs, self.partition, offset, self._sources.last, self.version):
            value = snapshot.value or b""
            if self._encoding != "msgpack":
                value = snapshot.value = self._encode(decode_snapshot(value))
            output.snapshots.append(snapshot)
            output.size_bytes += len(value)
        self._since_checkpoint = 0
        self._checkpoint_owed = False
        self._undrafted = None

    def _draft_some(self, updates_left: int) -> None:
        """This update's share. It passes over a graph that is much of the state, and so will probably change again."""
        if self._undrafted is None:
            self._undrafted = list(self.graphs)
        for _ in range(len(self._undrafted) // updates_left):
            name = self._undrafted.pop()
            held = self.graphs.get(name)
            if held is not None and len(held.graph) * _DRAFTS_FOR_EACH_UPDATE < self.size():
                draft_of(name, held, self.partition)

    def _apply(self, record: Record, rows: Rows | None) -> Verdict:
        offset: int = record.offset
        if offset < self.next_offset:
            raise ValueError(f"offset {offset} of partition {self.partition} has been applied already")
        update = read_update(
            record.key, record.value, self.partition, self.partitions, self._partitioner, record.version
        )
        name = update.graph
        held = None if name is None else self.graphs.get(name)
        version: int = update.v
        is_plain = version == 1  # Such an update has no source, no time and no rules.
        if held is not None:
            version = max(version, held.format())
            self._uncount(held)
        self.version = max(self.version, version)
        v: Any = version
        vertex = getattr(update, "vertex", None)
        verdict = Verdict(
            v=v,
            graph=name,
            partition=self.partition,
            offset=offset,
            id=update.id,
            op=update.op,
            vertex=vertex,
            verdict="accepted",
        )
        found, before = held, None if rows is None or held is None else held.state_of(vertex)

        if is_plain and held is not None and held.expiry is None and (type(update) is Insert or type(update) is Remove):
            held.apply(update, verdict)
        elif type(update) is Invalid:
            refuse(verdict, Error(update.code, update.message))
        else:
            held = self._decide(update, record.time_ms, held, verdict)

        if held is not None:
            self._count(held)
            if rows is not None:
                rows.add(verdict, before, held.repairing is not None)
        elif rows is not None and found is not None and name is not None:
            rows.drop(name, found.vertices())
        error = verdict.error
        if name is not None and (error is None or error.code != "wrong_partition"):
            verdict.graph_class = "pig" if held is None else held.graph.graph_class
        if error is not None and record.line:
            error.message = f"line {record.line}: {error.message}"
        self.next_offset = offset + 1
        self._since_checkpoint += 1
        return verdict

    def _decide(self, update: Any, time_ms: int | None, held: HeldGraph | None, verdict: Verdict) -> HeldGraph | None:
        """Returns the update's graph as it is afterwards."""
        if update.source is not UNSET:
            extra_room = held.size() if held is not None and verdict.v >= 3 else 0
            error = self._sources.advance(update.graph, update.source, update.sequence, extra_room)
            if error is not None:
                refuse(verdict, error)
                return held
        kind = type(update)
        if kind is Create:
            return self._create(update, held, verdict)
        if kind is Drop:
            self._drop(update, verdict)
            return None
        may_start = kind is Insert or kind is Report
        graph = start_graph(rules_of(update) if may_start else DEFAULT_RULES) if held is None else held
        if may_start and update.rules is not UNSET and (rules := rules_of(update)) != graph.rules:
            verdict.rules_differ = graph.rules.differences(rules)
        if graph.expiry is not None:
            self._sources.expire(update.graph, graph.pass_time(update, time_ms, verdict))
        if kind is Check:
            graph.check(update.graph_class, verdict)
        else:
            graph.apply(update, verdict)
        if held is None and graph.size() > 0:
            held = self.graphs[update.graph] = graph
        return held

    def _create(self, update: Create, held: HeldGraph | None, verdict: Verdict) -> HeldGraph:
        if held is not None:
            refuse(verdict, Error("graph_exists", f"graph {quote(update.graph)} exists; drop it to set new rules"))
            return held
        held = self.graphs[update.graph] = start_graph(rules_of(update))
        verdict.proof = NOTHING_TO_PROVE
        return held

    def _drop(self, update: Drop, verdict: Verdict) -> None:
        self.graphs.pop(update.graph, None)
        # A source that drops a graph may still resend what came before, or the drop itself.
        if update.source is UNSET:
            self._sources.forget(update.graph)
        verdict.proof = NOTHING_TO_PROVE

    def _count(self, held: HeldGraph) -> None:
        self.vertex_count += len(held.graph)
        self.tolerated += held.tolerated_size()
        self.quarantined += held.quarantine_size()
        self._listed += held.reports_size()

    def _uncount(self, held: HeldGraph) -> None:
        """It is not `_count` with a sign, since compiled code multiplies by a negative number slowly."""
        self.vertex_count -= len(held.graph)
        self.tolerated -= held.tolerated_size()
        self.quarantined -= held.quarantine_size()
        self._listed -= held.reports_size()
