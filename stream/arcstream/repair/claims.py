"""All that a graph's updates have claimed: the vertices that the engine keeps, and those that are *held* beside it.

An edge between two kept vertices is in the engine alone. Any other is in the `neighbors` of each end that is held.
A held vertex is either tolerated or in quarantine. Either way it is filed under one reason for which it does not fit,
and the reason says when to try it again:

    BLOCKED   It has a short witness.                           When a vertex of the witness leaves or changes.
    STRAY     It touches nothing of a ring.                     When the ring has opened.
    CLOSER    It would close a line into a ring, and must not.  When a line is cut, or the other lines have gone.
    QUEUED    Its reason may have lapsed.                       As soon as the budget allows.
    DEFERRED  The same, but it is heavy.                        At a check, or with its own update.

The witness of a stray or a closer goes round the whole ring. It is neither stored nor indexed, so that a change to the
ring costs nothing here. Both are also tried again when their own overlaps change.

A vertex is *heavy* if these books have thousands of overlaps for it. A small update must not pay for those, so only a
check and the vertex's own updates read them all.

Each filing takes the next turn, and every index is in the order of turns. So a list of the held vertices in that order
is all that a snapshot needs, and nothing depends on how names hash.
"""

from collections import OrderedDict
from collections.abc import Hashable, Iterable
from typing import Final, final

from arcstream.repair.sightings import Names, Sightings
from arcstream_engine import DynamicGraph, Witness

BLOCKED: Final = "b"
STRAY: Final = "s"
CLOSER: Final = "c"
QUEUED: Final = "q"
DEFERRED: Final = "d"
UNTOLD: Final = "u"
"""In a snapshot, it stands for BLOCKED with a witness that no outcome has given yet."""

KEPT: Final = "kept"
TOLERATED: Final = "tolerated"
QUARANTINED: Final = "quarantine"

OVERLAPS_FOR_EACH_STEP: Final = 64
"""A budget counts work on a vertex as one step, and one more for each this many overlaps."""
MOST_LIGHT: Final = 2048
"""Overlaps of a vertex that is not heavy."""

_NOBODY: Final[Names] = {}


@final
class Held:
    """A vertex that is claimed and not kept."""

    __slots__ = ("is_tolerated", "neighbors", "reason", "slack", "turn", "witness")

    def __init__(self, neighbors: Names) -> None:
        self.neighbors = neighbors
        self.reason = ""
        self.turn = 0
        self.witness: Witness | None = None
        self.is_tolerated = False
        self.slack = 0
        """How many more of its kept neighbours may come or go before it is judged again."""


@final
class Claims:
    """Its methods keep the books. Whoever calls them makes the matching change to `kept`."""

    def __init__(self, kept: DynamicGraph, tolerance: float | None = None) -> None:
        self.kept = kept
        self.tolerance = tolerance
        self.sightings: Sightings | None = None
        """None until the first report."""
        self.held: dict[Hashable, Held] = {}
        self.tolerated = 0
        """How many of `held` are."""
        self.unjudged: OrderedDict[Hashable, None] = OrderedDict()
        """Those of `held` whose slack is used up."""
        self.before: dict[Hashable, str] = {}
        """For each vertex that has been moved or judged in this update, the state that it had, in that order."""
        self.queue: OrderedDict[Hashable, None] = OrderedDict()
        self.strays: Names = {}
        self.closers: Names = {}
        self.deferred: Names = {}
        self.untold: Names = {}
        """Those that are BLOCKED by a witness that no outcome has given yet."""
        self.open_for = 0
        """For how many updates the strays' ring has been open."""
        self.scans_owed = 0
        """How many more strays must come before the ring is searched for its thinnest place again."""
        self._blocked: dict[Hashable, Names] = {}
        """For a kept vertex, those whose witnesses name it."""
        self._touching: dict[Hashable, Names] = {}
        """For a kept vertex, its neighbours that are held."""
        self._turns = 0

    def is_at_rest(self) -> bool:
        """Whether there is nothing to try, and nothing to watch for."""
        if self.queue or self.closers or self.unjudged:
            return False
        return not self.strays or (self.open_for == 0 and self.kept.is_ring)

    def neighbors(self, vertex: Hashable) -> list[Hashable]:
        """All that were claimed, kept or not. O(d)."""
        held = self.held.get(vertex)
        if held is not None:
            return list(held.neighbors)
        near = self.kept.neighbors(vertex)
        touching = self._touching.get(vertex)
        return near if touching is None else near + self.in_turn(touching)

    def kept_neighbors(self, vertex: Hashable) -> list[Hashable]:
        """Of a vertex that is held. O(d)."""
        kept = self.kept
        return [other for other in self.held[vertex].neighbors if other in kept]

    def overlap(self, vertex: Hashable, other: Hashable) -> bool:
        if vertex in self.held:
            return other in self.held[vertex].neighbors
        return vertex in self.held[other].neighbors if other in self.held else self.kept.has_edge(vertex, other)

    def steps_for(self, vertex: Hashable) -> int:
        """What it costs to try or to judge a vertex that is held."""
        return 1 + len(self.held[vertex].neighbors) // OVERLAPS_FOR_EACH_STEP

    def is_heavy(self, vertex: Hashable) -> bool:
        held = self.held.get(vertex)
        return len(self._touching.get(vertex, _NOBODY) if held is None else held.neighbors) > MOST_LIGHT

    def is_claimed(self, vertex: Hashable) -> bool:
        return vertex in self.kept or vertex in self.held

    def is_one_sided(self, claimant: Hashable, other: Hashable) -> bool:
        """Whether the claimant's report lists the other vertex, and that one's report does not list it."""
        sightings = self.sightings
        return (
            sightings is not None and sightings.denies(other, claimant) and other in sightings.lists.get(claimant, ())
        )

    def state_of(self, vertex: Hashable) -> str:
        """KEPT also stands for a vertex that is absent."""
        held = self.held.get(vertex)
        return KEPT if held is None else TOLERATED if held.is_tolerated else QUARANTINED

    def blocked_by(self, vertex: Hashable) -> Names:
        return self._blocked.get(vertex, _NOBODY)

    def in_turn(self, vertices: Iterable[Hashable]) -> list[Hashable]:
        return sorted(vertices, key=lambda vertex: self.held[vertex].turn)

    def hold(self, vertex: Hashable, neighbors: list[Hashable]) -> None:
        """Queues a vertex that has no overlap on the books."""
        self.held[vertex] = Held(dict.fromkeys(neighbors))
        self.file(vertex, QUEUED, None)
        for other in neighbors:
            if other in self.held:
                self.held[other].neighbors[vertex] = None
            else:
                _add(self._touching, other, vertex)

    def touch(self, vertex: Hashable, others: list[Hashable]) -> None:
        """Notes the overlaps of a kept vertex with these held ones."""
        for other in others:
            self.held[other].neighbors[vertex] = None
            _add(self._touching, vertex, other)
            self._stir(other)

    def set_overlap(self, vertex: Hashable, other: Hashable, is_wanted: bool) -> None:
        """Adds or withdraws one overlap that has a held end. O(1)."""
        for one, two in (vertex, other), (other, vertex):
            held = self.held.get(one)
            if held is None:
                (_add if is_wanted else _discard)(self._touching, one, two)
                continue
            if is_wanted:
                held.neighbors[two] = None
            else:
                del held.neighbors[two]
            if one in self.blocked_by(two):
                self.file(one, QUEUED, None)
            if two not in self.held:
                self._stir(one)

    def note_kept_edge(self, vertex: Hashable, other: Hashable) -> None:
        """For an edge of the kept graph that has come or gone, which may change the answer for those beside it."""
        self.wake(self.blocked_by(vertex))
        for end in vertex, other:
            if not self.is_heavy(end):
                for held in self.in_turn(self._touching.get(end, _NOBODY)):
                    self._stir(held)

    def evict(self, vertex: Hashable, kept_neighbors: list[Hashable]) -> None:
        self.before.setdefault(vertex, KEPT)
        neighbors = kept_neighbors + self.in_turn(self._touching.get(vertex, _NOBODY))
        self.forget(vertex)
        self.hold(vertex, neighbors)

    def admit(self, vertex: Hashable) -> None:
        self.before.setdefault(vertex, self.state_of(vertex))
        others = [other for other in self.held[vertex].neighbors if other in self.held]
        self.forget(vertex)
        self.touch(vertex, others)

    def set_judged(self, vertex: Hashable, is_tolerated: bool, slack: int) -> None:
        held = self.held[vertex]
        if held.is_tolerated != is_tolerated:
            self.before.setdefault(vertex, self.state_of(vertex))
            self.tolerated += 1 if is_tolerated else -1
        held.is_tolerated, held.slack = is_tolerated, slack
        self.unjudged.pop(vertex, None)

    def forget(self, vertex: Hashable) -> None:
        """Takes a vertex of either kind off the books, and queues those that it may have kept out."""
        if not self.held:
            return
        held = self.held.pop(vertex, None)
        if held is None:
            self.wake(self.blocked_by(vertex))
            for other in self.in_turn(self._touching.pop(vertex, _NOBODY)):
                del self.held[other].neighbors[vertex]
                self._stir(other)
            return
        self._unfile(vertex, held)
        if self.tolerance is not None:
            self.tolerated -= held.is_tolerated
            self.unjudged.pop(vertex, None)
        for other in held.neighbors:
            if other in self.held:
                del self.held[other].neighbors[vertex]
            else:
                _discard(self._touching, other, vertex)

    def wake(self, vertices: Names) -> None:
        for vertex in list(vertices):
            self.file(vertex, QUEUED, None)

    def file(self, vertex: Hashable, reason: str, witness: Witness | None) -> None:
        """`witness` goes with BLOCKED."""
        held = self.held[vertex]
        self._unfile(vertex, held)
        self._turns += 1
        held.reason, held.witness, held.turn = reason, witness, self._turns
        if witness is not None:
            self.untold[vertex] = None
            for other in witness.vertices:
                if other != vertex:
                    _add(self._blocked, other, vertex)
        elif reason == QUEUED:
            self.queue[vertex] = None
        else:
            self._filed_under(reason)[vertex] = None

    def restore(self, entries: list[tuple[Hashable, list[Hashable], str, Witness | None]]) -> None:
        """Fills empty books with held vertices, each with its neighbours, reason and witness, in turn."""
        for vertex, neighbors, reason, witness in entries:
            self.held[vertex] = Held(dict.fromkeys(neighbors))
            self.file(vertex, BLOCKED if reason == UNTOLD else reason, witness)
            if reason == BLOCKED:
                del self.untold[vertex]
            for other in neighbors:
                if other in self.kept:
                    _add(self._touching, other, vertex)

    def _stir(self, vertex: Hashable) -> None:
        """For a vertex whose kept neighbours have changed. A short witness is as true as it was."""
        held = self.held[vertex]
        if held.reason == STRAY or held.reason == CLOSER:
            self.file(vertex, QUEUED, None)
        if held.slack > 0:
            held.slack -= 1
        elif self.tolerance is not None and len(held.neighbors) <= MOST_LIGHT:
            self.unjudged[vertex] = None

    def _unfile(self, vertex: Hashable, held: Held) -> None:
        if held.witness is not None:
            self.untold.pop(vertex, None)
            for other in held.witness.vertices:
                if other != vertex:
                    _discard(self._blocked, other, vertex)
        elif held.reason == QUEUED:
            del self.queue[vertex]
        elif held.reason:
            del self._filed_under(held.reason)[vertex]

    def _filed_under(self, reason: str) -> Names:
        return self.strays if reason == STRAY else self.closers if reason == CLOSER else self.deferred


def _add(index: dict[Hashable, Names], key: Hashable, vertex: Hashable) -> None:
    names = index.get(key)
    if names is None:
        index[key] = {vertex: None}
    else:
        names[vertex] = None


def _discard(index: dict[Hashable, Names], key: Hashable, vertex: Hashable) -> None:
    names = index[key]
    del names[vertex]
    if not names:
        del index[key]
