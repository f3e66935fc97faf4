"""What to change so that a vertex in quarantine, or an update that was rejected, would fit the graph as it is now."""

from collections.abc import Hashable

from arcstream.core.held import HeldGraph
from arcstream.repair import RepairingGraph
from arcstream.repair.remedies import Remedy, find_remedy
from arcstream_engine import DynamicGraph
from arcstream_schemas.certificates import Change
from arcstream_schemas.events import AddEdge, Remove, RemoveEdge, Replace, Report

ANY_SHARE = 1.0


def remedy_in_quarantine(graph: RepairingGraph, vertex: Hashable) -> Remedy | None:
    """Under a tolerance, a larger change is given too, since it shows how far beyond the tolerance the vertex is."""
    remedy = graph.remedy(vertex)
    miss = None if remedy or graph.tolerance is None else graph.near_miss(vertex, ANY_SHARE)
    return Remedy(miss.drop, miss.add) if miss and miss.changes else remedy


def remedy_after_rejection(update: Change, held: HeldGraph) -> str | None:
    """Tries a rejected update again on the graph as it is now. If the graph has its vertex, that takes a copy."""
    graph, vertex = held.graph, update.vertex
    near = [name for name in dict.fromkeys(_asked_for(update, held)) if name in graph and name != vertex]
    if vertex in graph:
        graph = DynamicGraph.restore(graph.export())
        graph.remove(vertex)
    if graph.try_insert(vertex, near).accepted:
        return "would fit now, so send the update again"
    remedy = find_remedy(graph, vertex, near)
    return None if remedy is None else str(remedy)


def _asked_for(update: Change, held: HeldGraph) -> list[Hashable]:
    """The overlaps that an update would give its vertex, and names that the graph does not have."""
    vertex = update.vertex
    if isinstance(update, AddEdge | RemoveEdge):
        others = [name for name in (held.neighbors(vertex) if held.has(vertex) else []) if name != update.neighbor]
        return [*others, update.neighbor] if isinstance(update, AddEdge) else others
    if isinstance(update, Replace | Remove):
        return [*getattr(update, "neighbors", ())]
    lists = held.reports()
    if isinstance(update, Report) and held.rules.edges == "both":
        return [name for name in update.neighbors if name not in lists or vertex in lists[name]]
    return [*update.neighbors, *(name for name, listed in lists.items() if vertex in listed)]
