"""A graph as a processor holds it: its rules, its clock, and what it does with an update that does not fit.

`HeldGraph` is the one interface. `Rejecting` turns such an update away, and `Repairing` applies it and puts out whoever
is at fault. Only `start_graph` and `restore_graph` ask which of the two a graph is.
"""

from collections.abc import Hashable
from typing import Any, Final, final

from msgspec import UNSET

from arcstream.core import decisions
from arcstream.core.decisions import NOTHING_TO_PROVE, Change, published, published_against
from arcstream.repair import following
from arcstream.repair.claims import KEPT, QUARANTINED
from arcstream.repair.errors import QuarantineFull, TooManyWaiting
from arcstream.repair.graph import RepairingGraph
from arcstream.repair.outcome import Outcome
from arcstream.repair.sightings import Sightings
from arcstream.repair.state import HeldState, RepairState
from arcstream_engine import (
    CorruptState,
    DynamicGraph,
    Result,
    SelfLoop,
    State,
    UnknownNeighbor,
    UnknownVertex,
    VertexExists,
)
from arcstream_engine import Witness as EngineWitness
from arcstream_schemas.events import (
    AddEdge,
    Error,
    Expired,
    GraphClass,
    Insert,
    Proof,
    Quarantined,
    Remove,
    Replace,
    Report,
    Snapshot,
    Update,
    Verdict,
)
from arcstream_schemas.expiry import Expiry
from arcstream_schemas.rules import GraphRules, rules_in

_REPAIR_HINTS: Final = "/"
"""Stands between the engine's hints and those of repair."""
_REPORTS: Final = 3
"""The format that has reports."""


class HeldGraph:
    """`graph` has the vertices that are kept. The defaults here are those of a graph that holds nothing else."""

    def __init__(self, rules: GraphRules, graph: DynamicGraph) -> None:
        self.rules = rules
        self.graph = graph
        self.ignore_unknown: bool = rules.unknown_neighbors == "ignore"
        self.expiry = None if rules.expire_after_ms is None else Expiry(rules.expire_after_ms)
        self.draft: bytes | None = None
        """Its encoded snapshot, but for the place and the checksum. None if the graph has changed since."""
        self._format_of_rules: int = rules.format

    @property
    def repairing(self) -> RepairingGraph | None:
        """For a report that explains who is out: the graph with all its claims, if it remembers them."""
        return None

    def format(self) -> int:
        """The oldest format that can express the graph as it is."""
        sightings = self._sightings()
        return _REPORTS if sightings is not None and sightings.lists else self._format_of_rules

    def has(self, vertex: Hashable) -> bool:
        """Whether the vertex is kept, tolerated or in quarantine."""
        return vertex in self.graph

    def state_of(self, vertex: Hashable) -> str | None:
        """Which of the three it is, or None for a vertex that the graph does not have."""
        return KEPT if vertex in self.graph else None

    def vertices(self) -> list[Hashable]:
        """Those of all three states."""
        return [*self.graph, *self.tolerated(), *self.quarantine()]

    def neighbors(self, vertex: Hashable) -> list[Hashable]:
        """All the overlaps that the graph holds for a vertex."""
        return self.graph.neighbors(vertex)

    def reports(self) -> dict[Any, Any]:
        """Each vertex that has reported, with its own list."""
        sightings = self._sightings()
        return {} if sightings is None else dict(sightings.export())

    def tolerated(self) -> list[Hashable]:
        return []

    def quarantine(self) -> list[Hashable]:
        return []

    def tolerated_size(self) -> int:
        return 0

    def quarantine_size(self) -> int:
        return 0

    def reports_size(self) -> int:
        """How many names the reports list, all together."""
        sightings = self._sightings()
        return 0 if sightings is None else sightings.size

    def size(self) -> int:
        """How many vertices there are in all three states."""
        return len(self.graph) + self.tolerated_size() + self.quarantine_size()

    def pass_time(self, update: Update, logged_ms: int | None, verdict: Verdict) -> list[str]:
        """Removes the vertices that have expired by the time of this update. Returns the sources that have."""
        expiry = self.expiry
        if expiry is None:
            return []
        self.draft = None
        time_ms: Any = logged_ms if update.time is UNSET else update.time
        expiry.advance(time_ms, getattr(update, "vertex", None), None if update.source is UNSET else update.source)
        verdict.expired = [Expired(vertex, self._expire(vertex)) for vertex in expiry.take_silent_vertices()] or None
        return expiry.take_silent_sources()

    def apply(self, update: Change, verdict: Verdict) -> None:
        """Decides an update of a vertex or an edge, and writes the decision into the verdict."""
        self.draft = None
        try:
            self._change(update, verdict)
        except (VertexExists, UnknownVertex, UnknownNeighbor, SelfLoop):
            decisions.refuse(verdict, decisions.misuse(update, self.has, self.state_of(update.vertex) == QUARANTINED))
        except QuarantineFull as full:
            decisions.refuse(verdict, Error("quarantine_full", str(full)))
            is_kept = update.vertex in self.graph
            verdict.witness = published(full.witness) if is_kept else published_against(update.vertex, full.witness)
        except TooManyWaiting as error:
            decisions.refuse(verdict, Error("too_many_waiting", str(error)))
        if self.expiry is not None:
            self.expiry.track(update.vertex, self.has(update.vertex))

    def check(self, graph_class: GraphClass, verdict: Verdict) -> None:
        """Answers whether the kept graph is in a class."""
        witness = self.graph.witness(graph_class)
        if witness is None:
            verdict.proof = NOTHING_TO_PROVE
        else:
            decisions.reject(verdict, witness)

    def follow(self, ours: Verdict, recorded: Verdict) -> bool:
        """Takes on the moves that a log records for the last update, if they are a matter of judgement and can be made.

        `ours` is the verdict that the graph has just given. After False, the graph may be of no further use.
        """
        return False

    def snapshot(self, name: str | None, partition: int) -> Snapshot:
        """The graph's state, with no place in a checkpoint and no checksum yet. O(size of the graph)."""
        return self._snapshot_of(self.graph.export(), name, partition)

    def _snapshot_of(self, state: State, name: str | None, partition: int) -> Snapshot:
        rules, obstruction = self.rules, self.graph.witness("phca")
        vertices: list[Any] = state.vertices
        version: Any = self.format()
        return Snapshot(
            v=version,
            graph=name,
            partition=partition,
            offset=0,
            part=0,
            parts=0,
            limit=state.limit,
            unknown_neighbors=rules.unknown_neighbors,
            graph_class=self.graph.graph_class,
            vertices=vertices,
            reach=state.reach,
            hints=state.hints,
            obstruction=None if obstruction is None else published(obstruction),
            on_conflict=rules.on_conflict,
            tolerance=rules.tolerance,
            edges=rules.edges,
            reports=self.reports(),
            expire_after_ms=rules.expire_after_ms,
            clock=None if self.expiry is None else self.expiry.export(),
            checksum=0,
        )

    def _sightings(self) -> Sightings | None:
        raise NotImplementedError

    def _change(self, update: Change, verdict: Verdict) -> None:
        raise NotImplementedError

    def _expire(self, vertex: str) -> Proof:
        raise NotImplementedError


@final
class Rejecting(HeldGraph):
    """An update that would take the graph out of its class changes nothing, and is forgotten."""

    def __init__(self, rules: GraphRules, graph: DynamicGraph) -> None:
        super().__init__(rules, graph)
        self._lists: Sightings | None = None

    @staticmethod
    def restore(rules: GraphRules, snapshot: Snapshot) -> "Rejecting":
        if snapshot.quarantine or snapshot.tolerated or rules.tolerance is not None:
            raise CorruptState("the graph has a quarantine, but does not repair")
        held = Rejecting(rules, DynamicGraph.restore(_kept_state(snapshot, snapshot.hints), proofs=True))
        if snapshot.reports:
            held._start_lists().restore(_reports_in(snapshot), held.neighbors)
        return held

    def _sightings(self) -> Sightings | None:
        return self._lists

    def _start_lists(self) -> Sightings:
        self._lists = Sightings(self.rules.edges == "both", self.has)
        return self._lists

    def _change(self, update: Change, verdict: Verdict) -> None:
        if self._lists is None and type(update) is not Report:
            decisions.write_result(self._call(update), verdict)
            return
        lists = self._start_lists() if self._lists is None else self._lists
        graph, vertex = self.graph, update.vertex
        old = graph.neighbors(vertex) if vertex in graph else None
        listed: Any = None
        if isinstance(update, Report):
            listed = update.neighbors
            result = self._report(vertex, old, lists.overlaps(vertex, listed, len(graph)), vertex in listed)
        elif isinstance(update, Insert):
            named: list[Any] = update.neighbors
            result = graph.insert(vertex, named + lists.listing(vertex), ignore_unknown=self.ignore_unknown)
        else:
            result = self._call(update)
        if result.accepted:
            lists.note(vertex, old, graph.neighbors(vertex) if vertex in graph else None, listed)
        decisions.write_result(result, verdict)

    def _report(self, vertex: str, old: list[Hashable] | None, new: list[Hashable], lists_itself: bool) -> Result:
        ignored = (vertex,) if lists_itself else ()
        if old is None:
            return self.graph.insert(vertex, [*new, *ignored], ignore_unknown=True)
        if set(old) == set(new):
            return Result(None, ignored, None)
        return self.graph.replace(vertex, [*new, *ignored], ignore_unknown=True)

    def _call(self, update: Any) -> Result:
        graph, kind = self.graph, type(update)
        if kind is Insert:
            return graph.insert(update.vertex, update.neighbors, ignore_unknown=self.ignore_unknown)
        if kind is Remove:
            return graph.remove(update.vertex)
        if kind is Replace:
            return graph.replace(update.vertex, update.neighbors, ignore_unknown=self.ignore_unknown)
        if kind is AddEdge:
            return graph.add_edge(update.vertex, update.neighbor)
        return graph.remove_edge(update.vertex, update.neighbor)

    def _expire(self, vertex: str) -> Proof:
        result = self.graph.remove(vertex)
        if self._lists is not None:
            self._lists.note(vertex, [], None, None)
        return decisions.as_proof(result.proof)


@final
class Repairing(HeldGraph):
    """Every valid update takes effect. The vertices that do not fit are tolerated or in quarantine."""

    def __init__(self, rules: GraphRules, claimed: RepairingGraph) -> None:
        super().__init__(rules, claimed.kept)
        self._claimed = claimed
        self._before: dict[Hashable, str] | None = None
        """What the last update changed, for `follow`."""

    @staticmethod
    def restore(rules: GraphRules, snapshot: Snapshot) -> "Repairing":
        hints, _, repair_hints = snapshot.hints.partition(_REPAIR_HINTS)
        state = RepairState(
            _kept_state(snapshot, hints),
            _held_states(snapshot, repair_hints),
            repair_hints.lower(),
            snapshot.evictions,
            snapshot.admissions,
            rules.tolerance,
            rules.edges,
            _reports_in(snapshot),
        )
        return Repairing(rules, RepairingGraph.restore(state, proofs=True))

    @property
    def repairing(self) -> RepairingGraph | None:
        return self._claimed

    def has(self, vertex: Hashable) -> bool:
        return self._claimed.is_claimed(vertex)

    def state_of(self, vertex: Hashable) -> str | None:
        claims = self._claimed.claims
        # A report is about to look its vertex up in the lists anyway, which saves a cache miss in the engine.
        has_list = claims.sightings is not None and vertex in claims.sightings.lists
        return claims.state_of(vertex) if has_list or claims.is_claimed(vertex) else None

    def neighbors(self, vertex: Hashable) -> list[Hashable]:
        return self._claimed.neighbors(vertex)

    def tolerated(self) -> list[Hashable]:
        return self._claimed.tolerated

    def quarantine(self) -> list[Hashable]:
        return self._claimed.quarantine

    def tolerated_size(self) -> int:
        return self._claimed.tolerated_size

    def quarantine_size(self) -> int:
        return self._claimed.quarantine_size

    def check(self, graph_class: GraphClass, verdict: Verdict) -> None:
        self.draft = None
        outcome = self._claimed.settle()
        self._before = outcome.before
        super().check(graph_class, verdict)
        decisions.write_moves(outcome, verdict)

    def follow(self, ours: Verdict, recorded: Verdict) -> bool:
        self.draft = None
        return following.follow(self._claimed, self._before or {}, ours, recorded)

    def snapshot(self, name: str | None, partition: int) -> Snapshot:
        """The hints have one letter for each vertex that is not kept. It is a capital if the vertex is tolerated."""
        state = self._claimed.export()
        snapshot = self._snapshot_of(state.kept, name, partition)
        entries = state.quarantine
        letters = [state.hints[at].upper() if held.is_tolerated else state.hints[at] for at, held in enumerate(entries)]
        snapshot.hints += _REPAIR_HINTS + "".join(letters) + state.hints[len(letters) :]
        snapshot.quarantine = [self._entry(held) for held in entries if not held.is_tolerated]
        snapshot.tolerated = [self._entry(held) for held in entries if held.is_tolerated]
        snapshot.evictions, snapshot.admissions = state.evictions, state.admissions
        return snapshot

    def _entry(self, held: HeldState) -> Quarantined:
        vertex: Any = held.vertex
        neighbors: list[Any] = held.neighbors
        if held.witness is not None:
            return Quarantined(vertex, neighbors, published(held.witness), False)
        is_stray = self.graph.is_ring and not any(other in self.graph for other in neighbors)
        return Quarantined(vertex, neighbors, None, not is_stray)

    def _sightings(self) -> Sightings | None:
        return self._claimed.claims.sightings

    def _change(self, update: Change, verdict: Verdict) -> None:
        outcome = self._call(update)
        self._before = outcome.before
        decisions.write_outcome(outcome, verdict, update.vertex)

    def _call(self, update: Any) -> Outcome:
        """Like `Rejecting._call`. With one function for both, compiled code would look up each method by name."""
        graph, kind = self._claimed, type(update)
        if kind is Insert:
            return graph.insert(update.vertex, update.neighbors, ignore_unknown=self.ignore_unknown)
        if kind is Remove:
            return graph.remove(update.vertex)
        if kind is Report:
            return graph.report(update.vertex, update.neighbors)
        if kind is Replace:
            return graph.replace(update.vertex, update.neighbors, ignore_unknown=self.ignore_unknown)
        if kind is AddEdge:
            return graph.add_edge(update.vertex, update.neighbor)
        return graph.remove_edge(update.vertex, update.neighbor)

    def _expire(self, vertex: str) -> Proof:
        moves = self._claimed.expire(vertex)
        return decisions.as_proof(moves[0][2] if moves else None)


def start_graph(rules: GraphRules) -> HeldGraph:
    """An empty graph under these rules."""
    if rules.on_conflict == "reject":
        return Rejecting(rules, DynamicGraph(rules.graph_class, proofs=True))
    return Repairing(
        rules, RepairingGraph(rules.graph_class, proofs=True, tolerance=rules.tolerance, edges=rules.edges)
    )


def restore_graph(snapshot: Snapshot) -> HeldGraph:
    """Raises CorruptState if the snapshot is no state of a graph."""
    rules = rules_in(snapshot)
    held = Repairing.restore(rules, snapshot) if rules.on_conflict == "repair" else Rejecting.restore(rules, snapshot)
    if held.graph.graph_class != snapshot.graph_class:
        raise CorruptState(f"the order is that of a {held.graph.graph_class} graph, not {snapshot.graph_class}")
    if rules.expire_after_ms is not None:
        if snapshot.clock is None or snapshot.clock.vertices.keys() != set(held.vertices()):
            raise CorruptState("the clock does not say when each vertex was last heard from")
        held.expiry = Expiry(rules.expire_after_ms, snapshot.clock)
    return held


def _kept_state(snapshot: Snapshot, hints: str) -> State:
    vertices: list[Any] = snapshot.vertices
    return State(snapshot.limit, vertices, snapshot.reach, hints)


def _reports_in(snapshot: Snapshot) -> list[Any]:
    return list(snapshot.reports.items())


def _held_states(snapshot: Snapshot, hints: str) -> list[HeldState]:
    """The two lists as one, in the order of the letters in the hints."""
    is_tolerated = [letter.isupper() for letter in hints if letter.isalpha()]
    if (is_tolerated.count(False), is_tolerated.count(True)) != (len(snapshot.quarantine), len(snapshot.tolerated)):
        raise CorruptState("the hints do not give one reason for each vertex in quarantine")
    quarantine, tolerated = iter(snapshot.quarantine), iter(snapshot.tolerated)
    states = []
    for flag in is_tolerated:
        entry = next(tolerated if flag else quarantine)
        neighbors: list[Any] = entry.neighbors
        witness = None if entry.witness is None else EngineWitness(entry.witness.kind, entry.witness.vertices)
        states.append(HeldState(entry.vertex, neighbors, witness, flag))
    return states
