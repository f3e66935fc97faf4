"""Picks the updates that made each pair of a witness an overlap, or not.

An `insert`, a `report` or a removal says all about its vertex, and is an *anchor*. The other updates are *edits*.

    The last word on a pair is an edit         That edit decides it.
    It is an anchor; the other has no list     That anchor decides it.
    It is an anchor; the other has a list      Both anchors decide it, with the edits between them.

An edit writes into a list only if it changes the overlap. So one that lies between two anchors needs the state before
it, and with that an earlier anchor of each end.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from heapq import merge
from typing import Any

from msgspec.structs import replace

from arcstream.core.rebuild import updates_of
from arcstream.evidence.past import Past, is_boundary
from arcstream_checker.witnesses import shape
from arcstream_schemas.certificates import Origin, Step
from arcstream_schemas.events import AddEdge, Insert, Remove, RemoveEdge, Report, Verdict, Witness

MOST_PAIRED = 8
"""Of a witness with more vertices, only the pairs that overlap are listed."""

_ANCHORS = ("insert", "report", "remove")


@dataclass(frozen=True)
class Pair:
    """Two vertices of a witness. `by` has the places of the updates that decide it, if they were found."""

    vertices: tuple[str, str]
    overlap: bool
    by: list[int]


@dataclass(eq=False)
class _Touch:
    """An update that took effect on a vertex of the witness. Until `update` is fetched, only its verdict is known."""

    offset: int
    op: str | None
    vertex: str
    origin: Origin = "log"
    update: Any = None
    age: int = 0
    """How many of the touches that were gathered are newer."""


def find_causes(
    past: Past, verdicts: Iterable[Verdict], witness: Witness, rejected: int | None
) -> tuple[list[Pair], list[Step]]:
    """The witness's pairs, and the updates that make it, oldest first. `verdicts` are its vertices', newest first.

    In a graph that rejects, `rejected` is the offset of the one rejected update that counts as if it had applied.
    """
    members = set(witness.vertices)
    touches, _ = _back_to_anchors(len(members), _touches(past, verdicts, members, rejected))
    fetched = past.updates(touch.offset for touch in touches if touch.update is None)
    for age, touch in enumerate(touches):
        touch.age, touch.update = age, touch.update or fetched[touch.offset][0]
    pairs = _Pairs(touches, members, not past.is_cut_short)
    listed = {pair: (overlap, pairs.deciding(*pair)) for pair, overlap in _pairs_of(witness)}
    needed = {*pairs.anchors.values()}
    needed.update(*(by for _, by in listed.values()), *(pairs.deciding(*pair) for pair in pairs.named))
    places = {touch: place for place, touch in enumerate(sorted(needed, key=lambda touch: -touch.age))}
    return (
        [Pair(pair, overlap, sorted(places[touch] for touch in by)) for pair, (overlap, by) in listed.items()],
        [Step(touch.offset, touch.update, touch.origin) for touch in places],
    )


class _Pairs:
    """The touches, newest first, by the pairs that they bear on. With `is_whole`, no older one matters."""

    def __init__(self, touches: Sequence[_Touch], members: set[str], is_whole: bool) -> None:
        self.anchors: dict[str, _Touch] = {}
        """The last of each vertex."""
        self.named: set[frozenset[str]] = set()
        """The pairs that an update names. No other can overlap."""
        self._is_whole = is_whole
        self._about: defaultdict[object, list[_Touch]] = defaultdict(list)
        for touch in touches:
            is_edge = isinstance(touch.update, AddEdge | RemoveEdge)
            names = [touch.update.neighbor] if is_edge else getattr(touch.update, "neighbors", [])
            self.named.update(frozenset([touch.vertex, name]) for name in members.intersection(names) - {touch.vertex})
            self._about[frozenset([touch.vertex, *names]) if is_edge else touch.vertex].append(touch)
            if touch.op in _ANCHORS:
                self.anchors.setdefault(touch.vertex, touch)

    def deciding(self, one: str, other: str) -> list[_Touch]:
        """Nothing if the search did not come far enough to tell."""
        streams = [self._about.get(key, ()) for key in (one, other, frozenset([one, other]))]
        last = min((stream[0] for stream in streams if stream), key=_age, default=None)
        if last is None:
            return []
        earlier = self.anchors.get(other if last.vertex == one else one)
        if last.op not in _ANCHORS or (earlier is not None and earlier.op == "insert"):
            return [last]
        touches, is_settled = _back_to_anchors(2, merge(*streams, key=_age))
        return touches if is_settled or self._is_whole else []


def _age(touch: _Touch) -> int:
    return touch.age


def _back_to_anchors(vertices: int, newest_first: Iterable[_Touch]) -> tuple[list[_Touch], bool]:
    """The touches that bear on the pairs of this many vertices, and whether it is sure that no older one does."""
    chosen: list[_Touch] = []
    seen: set[str] = set()
    anchored: set[str] = set()
    has_lists = False
    for touch in newest_first:
        if touch.op not in _ANCHORS:
            anchored.clear()
        elif touch.vertex not in anchored:
            anchored.add(touch.vertex)
            seen.add(touch.vertex)
            has_lists |= touch.op == "report"
        elif touch.op != "insert":  # An insert may have written into another's list. The others are superseded.
            continue
        chosen.append(touch)
        if len(anchored if has_lists else seen) == vertices:
            return chosen, True
    return chosen, False


def _touches(past: Past, verdicts: Iterable[Verdict], members: set[str], rejected: int | None) -> Iterator[_Touch]:
    """Newest first, back to the start of the graph or through its base."""
    for verdict in verdicts:
        if is_boundary(verdict):
            return
        has_applied = verdict.accepted or (verdict.verdict == "rejected" and rejected in (None, verdict.offset))
        if has_applied and verdict.vertex is not None and verdict.vertex in members:
            yield _Touch(verdict.offset, verdict.op, verdict.vertex)
        for name in (entry.vertex for entry in verdict.expired or () if entry.vertex in members):
            yield _Touch(verdict.offset, "remove", name, "expiry", Remove(name, graph=verdict.graph or ""))
    if not past.is_cut_short and (base := past.base()) is not None:
        restated = updates_of(replace(base, clock=None), {})
        own = [update for update in restated if isinstance(update, Insert | Report) and update.vertex in members]
        for update in reversed(own):
            update.neighbors = [name for name in update.neighbors if name in members]
            yield _Touch(base.offset, update.op, update.vertex, "base", update)


def _pairs_of(witness: Witness) -> Iterator[tuple[tuple[str, str], bool]]:
    """Those that overlap come first."""
    names = witness.vertices
    is_inverted, partners, _ = shape(witness.kind, len(names))
    for overlap in (True, False) if len(names) <= MOST_PAIRED else (True,):
        for place, name in enumerate(names):
            others = partners[place] if overlap != is_inverted else set(range(len(names))) - partners[place]
            yield from (((name, names[other]), overlap) for other in sorted(others) if other > place)
