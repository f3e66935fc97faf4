"""Checks a certificate alone: its updates, applied in turn to the witness's vertices, must make the witness."""

from arcstream_checker.refuted import Refuted, quote
from arcstream_checker.reports import Reports
from arcstream_checker.witnesses import check_witness
from arcstream_schemas.certificates import Certificate, Change
from arcstream_schemas.events import AddEdge, Insert, Remove, RemoveEdge, Replace, Report


def check_certificate(certificate: Certificate) -> None:
    """Raises Refuted unless the updates make the witness, and that holds the vertex and lies outside the class.

    It cannot know that the updates are the log's, or that none is left out which changed a pair.
    """
    witness, members = certificate.witness, set[object](certificate.witness.vertices)
    if certificate.vertex not in members:
        raise Refuted(f"the witness does not hold the vertex {quote(certificate.vertex)}")
    graph: dict[object, set[object]] = {}
    reports = Reports(graph, certificate.edges == "both")
    offset = 0
    for step in certificate.updates:
        if not offset <= step.offset <= certificate.offset:
            raise Refuted(f"the update at offset {step.offset} is out of order, or later than the certificate")
        offset, update = step.offset, step.update
        if update.graph != certificate.graph or update.vertex not in members:
            raise Refuted(f"the update at offset {offset} is about another graph, or a vertex outside the witness")
        _apply(update, members, graph, reports)
    check_witness(graph, witness.kind, witness.vertices, certificate.graph_class)


def _apply(update: Change, members: set[object], graph: dict[object, set[object]], reports: Reports) -> None:
    """An `insert` starts its vertex afresh, so the removal before it need not be shown."""
    vertex = update.vertex
    if isinstance(update, Insert | Remove) and vertex in graph:
        reports.leave(vertex)
        for other in graph.pop(vertex):
            graph[other].remove(vertex)
    if isinstance(update, Remove):
        return
    if vertex not in graph and not isinstance(update, Insert | Report):
        raise Refuted(f"{quote(vertex)} has a {update.op}, but no insert or report before it")
    old = graph.setdefault(vertex, set())
    listed = [update.neighbor] if isinstance(update, AddEdge | RemoveEdge) else update.neighbors
    named: set[object] = {name for name in listed if name in members and name != vertex}
    present = {name for name in named if name in graph}
    if isinstance(update, Report):
        new = reports.overlaps(vertex, named)
        reports.write(vertex, named)
    elif isinstance(update, Insert):
        new = present | reports.listing(vertex)
    elif isinstance(update, Replace):
        new = present
    else:
        new = old | present if isinstance(update, AddEdge) else old - present
    graph[vertex] = new
    for other in old ^ new:
        graph[other] ^= {vertex}
        if not isinstance(update, Report):
            reports.mark(vertex, other, other in new)
            reports.mark(other, vertex, other in new)
