"""The monitor: a wrapper that checks each call of a dynamic graph as it happens."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from arcstream_checker.graph import EMPTY, Graph
from arcstream_checker.listing import Listing
from arcstream_checker.refuted import Refuted, quote
from arcstream_schemas.events import Proof, Witness


class Monitor:
    """Has the updates and the class queries of the `DynamicGraph` that it wraps, and returns only proved results.

    The first false result raises Refuted, and so does every call after it. Misuse raises the graph's own error. The
    graph needs `proofs=True`, and is taken as it stands. Read the rest of its interface, unchecked, from `.graph`.

    >>> from arcstream import DynamicGraph, Monitor
    >>> graph = Monitor(DynamicGraph("pca", proofs=True))
    >>> graph.insert("a").accepted
    True
    """

    def __init__(self, graph: Any) -> None:
        self.graph = graph
        self._refuted: Refuted | None = None
        self._own = Graph(graph.limit)
        state = graph.export()
        obstruction = _witness(graph.witness("phca"))
        self._own.restore(Listing(state.vertices, state.reach), graph.graph_class, obstruction)

    def insert(self, vertex: Hashable, neighbors: Iterable[Hashable] = (), *, ignore_unknown: bool = False) -> Any:
        """`DynamicGraph.insert`, checked."""
        listed = neighbors if isinstance(neighbors, str) else list(neighbors)  # The graph warns of a string.
        return self._update("insert", vertex, list(listed), listed, ignore_unknown=ignore_unknown)

    def replace(self, vertex: Hashable, neighbors: Iterable[Hashable], *, ignore_unknown: bool = False) -> Any:
        """`DynamicGraph.replace`, checked."""
        listed = neighbors if isinstance(neighbors, str) else list(neighbors)
        return self._update("replace", vertex, list(listed), listed, ignore_unknown=ignore_unknown)

    def add_edge(self, vertex: Hashable, neighbor: Hashable) -> Any:
        """`DynamicGraph.add_edge`, checked."""
        return self._update("add_edge", vertex, [neighbor], neighbor)

    def remove_edge(self, vertex: Hashable, neighbor: Hashable) -> Any:
        """`DynamicGraph.remove_edge`, checked."""
        return self._update("remove_edge", vertex, [neighbor], neighbor)

    def remove(self, vertex: Hashable) -> Any:
        """`DynamicGraph.remove`, checked."""
        return self._update("remove", vertex, [])

    @property
    def graph_class(self) -> str:
        """`DynamicGraph.graph_class`, checked."""
        with self._until_refuted():
            self._own.check_class(self.graph.graph_class)
            return self._own.graph_class

    def witness(self, graph_class: str) -> Any:
        """`DynamicGraph.witness`, checked."""
        with self._until_refuted():
            witness = self.graph.witness(graph_class)
            self._own.check_membership(graph_class, _witness(witness) or EMPTY)
            return witness

    def _update(self, op: str, vertex: Hashable, listed: list[Hashable], *arguments: Any, **options: bool) -> Any:
        with self._until_refuted():
            self._own.unknown_neighbors = "ignore" if options.get("ignore_unknown") else "refuse"
            code = self._own.error(op, vertex, listed)
            try:
                result = getattr(self.graph, op)(vertex, *arguments, **options)
            except ValueError as error:
                if code is None and vertex is not None:
                    raise Refuted(f"a valid {op} of {quote(vertex)} was refused: {error}") from error
                raise
            if code is not None:
                raise Refuted(f"an invalid {op} of {quote(vertex)} was not refused with {code}")
            self._own.check_update(op, vertex, listed, list(result.ignored), _evidence(result))
            self._own.check_class(self.graph.graph_class)
            return result

    @contextmanager
    def _until_refuted(self) -> Iterator[None]:
        if self._refuted is not None:
            raise Refuted(f"an earlier result was false: {self._refuted}")
        try:
            yield
        except Refuted as error:
            self._refuted = error
            raise


def _evidence(result: Any) -> Proof | Witness:
    witness = _witness(result.witness)
    if result.accepted == (witness is not None):
        raise Refuted("a result is either accepted or has a witness")
    if witness is not None:
        return witness
    if result.proof is None:
        raise Refuted("an acceptance came with no proof; make the graph with proofs=True")
    try:
        proof = Proof(**result.proof)
        if result.proof.get("obstruction") is not None:
            found = result.proof["obstruction"]
            proof.obstruction = Witness(found["kind"], list(found["vertices"]))
    except (TypeError, KeyError) as error:
        raise Refuted(f"the proof is malformed: {error}") from None
    return proof


def _witness(witness: Any) -> Witness | None:
    return None if witness is None else Witness(witness.kind, list(witness.vertices))
