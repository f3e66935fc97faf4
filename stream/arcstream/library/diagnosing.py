"""`arcstream diagnose`, for a file or for a graph in memory."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from arcstream import diagnosis
from arcstream.diagnosis import Diagnosis, Graph
from arcstream.errors import InputError
from arcstream.library.files import FilePath, read_graph
from arcstream.repair import RepairingGraph
from arcstream_engine import DynamicGraph
from arcstream_schemas.events import GraphClass


def diagnose(
    graph: Graph | DynamicGraph | RepairingGraph | FilePath,
    /,
    limit: GraphClass | None = None,
    *,
    name: str | None = None,
    advance: Callable[[float], None] = lambda fraction: None,
    **options: Any,
) -> Diagnosis:
    """Finds few vertices whose removal puts a graph in the class `limit`, and has the checker confirm the answer.

    `graph` is a file's path, with the options of `read_graph`; or a networkx graph, a graph of this library, or a
    mapping from vertices to their neighbours. The answer is in its own vertices. The class is "pca", unless `limit`
    or the graph says another. `advance` is told the fraction that is done.

    >>> [*diagnose({0: [1, 2, 3, 4]}).blamed]
    [0]
    """
    if isinstance(graph, str | os.PathLike):
        graph = read_graph(graph, **options)
    elif options:
        raise InputError(f"the option {next(iter(options))!r} is for reading a file, and this graph is in memory")
    attributes = getattr(graph, "graph", {})
    if isinstance(graph, DynamicGraph | RepairingGraph):
        vertices = [*graph, *graph.quarantine] if isinstance(graph, RepairingGraph) else [*graph]
        limit = limit or graph.limit
        graph = {vertex: graph.neighbors(vertex) for vertex in vertices}
    found = diagnosis.diagnose(
        graph,
        limit or attributes.get("graph_class", "pca"),
        name=name or str(attributes.get("name") or "graph"),
        advance=advance,
    )
    source, notes = (str(attributes.get(key, "")).splitlines() for key in ("source", "notes"))
    return replace(found, source=source, notes=notes)
