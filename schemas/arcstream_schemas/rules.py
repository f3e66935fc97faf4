"""The rules that a graph is held to, and how an update or a snapshot states them."""

from functools import lru_cache
from typing import Final

from msgspec import UNSET, Struct, UnsetType

from arcstream_schemas.events import (
    Create,
    Edges,
    GraphClass,
    Insert,
    OnConflict,
    Report,
    Rules,
    Snapshot,
    UnknownNeighbors,
)
from arcstream_schemas.times import duration_ms

_ALWAYS_TOLERATED: Final = 2
_ROUNDING: Final = 1e-9
"""So that 0.29 of 100 is 29, though the product of the two floats is just below it."""


class GraphRules(Struct, frozen=True, gc=False):
    """The rules of one graph, with every default filled in."""

    graph_class: GraphClass = "pca"
    unknown_neighbors: UnknownNeighbors = "ignore"
    on_conflict: OnConflict = "reject"
    tolerance: float | None = None
    edges: Edges = "either"
    expire_after_ms: int | None = None

    @property
    def format(self) -> int:
        """The oldest format that can express these rules."""
        if self.tolerance is not None or self.edges != "either" or self.expire_after_ms is not None:
            return 3
        return 2 if self.on_conflict == "repair" else 1

    def as_create(self, graph: str) -> Create:
        """The update that starts a graph under these rules."""
        expire_after = None if self.expire_after_ms is None else f"{self.expire_after_ms}ms"
        return Create(
            self.graph_class,
            self.unknown_neighbors,
            self.on_conflict,
            self.tolerance,
            self.edges,
            expire_after,
            graph=graph,
        )

    def differences(self, other: "GraphRules") -> list[str]:
        """The rules in which the two differ, by their names in a `create`."""
        pairs = zip(Rules.__struct_encode_fields__, self.__struct_fields__, strict=True)
        return [name for name, field in pairs if getattr(self, field) != getattr(other, field)]


DEFAULT_RULES: Final = GraphRules()


def rules_of(update: Create | Insert | Report) -> GraphRules:
    """The rules that a graph gets if this update starts it."""
    if type(update) is Create:
        return _filled_in(update, "reject")
    if type(update) is Insert and update.rules is UNSET:
        return DEFAULT_RULES
    return _carried(update.rules, type(update) is Report)  # type: ignore[union-attr]


@lru_cache(maxsize=256)
def _carried(rules: Rules | UnsetType, is_report: bool) -> GraphRules:
    """A producer sends the same rules with every update."""
    return _filled_in(Rules() if rules is UNSET else rules, "repair" if is_report else "reject")


def _filled_in(stated: Create | Rules, by_default: OnConflict) -> GraphRules:
    return GraphRules(
        stated.graph_class,
        stated.unknown_neighbors,
        (stated.on_conflict or by_default) if stated.tolerance is None else "repair",
        None if stated.tolerance is None else abs(stated.tolerance),  # The cache cannot tell -0.0 from 0.0.
        stated.edges,
        None if stated.expire_after is None else duration_ms(stated.expire_after),
    )


def rules_in(snapshot: Snapshot) -> GraphRules:
    """The rules that a snapshot states."""
    return GraphRules(
        snapshot.limit,
        snapshot.unknown_neighbors,
        snapshot.on_conflict,
        snapshot.tolerance,
        snapshot.edges,
        snapshot.expire_after_ms,
    )


def most_changes(tolerance: float, kept_neighbors: int) -> int:
    """How many overlaps a near miss may drop or add."""
    return max(_ALWAYS_TOLERATED, int(tolerance * kept_neighbors + _ROUNDING))
