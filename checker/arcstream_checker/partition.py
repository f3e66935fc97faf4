"""The graphs of one partition, and every field of a verdict or a snapshot held against them."""

from typing import Final, final

from msgspec import UNSET
from msgspec.structs import replace

from arcstream_checker.graph import Graph, check_unchanged, error_in
from arcstream_checker.listing import Listing
from arcstream_checker.quarantine import Quarantine
from arcstream_checker.refuted import Refuted, quote
from arcstream_schemas.events import (
    AddEdge,
    Check,
    Create,
    Drop,
    Insert,
    Move,
    Proof,
    Remove,
    RemoveEdge,
    Replace,
    Snapshot,
    Update,
    Verdict,
    Witness,
)
from arcstream_schemas.limits import MAX_SOURCES
from arcstream_schemas.updates import Invalid

_NO_MOVES: Final[list[Move]] = []


@final
class Partition:
    """Takes each update of a partition in turn, with its verdict. After Refuted, call `distrust` on the graph."""

    def __init__(self, number: int = 0) -> None:
        self.number = number
        self.graphs: dict[str, Graph] = {}
        self.quarantines: dict[str, Quarantine] = {}
        """Of the graphs that repair."""
        self.sources: dict[str, dict[str, int]] = {}
        """The last sequences, by graph and source. They follow from the updates alone, so even of untrusted graphs."""
        self.version = 1
        """The latest format of a verdict so far."""
        self.untrusted: set[str] = set()

    def count_vertices(self) -> int:
        """Those that are kept, in all graphs."""
        return sum(len(graph.order.views) for graph in self.graphs.values())

    def count_quarantined(self) -> int:
        """Vertices in quarantine, in all graphs."""
        return sum(len(quarantine.held) for quarantine in self.quarantines.values())

    def distrust(self, name: str) -> None:
        """Forgets a graph whose state is no longer proved. Nothing about it is checked until it is dropped."""
        self._forget(name)
        self.untrusted.add(name)

    def check_verdict(self, update: Update | Invalid, verdict: Verdict) -> bool:
        """Raises Refuted if the verdict claims anything false. Returns False if it is about an untrusted graph."""
        version: int = update.v
        if version > 1 and verdict.v == 1 and self.version == 1 and verdict.verdict == "invalid":
            return self.check_verdict(_in_format_1(update, verdict), verdict)
        code = self.follow(update) if version > 1 or self.sources else None
        name: str | None = update.graph
        was_untrusted = name in self.untrusted
        if type(update) is Drop and code is None:
            self.untrusted.discard(update.graph)
        elif was_untrusted:
            return False
        said = (verdict.graph, verdict.partition, verdict.id, verdict.op, verdict.vertex)
        asked = (name, self.number, update.id, update.op, getattr(update, "vertex", None))
        if said != asked:
            raise Refuted(f"the verdict's graph, partition, id, op and vertex are {quote(said)}, not {quote(asked)}")
        known = None if name is None else self.graphs.get(name)
        graph = Graph() if known is None else known
        quarantine = self.quarantines.get(name) if self.quarantines and name is not None else None
        if verdict.v != (version if quarantine is None else 2) and not was_untrusted:
            raise Refuted(f"the verdict is in format {verdict.v}, which is not that of its update and its graph")
        moves = _NO_MOVES
        if (
            quarantine is not None
            and verdict.proof is not None
            and verdict.proof.moves
            and not isinstance(update, Drop)
        ):
            moves, verdict = verdict.proof.moves, _without_moves(verdict, verdict.proof)
        elif verdict.evicted is not None or verdict.admitted is not None:
            raise Refuted("the verdict says that other vertices moved, but proves no moves")

        if code is not None:
            _check_invalid(verdict, code)
        elif isinstance(update, Remove):
            _check_change(graph, quarantine, "remove", update.vertex, [], verdict, moves)
        elif isinstance(update, (Insert, Replace)):
            _check_change(graph, quarantine, update.op, update.vertex, update.neighbors, verdict, moves)
            if known is None and verdict.proof is not None:
                self.graphs[update.graph] = graph
        elif isinstance(update, (AddEdge, RemoveEdge)):
            _check_change(graph, quarantine, update.op, update.vertex, [update.neighbor], verdict, moves)
        elif verdict.ignored:
            raise Refuted("the verdict lists ignored neighbours, but the update has none")
        elif isinstance(update, Invalid):
            _check_invalid(verdict, update.code)
            if name is None or update.code == "wrong_partition":
                if verdict.graph_class is not None:
                    raise Refuted("the verdict gives a class, but the update has no graph on this partition")
                return True
        elif isinstance(update, Check):
            if quarantine is not None:
                quarantine.check_moves(moves, None, verdict)
            graph.check_membership(update.graph_class, _evidence(verdict))
        elif isinstance(update, Create) and known is not None:
            _check_invalid(verdict, "graph_exists")
        else:
            check_unchanged(_evidence(verdict))
            self._forget(update.graph)
            graph = Graph()
            if isinstance(update, Create):
                self._start(update.graph, update.graph_class, update.unknown_neighbors, update.on_conflict)
        graph.check_class(verdict.graph_class)
        return True

    def follow(self, update: Update | Invalid) -> str | None:
        """Notes an update's format and sequence, which need no verdict. Gives the code if the sequence is invalid."""
        self.version = max(self.version, update.v)
        if isinstance(update, Invalid):
            return None
        source, sequence = update.source, update.sequence
        if source is UNSET or sequence is UNSET:
            if isinstance(update, Drop):
                self.sources.pop(update.graph, None)
            return None
        last = self.sources.setdefault(update.graph, {})
        if source in last and sequence <= last[source]:
            return "duplicate"
        if source not in last and len(last) >= MAX_SOURCES:
            return "too_many_sources"
        last[source] = sequence
        return None

    def check_snapshot(self, snapshot: Snapshot) -> bool:
        """Like `check_verdict`, for a snapshot of a graph as it is now. Later proofs then follow its order."""
        name = snapshot.graph
        if name in self.untrusted:
            return False
        graph = Graph() if name is None else self.graphs.get(name)
        if graph is None:
            raise Refuted("the graph does not exist")
        quarantine = None if name is None else self.quarantines.get(name)
        version, rule = (self.version if name is None else 1, "reject") if quarantine is None else (2, "repair")
        said = (snapshot.v, snapshot.partition, snapshot.limit, snapshot.unknown_neighbors, snapshot.on_conflict)
        actual = (version, self.number, graph.limit, graph.unknown_neighbors, rule)
        if said != actual:
            raise Refuted(f"the format, partition and rules are given as {quote(said)}, but they are {quote(actual)}")
        if snapshot.sources != (self.sources if name is None else {}):
            raise Refuted("the sources' last sequences are not those of the updates")
        graph.adopt(Listing(snapshot.vertices, snapshot.reach), snapshot.graph_class, snapshot.obstruction)
        (Quarantine(graph) if quarantine is None else quarantine).check_snapshot(snapshot)
        return True

    def needs_own_snapshot(self) -> bool:
        """Whether a checkpoint is incomplete without a snapshot that names no graph."""
        return bool(self.sources) or (self.version > 1 and not self.quarantines and not self.untrusted)

    def restore(self, snapshot: Snapshot) -> None:
        """Takes a graph from a snapshot that `check_snapshot` has seen before."""
        name = snapshot.graph
        self.version = max(self.version, snapshot.v)
        if name is None:
            self.sources = {graph: dict(last) for graph, last in snapshot.sources.items()}
        elif name not in self.untrusted:
            graph = self._start(name, snapshot.limit, snapshot.unknown_neighbors, snapshot.on_conflict)
            graph.restore(Listing(snapshot.vertices, snapshot.reach), snapshot.graph_class, snapshot.obstruction)
            if name in self.quarantines:
                self.quarantines[name].restore(snapshot)

    def _start(self, name: str, limit: str, unknown_neighbors: str, on_conflict: str) -> Graph:
        graph = self.graphs[name] = Graph(limit, unknown_neighbors)
        if on_conflict == "repair":
            self.quarantines[name] = Quarantine(graph)
        return graph

    def _forget(self, name: str) -> None:
        self.graphs.pop(name, None)
        self.quarantines.pop(name, None)


def _in_format_1(update: Update | Invalid, verdict: Verdict) -> Invalid:
    """An update of format 2 as a release that knew only format 1 saw it: unreadable, with some fields salvaged."""
    code = "malformed" if verdict.error is None else verdict.error.code
    return Invalid(
        code if code in ("unsupported_version", "too_large") else "malformed",
        "",
        verdict.graph if isinstance(update, Invalid) else verdict.graph and update.graph,
        verdict.op and update.op,
        verdict.vertex and getattr(update, "vertex", None),
        None if verdict.id is None else update.id,
    )


def _without_moves(verdict: Verdict, proof: Proof) -> Verdict:
    """The verdict with the certificate that it would have if nothing had moved."""
    if proof != Proof(moves=proof.moves) or verdict.verdict == "invalid":
        raise Refuted("moves are the whole proof, and an invalid verdict has none")
    return replace(verdict, proof=Proof() if verdict.verdict == "accepted" else None)


def _check_change(
    graph: Graph,
    quarantine: Quarantine | None,
    op: str,
    vertex: str,
    listed: list[str],
    verdict: Verdict,
    moves: list[Move],
) -> None:
    if quarantine is None:
        code = graph.error(op, vertex, listed)
    else:
        code = error_in(quarantine, graph.unknown_neighbors, op, vertex, listed)
    if code is not None:
        _check_invalid(verdict, code)
    elif quarantine is None:
        graph.check_update(op, vertex, listed, verdict.ignored or [], _evidence(verdict))
    elif verdict.error is not None and verdict.error.code == "quarantine_full":
        _check_invalid(replace(verdict, witness=None), "quarantine_full")
        quarantine.check_full(op, vertex, listed, verdict.witness)
    else:
        quarantine.check_update(op, vertex, listed, verdict, _evidence(verdict), moves)


def _evidence(verdict: Verdict) -> Proof | Witness:
    """The certificate in the verdict of a valid update."""
    if verdict.verdict == "invalid" or verdict.error is not None:
        raise Refuted("the update is valid, but the verdict reports an error")
    proof, witness = verdict.proof, verdict.witness
    if verdict.verdict == "accepted" and proof is not None and witness is None:
        return proof
    if verdict.verdict == "rejected" and witness is not None and proof is None:
        return witness
    raise Refuted("an acceptance has a proof and no witness, and a rejection a witness and no proof")


def _check_invalid(verdict: Verdict, code: str) -> None:
    if verdict.verdict != "invalid" or verdict.error is None or verdict.error.code != code:
        raise Refuted(f"the update is invalid with the code {code}, but the verdict does not say so")
    if verdict.proof is not None or verdict.witness is not None or verdict.ignored:
        raise Refuted("an invalid verdict has no proof, witness or ignored neighbours")
