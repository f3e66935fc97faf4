"""The state machine of one partition: records in, encoded verdicts and snapshots out.

It has no clock, no randomness and no I/O. Its output depends on the log alone: not on how the log is cut into batches,
nor on whether the state came from a checkpoint. Every driver (the embedded log, the worker, replay) runs this object.

A checkpoint is due once the updates since the last one number at least half the size of the state. So checkpoints cost
amortised O(1) an update, and recovery replays a number of updates that is bounded by the state, not by the log.
With the whole size in place of half, a graph that only grows would never get one.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Final, final

from arcstream.core.snapshots import HeldGraph, restore_graph, take_checkpoint
from arcstream_engine import DynamicGraph, Result, SelfLoop, UnknownNeighbor, UnknownVertex, VertexExists
from arcstream_engine import Witness as EngineWitness
from arcstream_schemas.codec import ENCODERS, Encoding
from arcstream_schemas.events import (
    AddEdge,
    Check,
    Create,
    Drop,
    Error,
    GraphClass,
    Insert,
    Proof,
    Remove,
    RemoveEdge,
    Replace,
    Snapshot,
    Verdict,
    Witness,
)
from arcstream_schemas.records import Entry, Record
from arcstream_schemas.updates import Invalid, quote, read_update

SNAPSHOT_INTERVAL: Final = 1000
"""The fewest updates between two checkpoints."""

OUTPUT_BUDGET_BYTES: Final = 8 * 1024 * 1024

_GRAPH_WEIGHT: Final = 8
"""A graph's share in the size of the state, in vertices: about what its snapshot costs when it is empty."""

_NOTHING_TO_PROVE: Final = Proof()


@final
class Output:
    """What one call of `process` yields. A driver commits it whole or not at all."""

    def __init__(self) -> None:
        self.verdicts: list[bytes] = []
        self.keys: list[bytes | None] = []
        """For each verdict, its graph's name in UTF-8."""
        self.snapshots: list[Record] = []
        self.rejected: list[int] = []
        """Indices into `verdicts`, as is `invalid`."""
        self.invalid: list[int] = []
        self.ignored = 0
        """How many neighbours were left out."""
        self.size_bytes = 0

    def add(self, verdict: Verdict, encoded: bytes) -> None:
        outcome: str = verdict.verdict
        if outcome != "accepted":
            (self.rejected if outcome == "rejected" else self.invalid).append(len(self.verdicts))
        ignored = verdict.ignored
        if ignored is not None:
            self.ignored += len(ignored)
        self.verdicts.append(encoded)
        self.keys.append(_key(verdict.graph))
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
    ) -> None:
        self.partition = partition
        self.partitions = partitions
        self.graphs: dict[str, HeldGraph] = {}
        self.vertex_count = 0
        self.next_offset = 0
        """One past the last update applied."""
        self._encode: Callable[[Any], bytes] = ENCODERS[encoding]
        self._snapshot_interval = snapshot_interval
        self._since_checkpoint = 0
        self._checkpoint_owed = False

    def restore(self, offset: int, snapshots: list[Snapshot]) -> None:
        """Takes on the state after `offset` from a checkpoint. Raises CorruptState, and then changes nothing."""
        self.graphs = {part.graph: restore_graph(part) for part in snapshots if part.graph is not None}
        self.vertex_count = sum([len(held.graph) for held in self.graphs.values()])
        self.next_offset = offset + 1
        self._since_checkpoint = 0

    def owe_checkpoint(self) -> None:
        """Has the present state published ahead of the next verdict, because the log's proofs lead to another order."""
        self._checkpoint_owed = True

    def process(self, records: list[Record], budget_bytes: int = OUTPUT_BUDGET_BYTES) -> Output:
        """Applies records in order, and stops early once the output has passed the budget.

        It takes at least one record; `len(output.verdicts)` says how many. After an exception the state is unusable.
        """
        output = Output()
        if self._checkpoint_owed and records:
            self._checkpoint(output)
        for record in records:
            offset: int = record.offset
            if offset < self.next_offset:
                raise ValueError(f"offset {offset} of partition {self.partition} has been applied already")
            self._apply(record, offset, output)
            self.next_offset = offset + 1
            self._since_checkpoint += 1
            if 0 < self._snapshot_interval <= self._since_checkpoint and 2 * self._since_checkpoint >= self._size():
                self._checkpoint(output)
            if output.size_bytes >= budget_bytes:
                break
        return output

    def decide(self, entries: Sequence[Entry]) -> Iterator[Output]:
        """Gives entries the next offsets, and processes them all, one output at a time."""
        first = self.next_offset
        records = [Record(first + index, entry.key, entry.value, entry.line) for index, entry in enumerate(entries)]
        while self.next_offset < first + len(records):
            yield self.process(records[self.next_offset - first :])

    def _size(self) -> int:
        return self.vertex_count + _GRAPH_WEIGHT * len(self.graphs)

    def _checkpoint(self, output: Output) -> None:
        for snapshot in take_checkpoint(self.graphs, self.partition, self.next_offset - 1):
            value = self._encode(snapshot)
            output.snapshots.append(Record(snapshot.offset, _key(snapshot.graph), value))
            output.size_bytes += len(value)
        self._since_checkpoint = 0
        self._checkpoint_owed = False

    def _apply(self, record: Record, offset: int, output: Output) -> None:
        update = read_update(record.key, record.value, self.partition, self.partitions)
        name = update.graph
        verdict = Verdict(
            v=1, graph=name, partition=self.partition, offset=offset, id=update.id, op=update.op, verdict="accepted"
        )
        if isinstance(update, Insert):
            self._change(update, verdict)
        elif isinstance(update, Invalid):
            self._refuse_record(update, verdict)
        elif isinstance(update, Check):
            self._check(update, verdict)
        elif isinstance(update, Create):
            self._create(update, verdict)
        elif isinstance(update, Drop):
            self._drop(update, verdict)
        else:
            self._change(update, verdict)

        if verdict.error is not None and record.line:
            verdict.error.message = f"line {record.line}: {verdict.error.message}"
        output.add(verdict, self._encode(verdict))

    def _change(self, update: Insert | Remove | Replace | AddEdge | RemoveEdge, verdict: Verdict) -> None:
        name = update.graph
        known = self.graphs.get(name)
        held = HeldGraph(DynamicGraph("pca", proofs=True), True) if known is None else known
        graph = held.graph
        size_before = len(graph)
        verdict.vertex = update.vertex
        try:
            result = _call_engine(update, held)
        except (VertexExists, UnknownVertex, UnknownNeighbor, SelfLoop):
            _refuse(verdict, _misuse(update, graph))
        else:
            if result.ignored:
                verdict.ignored = _names(result.ignored)
            witness = result.witness
            if witness is None:
                proof = result.proof
                verdict.proof = Proof(**proof) if proof else _NOTHING_TO_PROVE
                self.vertex_count += len(graph) - size_before
                if known is None:
                    self.graphs[name] = held
            else:
                _reject(verdict, witness)
        verdict.graph_class = graph.graph_class

    def _check(self, update: Check, verdict: Verdict) -> None:
        held = self.graphs.get(update.graph)
        witness = None if held is None else held.graph.witness(update.graph_class)
        if witness is None:
            verdict.proof = _NOTHING_TO_PROVE
        else:
            _reject(verdict, witness)
        verdict.graph_class = self._class_of(update.graph)

    def _create(self, update: Create, verdict: Verdict) -> None:
        if update.graph in self.graphs:
            _refuse(verdict, Error("graph_exists", f"graph {quote(update.graph)} exists; drop it to set new rules"))
        else:
            graph = DynamicGraph(update.graph_class, proofs=True)
            self.graphs[update.graph] = HeldGraph(graph, update.unknown_neighbors == "ignore")
            verdict.proof = _NOTHING_TO_PROVE
        verdict.graph_class = self._class_of(update.graph)

    def _drop(self, update: Drop, verdict: Verdict) -> None:
        held = self.graphs.pop(update.graph, None)
        if held is not None:
            self.vertex_count -= len(held.graph)
        verdict.proof = _NOTHING_TO_PROVE
        verdict.graph_class = "pig"

    def _refuse_record(self, invalid: Invalid, verdict: Verdict) -> None:
        _refuse(verdict, Error(invalid.code, invalid.message))
        verdict.vertex = invalid.vertex
        if invalid.graph is not None and invalid.code != "wrong_partition":
            verdict.graph_class = self._class_of(invalid.graph)

    def _class_of(self, name: str) -> GraphClass:
        held = self.graphs.get(name)
        return "pig" if held is None else held.graph.graph_class


def _call_engine(update: Insert | Remove | Replace | AddEdge | RemoveEdge, held: HeldGraph) -> Result:
    if isinstance(update, Insert):
        return held.graph.insert(update.vertex, update.neighbors, ignore_unknown=held.ignore_unknown)
    if isinstance(update, Remove):
        return held.graph.remove(update.vertex)
    if isinstance(update, Replace):
        return held.graph.replace(update.vertex, update.neighbors, ignore_unknown=held.ignore_unknown)
    if isinstance(update, AddEdge):
        return held.graph.add_edge(update.vertex, update.neighbor)
    return held.graph.remove_edge(update.vertex, update.neighbor)


def _misuse(update: Insert | Remove | Replace | AddEdge | RemoveEdge, graph: DynamicGraph) -> Error:
    """Names the first fault of an update that the engine refused, in the order that the format lays down."""
    vertex = update.vertex
    if isinstance(update, Insert):
        if vertex in graph:
            return Error("vertex_exists", f"vertex {quote(vertex)} exists; `replace` changes its neighbours")
    elif vertex not in graph:
        return Error("unknown_vertex", f"vertex {quote(vertex)} is not in the graph")
    if isinstance(update, (Insert, Replace)):
        for neighbor in update.neighbors:
            if neighbor == vertex:
                return Error("unknown_neighbor", f"vertex {quote(vertex)} lists itself as a neighbour")
            if neighbor not in graph:
                return Error("unknown_neighbor", f"neighbour {quote(neighbor)} is not in the graph")
    elif isinstance(update, (AddEdge, RemoveEdge)):
        if update.neighbor not in graph:
            return Error("unknown_vertex", f"vertex {quote(update.neighbor)} is not in the graph")
        if update.neighbor == vertex:
            return Error("self_loop", f"an edge needs two vertices, but both ends are {quote(vertex)}")
    raise RuntimeError(f"the engine refused a sound {update.op} of {quote(vertex)}")


def _reject(verdict: Verdict, witness: EngineWitness) -> None:
    verdict.verdict = "rejected"
    verdict.witness = Witness(witness.kind, _names(witness.vertices))


def _refuse(verdict: Verdict, error: Error) -> None:
    verdict.verdict = "invalid"
    verdict.error = error


def _names(vertices: tuple[Any, ...]) -> list[str]:
    return list(vertices)


def _key(graph: str | None) -> bytes | None:
    return None if graph is None else graph.encode()
