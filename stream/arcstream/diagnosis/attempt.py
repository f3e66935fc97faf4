"""The graph that a stream of updates was trying to build: accepted and rejected updates together."""

from arcstream.processor import Processor
from arcstream_schemas.events import AddEdge, Check, Create, Drop, GraphClass, Insert, Remove, Replace, Update
from arcstream_schemas.records import Entry

Adjacency = dict[str, set[str]]

_LEAST_BACKLOG = 10_000


class Attempt:
    """Applies one graph's updates as if none were rejected."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.adjacency: Adjacency = {}
        self.limit: GraphClass = "pca"
        self._exists = self._refuses_unknown = False
        self._processor = Processor(snapshot_interval=0)
        self._backlog: list[Entry] = []

    def apply(self, update: Update, entry: Entry) -> bool:
        """Whether the update made sense. `entry` is its encoded form."""
        made_sense = self._apply(update)
        self._backlog.append(entry)
        if len(self._backlog) > _LEAST_BACKLOG + 2 * len(self.adjacency):
            self._catch_up()
        return made_sense

    def _apply(self, update: Update) -> bool:
        adjacency = self.adjacency
        if isinstance(update, Insert):
            # A second insert is a correction if the first was rejected, and otherwise a mistake.
            if update.vertex in adjacency and self._is_accepted(update.vertex):
                return False
            return self._set_neighbours(update.vertex, update.neighbors)
        if isinstance(update, Check):
            return True
        if isinstance(update, Create):
            if self._exists:
                return False
            self._exists, self.limit, self._refuses_unknown = (
                True,
                update.graph_class,
                update.unknown_neighbors == "refuse",
            )
        elif isinstance(update, Drop):
            self._exists, self.limit, self._refuses_unknown = False, "pca", False
            adjacency.clear()
        elif update.vertex not in adjacency:
            return False
        elif isinstance(update, Replace):
            return self._set_neighbours(update.vertex, update.neighbors)
        elif isinstance(update, Remove):
            for other in adjacency.pop(update.vertex):
                adjacency[other].remove(update.vertex)
        elif update.neighbor not in adjacency or update.neighbor == update.vertex:
            return False
        else:
            change = set.add if isinstance(update, AddEdge) else set.discard
            change(adjacency[update.vertex], update.neighbor)
            change(adjacency[update.neighbor], update.vertex)
        return True

    def _set_neighbours(self, vertex: str, named: list[str]) -> bool:
        adjacency = self.adjacency
        neighbours = {other for other in named if other in adjacency and other != vertex}
        if self._refuses_unknown and not neighbours.issuperset(named):
            return False
        for other in adjacency.get(vertex, ()):
            adjacency[other].remove(vertex)
        for other in neighbours:
            adjacency[other].add(vertex)
        adjacency[vertex] = neighbours
        self._exists = True
        return True

    def _is_accepted(self, vertex: str) -> bool:
        self._catch_up()
        held = self._processor.graphs.get(self.name)
        return held is not None and vertex in held.graph

    def _catch_up(self) -> None:
        """The real decisions are rarely needed, so they are made late: when asked for, or to keep the backlog small."""
        for _ in self._processor.decide(self._backlog):
            pass
        self._backlog.clear()
