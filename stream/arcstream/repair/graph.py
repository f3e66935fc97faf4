"""The public face of repair. Each update is written into the claims here, and then the graph has its turn."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any, Final, final

from arcstream.repair import state, turn
from arcstream.repair.claims import KEPT, Claims
from arcstream.repair.errors import QuarantineFull
from arcstream.repair.exchange import Search
from arcstream.repair.outcome import Outcome, Step
from arcstream.repair.placement import Placed, place
from arcstream.repair.remedies import Remedy, find_remedy
from arcstream.repair.sightings import Sightings
from arcstream.repair.state import RepairState
from arcstream_engine import (
    DynamicGraph,
    GraphClass,
    GraphError,
    NearMiss,
    SelfLoop,
    UnknownNeighbor,
    UnknownVertex,
    VertexExists,
    Witness,
    callers,
    display,
)
from arcstream_schemas.events import Edges
from arcstream_schemas.limits import MAX_QUARANTINED
from arcstream_schemas.rules import most_changes

_NOTHING: Final[tuple[Hashable, ...]] = ()


@final
class RepairingGraph:
    """A graph that remembers every claim, keeps what fits, and holds the rest in quarantine.

    It has the updates of `DynamicGraph`, for vertices of either kind. One that does not fit may put out the vertex at
    fault, and a vertex comes back when what kept it out has gone. `len`, `in` and iteration see the kept vertices, and
    `kept` is their graph: read it, but do not update it. Up to `capacity` vertices may be outside it.

    With a `tolerance` such as 0.3, a vertex is *tolerated*, and not put in quarantine, if it would fit after changes to
    that share of its overlaps. `edges` says whether "either" of two reports is enough for an overlap, or it takes
    "both".

    >>> graph = RepairingGraph("pca")
    >>> for vertex, neighbors in [("a", []), ("b", ["a"]), ("bad", ["b"]), ("c", ["b"]), ("d", ["c"])]:
    ...     outcome = graph.insert(vertex, neighbors)
    >>> graph.quarantine
    ['c']
    >>> graph.remove("bad").admitted
    ['c']
    """

    def __init__(
        self,
        limit: GraphClass = "pca",
        *,
        proofs: bool = False,
        capacity: int = MAX_QUARANTINED,
        tolerance: float | None = None,
        edges: Edges = "either",
    ) -> None:
        if tolerance is not None and not 0 <= tolerance < 1:
            raise GraphError(f"a tolerance is a share from 0 up to but not including 1, such as 0.3; not {tolerance}")
        if edges not in ("either", "both"):
            raise GraphError(f"`edges` is 'either' or 'both', not {edges!r}")
        self.kept = DynamicGraph(limit, proofs=proofs)
        self.evictions = 0
        """How many vertices other than an update's own have gone into quarantine so far."""
        self.admissions = 0
        self.claims = Claims(self.kept, tolerance)
        self._edges: Edges = edges
        self._proofs = proofs
        self._capacity = capacity

    def insert(self, vertex: Hashable, neighbors: Iterable[Hashable] = (), *, ignore_unknown: bool = False) -> Outcome:
        """Adds a vertex and its overlaps. With `ignore_unknown`, neighbours that were never claimed are left out."""
        listed = neighbors if type(neighbors) is list else callers.listed(neighbors)
        claims = self.claims
        if vertex in claims.held or (not ignore_unknown and vertex in self.kept):
            raise VertexExists(vertex)
        if not ignore_unknown:
            self._require_known(vertex, listed)
        if claims.sightings is not None:
            listed = listed + claims.sightings.listing(vertex)
        return self._add(vertex, listed, None)

    def report(self, vertex: Hashable, neighbors: Iterable[Hashable] = ()) -> Outcome:
        """Says all that a vertex sees now, and adds the vertex if it is new. An absent name counts when it comes.

        Raises TooManyWaiting if the reports name absent vertices too often. An unchanged report costs O(d).
        """
        listed = neighbors if type(neighbors) is list else callers.listed(neighbors)
        claims = self.claims
        sightings = claims.sightings
        if sightings is None:
            sightings = claims.sightings = Sightings(self._edges == "both", claims.is_claimed)
        if sightings.is_unchanged(vertex, listed):
            return self._turn(vertex, _NOTHING, [])
        new = sightings.overlaps(vertex, listed, len(self.kept) + len(claims.held))
        ignored = (vertex,) if vertex in listed else _NOTHING
        if not claims.is_claimed(vertex):
            return self._add(vertex, [*new, *ignored], listed)
        old = claims.neighbors(vertex)
        if set(old) != set(new):
            return self._redraw(vertex, new, ignored, listed)
        sightings.note(vertex, old, new, listed)
        return self._turn(vertex, ignored, [])

    def remove(self, vertex: Hashable) -> Outcome:
        """Forgets a vertex and its overlaps. Always accepted."""
        return self._turn(vertex, _NOTHING, self.expire(vertex))

    def expire(self, vertex: Hashable) -> list[Step]:
        """Like `remove`, but no other vertex moves until the next update. Gives the kept graph's step, if any."""
        moves = [] if vertex in self.claims.held else [self._take_out(vertex)]
        self.claims.forget(vertex)
        if self.claims.sightings is not None:
            self.claims.sightings.note(vertex, [], None, None)
        return moves

    def replace(self, vertex: Hashable, neighbors: Iterable[Hashable], *, ignore_unknown: bool = False) -> Outcome:
        """Gives a vertex new overlaps. If they do not fit, it leaves the kept graph with them."""
        listed = callers.listed(neighbors)
        self._require_claimed(vertex)
        if not ignore_unknown:
            self._require_known(vertex, listed)
        known, ignored = self._sort_out(vertex, listed)
        return self._redraw(vertex, known, ignored, None)

    def add_edge(self, vertex: Hashable, neighbor: Hashable) -> Outcome:
        """Claims one more overlap. The outcome is about `vertex`."""
        return self._set_edge(vertex, neighbor, True)

    def remove_edge(self, vertex: Hashable, neighbor: Hashable) -> Outcome:
        """Withdraws one overlap. The outcome is about `vertex`."""
        return self._set_edge(vertex, neighbor, False)

    def settle(self) -> Outcome:
        """Finishes the work that updates have left over.

        Afterwards no vertex outside the kept graph would fit, and exactly those within the tolerance are tolerated.
        """
        search = Search(self.claims, self._capacity, is_thorough=True)
        search.settle()
        outcome = turn.conclude(self.claims, search, None, _NOTHING, False)
        outcome.confirmed = turn.confirm(self.claims, outcome.evicted)
        return self._counted(outcome)

    @property
    def limit(self) -> GraphClass:
        """The class that the kept graph is held to."""
        return self.kept.limit

    @property
    def graph_class(self) -> GraphClass:
        """The narrowest class of the kept graph."""
        return self.kept.graph_class

    def witness(self, graph_class: GraphClass) -> Witness | None:
        """Why the kept graph is not in the class, or None if it is."""
        return self.kept.witness(graph_class)

    @property
    def tolerance(self) -> float | None:
        """The share of a vertex's overlaps that may be wrong, or None if nothing is tolerated."""
        return self.claims.tolerance

    @property
    def quarantine(self) -> list[Hashable]:
        """The vertices that are claimed, and neither kept nor tolerated."""
        return self.claims.in_turn([vertex for vertex, held in self.claims.held.items() if not held.is_tolerated])

    @property
    def quarantine_size(self) -> int:
        """`len(quarantine)`, in O(1)."""
        return len(self.claims.held) - self.claims.tolerated

    @property
    def tolerated(self) -> list[Hashable]:
        """The vertices that do not fit, but are within the tolerance."""
        return self.claims.in_turn([vertex for vertex, held in self.claims.held.items() if held.is_tolerated])

    @property
    def tolerated_size(self) -> int:
        """`len(tolerated)`, in O(1)."""
        return self.claims.tolerated

    def is_claimed(self, vertex: Hashable) -> bool:
        """Whether the vertex is kept, tolerated or in quarantine."""
        return self.claims.is_claimed(vertex)

    def state_of(self, vertex: Hashable) -> str:
        """One of "kept", "tolerated" and "quarantine"."""
        self._require_claimed(vertex)
        return self.claims.state_of(vertex)

    def neighbors(self, vertex: Hashable) -> list[Hashable]:
        """All the overlaps that are claimed for a vertex in any state."""
        return self.claims.neighbors(vertex)

    def witness_against(self, vertex: Hashable) -> Witness | None:
        """What keeps a vertex out of the kept graph. None if it is kept, or would fit and only waits for its turn."""
        self._require_claimed(vertex)
        held = self.claims.held.get(vertex)
        if held is None or held.witness is not None:
            return None if held is None else held.witness
        return self.kept.try_insert(vertex, self.claims.kept_neighbors(vertex)).witness

    def near_miss(self, vertex: Hashable, tolerance: float | None = None) -> NearMiss | None:
        """The fewest overlaps to drop and to add so that a vertex fits among those that are kept now.

        None if the vertex is kept, or if that takes more than the tolerance allows: the one given, or the graph's own.
        """
        tolerance = self.tolerance if tolerance is None else tolerance
        if tolerance is None or self.state_of(vertex) == KEPT:
            return None
        near = self.claims.kept_neighbors(vertex)
        return self.kept.near_miss(vertex, near, most_changes(tolerance, len(near)))

    def remedy(self, vertex: Hashable) -> Remedy | None:
        """A small change to the overlaps of a vertex that is not kept after which it fits, if there is one."""
        return None if vertex in self.kept else find_remedy(self.kept, vertex, self.neighbors(vertex))

    def placement(self) -> list[Hashable]:
        """The kept and the tolerated vertices together, in order. O(n log n), plus the overlaps of the tolerated."""
        tolerated = [Placed(vertex, self.neighbors(vertex), self.near_miss(vertex)) for vertex in self.tolerated]
        _, order, reach, _ = self.kept.export()
        return place(order, reach, tolerated)

    def export(self) -> RepairState:
        """The state as plain data. O(n), plus the reports and the overlaps of the vertices that are not kept."""
        return state.export(self.claims, self.evictions, self.admissions, self._edges)

    @staticmethod
    def restore(exported: RepairState, *, proofs: bool = False, capacity: int = MAX_QUARANTINED) -> "RepairingGraph":
        """The graph that was exported, which goes on exactly as that would. Raises CorruptState for anything else."""
        graph = RepairingGraph(exported.kept.limit, proofs=proofs, capacity=capacity, edges=exported.edges)
        graph.claims = claims = state.restore(exported, proofs)
        graph.kept, graph.evictions, graph.admissions = claims.kept, exported.evictions, exported.admissions
        return graph

    def __len__(self) -> int:
        return len(self.kept)

    def __contains__(self, vertex: Hashable) -> bool:
        return vertex in self.kept

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.kept)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self.export(), self._proofs, self._capacity)

    def __repr__(self) -> str:
        tolerated = "" if self.tolerance is None else f", {self.tolerated_size} tolerated"
        sizes = f"{len(self)} kept{tolerated} and {self.quarantine_size} in quarantine"
        return f"<RepairingGraph of {sizes}, {self.graph_class}, held to {self.limit}>"

    def __str__(self) -> str:
        return display.in_words(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str | None:
        return display.as_html(self)

    def _add(self, vertex: Hashable, neighbors: list[Hashable], reported: list[Hashable] | None) -> Outcome:
        """Claims a new vertex. If it fits and nothing waits, that is one call of the engine."""
        claims = self.claims
        result = self.kept.insert(vertex, neighbors, ignore_unknown=True)
        witness, ignored = result.witness, result.ignored
        if witness is not None:
            self._require_room(witness)
            known, ignored = self._sort_out(vertex, neighbors)
            claims.hold(vertex, known)
        elif ignored and claims.held:
            held, ignored = self._sort_out(vertex, list(ignored))
            claims.touch(vertex, held)
        if claims.sightings is not None:
            claims.sightings.note(vertex, None, claims.neighbors(vertex), reported)
        if witness is None:
            return self._turn(vertex, ignored, [("insert", vertex, result.proof)])
        return self._turn(vertex, ignored, [], True, witness)

    def _redraw(
        self,
        vertex: Hashable,
        neighbors: list[Hashable],
        ignored: tuple[Hashable, ...],
        reported: list[Hashable] | None,
    ) -> Outcome:
        """Claims other overlaps for a vertex that is there."""
        claims, kept = self.claims, self.kept
        old = None if claims.sightings is None else claims.neighbors(vertex)
        moves: list[Step] = []
        if vertex not in claims.held:
            cuts = kept.cuts
            result = kept.replace(vertex, neighbors, ignore_unknown=True)
            if result.witness is None:
                self._mind_cuts(cuts)
                moves.append(("replace", vertex, result.proof))
            else:
                self._require_room(result.witness)
                del result  # A hole that is still held would be copied out at the removal.
                moves.append(self._take_out(vertex))
        claims.forget(vertex)
        if vertex in kept:
            claims.touch(vertex, [other for other in neighbors if other in claims.held])
        else:
            claims.hold(vertex, neighbors)
        if claims.sightings is not None:
            claims.sightings.note(vertex, old, neighbors, reported)
        return self._turn(vertex, ignored, moves, vertex not in kept)

    def _set_edge(self, vertex: Hashable, neighbor: Hashable, is_wanted: bool) -> Outcome:
        self._require_claimed(vertex)
        self._require_claimed(neighbor)
        if vertex == neighbor:
            raise SelfLoop(vertex)
        claims, kept = self.claims, self.kept
        if claims.overlap(vertex, neighbor) == is_wanted:
            return self._turn(vertex, _NOTHING, [])
        moves: list[Step] = []
        is_light = not claims.is_heavy(vertex)
        if vertex in kept and neighbor in kept:
            moves.append(self._move_edge(vertex, neighbor, is_wanted))
        if vertex in claims.held or neighbor in claims.held:
            claims.set_overlap(vertex, neighbor, is_wanted)
        if claims.sightings is not None:
            claims.sightings.note(vertex, [] if is_wanted else [neighbor], [neighbor] if is_wanted else [], None)
        return self._turn(vertex, _NOTHING, moves, vertex in claims.held and is_light)

    def _move_edge(self, vertex: Hashable, neighbor: Hashable, is_wanted: bool) -> Step:
        """Changes an edge of the kept graph. If that does not fit, the vertex leaves it with the overlaps it had."""
        claims, kept, cuts = self.claims, self.kept, self.kept.cuts
        result = kept.add_edge(vertex, neighbor) if is_wanted else kept.remove_edge(vertex, neighbor)
        if result.witness is None:
            self._mind_cuts(cuts)
            claims.note_kept_edge(vertex, neighbor)
            return "replace", vertex, result.proof
        self._require_room(result.witness)
        del result  # A hole that is still held would be copied out at the removal.
        neighbors = kept.neighbors(vertex)
        step = self._take_out(vertex)
        claims.evict(vertex, neighbors)
        return step

    def _take_out(self, vertex: Hashable) -> Step:
        cuts = self.kept.cuts
        proof = self.kept.remove(vertex).proof
        self._mind_cuts(cuts)
        return "remove", vertex, proof

    def _mind_cuts(self, before: int) -> None:
        if self.kept.cuts != before:
            self.claims.wake(self.claims.closers)

    def _turn(
        self,
        vertex: Hashable,
        ignored: tuple[Hashable, ...],
        moves: list[Step],
        is_newly_held: bool = False,
        refusal: Witness | None = None,
    ) -> Outcome:
        """Moves, judges and reports. If its own update has just left the vertex out, the search tries it first."""
        claims = self.claims
        if not claims.held or (claims.is_at_rest() and vertex not in claims.held):
            return Outcome(None, ignored, moves, None, None)
        search = Search(claims, self._capacity)
        search.moves = moves
        if is_newly_held:
            search.retry(vertex, True, refusal)
        search.work()
        return self._counted(turn.conclude(claims, search, vertex, ignored, is_newly_held))

    def _counted(self, outcome: Outcome) -> Outcome:
        self.evictions += len(outcome.evicted)
        self.admissions += len(outcome.admitted)
        return outcome

    def _sort_out(self, vertex: Hashable, names: list[Hashable]) -> tuple[list[Hashable], tuple[Hashable, ...]]:
        """The other claimed vertices among the names, and the rest."""
        known: list[Hashable] = []
        unknown: list[Hashable] = []
        for name in dict.fromkeys(names):
            (known if self.is_claimed(name) and name != vertex else unknown).append(name)
        return known, tuple(unknown)

    def _require_known(self, vertex: Hashable, names: list[Hashable]) -> None:
        for name in names:
            if not self.is_claimed(name) or name == vertex:
                raise UnknownNeighbor(name)

    def _require_claimed(self, vertex: Hashable) -> None:
        if not self.is_claimed(vertex):
            raise UnknownVertex(vertex)

    def _require_room(self, witness: Witness) -> None:
        if len(self.claims.held) >= self._capacity:
            raise QuarantineFull(witness, self._capacity)


def _unpickle(exported: RepairState, proofs: bool, capacity: int) -> RepairingGraph:
    return RepairingGraph.restore(exported, proofs=proofs, capacity=capacity)
