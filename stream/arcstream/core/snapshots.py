"""Graphs to snapshots and back."""

from collections.abc import Iterator
from typing import Any, final

from arcstream_engine import CorruptState, DynamicGraph, State
from arcstream_schemas.codec import checksum
from arcstream_schemas.events import Snapshot, Witness


@final
class HeldGraph:
    """A graph, and the one rule of its `create` that the engine does not keep."""

    def __init__(self, graph: DynamicGraph, ignore_unknown: bool) -> None:
        self.graph = graph
        self.ignore_unknown = ignore_unknown


def take_checkpoint(graphs: dict[str, HeldGraph], partition: int, offset: int) -> Iterator[Snapshot]:
    """One snapshot for each graph, or one that names no graph if there is none. O(size of the state)."""
    if not graphs:
        yield _snapshot(None, HeldGraph(DynamicGraph("pca"), True), partition, offset, 0, 1)
    for part, (name, held) in enumerate(graphs.items()):
        yield _snapshot(name, held, partition, offset, part, len(graphs))


def restore_graph(snapshot: Snapshot) -> HeldGraph:
    """Raises CorruptState if the snapshot is no state of the engine."""
    vertices: list[Any] = snapshot.vertices
    graph = DynamicGraph.restore(State(snapshot.limit, vertices, snapshot.reach, snapshot.hints), proofs=True)
    if graph.graph_class != snapshot.graph_class:
        raise CorruptState(f"the order is that of a {graph.graph_class} graph, not {snapshot.graph_class}")
    return HeldGraph(graph, snapshot.unknown_neighbors == "ignore")


def _snapshot(name: str | None, held: HeldGraph, partition: int, offset: int, part: int, parts: int) -> Snapshot:
    state = held.graph.export()
    obstruction: Any = held.graph.witness("phca")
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
        obstruction=None if obstruction is None else Witness(obstruction.kind, list(obstruction.vertices)),
        checksum=0,
    )
    snapshot.checksum = checksum(snapshot)
    return snapshot
