"""A repairing graph as plain data, and back."""

import re
from collections.abc import Hashable
from typing import NamedTuple

from arcstream.repair.claims import BLOCKED, CLOSER, QUEUED, STRAY, Claims
from arcstream_engine import CorruptState, DynamicGraph, State, Witness

_HINTS = re.compile(f"([{BLOCKED}{STRAY}{CLOSER}{QUEUED}]*)([0-9]{{1,18}})")


class HeldState(NamedTuple):
    """A vertex in quarantine, all its overlaps, and its witness if that is short and still true."""

    vertex: Hashable
    neighbors: list[Hashable]
    witness: Witness | None


class RepairState(NamedTuple):
    """`hints` has a letter for each vertex in quarantine, its reason, and then how long the ring has been open."""

    kept: State
    quarantine: list[HeldState]
    hints: str
    evictions: int
    admissions: int


def export(claims: Claims, evictions: int, admissions: int) -> RepairState:
    in_turn = [(vertex, claims.held[vertex]) for vertex in claims.in_turn(dict.fromkeys(claims.held))]
    quarantine = [HeldState(vertex, list(held.neighbors), held.witness) for vertex, held in in_turn]
    hints = "".join([held.reason for _, held in in_turn]) + str(claims.open_for)
    return RepairState(claims.kept.export(), quarantine, hints, evictions, admissions)


def restore(state: RepairState, proofs: bool) -> Claims:
    """Raises CorruptState unless the books add up. That each witness is true is for the checker to say."""
    claims = Claims(DynamicGraph.restore(state.kept, proofs=proofs))
    hints = _HINTS.fullmatch(state.hints)
    if hints is None or len(hints[1]) != len(state.quarantine):
        raise CorruptState("the hints do not give one reason for each vertex in quarantine")
    near = {held.vertex: set(held.neighbors) for held in state.quarantine}
    if len(near) < len(state.quarantine):
        raise CorruptState("a vertex is in quarantine twice")
    reasons: str = hints[1]
    for held, reason in zip(state.quarantine, reasons, strict=True):
        _check(held, reason, claims.kept, near)
    claims.restore([(h.vertex, h.neighbors, r, h.witness) for h, r in zip(state.quarantine, reasons, strict=True)])
    claims.open_for = int(hints[2])
    return claims


def _check(held: HeldState, reason: str, kept: DynamicGraph, near: dict[Hashable, set[Hashable]]) -> None:
    vertex, neighbors, witness = held
    if vertex is None or vertex in kept or vertex in near[vertex]:
        raise CorruptState(f"vertex {vertex!r} cannot be in quarantine")
    if not all(other in kept or vertex in near.get(other, ()) for other in neighbors):
        raise CorruptState(f"an overlap of {vertex!r} lacks its other end")
    touches_kept = any(other in kept for other in neighbors)
    if (reason == BLOCKED) != (witness is not None) or reason == (STRAY if touches_kept else CLOSER):
        raise CorruptState(f"the hints give {vertex!r} a reason that it cannot have")
    if witness is not None:
        others = [other for other in witness.vertices if other != vertex]
        if not len(witness.vertices) - 1 == len(others) == len({other for other in others if other in kept}):
            raise CorruptState(f"the witness against {vertex!r} is not that vertex and kept ones")
