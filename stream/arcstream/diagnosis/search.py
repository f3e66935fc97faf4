"""Finds few vertices whose removal puts a graph in its class, and proves how many must go.

Every witness holds a culprit. One search has four steps, all on one dynamic graph:

1. Insert every vertex. At each rejection, take the whole witness out. These witnesses are disjoint, and what is left
   is in the class.
2. Put back whatever fits, the least suspicious first.
3. A culprit that got in keeps sound vertices out, and their witnesses name it. Try the exchange.
4. Gather disjoint witnesses again, now one for each vertex that is out.

The exact problem is NP-hard. When the two numbers do not meet, a small graph is searched again in other orders.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from heapq import nlargest
from itertools import chain
from random import Random

from arcstream.core.layout import Layout
from arcstream.diagnosis.attempt import Adjacency
from arcstream_engine import DynamicGraph
from arcstream_schemas.events import GraphClass, Witness

_SHORT = 7
"""Only holes and antiholes have more vertices."""
_MOST_EXCHANGE_ROUNDS = 8
_MOST_SEARCHES = 32
_RESTART_BUDGET = 100_000
"""In vertices and edge ends, over all searches of one graph."""
_SAMPLED_NEIGHBOURS = 8
_REPORT_EVERY = 1024


@dataclass(frozen=True)
class Diagnosis:
    limit: GraphClass
    blamed: dict[str, Witness]
    """Each vertex to remove, most suspicious first, with a witness that names it and no other of them."""
    disjoint: list[Witness]
    """Witnesses that share no vertex. At least one vertex of each must go."""
    rest: Layout

    @property
    def is_optimal(self) -> bool:
        return len(self.blamed) == len(self.disjoint)


def search(name: str, adjacency: Adjacency, limit: GraphClass, advance: Callable[[float], None]) -> Diagnosis:
    """The result depends on the graph alone, not on the order in which `adjacency` holds it."""
    order = sorted(adjacency)
    suspicion = cache(lambda vertex: _suspicion(adjacency, vertex))
    best = _Search(adjacency, limit, suspicion).run(name, order, advance)
    size = 1 + len(order) + sum(map(len, adjacency.values()))
    rng = Random(0)
    for _ in range(1, min(_MOST_SEARCHES, _RESTART_BUDGET // size)):
        if best.is_optimal:
            break
        rng.shuffle(order)
        other = _Search(adjacency, limit, suspicion).run(name, order, advance)
        fewer = min(best, other, key=lambda diagnosis: len(diagnosis.blamed))
        best = replace(fewer, disjoint=max(best.disjoint, other.disjoint, key=len))
    return best


def _suspicion(adjacency: Adjacency, vertex: str) -> float:
    """The share of a vertex's neighbours that are strangers to one another: about 1/4 for an arc, 1/2 for a chimera."""
    neighbours = adjacency[vertex]
    if len(neighbours) < 2:
        return 1.0 if not neighbours else 0.0
    sample = sorted(neighbours)[:: -(-len(neighbours) // _SAMPLED_NEIGHBOURS)]
    return 1 - sum(len(neighbours & adjacency[other]) for other in sample) / (len(sample) * (len(neighbours) - 1))


class _Search:
    def __init__(self, adjacency: Adjacency, limit: GraphClass, suspicion: Callable[[str], float]) -> None:
        self._adjacency = adjacency
        self._limit = limit
        self._suspicion = suspicion
        self._kept = DynamicGraph(limit)
        self._out: dict[str, Witness] = {}

    def run(self, name: str, order: list[str], advance: Callable[[float], None]) -> Diagnosis:
        first_packing: list[Witness] = []
        for start in range(0, len(order), _REPORT_EVERY):
            advance(start / len(order))
            first_packing += self._pack(order[start : start + _REPORT_EVERY])
        self._put_back(chain.from_iterable(witness.vertices for witness in first_packing))
        for _ in range(_MOST_EXCHANGE_ROUNDS):
            advance(1.0)
            if not self._exchange_all():
                break
            self._put_back([vertex for vertex, witness in self._out.items() if not self._holds(witness, vertex)])
        blamed = {vertex: self._out[vertex] for vertex in sorted(self._out, key=lambda v: (-self._suspicion(v), v))}
        rest = Layout.of(name, self._kept)
        return Diagnosis(self._limit, blamed, max(self._pack_again(blamed), first_packing, key=len), rest)

    def _insert(self, vertex: str) -> Witness | None:
        """Insert the vertex, or else give a witness: a short one, if its surroundings hold one."""
        witness = _insert_into(self._kept, vertex, self._adjacency[vertex])
        if witness is None or len(witness.vertices) <= _SHORT or "antihole" in witness.kind:
            return witness
        # A hole may go round the whole ring, where it meets every other long witness.
        near = {other for other in self._adjacency[vertex] if other in self._kept}
        ball = near.union(*({far for far in self._adjacency[other] if far in self._kept} for other in near))
        surroundings = DynamicGraph(self._limit)
        for other in sorted(ball):
            _insert_into(surroundings, other, self._adjacency[other])
        return _insert_into(surroundings, vertex, near) or witness

    def _fits(self, vertex: str) -> bool:
        return self._kept.insert(vertex, _present(self._kept, self._adjacency[vertex])).accepted

    def _holds(self, witness: Witness, vertex: str) -> bool:
        return all(other == vertex or other in self._kept for other in witness.vertices)

    def _pack(self, vertices: Iterable[str]) -> list[Witness]:
        """Insert the vertices, and take out each witness whole."""
        packing = []
        for vertex in vertices:
            if witness := self._insert(vertex):
                packing.append(witness)
                self._remove(witness.vertices, vertex)
        return packing

    def _remove(self, vertices: Sequence[str], absent: str) -> None:
        for vertex in vertices:
            if vertex != absent:
                self._kept.remove(vertex)

    def _put_back(self, vertices: Iterable[str]) -> None:
        for vertex in sorted(vertices, key=self._suspicion):
            if witness := self._insert(vertex):
                self._out[vertex] = witness
            else:
                self._out.pop(vertex, None)

    def _exchange_all(self) -> bool:
        """Try each kept vertex that witnesses name, the most often named first. Whether anything changed."""
        kept_out: dict[str, list[str]] = {}
        for vertex, witness in self._out.items():
            for other in nlargest(_SHORT, witness.vertices, key=self._suspicion):
                if other != vertex:
                    kept_out.setdefault(other, []).append(vertex)
        suspects = sorted(kept_out, key=lambda vertex: (-len(kept_out[vertex]), -self._suspicion(vertex)))
        return sum(self._exchange(suspect, kept_out[suspect]) for suspect in suspects) > 0

    def _exchange(self, suspect: str, kept_out: list[str]) -> bool:
        """Give up the suspect for two of the vertices that it keeps out, or for one that is less suspicious."""

        def is_gain(vertices: list[str]) -> bool:
            return len(vertices) > 1 or any(self._suspicion(other) < self._suspicion(suspect) for other in vertices)

        waiting = sorted((vertex for vertex in kept_out if vertex in self._out), key=self._suspicion)
        if not is_gain(waiting):
            return False
        self._kept.remove(suspect)
        returned = [vertex for vertex in waiting if self._fits(vertex)]
        worthwhile = is_gain(returned)
        for vertex in returned:
            if worthwhile:
                del self._out[vertex]
            else:
                self._kept.remove(vertex)
        self._put_back([suspect])
        return worthwhile

    def _pack_again(self, blamed: dict[str, Witness]) -> list[Witness]:
        """Disjoint witnesses, short ones first. Where two meet, the second is sought anew. This uses up the graph."""
        packing: list[Witness] = []
        unserved: list[str] = []
        long: list[str] = []
        for vertex, witness in sorted(blamed.items(), key=lambda item: len(item[1].vertices)):
            if len(witness.vertices) > _SHORT:
                long.append(vertex)
            elif self._holds(witness, vertex):
                packing.append(witness)
                self._remove(witness.vertices, vertex)
            else:
                unserved.append(vertex)
        return packing + self._pack(unserved + long)


def _present(graph: DynamicGraph, vertices: set[str]) -> list[str]:
    """Sorted, so that the order of a set cannot show in a witness."""
    return sorted([vertex for vertex in vertices if vertex in graph])


def _insert_into(graph: DynamicGraph, vertex: str, neighbours: set[str]) -> Witness | None:
    witness = graph.insert(vertex, _present(graph, neighbours)).witness
    return None if witness is None else Witness(witness.kind, [*map(str, witness.vertices)])
