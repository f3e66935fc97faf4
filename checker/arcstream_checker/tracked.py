"""One graph under its rules: its order, and the quarantine, the reports and the clock that the rules may add."""

from typing import Any, final

from msgspec import UNSET
from msgspec.structs import replace

from arcstream_checker.graph import REPEAT, Graph, check_unchanged, error_in
from arcstream_checker.listing import Listing
from arcstream_checker.quarantine import Quarantine
from arcstream_checker.refuted import Refuted, quote
from arcstream_checker.reports import Reports
from arcstream_checker.verdicts import check_invalid, check_nobody_moved, evidence_in, without_moves
from arcstream_schemas.events import Proof, Snapshot, Update, Verdict
from arcstream_schemas.expiry import Expiry
from arcstream_schemas.rules import GraphRules, rules_in


@final
class Tracked:
    """`in` sees the vertices of every state. After a method raises Refuted, the graph is of no further use."""

    def __init__(self, rules: GraphRules) -> None:
        self.rules = rules
        self.graph = Graph(rules.graph_class, rules.unknown_neighbors)
        self.quarantine = Quarantine(self.graph, rules.tolerance) if rules.on_conflict == "repair" else None
        self.expiry = None if rules.expire_after_ms is None else Expiry(rules.expire_after_ms)
        self._reports: Reports | None = None
        self._format_of_rules: int = rules.format

    def __contains__(self, vertex: object) -> bool:
        return vertex in self.graph.order.views if self.quarantine is None else vertex in self.quarantine

    def size(self) -> int:
        return len(self.graph.order.views) + (0 if self.quarantine is None else len(self.quarantine.held))

    def format(self) -> int:
        return 3 if self._reports is not None and self._reports.lists else self._format_of_rules

    def check_expired(self, update: Update, logged_ms: int | None, verdict: Verdict) -> list[str]:
        """Removes the vertices that are due before the update, by the verdict's proofs. Gives the sources that are."""
        due: list[str] = []
        if self.expiry is not None:
            time_ms: Any = logged_ms if update.time is UNSET else update.time
            self.expiry.advance(time_ms, verdict.vertex, None if update.source is UNSET else update.source)
            due = self.expiry.take_silent_vertices()
        if (None if verdict.expired is None else [entry.vertex for entry in verdict.expired]) != (due or None):
            raise Refuted(f"`expired` is not the vertices that have been silent for too long, which are {quote(due)}")
        for entry in verdict.expired or []:
            self._remove(entry.vertex, entry.proof)
        return [] if self.expiry is None else self.expiry.take_silent_sources()

    def check_change(self, op: str, vertex: str, listed: list[Any], verdict: Verdict) -> None:
        """Checks the verdict on an update of a vertex or an edge, and applies it. An edge lists its other end."""
        if op != "report" and (code := self._error(op, vertex, listed)) is not None:
            check_invalid(verdict, code)
        elif op == "report" or self._reports is not None:
            self._check_with_reports(op, vertex, listed, verdict)
        else:
            self._check_valid(op, vertex, listed, verdict)
        if self.expiry is not None:
            self.expiry.track(vertex, vertex in self)

    def check_membership(self, graph_class: str, verdict: Verdict) -> str | None:
        """Checks the verdict on a `check`. Says what is lacking if it leaves a vertex in quarantine for no reason."""
        lacking = None
        if self.quarantine is None or verdict.near_miss is not None:
            check_nobody_moved(verdict)
        else:
            lacking = self.quarantine.check_settling(verdict)
            verdict = without_moves(verdict)
        self.graph.check_membership(graph_class, evidence_in(verdict))
        return lacking

    def check_snapshot(self, snapshot: Snapshot) -> None:
        if rules_in(snapshot) != self.rules:
            raise Refuted(f"the rules are given otherwise in {quote(self.rules.differences(rules_in(snapshot)))}")
        self.graph.adopt(Listing(snapshot.vertices, snapshot.reach), snapshot.graph_class, snapshot.obstruction)
        (Quarantine(self.graph, None) if self.quarantine is None else self.quarantine).check_snapshot(snapshot)
        lists = {} if self._reports is None else self._reports.lists
        said: dict[object, object] = {vertex: set(names) for vertex, names in snapshot.reports.items()}
        if said != lists or any(len(names) != len(lists[vertex]) for vertex, names in snapshot.reports.items()):
            raise Refuted("the reports are not the last that each vertex sent")
        clock, own = snapshot.clock, None if self.expiry is None else self.expiry.export()
        if clock != own or (clock and own and [*clock.vertices, *clock.sources] != [*own.vertices, *own.sources]):
            raise Refuted("the clock is not the one that the updates lead to")

    @staticmethod
    def restore(snapshot: Snapshot) -> "Tracked":
        """The graph of a snapshot that `check_snapshot` has seen before."""
        tracked = Tracked(rules_in(snapshot))
        tracked.graph.restore(Listing(snapshot.vertices, snapshot.reach), snapshot.graph_class, snapshot.obstruction)
        if tracked.quarantine is not None:
            tracked.quarantine.restore(snapshot)
        for vertex, names in snapshot.reports.items():
            tracked._lists().write(vertex, set(names))
        if snapshot.expire_after_ms is not None:
            tracked.expiry = Expiry(snapshot.expire_after_ms, snapshot.clock)
        return tracked

    def _error(self, op: str, vertex: str, listed: list[Any]) -> str | None:
        if self.quarantine is None:
            return self.graph.error(op, vertex, listed)
        return error_in(self.quarantine, self.graph.unknown_neighbors, op, vertex, listed)

    def _check_valid(self, op: str, vertex: str, listed: list[Any], verdict: Verdict) -> bool:
        """Returns whether the update took effect."""
        if self.quarantine is None:
            check_nobody_moved(verdict)
            self.graph.check_update(op, vertex, listed, verdict.ignored or [], evidence_in(verdict))
            return verdict.verdict == "accepted"
        if verdict.error is not None and verdict.error.code == "quarantine_full":
            check_invalid(replace(verdict, witness=None), "quarantine_full")
            self.quarantine.check_full(op, vertex, listed, verdict.witness)
            return False
        self.quarantine.check_update(op, vertex, listed, verdict)
        return True

    def _check_with_reports(self, op: str, vertex: str, listed: list[Any], verdict: Verdict) -> None:
        """A report counts as the `insert` or the `replace` that gives the overlaps which follow from the lists."""
        reports = self._lists()
        own: set[object] | None = set(listed) if op == "report" else None
        if own is not None and own == reports.lists.get(vertex):  # The same lists lead to the same overlaps.
            self._check_valid(REPEAT, vertex, [], verdict)
            return None
        old = self._neighbors(vertex)
        if own is not None:
            own.discard(vertex)
            if reports.is_overfull(vertex, own, self.size()):
                return check_invalid(verdict, "too_many_waiting")
            near = reports.overlaps(vertex, own)
            op = "insert" if old is None else REPEAT if near == old else "replace"
            listed = [*near, vertex] if vertex in listed else [*near]
        elif op == "insert":
            listed = [*listed, *reports.listing(vertex)]
        if not self._check_valid(op, vertex, listed, verdict):
            return None
        new = self._neighbors(vertex)
        if new is None:
            return reports.leave(vertex)
        if old is None:
            reports.arrive(vertex)
        if own is not None:
            return reports.write(vertex, own)
        for other in new ^ (old or set()):
            reports.mark(vertex, other, other in new)
            reports.mark(other, vertex, other in new)
        return None

    def _remove(self, vertex: str, proof: Proof) -> None:
        if vertex in self.graph.order.views:
            self.graph.accept("remove", vertex, set(), proof)
        else:
            check_unchanged(proof)
        if self.quarantine is not None:
            self.quarantine.forget(vertex)
        if self._reports is not None:
            self._reports.leave(vertex)

    def _neighbors(self, vertex: str) -> set[object] | None:
        if vertex not in self:
            return None
        return self.graph.order.neighbors(vertex) if self.quarantine is None else self.quarantine.neighbors(vertex)

    def _lists(self) -> Reports:
        if self._reports is None:
            self._reports = Reports(self, self.rules.edges == "both")
        return self._reports
