"""Which vertices a verdict has put in another state, and the records of the state topic that say so."""

from collections.abc import Hashable
from typing import Any, Final, final

from arcstream.core.decisions import NOTHING_TO_PROVE
from arcstream.repair.claims import KEPT, QUARANTINED, TOLERATED
from arcstream_schemas.events import Verdict
from arcstream_schemas.states import State, StateKey, StateRow, encode_state

NEAR_MISS: Final = "near_miss"
"""The reason of every tolerated vertex."""

TOMBSTONE_BUDGET_BYTES: Final = 2 * 1024 * 1024
"""How much of a dropped graph's tombstones one transaction takes."""

Change = tuple[str, State | None, str | None]
"""A vertex, its new state or None if it has left, and the reason if it is not kept."""


def changes_in(verdict: Verdict, before: str | None, repairs: bool) -> list[Change]:
    """For any verdict but that of a drop. `before` is the state that the update's own vertex had, if it had one."""
    vertex = verdict.vertex
    changes: list[Change] = []
    state: Any = before
    reason = None
    expired = verdict.expired
    if expired is not None:
        changes += [(entry.vertex, None, None) for entry in expired if entry.vertex != vertex]
        state = before if len(changes) == len(expired) else None
    if repairs:
        _add_others(verdict, changes)
    if vertex is None:
        return changes

    outcome: str = verdict.verdict
    if outcome == "accepted":
        if verdict.near_miss is not None:
            state, reason = TOLERATED, NEAR_MISS
        else:
            state = None if verdict.op == "remove" else KEPT
    elif outcome == "rejected" and repairs and verdict.witness is not None:
        state, reason = QUARANTINED, verdict.witness.kind
    if state != before:
        changes.append((vertex, state, reason))
    return changes


def _add_others(verdict: Verdict, changes: list[Change]) -> None:
    """Those that leave the kept graph are listed. Those that enter it from being tolerated show only in the moves."""
    evicted, tolerated, proof = verdict.evicted, verdict.tolerated, verdict.proof
    if evicted is not None:
        changes += [(entry.vertex, QUARANTINED, entry.witness.kind) for entry in evicted]
    if tolerated is not None:
        changes += [(entry.vertex, TOLERATED, NEAR_MISS) for entry in tolerated]
    moves = None if proof is None else proof.moves
    if moves is not None:
        gains: dict[str, int] = {}
        for move in moves:
            if move.vertex != verdict.vertex:
                gains[move.vertex] = gains.get(move.vertex, 0) + (move.op == "insert") - (move.op == "remove")
        changes += [(vertex, KEPT, None) for vertex, gain in gains.items() if gain > 0]


def _moves_nobody(verdict: Verdict) -> bool:
    """For a kept vertex's verdict with an empty proof. Most reports get one, so it must be cheap to pass over."""
    is_report = verdict.op == "report"
    return is_report and verdict.expired is None and verdict.evicted is None and verdict.tolerated is None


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
        if before == KEPT and verdict.proof is NOTHING_TO_PROVE and _moves_nobody(verdict):
            return
        for vertex, state, reason in changes_in(verdict, before, repairs):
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
