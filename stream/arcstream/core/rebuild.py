"""Updates that stand for what a trim has deleted: sent to an empty log, they build the state of a base."""

from collections.abc import Iterator

from arcstream.core.base import Base, base_of, trimmed
from arcstream.core.checkpoints import newest_checkpoint
from arcstream.core.store import Log
from arcstream.errors import StoreError
from arcstream_schemas.codec import encode
from arcstream_schemas.events import Check, Create, Insert, Snapshot, Update
from arcstream_schemas.records import Entry


def base_snapshots(log: Log, partition: int, base: Base) -> list[Snapshot]:
    parts = newest_checkpoint(log, partition, base.offset)
    if not parts or parts[0].offset != base.offset:
        if (now := base_of(log, partition)) and now.offset > base.offset:
            raise trimmed(partition, now)
        raise StoreError(f"partition {partition}: its base, the checkpoint at offset {base.offset}, is gone or damaged")
    return parts


def base_entries(log: Log, partition: int, base: Base | None, graph: str | None = None) -> Iterator[Entry]:
    """What goes before the updates that follow the base, for every graph or for one. Nothing if there is no base."""
    return entries_of([] if base is None else base_snapshots(log, partition, base), graph)


def entries_of(parts: list[Snapshot], graph: str | None = None) -> Iterator[Entry]:
    for part in parts:
        for update in updates_of(part):
            if graph in (None, update.graph):
                yield Entry(update.graph.encode(), encode(update))


def updates_of(snapshot: Snapshot) -> Iterator[Update]:
    """The graph's rules, then its kept vertices, then those in quarantine. O(vertices + edges).

    The classes are hereditary, so each kept vertex is accepted. A graph that rejects has forgotten its rejections.
    """
    for graph, sources in snapshot.sources.items():
        for source, sequence in sources.items():
            yield Check(graph=graph, graph_class="pca", source=source, sequence=sequence)
    if snapshot.graph is None:
        return
    graph, vertices = snapshot.graph, snapshot.vertices
    yield Create(
        graph=graph,
        graph_class=snapshot.limit,
        unknown_neighbors=snapshot.unknown_neighbors,
        on_conflict=snapshot.on_conflict,
    )
    earlier: dict[int, list[str]] = {}
    for index, reach in enumerate(snapshot.reach):
        for wrapped in range(index + reach + 1 - len(vertices)):
            earlier.setdefault(index, []).append(vertices[wrapped])
        for later in range(index + 1, min(index + reach + 1, len(vertices))):
            earlier.setdefault(later, []).append(vertices[index])
        yield Insert(graph=graph, vertex=vertices[index], neighbors=list(dict.fromkeys(earlier.pop(index, []))))
    present = set(vertices)
    for held in snapshot.quarantine:
        yield Insert(graph=graph, vertex=held.vertex, neighbors=[name for name in held.neighbors if name in present])
        present.add(held.vertex)
