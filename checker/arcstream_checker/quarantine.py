"""The dynamic check of a repairing graph: the overlaps that its order does not hold, and each move in or out.

Every claimed overlap is in the order if both ends are kept, and in `_edges` if not. A move is an ordinary step of the
order, with the neighbours that follow from that. Which vertices are moved is not judged.
"""

from typing import Any, final

from arcstream_checker.graph import Graph, check_ignored, check_unchanged
from arcstream_checker.refuted import Refuted, quote
from arcstream_schemas.events import Move, Proof, Snapshot, Verdict, Witness
from arcstream_schemas.limits import MAX_QUARANTINED


@final
class Quarantine:
    """`in` sees the vertices of both kinds."""

    def __init__(self, graph: Graph) -> None:
        self.held: set[object] = set()
        self._graph = graph
        self._edges: dict[object, set[object]] = {}
        self._evictions = self._admissions = 0

    def __contains__(self, vertex: object) -> bool:
        return vertex in self._graph.order.views or vertex in self.held

    def check_update(
        self, op: str, vertex: str, listed: list[Any], verdict: Verdict, evidence: Proof | Witness, moves: list[Move]
    ) -> None:
        """Checks the result of a valid vertex or edge update, and applies it. `evidence` is all but the moves."""
        near, changes_order = self._claim(op, vertex, listed, verdict.ignored or [])
        was_kept = vertex in self._graph.order.views
        if isinstance(evidence, Proof):
            if not moves and (changes_order if was_kept else op != "remove"):
                moves = [Move("remove" if op == "remove" else "replace" if was_kept else "insert", vertex, evidence)]
            else:
                check_unchanged(evidence)

        self._unlink(vertex)
        if was_kept and changes_order:
            ways_out = ["remove"] if op == "remove" else ["remove", "replace"]
            if not moves or moves[0].vertex != vertex or moves[0].op not in ways_out:
                raise Refuted(f"the first move must take {quote(vertex)} out of its old place")
            first = moves[0]
            self._graph.accept(first.op, vertex, set() if first.op == "remove" else near - self.held, first.proof)
            moves = moves[1:]
        if op != "remove":
            self._link(vertex, near)
        self.check_moves(moves, vertex, verdict)

        if (vertex in self.held) != isinstance(evidence, Witness):
            raise Refuted(f"the update is {verdict.verdict}, but its moves do not leave {quote(vertex)} so")
        if isinstance(evidence, Witness):
            self._check_witness(vertex, evidence)

    def check_full(self, op: str, vertex: str, listed: list[Any], witness: Witness | None) -> None:
        """Checks that an update does not fit, and that there is no room to hold its vertex."""
        if len(self.held) < MAX_QUARANTINED or vertex in self.held or op == "remove" or witness is None:
            raise Refuted("the quarantine is said to be full, but the update needs no room that it lacks")
        ignored = [name for name in dict.fromkeys(listed) if name == vertex or name not in self]
        self._graph.check_rejection(vertex, self._claim(op, vertex, listed, ignored)[0] - self.held, witness)

    def check_moves(self, moves: list[Move], own: str | None, verdict: Verdict) -> None:
        """Follows the moves, and holds `evicted` and `admitted` to what they come to for the vertices but `own`."""
        if not moves and verdict.evicted is None and verdict.admitted is None:
            return
        was_kept: dict[object, bool] = {}
        for move in moves:
            vertex = move.vertex
            if move.op == "replace" or vertex not in self or (vertex in self.held) != (move.op == "insert"):
                raise Refuted(f"a move cannot {move.op} {quote(vertex)} here")
            was_kept.setdefault(vertex, move.op == "remove")
            near = self._neighbors(vertex)
            self._unlink(vertex)
            self._graph.accept(move.op, vertex, near - self.held if move.op == "insert" else set(), move.proof)
            self._link(vertex, near)
        was_kept.pop(own, None)
        evicted = [vertex for vertex, was in was_kept.items() if was and vertex in self.held]
        admitted = [vertex for vertex, was in was_kept.items() if not was and vertex not in self.held]
        for field, said, due in ("evicted", verdict.evicted, evicted), ("admitted", verdict.admitted, admitted):
            if (None if said is None else [entry.vertex for entry in said]) != (due or None):
                raise Refuted(f"`{field}` is not what the moves come to, which is {quote(due)}")
        for entry in verdict.evicted or []:
            self._check_witness(entry.vertex, entry.witness)
        self._evictions += len(evicted)
        self._admissions += len(admitted)

    def check_snapshot(self, snapshot: Snapshot) -> None:
        listed = snapshot.quarantine
        if len(listed) != len(self.held) or {entry.vertex for entry in listed} != self.held:
            raise Refuted("the quarantine does not list exactly the vertices that are out")
        if (snapshot.evictions, snapshot.admissions) != (self._evictions, self._admissions):
            raise Refuted(f"there have been {self._evictions} evictions and {self._admissions} admissions")
        for entry in listed:
            near = self._neighbors(entry.vertex)
            if len(entry.neighbors) != len(near) or near != set(entry.neighbors):
                raise Refuted(f"the quarantine gives {quote(entry.vertex)} other overlaps than were claimed")
            if entry.witness is not None:
                self._check_witness(entry.vertex, entry.witness)
            is_proved_out = entry.witness is not None or (self._graph.order.is_ring() and near <= self.held)
            if entry.waiting == is_proved_out:
                raise Refuted(f"{quote(entry.vertex)} is waiting exactly if neither a witness nor a ring keeps it out")

    def restore(self, snapshot: Snapshot) -> None:
        self._evictions, self._admissions = snapshot.evictions, snapshot.admissions
        for entry in snapshot.quarantine:
            self._link(entry.vertex, set(entry.neighbors))

    def _claim(self, op: str, vertex: str, listed: list[Any], ignored: list[Any]) -> tuple[set[object], bool]:
        """The vertex's overlaps after the update, and whether it must move if it is kept."""
        near = check_ignored(self, vertex, listed, ignored)
        if op != "add_edge" and op != "remove_edge":
            return near, True
        old = self._neighbors(vertex)
        if (listed[0] in old) == (op == "add_edge"):
            return old, False
        return old ^ near, listed[0] not in self.held

    def _check_witness(self, vertex: str, witness: Witness) -> None:
        """The kept graph is in its class, so a witness among it and the vertex names that vertex."""
        self._graph.check_rejection(vertex, self._neighbors(vertex) - self.held, witness)

    def _neighbors(self, vertex: object) -> set[object]:
        near = set() if vertex in self.held else self._graph.order.neighbors(vertex)
        return near.union(self._edges.get(vertex, ()))

    def _unlink(self, vertex: object) -> None:
        self.held.discard(vertex)
        for other in self._edges.pop(vertex, ()):
            self._edges[other].remove(vertex)
            if not self._edges[other]:
                del self._edges[other]

    def _link(self, vertex: object, near: set[object]) -> None:
        """Notes the overlaps that the order does not hold. A vertex that is not in the order is in quarantine."""
        if vertex in self._graph.order.views:
            near = near & self.held
        else:
            self.held.add(vertex)
        for other in near:
            self._edges.setdefault(vertex, set()).add(other)
            self._edges.setdefault(other, set()).add(vertex)
