"""A repairing graph as plain data, and back."""

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from arcstream.repair.claims import BLOCKED, CLOSER, DEFERRED, QUEUED, STRAY, UNTOLD, Claims
from arcstream.repair.sightings import Sightings
from arcstream_engine import CorruptState, DynamicGraph, State, Witness
from arcstream_schemas.events import Edges

_NUMBER = "[0-9]{1,18}"
_REASONS = BLOCKED + UNTOLD + STRAY + CLOSER + QUEUED + DEFERRED
_HINTS = re.compile(f"([{_REASONS}]*)({_NUMBER})(?:,({_NUMBER}))?((?: -?{_NUMBER})*)")


class HeldState(NamedTuple):
    """A vertex that is not kept, all its overlaps, and its witness if that is short and still true."""

    vertex: Hashable
    neighbors: list[Hashable]
    witness: Witness | None
    is_tolerated: bool = False


class RepairState(NamedTuple):
    """`quarantine` has every vertex that is not kept, the tolerated ones too, in the order of their turns.

    `hints` has a letter for each of those, its reason, and then for how many updates the ring has been open. Any
    scans that are owed follow after a comma. With a tolerance, a number follows for each vertex: its slack, or if that
    is negative, its place among those to be judged again.
    """

    kept: State
    quarantine: list[HeldState]
    hints: str
    evictions: int
    admissions: int
    tolerance: float | None = None
    edges: Edges = "either"
    reports: Sequence[tuple[Hashable, list[Hashable]]] = ()


def export(claims: Claims, evictions: int, admissions: int, edges: Edges) -> RepairState:
    in_turn = [(vertex, claims.held[vertex]) for vertex in claims.in_turn(claims.held)]
    entries = [HeldState(vertex, list(held.neighbors), held.witness, held.is_tolerated) for vertex, held in in_turn]
    hints = "".join([UNTOLD if vertex in claims.untold else held.reason for vertex, held in in_turn])
    hints += str(claims.open_for) + (f",{claims.scans_owed}" if claims.scans_owed else "")
    if claims.tolerance is not None:
        places = {vertex: -place for place, vertex in enumerate(claims.unjudged, 1)}
        hints += "".join([f" {places.get(vertex, held.slack)}" for vertex, held in in_turn])
    reports = [] if claims.sightings is None else claims.sightings.export()
    return RepairState(claims.kept.export(), entries, hints, evictions, admissions, claims.tolerance, edges, reports)


def restore(state: RepairState, proofs: bool) -> Claims:
    """Raises CorruptState unless the books add up. That each witness is true is for the checker to say."""
    claims = Claims(DynamicGraph.restore(state.kept, proofs=proofs), state.tolerance)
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
    claims.open_for, claims.scans_owed = int(hints[2]), int(hints[3] or 0)
    _restore_judgements(claims, state.quarantine, [int(number) for number in hints[4].split()])
    if state.reports:
        claims.sightings = Sightings(state.edges == "both", claims.is_claimed)
        claims.sightings.restore(state.reports, claims.neighbors)
    return claims


def _restore_judgements(claims: Claims, entries: list[HeldState], numbers: list[int]) -> None:
    if claims.tolerance is None:
        if numbers or any(held.is_tolerated for held in entries):
            raise CorruptState("a vertex is tolerated, but the graph has no tolerance")
        return
    if len(numbers) != len(entries):
        raise CorruptState("the hints do not give the slack of each vertex that is not kept")
    for held, number in zip(entries, numbers, strict=True):
        claims.set_judged(held.vertex, held.is_tolerated, max(0, number))
    for _, at in sorted([(-number, at) for at, number in enumerate(numbers) if number < 0]):
        claims.unjudged[entries[at].vertex] = None
    claims.before.clear()


def _check(held: HeldState, reason: str, kept: DynamicGraph, near: dict[Hashable, set[Hashable]]) -> None:
    vertex, neighbors, witness, _ = held
    if vertex is None or vertex in kept or vertex in near[vertex]:
        raise CorruptState(f"vertex {vertex!r} cannot be in quarantine")
    if not all(other in kept or vertex in near.get(other, ()) for other in neighbors):
        raise CorruptState(f"an overlap of {vertex!r} lacks its other end")
    touches_kept = any(other in kept for other in neighbors)
    if (reason in (BLOCKED, UNTOLD)) != (witness is not None) or reason == (STRAY if touches_kept else CLOSER):
        raise CorruptState(f"the hints give {vertex!r} a reason that it cannot have")
    if witness is not None:
        others = [other for other in witness.vertices if other != vertex]
        if not len(witness.vertices) - 1 == len(others) == len({other for other in others if other in kept}):
            raise CorruptState(f"the witness against {vertex!r} is not that vertex and kept ones")
