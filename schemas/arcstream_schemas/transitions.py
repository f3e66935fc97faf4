"""Reads from a verdict which state it gives to which vertex. All that follows states through a log does it here."""

from typing import Final, Literal

from arcstream_schemas.events import Verdict
from arcstream_schemas.states import State

NEAR_MISS: Final = "near_miss"
"""The reason of every tolerated vertex."""

Cause = Literal["own_update", "expired", "evicted", "tolerated", "admitted", "kept"]
"""`admitted` is from quarantine into the kept graph, and `kept` is from being tolerated."""

Transition = tuple[str, State | None, Cause, str | None]
"""A vertex, its new state or None if it has left, the cause, and the reason if it is not kept."""


def transitions_in(verdict: Verdict, repairs: bool) -> list[Transition]:
    """In the order in which they take effect, for any verdict but that of a drop, which names no vertex.

    The update's own vertex comes last, and may have had the same state before. Every other one has changed its state.
    In a graph that `repairs`, a rejected vertex is in quarantine. In any other, a rejection changes nothing.
    """
    vertex, expired = verdict.vertex, verdict.expired
    found: list[Transition] = [] if expired is None else [(entry.vertex, None, "expired", None) for entry in expired]
    if repairs:
        _add_others(verdict, found)
    if vertex is None:
        return found
    outcome: str = verdict.verdict
    if outcome == "accepted":
        if verdict.near_miss is not None:
            found.append((vertex, "tolerated", "own_update", NEAR_MISS))
        else:
            found.append((vertex, None if verdict.op == "remove" else "kept", "own_update", None))
    elif outcome == "rejected" and repairs:
        witness = verdict.witness
        found.append((vertex, "quarantine", "own_update", None if witness is None else witness.kind))
    return found


def _add_others(verdict: Verdict, found: list[Transition]) -> None:
    """Those that leave the kept graph are listed. Those that enter it from being tolerated show only in the moves."""
    evicted, tolerated, proof = verdict.evicted, verdict.tolerated, verdict.proof
    if evicted is not None:
        found += [(entry.vertex, "quarantine", "evicted", entry.witness.kind) for entry in evicted]
    if tolerated is not None:
        found += [(entry.vertex, "tolerated", "tolerated", NEAR_MISS) for entry in tolerated]
    moves = None if proof is None else proof.moves
    if moves is not None:
        gains: dict[str, int] = {}
        for move in moves:
            if move.vertex != verdict.vertex:
                gains[move.vertex] = gains.get(move.vertex, 0) + (move.op == "insert") - (move.op == "remove")
        admitted = {entry.vertex for entry in verdict.admitted or []}
        for vertex, gain in gains.items():
            if gain > 0:
                found.append((vertex, "kept", "admitted" if vertex in admitted else "kept", None))
