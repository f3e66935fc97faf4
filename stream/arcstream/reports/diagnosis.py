"""A diagnosis in words, as JSON and as a picture."""

from collections.abc import Iterator

from arcstream.diagnosis.attempt import Adjacency
from arcstream.diagnosis.search import Diagnosis
from arcstream.reports import writers
from arcstream.reports.page import Picture, Rejection
from arcstream.words import CLASS_NAMES, count, explain, figure, listing

_MOST_EXPLAINED = 10


def in_words(diagnosis: Diagnosis, adjacency: Adjacency) -> Iterator[str]:
    blamed, rest, limit = diagnosis.blamed, diagnosis.rest, CLASS_NAMES[diagnosis.limit]
    size = _size(len(adjacency), sum(map(len, adjacency.values())) // 2)
    shape = figure(rest.is_ring, rest.components) if rest.arcs else "empty"
    what = f"{CLASS_NAMES[rest.graph_class]} ({rest.graph_class}), {shape}"
    if not blamed:
        yield f"{rest.name}: {size}. Nothing to blame: it is {what}."
    else:
        yield f"{rest.name}: {size}. To make it {limit}, remove {count(len(blamed), 'vertex', 'vertices')}:"
        for vertex in [*blamed][:_MOST_EXPLAINED]:
            yield f"  {vertex}  {blamed[vertex].kind}: {explain(blamed[vertex].kind, blamed[vertex].vertices)}"
        if len(blamed) > _MOST_EXPLAINED:
            yield f"  and {len(blamed) - _MOST_EXPLAINED:,} more; --json lists them all"
        bound = len(diagnosis.disjoint)
        proof = f"{bound:,} witnesses share no vertex" if bound > 1 else "there is a witness"
        verdict = (
            "so this is optimal" if diagnosis.is_optimal else f"so the fewest is from {bound:,} to {len(blamed):,}"
        )
        yield f"Lower bound {bound:,}: {proof}, {verdict}."
        yield f"The rest is {what}: {_size(len(rest.arcs), rest.edges)}."
    if rest.arcs:
        yield f"In order: {listing([arc.vertex for arc in rest.arcs])}."
    yield "The checker has verified all of this."


def _size(vertices: int, edges: int) -> str:
    return f"{count(vertices, 'vertex', 'vertices')}, {count(edges, 'edge')}"


def as_json(diagnosis: Diagnosis) -> dict[str, object]:
    return {
        "graph": diagnosis.rest.name,
        "limit": diagnosis.limit,
        "remove": [*diagnosis.blamed],
        "lower_bound": len(diagnosis.disjoint),
        "optimal": diagnosis.is_optimal,
        "witnesses": [*diagnosis.blamed.values()],
        "disjoint_witnesses": diagnosis.disjoint,
        **writers.as_json(diagnosis.rest),
    }


def picture(diagnosis: Diagnosis, adjacency: Adjacency) -> Picture:
    blamed = [
        Rejection(vertex, witness.kind, witness.vertices, neighbors=sorted(adjacency[vertex]))
        for vertex, witness in diagnosis.blamed.items()
    ]
    disjoint = [Rejection(None, witness.kind, witness.vertices) for witness in diagnosis.disjoint]
    return Picture(diagnosis.rest, blamed, len(blamed), disjoint)
