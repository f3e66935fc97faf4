"""Graphs to snapshots and back."""

from collections.abc import Callable, Iterator
from typing import Any, Final, final
from zlib import crc32

from arcstream.core.sources import Sequences
from arcstream.repair.graph import RepairingGraph
from arcstream.repair.state import HeldState, RepairState
from arcstream_engine import CorruptState, DynamicGraph, State
from arcstream_engine import Witness as EngineWitness
from arcstream_schemas.codec import ENCODERS, decode_snapshot, encode
from arcstream_schemas.events import Quarantined, Snapshot, Witness
from arcstream_schemas.records import Record

_pack: Final[Callable[[Any], bytes]] = ENCODERS["msgpack"]
_REPAIR_HINTS: Final = "/"
"""Stands between the engine's hints and those of the quarantine."""


@final
class HeldGraph:
    """A graph, and the rules of its `create` that the engine does not keep. `graph` is what `repairing` keeps."""

    def __init__(self, graph: DynamicGraph, ignore_unknown: bool, repairing: RepairingGraph | None = None) -> None:
        self.graph = graph
        self.ignore_unknown = ignore_unknown
        self.repairing = repairing
        self.draft: bytes | None = None
        """Its snapshot, but for the place and the checksum. Whoever changes the graph must clear it."""

    def quarantine_size(self) -> int:
        return 0 if self.repairing is None else self.repairing.quarantine_size


def take_checkpoint(
    graphs: dict[str, HeldGraph], partition: int, offset: int, sources: Sequences | None = None
) -> Iterator[Snapshot]:
    """`encode_checkpoint`, as events. It neither uses nor leaves a draft."""
    undrafted = {name: HeldGraph(held.graph, held.ignore_unknown, held.repairing) for name, held in graphs.items()}
    for record in encode_checkpoint(undrafted, partition, offset, sources):
        yield decode_snapshot(record.value or b"")


def encode_checkpoint(
    graphs: dict[str, HeldGraph], partition: int, offset: int, sources: Sequences | None
) -> list[Record]:
    """One snapshot in MessagePack for each graph, after one for the partition if that is needed.

    A partition in format 2 gives its `sources`, even if there are none. Each of its checkpoints has a part in format 2,
    so that a release which knows only format 1 can never take it over.
    """
    is_needed = not graphs or (sources is not None and (bool(sources) or not _any_repairs(graphs)))
    before, after = _around_part(offset, len(graphs) + int(is_needed))
    records: list[Record] = []
    if is_needed:
        own = _snapshot(None, HeldGraph(DynamicGraph("pca"), True), partition)
        if sources is not None:
            own.v, own.sources = 2, sources
        records.append(Record(offset, None, _sealed(encode(own), before + _pack(0) + after)))
    for name, held in graphs.items():
        value = _sealed(draft_of(name, held, partition), before + _pack(len(records)) + after)
        records.append(Record(offset, name.encode(), value))
    return records


def draft_of(name: str, held: HeldGraph, partition: int) -> bytes:
    """O(size of the graph) if it has changed since the last call."""
    draft = held.draft
    if draft is None:
        draft = held.draft = encode(_snapshot(name, held, partition))
    return draft


def _around_part(offset: int, parts: int) -> tuple[bytes, bytes]:
    return _pack("offset") + _pack(offset) + _pack("part"), _pack("parts") + _pack(parts)


_NO_PLACE: Final = _pack(0).join(_around_part(0, 0))
"""A draft's three fields that are yet to be filled in. No name can hold these bytes, since they are not UTF-8."""


def _sealed(draft: bytes, place: bytes) -> bytes:
    """The checksum is that of the snapshot with a checksum of 0, which is a draft's last byte."""
    placed = draft.replace(_NO_PLACE, place, 1)
    return placed[:-1] + _pack(crc32(placed))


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


def _snapshot(name: str | None, held: HeldGraph, partition: int) -> Snapshot:
    repaired = None if held.repairing is None else held.repairing.export()
    state = held.graph.export() if repaired is None else repaired.kept
    obstruction = held.graph.witness("phca")
    vertices: list[Any] = state.vertices
    snapshot = Snapshot(
        v=1,
        graph=name,
        partition=partition,
        offset=0,
        part=0,
        parts=0,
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
