"""Graphs to snapshots and back."""

from collections.abc import Iterator
from typing import Any, Final, final

from msgspec.structs import replace

from arcstream.core.sources import Sequences
from arcstream.repair.graph import RepairingGraph
from arcstream.repair.state import HeldState, RepairState
from arcstream_engine import CorruptState, DynamicGraph, State
from arcstream_engine import Witness as EngineWitness
from arcstream_schemas.codec import checksum
from arcstream_schemas.events import Quarantined, Snapshot, Witness

_REPAIR_HINTS: Final = "/"
"""Stands between the engine's hints and those of the quarantine."""


@final
class HeldGraph:
    """A graph, and the rules of its `create` that the engine does not keep. `graph` is what `repairing` keeps."""

    def __init__(self, graph: DynamicGraph, ignore_unknown: bool, repairing: RepairingGraph | None = None) -> None:
        self.graph = graph
        self.ignore_unknown = ignore_unknown
        self.repairing = repairing
        self.snapshot: Snapshot | None = None
        """The last, for the next checkpoint to use again. Whoever changes the graph must clear it."""

    def quarantine_size(self) -> int:
        return 0 if self.repairing is None else self.repairing.quarantine_size


def take_checkpoint(
    graphs: dict[str, HeldGraph], partition: int, offset: int, sources: Sequences | None = None
) -> Iterator[Snapshot]:
    """`unsealed_checkpoint`, with checksums."""
    for snapshot in unsealed_checkpoint(graphs, partition, offset, sources):
        yield replace(snapshot, checksum=checksum(snapshot))


def unsealed_checkpoint(
    graphs: dict[str, HeldGraph], partition: int, offset: int, sources: Sequences | None
) -> Iterator[Snapshot]:
    """One snapshot for each graph, after one for the partition if that is needed. O(size of the state).

    A partition in format 2 gives its `sources`, even if there are none. Each of its checkpoints has a part in format 2,
    so that a release which knows only format 1 can never take it over.
    """
    is_needed = not graphs or (sources is not None and (bool(sources) or not _any_repairs(graphs)))
    first = 1 if is_needed else 0
    if is_needed:
        snapshot = _snapshot(None, HeldGraph(DynamicGraph("pca"), True), partition, offset, 0, 1 + len(graphs))
        if sources is not None:
            snapshot.v, snapshot.sources = 2, {graph: dict(last) for graph, last in sources.items()}
        yield snapshot
    for part, (name, held) in enumerate(graphs.items()):
        if held.snapshot is None:
            held.snapshot = _snapshot(name, held, partition, offset, first + part, first + len(graphs))
        else:
            held.snapshot = replace(held.snapshot, offset=offset, part=first + part, parts=first + len(graphs))
        yield held.snapshot


def restore_graph(snapshot: Snapshot) -> HeldGraph:
    """Raises CorruptState if the snapshot is no state of the engine."""
    vertices: list[Any] = snapshot.vertices
    ignore_unknown = snapshot.unknown_neighbors == "ignore"
    if snapshot.on_conflict == "repair":
        hints, _, repair_hints = snapshot.hints.partition(_REPAIR_HINTS)
        kept = State(snapshot.limit, vertices, snapshot.reach, hints)
        quarantine = [_held_state(entry) for entry in snapshot.quarantine]
        state = RepairState(kept, quarantine, repair_hints, snapshot.evictions, snapshot.admissions)
        repairing = RepairingGraph.restore(state, proofs=True)
        held = HeldGraph(repairing.kept, ignore_unknown, repairing)
    elif snapshot.quarantine:
        raise CorruptState("the graph has a quarantine, but does not repair")
    else:
        graph = DynamicGraph.restore(State(snapshot.limit, vertices, snapshot.reach, snapshot.hints), proofs=True)
        held = HeldGraph(graph, ignore_unknown)
    if held.graph.graph_class != snapshot.graph_class:
        raise CorruptState(f"the order is that of a {held.graph.graph_class} graph, not {snapshot.graph_class}")
    return held


def published(witness: EngineWitness) -> Witness:
    """A witness as an event holds it."""
    vertices: tuple[Any, ...] = witness.vertices
    return Witness(witness.kind, list(vertices))


def _any_repairs(graphs: dict[str, HeldGraph]) -> bool:
    return any(held.repairing is not None for held in graphs.values())


def _snapshot(name: str | None, held: HeldGraph, partition: int, offset: int, part: int, parts: int) -> Snapshot:
    repaired = None if held.repairing is None else held.repairing.export()
    state = held.graph.export() if repaired is None else repaired.kept
    obstruction = held.graph.witness("phca")
    vertices: list[Any] = state.vertices
    snapshot = Snapshot(
        v=1,
        graph=name,
        partition=partition,
        offset=offset,
        part=part,
        parts=parts,
        limit=state.limit,
        unknown_neighbors="ignore" if held.ignore_unknown else "refuse",
        graph_class=held.graph.graph_class,
        vertices=vertices,
        reach=state.reach,
        hints=state.hints,
        obstruction=None if obstruction is None else published(obstruction),
        checksum=0,
    )
    if repaired is not None:
        snapshot.v, snapshot.on_conflict = 2, "repair"
        snapshot.hints += _REPAIR_HINTS + repaired.hints
        snapshot.quarantine = [_quarantined(entry, held.graph) for entry in repaired.quarantine]
        snapshot.evictions, snapshot.admissions = repaired.evictions, repaired.admissions
    return snapshot


def _quarantined(entry: HeldState, kept: DynamicGraph) -> Quarantined:
    vertex: Any = entry.vertex
    neighbors: list[Any] = entry.neighbors
    if entry.witness is not None:
        return Quarantined(vertex, neighbors, published(entry.witness), False)
    return Quarantined(vertex, neighbors, None, not kept.is_ring or any(other in kept for other in neighbors))


def _held_state(entry: Quarantined) -> HeldState:
    neighbors: list[Any] = entry.neighbors
    witness = None if entry.witness is None else EngineWitness(entry.witness.kind, entry.witness.vertices)
    return HeldState(entry.vertex, neighbors, witness)
