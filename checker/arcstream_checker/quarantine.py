"""The dynamic check of a repairing graph: the overlaps that its order does not hold, and each move in or out.

Every claimed overlap is in the order if both ends are kept, and in `_edges` if not. A move is an ordinary step of the
order, with the neighbours that follow from that. A vertex that is not kept needs a witness to enter the quarantine, and
a near miss to become tolerated. Which vertices are moved, and when one is judged again, is not checked. But after a
`check`, each vertex in quarantine must have a reason that still holds.
"""

from typing import Any, final

from arcstream_checker.graph import REPEAT, Graph, check_ignored, check_unchanged
from arcstream_checker.reasons import Reasons
from arcstream_checker.refuted import Refuted, quote
from arcstream_checker.verdicts import evidence_in, without_moves
from arcstream_schemas.events import Move, NearMiss, Proof, Quarantined, Snapshot, Verdict, Witness
from arcstream_schemas.limits import MAX_QUARANTINED
from arcstream_schemas.rules import most_changes


@final
class Quarantine:
    """`held` has the vertices that are not kept, and `tolerated` is a part of it. `in` sees the kept ones too."""

    def __init__(self, graph: Graph, tolerance: float | None) -> None:
        self.held: set[object] = set()
        self.tolerated: set[object] = set()
        self._graph = graph
        self._tolerance = tolerance
        self._edges: dict[object, set[object]] = {}
        self._reasons = Reasons()
        self._evictions = self._admissions = 0

    def __contains__(self, vertex: object) -> bool:
        return vertex in self._graph.order.views or vertex in self.held

    def check_update(self, op: str, vertex: str, listed: list[Any], verdict: Verdict) -> None:
        """Checks the result of a valid vertex or edge update, and applies it."""
        near = check_ignored(self, vertex, listed, verdict.ignored or [])
        is_edge = op == "add_edge" or op == "remove_edge"
        is_beside_order = is_edge and (vertex in self.held or listed[0] in self.held)
        near, changes_order = (near, False) if is_beside_order else self._claim(op, vertex, near)
        was_kept = vertex in self._graph.order.views
        moves = [] if verdict.proof is None else verdict.proof.moves or []
        verdict = without_moves(verdict)
        evidence = evidence_in(verdict)
        if isinstance(evidence, Proof):
            if not moves and verdict.near_miss is None and (changes_order if was_kept else op != "remove"):
                moves = [Move("remove" if op == "remove" else "replace" if was_kept else "insert", vertex, evidence)]
            else:
                check_unchanged(evidence)

        self.tolerated.discard(vertex)
        if is_beside_order:
            self._set_edge(vertex, listed[0], op == "add_edge")
        elif op != REPEAT:
            self._unlink(vertex)
            if was_kept and changes_order:
                self._check_first_move(op, vertex, near, moves)
                moves = moves[1:]
            if op != "remove":
                self._link(vertex, near)
        self.check_moves(moves, vertex, verdict)

        if verdict.near_miss is not None:
            self._tolerate(vertex, verdict.near_miss)
        if self._is_out(vertex) != (verdict.verdict == "rejected"):
            raise Refuted(f"the update is {verdict.verdict}, but its moves do not leave {quote(vertex)} so")
        if isinstance(evidence, Witness):
            self._check_witness(vertex, evidence)

    def check_full(self, op: str, vertex: str, listed: list[Any], witness: Witness | None) -> None:
        """Checks that an update does not fit, and that there is no room to hold its vertex."""
        if len(self.held) < MAX_QUARANTINED or vertex in self.held or op == "remove" or witness is None:
            raise Refuted("the quarantine is said to be full, but the update needs no room that it lacks")
        near = self._claim(op, vertex, {name for name in listed if name != vertex and name in self})[0] - self.held
        is_cited = witness.is_cited and vertex not in self
        (self._graph.check_cited if is_cited else self._graph.check_rejection)(vertex, near, witness)

    def check_moves(self, moves: list[Move], own: str | None, verdict: Verdict) -> None:
        """Follows the moves, and holds `evicted`, `admitted` and `tolerated` to them, for the vertices but `own`."""
        if not moves and verdict.evicted is None and verdict.admitted is None and verdict.tolerated is None:
            return
        was_out: dict[object, bool] = {}
        for move in moves:
            was_out.setdefault(move.vertex, self._is_out(move.vertex))
            if own is None and move.op == "remove" and self._is_out(move.vertex):
                self._confirm(move.vertex, move.proof)
            else:
                self._follow(move)
        self.tolerated -= {vertex for vertex in was_out if vertex not in self.held}
        self._check_judgements(was_out, own, verdict)

        was_out.pop(own, None)
        evicted = [vertex for vertex, was in was_out.items() if not was and self._is_out(vertex)]
        admitted = [vertex for vertex, was in was_out.items() if was and not self._is_out(vertex)]
        for field, entries, due in ("evicted", verdict.evicted, evicted), ("admitted", verdict.admitted, admitted):
            said: list[object] = [entry.vertex for entry in entries or ()]
            is_same = said == due or (self._tolerance is not None and len(said) == len(due) and {*said} == {*due})
            if not is_same or entries == []:
                raise Refuted(f"`{field}` is not what the moves come to, which is {quote(due)}")
        for entry in verdict.evicted or []:
            self._check_witness(entry.vertex, entry.witness)
        self._evictions += len(evicted)
        self._admissions += len(admitted)

    def check_settling(self, verdict: Verdict) -> str | None:
        """Follows the moves of a `check`. Says what is wrong if a vertex is then in quarantine for no known reason."""
        self.check_moves([] if verdict.proof is None else verdict.proof.moves or [], None, verdict)
        unbacked = [vertex for vertex in self.held if vertex not in self.tolerated and not self._has_reason(vertex)]
        self._reasons.reset()
        if not unbacked:
            return None
        first = min(unbacked, key=str)
        fault = f"the check leaves {len(unbacked)} in quarantine with no reason that holds, such as {quote(first)}"
        if self._graph.graph_class == "pig" and any(self._is_alone(vertex) for vertex in unbacked):
            raise Refuted(fault)  # Such a vertex is sure to fit, and no release would have left it out.
        return fault

    def check_snapshot(self, snapshot: Snapshot) -> None:
        for listed, due in (snapshot.quarantine, self.held - self.tolerated), (snapshot.tolerated, self.tolerated):
            if len(listed) != len(due) or {entry.vertex for entry in listed} != due:
                raise Refuted("the quarantine does not list exactly the vertices that are out, or that are tolerated")
            for entry in listed:
                self._check_entry(entry)
        if (snapshot.evictions, snapshot.admissions) != (self._evictions, self._admissions):
            raise Refuted(f"there have been {self._evictions} evictions and {self._admissions} admissions")

    def restore(self, snapshot: Snapshot) -> None:
        self._evictions, self._admissions = snapshot.evictions, snapshot.admissions
        for entry in snapshot.quarantine + snapshot.tolerated:
            self._link(entry.vertex, set(entry.neighbors))
            if entry.witness is not None:
                self._reasons.witnesses[entry.vertex] = entry.witness
        self.tolerated = {entry.vertex for entry in snapshot.tolerated}

    def neighbors(self, vertex: object) -> set[object]:
        """All that are claimed."""
        near = set() if vertex in self.held else self._graph.order.neighbors(vertex)
        return near.union(self._edges.get(vertex, ()))

    def forget(self, vertex: object) -> None:
        """Drops all that is noted here of a vertex. Its place in the order is for the caller."""
        self.tolerated.discard(vertex)
        self._unlink(vertex)

    def _is_out(self, vertex: object) -> bool:
        return vertex in self.held and vertex not in self.tolerated

    def _is_alone(self, vertex: object) -> bool:
        """Whether a vertex that is not kept overlaps none that is."""
        return vertex not in self._edges or self._edges[vertex] <= self.held

    def _has_reason(self, vertex: Any) -> bool:
        """Whether the last witness against the vertex still holds, or the vertex touches nothing of a ring."""
        witness = self._reasons.witnesses.get(vertex)
        if witness is not None:
            try:
                if self._reasons.may_have_lapsed(witness):
                    self._check_witness(vertex, witness)
                return True
            except Refuted:
                del self._reasons.witnesses[vertex]
        return self._graph.order.is_ring() and self._is_alone(vertex)

    def _check_first_move(self, op: str, vertex: str, near: set[object], moves: list[Move]) -> None:
        ways_out = ["remove"] if op == "remove" else ["remove", "replace"]
        if not moves or moves[0].vertex != vertex or moves[0].op not in ways_out:
            raise Refuted(f"the first move must take {quote(vertex)} out of its old place")
        first = moves[0]
        self._graph.accept(first.op, vertex, set() if first.op == "remove" else near - self.held, first.proof)

    def _follow(self, move: Move) -> None:
        vertex = move.vertex
        if move.op == "replace" or vertex not in self or (vertex in self.held) != (move.op == "insert"):
            raise Refuted(f"a move cannot {move.op} {quote(vertex)} here")
        near = self.neighbors(vertex)
        self._unlink(vertex)
        self._graph.accept(move.op, vertex, near - self.held if move.op == "insert" else set(), move.proof)
        self._link(vertex, near)

    def _confirm(self, vertex: str, proof: Proof) -> None:
        """In a `check`, the removal of a vertex that is out already gives a new witness against it."""
        if proof.obstruction is None or proof != Proof(obstruction=proof.obstruction):
            raise Refuted(f"{quote(vertex)} is in quarantine already, so its move must hold a witness and nothing else")
        self._check_witness(vertex, proof.obstruction)

    def _check_judgements(self, was_out: dict[object, bool], own: str | None, verdict: Verdict) -> None:
        """Follows the vertices that become tolerated or stop being so, and adds their earlier states to `was_out`."""
        if verdict.tolerated == [] or any(entry.vertex == own for entry in verdict.tolerated or ()):
            raise Refuted("`tolerated` is empty, or lists the update's own vertex")
        for entry in verdict.tolerated or []:
            was_out.setdefault(entry.vertex, self._is_out(entry.vertex))
            self._tolerate(entry.vertex, entry.near_miss)
        newly = {entry.vertex for entry in verdict.tolerated or ()}
        for evicted in verdict.evicted or []:
            if evicted.vertex in self.tolerated and evicted.vertex not in newly:
                was_out.setdefault(evicted.vertex, False)
                self.tolerated.remove(evicted.vertex)

    def _tolerate(self, vertex: str, miss: NearMiss) -> None:
        if self._tolerance is None or not self._is_out(vertex):
            raise Refuted(f"{quote(vertex)} cannot become tolerated here")
        near = self.neighbors(vertex) - self.held
        changed: set[object] = {*miss.drop, *miss.add}
        is_sound = near.issuperset(miss.drop) and near.isdisjoint(miss.add) and len(miss.drop) < len(near)
        if not is_sound or len(changed) != len(miss.drop) + len(miss.add):
            raise Refuted(f"the near miss of {quote(vertex)} must keep an overlap, drop only its own, and add new ones")
        if len(changed) > most_changes(self._tolerance, len(near)):
            raise Refuted(f"{len(changed)} changes to {len(near)} overlaps of {quote(vertex)} are past the tolerance")
        if not all(name in self._graph.order.views for name in miss.add):
            raise Refuted(f"the near miss of {quote(vertex)} adds an overlap with a vertex that is not kept")
        self._graph.check_would_fit(vertex, near ^ changed, miss.proof)
        self.tolerated.add(vertex)

    def _check_entry(self, entry: Quarantined) -> None:
        near = self.neighbors(entry.vertex)
        if len(entry.neighbors) != len(near) or near != set(entry.neighbors):
            raise Refuted(f"the quarantine gives {quote(entry.vertex)} other overlaps than were claimed")
        if entry.witness is not None:
            self._check_witness(entry.vertex, entry.witness)
        is_proved_out = entry.witness is not None or (self._graph.order.is_ring() and self._is_alone(entry.vertex))
        if entry.waiting == is_proved_out:
            raise Refuted(f"{quote(entry.vertex)} is waiting exactly if neither a witness nor a ring keeps it out")

    def _claim(self, op: str, vertex: str, named: set[object]) -> tuple[set[object], bool]:
        """The vertex's overlaps after an update that names these, and whether it must move if it is kept."""
        if op != "add_edge" and op != "remove_edge":
            return named, op != REPEAT
        old = self.neighbors(vertex)
        new = old | named if op == "add_edge" else old - named
        return new, new != old

    def _check_witness(self, vertex: str, witness: Witness) -> None:
        """The kept graph is in its class, so a witness among it and the vertex names that vertex."""
        claimed = self._edges.get(vertex, set())
        if witness.is_cited:
            self._graph.check_cited(vertex, claimed - self.held, witness)
        else:
            self._graph.check_rejection(vertex, claimed.intersection(witness.vertices), witness)
        self._reasons.witnesses[vertex] = witness

    def _set_edge(self, vertex: object, other: object, is_wanted: bool) -> None:
        self._reasons.note_change(vertex)
        for one, two in (vertex, other), (other, vertex):
            near = self._edges.setdefault(one, set())
            (near.add if is_wanted else near.discard)(two)
            if not near:
                del self._edges[one]

    def _unlink(self, vertex: object) -> None:
        self.held.discard(vertex)
        self._reasons.witnesses.pop(vertex, None)
        self._reasons.note_change(vertex)
        for other in self._edges.pop(vertex, ()):
            self._edges[other].remove(vertex)
            if not self._edges[other]:
                del self._edges[other]

    def _link(self, vertex: object, near: set[object]) -> None:
        """Notes the overlaps that the order does not hold. A vertex that is not in the order is held."""
        if vertex in self._graph.order.views:
            near = near & self.held
        else:
            self.held.add(vertex)
        for other in near:
            self._edges.setdefault(vertex, set()).add(other)
            self._edges.setdefault(other, set()).add(vertex)
