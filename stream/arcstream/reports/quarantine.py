"""Who is out of a repairing graph, why, and what would let each in: in words and as JSON."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import TYPE_CHECKING, Literal, NamedTuple

from arcstream.evidence.remedies import ANY_SHARE, remedy_in_quarantine
from arcstream.prose import count, explain, listing
from arcstream.repair.graph import RepairingGraph
from arcstream.repair.remedies import Remedy
from arcstream.reports.answer import Outside
from arcstream.reports.near_misses import by_name, share
from arcstream_schemas.events import Witness

if TYPE_CHECKING:
    from arcstream.reports.page import Rejection


class Case(NamedTuple):
    """A vertex that is out. Without a witness, it would fit and only waits for its turn."""

    vertex: str
    neighbors: list[str]
    witness: Witness | None
    remedy: Remedy | None

    def lines(self) -> Iterator[str]:
        if self.witness is None:
            yield f"  {self.vertex}  would fit, and waits for its turn"
        else:
            yield f"  {self.vertex}  {self.witness.kind}: {explain(self.witness.kind, self.witness.vertices)}"
        if self.remedy is not None:
            yield f"  {' ' * len(self.vertex)}  It {self.remedy}."

    def rejection(self) -> Rejection:
        """For a page. It must have a witness."""
        from arcstream.reports.page import Rejection

        assert self.witness is not None
        remedy = None if self.remedy is None else str(self.remedy)
        return Rejection(self.vertex, self.witness.kind, self.witness.vertices, None, self.neighbors, remedy)


def cases(graph: RepairingGraph, most: int | None = None, remedies: bool = True) -> list[Case]:
    """The worst first. A stray's witness goes round the ring, so ask for no more than are needed."""
    return [
        Case(
            str(vertex),
            sorted(map(str, graph.neighbors(vertex))),
            _witness(graph, vertex),
            remedy_in_quarantine(graph, vertex) if remedies else None,
        )
        for vertex in worst_first(graph)[:most]
    ]


def worst_first(graph: RepairingGraph) -> list[Hashable]:
    """The quarantine, by the share of each vertex's overlaps that must change before it fits. Names settle ties."""

    def badness(vertex: Hashable) -> float:
        return share(graph.near_miss(vertex, ANY_SHARE), len(graph.neighbors(vertex)))

    return sorted(sorted(graph.quarantine, key=by_name), key=badness, reverse=True)


def waiting(graph: RepairingGraph) -> list[str]:
    """The vertices in quarantine that would fit. A `check` lets them in."""
    return [str(vertex) for vertex in graph.quarantine if graph.witness_against(vertex) is None]


def answer_about(graph: RepairingGraph) -> tuple[Outside | None, Witness | None]:
    """The answer about all that was claimed, with one witness for it."""
    if not graph.quarantine_size + graph.tolerated_size:
        return None, None
    witness = next(filter(None, (_witness(graph, vertex) for vertex in graph.quarantine)), None)
    how: Literal["quarantined", "waiting"] = "quarantined" if witness else "waiting"
    return Outside(graph.limit, graph.quarantine_size, how, graph.tolerated_size), witness


def in_words(graph: RepairingGraph, most: int | None = None, remedies: bool = True) -> Iterator[str]:
    shown = cases(graph, most, remedies)
    more = graph.quarantine_size - len(shown)
    yield f"In quarantine (the worst {len(shown)} of {graph.quarantine_size:,}):" if more else "In quarantine:"
    for case in shown:
        yield from case.lines()
    yield from unfinished(graph)


def unfinished(graph: RepairingGraph) -> list[str]:
    """A sentence, if repair has work left over."""
    if fitting := waiting(graph):
        some = count(len(fitting), "vertex", "vertices")
        return [f"Repair is not finished: {some} would fit ({listing(fitting)}). A `check` update finishes it."]
    return []


def beside(graph: RepairingGraph, blamed: Collection[str]) -> str:
    """How the quarantine compares with a diagnosis, which sees all claims at once and has more time."""
    held = sorted(map(str, graph.quarantine))
    if not held:
        return "The graph repairs itself, and its quarantine is empty."
    which = "just those" if {*held} == {*blamed} else f"{count(len(held), 'vertex', 'vertices')}: {listing(held)}"
    return f"The graph repairs itself, and its quarantine holds {which}."


def as_json(graph: RepairingGraph) -> dict[str, object]:
    found = cases(graph)
    return {
        "quarantine": [{"vertex": case.vertex, "neighbors": case.neighbors, "witness": case.witness} for case in found],
        "remedies": remedies_as_json({case.vertex: case.remedy for case in found if case.remedy}),
    }


def remedies_as_json(remedies: Mapping[str, Remedy]) -> dict[str, object]:
    return {
        vertex: {"without": remedy.without, "also": remedy.also, "places": remedy.places, "text": str(remedy)}
        for vertex, remedy in remedies.items()
    }


def _witness(graph: RepairingGraph, vertex: Hashable) -> Witness | None:
    witness = graph.witness_against(vertex)
    return None if witness is None else Witness(witness.kind, [*map(str, witness.vertices)])
