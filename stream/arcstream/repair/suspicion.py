"""How unlike an arc a vertex looks, from its claimed overlaps alone."""

from collections.abc import Hashable
from typing import Final, final

from arcstream.repair.claims import Claims

_SAMPLED_NEIGHBORS: Final = 8


@final
class Suspicion:
    """Remembers its answers, so it holds only while the claims stay as they are."""

    def __init__(self, claims: Claims) -> None:
        self._claims = claims
        self._known: dict[Hashable, float] = {}
        self._neighbors: dict[Hashable, list[Hashable]] = {}

    def of(self, vertex: Hashable) -> float:
        """The share of its neighbours that do not overlap each other: about 1/4 for an arc, 1/2 for a chimera."""
        known = self._known.get(vertex)
        if known is None:
            known = self._known[vertex] = self._measure(self._near(vertex))
        return known

    def _measure(self, neighbors: list[Hashable]) -> float:
        degree = len(neighbors)
        if degree < 2:
            return 1.0 if degree == 0 else 0.0
        near = set(neighbors)
        sample = neighbors[:: -(-degree // _SAMPLED_NEIGHBORS)]
        shared = 0
        for other in sample:
            shared += len(near.intersection(self._near(other)))
        return 1 - shared / (len(sample) * (degree - 1))

    def _near(self, vertex: Hashable) -> list[Hashable]:
        neighbors = self._neighbors.get(vertex)
        if neighbors is None:
            neighbors = self._neighbors[vertex] = self._claims.neighbors(vertex)
        return neighbors
