"""One update of one graph: the call that it stands for, and that call's result as a verdict."""

from typing import Any, Final

from arcstream.core.snapshots import HeldGraph, published
from arcstream.repair.errors import QuarantineFull
from arcstream.repair.graph import RepairingGraph
from arcstream.repair.outcome import Outcome
from arcstream_engine import DynamicGraph, Result, SelfLoop, UnknownNeighbor, UnknownVertex, VertexExists
from arcstream_engine import Witness as EngineWitness
from arcstream_schemas.events import (
    AddEdge,
    Admitted,
    Error,
    Evicted,
    GraphClass,
    Insert,
    Move,
    Proof,
    Remove,
    RemoveEdge,
    Replace,
    Verdict,
)
from arcstream_schemas.updates import quote

Change = Insert | Remove | Replace | AddEdge | RemoveEdge

NOTHING_TO_PROVE: Final = Proof()


def decide_change(update: Change, held: HeldGraph, verdict: Verdict) -> None:
    repairing = held.repairing
    try:
        if repairing is None:
            _report(_call_engine(update, held.graph, held.ignore_unknown), verdict)
        else:
            _report_repair(_call_repair(update, repairing, held.ignore_unknown), verdict, update.vertex)
    except (VertexExists, UnknownVertex, UnknownNeighbor, SelfLoop):
        refuse(verdict, _misuse(update, held))
    except QuarantineFull as full:
        refuse(verdict, Error("quarantine_full", str(full)))
        verdict.witness = published(full.witness)


def decide_check(graph_class: GraphClass, held: HeldGraph, verdict: Verdict) -> None:
    outcome = None if held.repairing is None else held.repairing.settle()
    witness = held.graph.witness(graph_class)
    if witness is None:
        verdict.proof = NOTHING_TO_PROVE
    else:
        _reject(verdict, witness)
    if outcome is not None:
        _report_moves(outcome, verdict)


def refuse(verdict: Verdict, error: Error) -> None:
    verdict.verdict = "invalid"
    verdict.error = error


def _call_engine(update: Change, graph: DynamicGraph, ignore_unknown: bool) -> Result:
    if isinstance(update, Insert):
        return graph.insert(update.vertex, update.neighbors, ignore_unknown=ignore_unknown)
    if isinstance(update, Remove):
        return graph.remove(update.vertex)
    if isinstance(update, Replace):
        return graph.replace(update.vertex, update.neighbors, ignore_unknown=ignore_unknown)
    if isinstance(update, AddEdge):
        return graph.add_edge(update.vertex, update.neighbor)
    return graph.remove_edge(update.vertex, update.neighbor)


def _call_repair(update: Change, graph: RepairingGraph, ignore_unknown: bool) -> Outcome:
    """The twin of `_call_engine`. With one function for both types, compiled code would look up each method by name."""
    if isinstance(update, Insert):
        return graph.insert(update.vertex, update.neighbors, ignore_unknown=ignore_unknown)
    if isinstance(update, Remove):
        return graph.remove(update.vertex)
    if isinstance(update, Replace):
        return graph.replace(update.vertex, update.neighbors, ignore_unknown=ignore_unknown)
    if isinstance(update, AddEdge):
        return graph.add_edge(update.vertex, update.neighbor)
    return graph.remove_edge(update.vertex, update.neighbor)


def _report(result: Result, verdict: Verdict) -> None:
    if result.ignored:
        verdict.ignored = _names(result.ignored)
    witness = result.witness
    if witness is None:
        verdict.proof = _proof(result.proof)
    else:
        _reject(verdict, witness)


def _report_repair(outcome: Outcome, verdict: Verdict, vertex: str) -> None:
    """An acceptance whose one move is the update's own looks as it does in any graph."""
    if outcome.ignored:
        verdict.ignored = _names(outcome.ignored)
    witness, moves = outcome.witness, outcome.moves
    if witness is not None:
        _reject(verdict, witness)
    elif len(moves) == 1 and moves[0][1] == vertex:
        verdict.proof = _proof(moves[0][2])
        return
    else:
        verdict.proof = NOTHING_TO_PROVE
    _report_moves(outcome, verdict)


def _report_moves(outcome: Outcome, verdict: Verdict) -> None:
    if outcome.moves:
        moves: list[Any] = outcome.moves
        evicted: dict[Any, EngineWitness] = outcome.evicted
        admitted: list[Any] = outcome.admitted
        verdict.proof = Proof(moves=[Move(op, vertex, _proof(proof)) for op, vertex, proof in moves])
        verdict.evicted = [Evicted(vertex, published(witness)) for vertex, witness in evicted.items()] or None
        verdict.admitted = [Admitted(vertex) for vertex in admitted] or None


def _misuse(update: Change, held: HeldGraph) -> Error:
    """Names the first fault of an update that the graph refused, in the order that the format lays down."""
    vertex = update.vertex
    if isinstance(update, Insert):
        if _has(held, vertex):
            state = "exists" if vertex in held.graph else "is in quarantine"
            return Error("vertex_exists", f"vertex {quote(vertex)} {state}; `replace` changes its neighbours")
    elif not _has(held, vertex):
        return Error("unknown_vertex", f"vertex {quote(vertex)} is not in the graph")
    if isinstance(update, (Insert, Replace)):
        for neighbor in update.neighbors:
            if neighbor == vertex:
                return Error("unknown_neighbor", f"vertex {quote(vertex)} lists itself as a neighbour")
            if not _has(held, neighbor):
                return Error("unknown_neighbor", f"neighbour {quote(neighbor)} is not in the graph")
    elif isinstance(update, (AddEdge, RemoveEdge)):
        if not _has(held, update.neighbor):
            return Error("unknown_vertex", f"vertex {quote(update.neighbor)} is not in the graph")
        if update.neighbor == vertex:
            return Error("self_loop", f"an edge needs two vertices, but both ends are {quote(vertex)}")
    raise RuntimeError(f"the engine refused a sound {update.op} of {quote(vertex)}")


def _has(held: HeldGraph, vertex: str) -> bool:
    return vertex in held.graph if held.repairing is None else held.repairing.is_claimed(vertex)


def _reject(verdict: Verdict, witness: EngineWitness) -> None:
    verdict.verdict = "rejected"
    verdict.witness = published(witness)


def _proof(fields: dict[str, Any] | None) -> Proof:
    return Proof(**fields) if fields else NOTHING_TO_PROVE


def _names(vertices: tuple[Any, ...]) -> list[str]:
    return list(vertices)
