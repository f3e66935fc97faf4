"""Writes what a graph has answered into a verdict."""

from collections.abc import Callable
from typing import Any, Final

from arcstream.repair.outcome import Outcome
from arcstream_engine import NearMiss as EngineNearMiss
from arcstream_engine import Result
from arcstream_engine import Witness as EngineWitness
from arcstream_schemas.events import (
    AddEdge,
    Admitted,
    Error,
    Evicted,
    Insert,
    Move,
    NearMiss,
    Proof,
    Remove,
    RemoveEdge,
    Replace,
    Report,
    Tolerated,
    Verdict,
    Witness,
)
from arcstream_schemas.limits import MAX_LISTED_HOLE
from arcstream_schemas.updates import quote

Change = Insert | Remove | Replace | AddEdge | RemoveEdge | Report

NOTHING_TO_PROVE: Final = Proof()


def write_result(result: Result, verdict: Verdict) -> None:
    """For a graph that rejects."""
    if result.ignored:
        verdict.ignored = _names(result.ignored)
    witness = result.witness
    if witness is None:
        verdict.proof = as_proof(result.proof)
    else:
        reject(verdict, witness)


def write_outcome(outcome: Outcome, verdict: Verdict, vertex: str) -> None:
    """For a graph that repairs. An acceptance whose one move is the update's own looks as it does in any graph."""
    if outcome.ignored:
        verdict.ignored = _names(outcome.ignored)
    witness, miss, moves = outcome.witness, outcome.near_miss, outcome.moves
    if witness is not None:
        verdict.verdict, verdict.witness = "rejected", published_against(vertex, witness)
    elif miss is None and len(moves) == 1 and moves[0][1] == vertex:
        verdict.proof = as_proof(moves[0][2])
        _write_others(outcome, verdict)
        return
    else:
        verdict.proof = NOTHING_TO_PROVE
        verdict.near_miss = None if miss is None else _near_miss(miss)
    write_moves(outcome, verdict)


def write_moves(outcome: Outcome, verdict: Verdict) -> None:
    """The steps of the kept graph, and what became of the vertices other than the update's own."""
    steps: list[Any] = outcome.moves
    moves = [Move(op, vertex, as_proof(proof)) for op, vertex, proof in steps]
    if outcome.confirmed:
        # They travel as moves, which the consumers of format 2 can decode and do not act on.
        confirmed: dict[Any, EngineWitness] = outcome.confirmed
        moves += [
            Move("remove", name, Proof(obstruction=published_against(name, why))) for name, why in confirmed.items()
        ]
    if moves:
        verdict.proof = Proof(moves=moves)
    _write_others(outcome, verdict)


def reject(verdict: Verdict, witness: EngineWitness) -> None:
    verdict.verdict = "rejected"
    verdict.witness = published(witness)


def refuse(verdict: Verdict, error: Error) -> None:
    verdict.verdict = "invalid"
    verdict.error = error


def misuse(update: Change, has: Callable[[str], bool], is_in_quarantine: bool) -> Error:
    """Names the first fault of an update that the graph refused, in the order that the format lays down."""
    vertex = update.vertex
    if isinstance(update, Insert):
        if has(vertex):
            state = "is in quarantine" if is_in_quarantine else "exists"
            return Error("vertex_exists", f"vertex {quote(vertex)} {state}; `replace` changes its neighbours")
    elif not has(vertex):
        return Error("unknown_vertex", f"vertex {quote(vertex)} is not in the graph")
    if isinstance(update, (Insert, Replace)):
        for neighbor in update.neighbors:
            if neighbor == vertex:
                return Error("unknown_neighbor", f"vertex {quote(vertex)} lists itself as a neighbour")
            if not has(neighbor):
                return Error("unknown_neighbor", f"neighbour {quote(neighbor)} is not in the graph")
    elif isinstance(update, (AddEdge, RemoveEdge)):
        if not has(update.neighbor):
            return Error("unknown_vertex", f"vertex {quote(update.neighbor)} is not in the graph")
        if update.neighbor == vertex:
            return Error("self_loop", f"an edge needs two vertices, but both ends are {quote(vertex)}")
    raise RuntimeError(f"the engine refused a sound {update.op} of {quote(vertex)}")


def published(witness: EngineWitness) -> Witness:
    """A witness as an event holds it."""
    return Witness(witness.kind, _names(witness.vertices))


def published_against(vertex: str, witness: EngineWitness) -> Witness:
    """For a vertex that is not kept. A long hole runs along the order that the checker has, so it is only cited."""
    names = _names(witness.outline(MAX_LISTED_HOLE + 1))
    if not witness.goes_round or len(names) <= MAX_LISTED_HOLE:
        return Witness(witness.kind, names)
    has_point = witness.kind == "hole_plus_point" and names[-1] != vertex
    return Witness(witness.kind, [vertex, names[-1]] if has_point else [vertex])


def as_proof(fields: dict[str, Any] | None) -> Proof:
    """A proof of the engine as an event holds it."""
    return Proof(**fields) if fields else NOTHING_TO_PROVE


def _write_others(outcome: Outcome, verdict: Verdict) -> None:
    if outcome.before:
        evicted: dict[Any, EngineWitness] = outcome.evicted
        admitted: list[Any] = outcome.admitted
        tolerated: dict[Any, EngineNearMiss] = outcome.tolerated
        verdict.evicted = [Evicted(name, published_against(name, why)) for name, why in evicted.items()] or None
        verdict.admitted = [Admitted(vertex) for vertex in admitted] or None
        verdict.tolerated = [Tolerated(vertex, _near_miss(miss)) for vertex, miss in tolerated.items()] or None


def _near_miss(miss: EngineNearMiss) -> NearMiss:
    return NearMiss(_names(miss.drop), _names(miss.add), as_proof(miss.proof))


def _names(vertices: tuple[Any, ...]) -> list[str]:
    return list(vertices)
