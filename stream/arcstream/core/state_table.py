"""The state of every vertex of a partition, added up from its events alone. It builds no graph.

Only a verdict says at which offset a vertex got its state. So the table starts where the log does, and takes time in
proportion to all that the log still holds.
"""

from collections.abc import Generator, Iterator

from arcstream.core.base import Trimmed, base_of
from arcstream.core.changes import changes_in
from arcstream.core.rebuild import base_snapshots
from arcstream.core.recovery import decided_updates, recorded_verdict
from arcstream.core.store import Log
from arcstream_schemas.events import Create, Insert, Quarantined, Report, Snapshot, Verdict
from arcstream_schemas.records import Record
from arcstream_schemas.rules import rules_of
from arcstream_schemas.states import StateKey, StateRow
from arcstream_schemas.transitions import NEAR_MISS
from arcstream_schemas.updates import read_update


class StateTable:
    """Begins with a checkpoint, whose rows have no offset, or with none at the start of a log. `only` names a graph."""

    def __init__(self, checkpoint: list[Snapshot], only: str | None = None) -> None:
        self.first_offset = self.next_offset = checkpoint[0].offset + 1 if checkpoint else 0
        self._only = only
        self._graphs: dict[str, dict[str, StateRow]] = {}
        self._repairing: set[str] = set()
        for part in checkpoint:
            if part.graph is not None and only in (None, part.graph):
                self._start(part.graph, part.on_conflict)
                self._graphs[part.graph] = {row.vertex: row for row in _rows_of(part.graph, part)}

    def rows(self) -> Iterator[StateRow]:
        """By graph, and then by vertex."""
        for graph in sorted(self._graphs):
            rows = self._graphs[graph]
            yield from map(rows.__getitem__, sorted(rows))

    def catch_up(self, log: Log, partition: int, stop: int | None = None) -> Generator[list[StateKey], None, None]:
        """Reads on to offset `stop`, or to the end. After each batch it yields the vertices that have left in it."""
        if stop is not None and stop <= self.next_offset:
            return
        for records, values in decided_updates(log, partition, self.next_offset, None if stop is None else stop - 1):
            left: list[StateKey] = []
            for record, value in zip(records, values, strict=True):
                verdict = recorded_verdict(value, partition, record.offset, log)
                if verdict.graph is not None and self._only in (None, verdict.graph):
                    left += self._add(verdict.graph, record, verdict)
            self.next_offset = records[-1].offset + 1
            yield left

    def _add(self, graph: str, record: Record, verdict: Verdict) -> list[StateKey]:
        if verdict.accepted and verdict.op == "drop":
            self._repairing.discard(graph)
            return [StateKey(graph, vertex) for vertex in self._graphs.pop(graph, ())]
        if graph not in self._graphs:
            update = read_update(record.key, record.value) if verdict.accepted else None
            if not isinstance(update, Create | Insert | Report):
                return []
            self._start(graph, rules_of(update).on_conflict)
        rows, left = self._graphs[graph], []
        own = rows.get(verdict.vertex or "")
        for vertex, state, _, reason in changes_in(verdict, own.state if own else None, graph in self._repairing):
            if state is None:
                rows.pop(vertex, None)
                left.append(StateKey(graph, vertex))
            else:
                rows[vertex] = StateRow(graph, vertex, state, verdict.offset, reason)
        return left

    def _start(self, graph: str, on_conflict: str) -> None:
        self._graphs[graph] = {}
        if on_conflict == "repair":
            self._repairing.add(graph)


def table_at_base(log: Log, partition: int, only: str | None = None) -> StateTable:
    """The table as it was where the log now begins."""
    base = base_of(log, partition)
    return StateTable([] if base is None else base_snapshots(log, partition, base), only)


def state_rows(log: Log, partition: int, only: str | None = None) -> Iterator[StateRow]:
    """The rows after the last verdict. It starts again if a trim overtakes it."""
    while True:
        base = base_of(log, partition)
        try:
            table = table_at_base(log, partition, only)
            for _ in table.catch_up(log, partition):
                pass
        except Trimmed:
            if base_of(log, partition) == base:
                raise
        else:
            return table.rows()


def _rows_of(graph: str, part: Snapshot) -> Iterator[StateRow]:
    yield from (StateRow(graph, vertex, "kept", None) for vertex in part.vertices)
    yield from (StateRow(graph, entry.vertex, "tolerated", None, NEAR_MISS) for entry in part.tolerated)
    yield from (StateRow(graph, entry.vertex, "quarantine", None, _reason(entry)) for entry in part.quarantine)


def _reason(entry: Quarantined) -> str:
    """A snapshot keeps only the short witnesses."""
    return entry.witness.kind if entry.witness else "waiting" if entry.waiting else "stray"
