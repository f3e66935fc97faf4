"""Blame: which few vertices keep a graph out of its class. A stream only ever blames whoever came last."""

from collections.abc import Callable, Collection, Mapping

from arcstream.diagnosis.search import Diagnosis, search
from arcstream.diagnosis.verification import verify
from arcstream_checker import Refuted
from arcstream_engine import InvariantError
from arcstream_schemas.events import GraphClass

__all__ = ["Diagnosis", "diagnose"]


def diagnose(
    graph: Mapping[str, Collection[str]],
    limit: GraphClass = "pca",
    *,
    name: str = "graph",
    advance: Callable[[float], None] = lambda fraction: None,
) -> Diagnosis:
    """A diagnosis that the checker has confirmed. `graph` maps names to neighbours; one end of an edge is enough.

    >>> [*diagnose({"hub": ["a", "b", "c", "d"]}).blamed]
    ['hub']
    """
    adjacency = {vertex: set(graph[vertex]) - {vertex} for vertex in graph}
    for vertex in graph:
        for other in adjacency[vertex]:
            adjacency.setdefault(other, set()).add(vertex)
    diagnosis = search(name, adjacency, limit, advance)
    try:
        verify(diagnosis, adjacency)
    except Refuted as error:
        raise InvariantError(f"the checker refutes the diagnosis: {error}") from error
    return diagnosis
