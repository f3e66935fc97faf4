"""Makes a graph do what its log says that it did, where that was a matter of judgement.

What is claimed follows from the updates alone. Who is kept does not: another release may have picked another suspect.
So recovery decides each update afresh, and where the log has other moves, it puts each vertex in the state that the log
gives it. That needs no knowledge of the other release's search. The engine still refuses a kept graph that leaves its
class, and a vertex cannot be put out if it would fit.
"""

from collections.abc import Hashable

from arcstream.repair.claims import KEPT, QUARANTINED, TOLERATED, Claims
from arcstream.repair.graph import RepairingGraph
from arcstream_schemas.events import Verdict
from arcstream_schemas.transitions import transitions_in


def follow(graph: RepairingGraph, before: dict[Hashable, str], ours: Verdict, recorded: Verdict) -> bool:
    """Whether the recorded verdict is possible. The graph has just given `ours`, and changed the states `before`."""
    claims = graph.claims
    if _settled_part(ours) != _settled_part(recorded) or ours.verdict == "invalid":
        return False
    stated: dict[Hashable, str] = {vertex: state for vertex, state, _, _ in transitions_in(recorded, True) if state}
    if not all(claims.is_claimed(vertex) for vertex in stated):
        return False
    was = {vertex: claims.state_of(vertex) for vertex in stated} | before
    wanted = was | stated
    if claims.tolerance is None and TOLERATED in wanted.values():
        return False
    if not _rearrange(claims, wanted):
        return False
    graph.evictions += len(recorded.evicted or ()) - len(ours.evicted or ())
    graph.admissions += len(recorded.admitted or ()) - len(ours.admitted or ())

    changed = [vertex for vertex in wanted if wanted[vertex] != was[vertex] and vertex != recorded.vertex]
    evicted = {vertex for vertex in changed if wanted[vertex] == QUARANTINED}
    admitted = {vertex for vertex in changed if was[vertex] == QUARANTINED}
    put_out = [vertex for vertex, state in stated.items() if state == QUARANTINED]
    return (
        evicted == {entry.vertex for entry in recorded.evicted or ()}
        and admitted == {entry.vertex for entry in recorded.admitted or ()}
        and graph.graph_class == recorded.graph_class
        and all(graph.witness_against(vertex) is not None for vertex in put_out)
    )


def _settled_part(verdict: Verdict) -> tuple[object, ...]:
    """What no judgement can change."""
    expired = [entry.vertex for entry in verdict.expired or ()]
    is_gone = verdict.op == "remove" and verdict.verdict
    return verdict.graph, verdict.op, verdict.vertex, verdict.verdict == "invalid", is_gone, verdict.ignored, expired


def _rearrange(claims: Claims, wanted: dict[Hashable, str]) -> bool:
    """Removals go first. The classes are hereditary, so every insertion then fits if the whole does."""
    kept = claims.kept
    for vertex, state in wanted.items():
        if state != KEPT and vertex in kept:
            neighbors = kept.neighbors(vertex)
            kept.remove(vertex)
            claims.evict(vertex, neighbors)
            claims.wake(claims.closers)
    for vertex, state in wanted.items():
        if state != KEPT:
            if claims.state_of(vertex) != state:
                claims.set_judged(vertex, state == TOLERATED, 0)
        elif vertex not in kept:
            if not kept.insert(vertex, claims.kept_neighbors(vertex)):
                return False
            claims.admit(vertex)
    claims.before.clear()
    return True
