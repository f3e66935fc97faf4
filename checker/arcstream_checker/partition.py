"""The graphs of one partition, and every field of a verdict or a snapshot held against them."""

from typing import final

from arcstream_checker.graph import Graph, check_unchanged
from arcstream_checker.listing import Listing
from arcstream_checker.refuted import Refuted, quote
from arcstream_schemas.events import (
    AddEdge,
    Check,
    Create,
    Drop,
    Insert,
    Proof,
    Remove,
    RemoveEdge,
    Replace,
    Snapshot,
    Update,
    Verdict,
    Witness,
)
from arcstream_schemas.updates import Invalid


@final
class Partition:
    """Takes each update of a partition in turn, with its verdict. After Refuted, call `distrust` on the graph."""

    def __init__(self, number: int = 0) -> None:
        self.number = number
        self.graphs: dict[str, Graph] = {}
        self.untrusted: set[str] = set()

    def count_vertices(self) -> int:
        return sum(len(graph.order.views) for graph in self.graphs.values())

    def distrust(self, name: str) -> None:
        """Forgets a graph whose state is no longer proved. Nothing about it is checked until it is dropped."""
        self.graphs.pop(name, None)
        self.untrusted.add(name)

    def check_verdict(self, update: Update | Invalid, verdict: Verdict) -> bool:
        """Raises Refuted if the verdict claims anything false. Returns False if it is about an untrusted graph."""
        name: str | None = update.graph
        if name in self.untrusted:
            if not isinstance(update, Drop):
                return False
            self.untrusted.remove(update.graph)
        said = (verdict.graph, verdict.partition, verdict.id, verdict.op, verdict.vertex)
        asked = (name, self.number, update.id, update.op, getattr(update, "vertex", None))
        if said != asked:
            raise Refuted(f"the verdict's graph, partition, id, op and vertex are {quote(said)}, not {quote(asked)}")
        known = None if name is None else self.graphs.get(name)
        graph = Graph() if known is None else known
        if isinstance(update, (Insert, Replace)):
            self._check_change(graph, update.op, update.vertex, update.neighbors, verdict)
            if known is None and verdict.proof is not None:
                self.graphs[update.graph] = graph
        elif isinstance(update, Remove):
            self._check_change(graph, update.op, update.vertex, [], verdict)
        elif isinstance(update, (AddEdge, RemoveEdge)):
            self._check_change(graph, update.op, update.vertex, [update.neighbor], verdict)
        elif verdict.ignored:
            raise Refuted("the verdict lists ignored neighbours, but the update has none")
        elif isinstance(update, Invalid):
            _check_invalid(verdict, update.code)
            if name is None or update.code == "wrong_partition":
                if verdict.graph_class is not None:
                    raise Refuted("the verdict gives a class, but the update has no graph on this partition")
                return True
        elif isinstance(update, Check):
            graph.check_membership(update.graph_class, _evidence(verdict))
        elif isinstance(update, Create) and known is not None:
            _check_invalid(verdict, "graph_exists")
        else:
            check_unchanged(_evidence(verdict))
            if isinstance(update, Create):
                self.graphs[update.graph] = Graph(update.graph_class, update.unknown_neighbors)
            else:
                self.graphs.pop(update.graph, None)
                graph = Graph()
        graph.check_class(verdict.graph_class)
        return True

    def check_snapshot(self, snapshot: Snapshot) -> bool:
        """Like `check_verdict`, for a snapshot of a graph as it is now. Later proofs then follow its order."""
        if snapshot.graph in self.untrusted:
            return False
        graph = Graph() if snapshot.graph is None else self.graphs.get(snapshot.graph)
        if graph is None:
            raise Refuted("the graph does not exist")
        said = (snapshot.partition, snapshot.limit, snapshot.unknown_neighbors)
        actual = (self.number, graph.limit, graph.unknown_neighbors)
        if said != actual:
            raise Refuted(f"the partition and the rules are given as {quote(said)}, but they are {quote(actual)}")
        graph.adopt(Listing(snapshot.vertices, snapshot.reach), snapshot.graph_class, snapshot.obstruction)
        return True

    def restore(self, snapshot: Snapshot) -> None:
        """Takes a graph from a snapshot that `check_snapshot` has seen before."""
        if snapshot.graph is not None and snapshot.graph not in self.untrusted:
            graph = self.graphs[snapshot.graph] = Graph(snapshot.limit, snapshot.unknown_neighbors)
            graph.restore(Listing(snapshot.vertices, snapshot.reach), snapshot.graph_class, snapshot.obstruction)

    def _check_change(self, graph: Graph, op: str, vertex: str, listed: list[str], verdict: Verdict) -> None:
        code = graph.error(op, vertex, listed)
        if code is None:
            graph.check_update(op, vertex, listed, verdict.ignored or [], _evidence(verdict))
        else:
            _check_invalid(verdict, code)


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
