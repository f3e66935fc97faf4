"""Which vertices a verdict has put in another state, and the records of the state topic that say so."""

from collections.abc import Hashable
from typing import Any, Final, final

from arcstream_schemas.events import Verdict
from arcstream_schemas.states import StateKey, StateRow, encode_state
from arcstream_schemas.transitions import Transition, transitions_in

TOMBSTONE_BUDGET_BYTES: Final = 2 * 1024 * 1024
"""How much of a dropped graph's tombstones one transaction takes."""


def changes_in(verdict: Verdict, before: str | None, repairs: bool) -> list[Transition]:
    """The transitions that leave a vertex in another state. `before` is the one that the update's own vertex had."""
    transitions, vertex = transitions_in(verdict, repairs), verdict.vertex
    changes = [transition for transition in transitions if transition[0] != vertex]
    for transition in reversed(transitions):
        if transition[0] == vertex:  # It may have expired, and come back with this update.
            return changes if transition[1] == before else [*changes, transition]
    return changes


@final
class Rows:
    """Encoded records for the state topic, in order. A value of None is a tombstone."""

    def __init__(self) -> None:
        self.records: list[tuple[bytes, bytes | None]] = []
        self.size_bytes = 0
        self.rest: tuple[str, list[Hashable]] | None = None
        """A dropped graph, with the vertices whose tombstones did not fit. No later row may come before those."""

    def add(self, verdict: Verdict, before: str | None, repairs: bool) -> None:
        """The rows that a verdict changes. The arguments are those of `changes_in`."""
        for vertex, state, _, reason in changes_in(verdict, before, repairs):
            graph: Any = verdict.graph
            row = None if state is None else encode_state(StateRow(graph, vertex, state, verdict.offset, reason))
            self._append(encode_state(StateKey(graph, vertex)), row)

    def drop(self, graph: str, vertices: list[Hashable]) -> None:
        """Takes vertices off the list and gives each a tombstone, as far as the budget goes."""
        stop_bytes = self.size_bytes + TOMBSTONE_BUDGET_BYTES
        while vertices and self.size_bytes < stop_bytes:
            vertex: Any = vertices.pop()
            self._append(encode_state(StateKey(graph, vertex)), None)
        self.rest = (graph, vertices) if vertices else None

    def _append(self, key: bytes, value: bytes | None) -> None:
        self.records.append((key, value))
        self.size_bytes += len(key) + (0 if value is None else len(value))
