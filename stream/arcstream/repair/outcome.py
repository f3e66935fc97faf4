"""What an update of a repairing graph returns."""

from collections.abc import Hashable
from typing import Any, Final, final

from arcstream_engine import NearMiss, Witness

Step = tuple[str, Hashable, dict[str, Any] | None]
"""A call of the engine that took effect: "insert", "remove" or "replace", the vertex, and the proof."""


@final
class Outcome:
    """True unless the update's vertex is in quarantine afterwards. Then `witness` says why.

    `near_miss` is there if that vertex is tolerated. `ignored` lists the unknown neighbours that were left out. `moves`
    are the steps that the kept graph took.
    """

    __slots__ = (
        "_admitted",
        "_evicted",
        "_tolerated",
        "before",
        "confirmed",
        "ignored",
        "moves",
        "near_miss",
        "witness",
    )

    def __init__(
        self,
        witness: Witness | None,
        ignored: tuple[Hashable, ...],
        moves: list[Step],
        evicted: dict[Hashable, Witness] | None,
        admitted: list[Hashable] | None,
    ) -> None:
        self.witness: Final = witness
        self.ignored: Final = ignored
        self.moves: Final = moves
        self.near_miss: NearMiss | None = None
        self.before: dict[Hashable, str] | None = None
        """The earlier state of each vertex that may have changed its state."""
        self.confirmed: dict[Hashable, Witness] | None = None
        """After `settle`, a new witness against each vertex that stays in quarantine, if its last may have lapsed."""
        self._evicted = evicted
        self._admitted = admitted
        self._tolerated: dict[Hashable, NearMiss] | None = None

    @property
    def evicted(self) -> dict[Hashable, Witness]:
        """The other vertices that went into quarantine, each with its witness."""
        return self._evicted or {}

    @property
    def admitted(self) -> list[Hashable]:
        """The other vertices that came out of quarantine."""
        return self._admitted or []

    @property
    def tolerated(self) -> dict[Hashable, NearMiss]:
        """The other vertices that became tolerated, each with its near miss. Before, each was kept or in quarantine."""
        return self._tolerated or {}

    @property
    def accepted(self) -> bool:
        """Whether the update's vertex is kept or tolerated, or was removed."""
        return self.witness is None

    def with_others(
        self, evicted: dict[Hashable, Witness], admitted: list[Hashable], tolerated: dict[Hashable, NearMiss]
    ) -> "Outcome":
        """This outcome, with what became of the other vertices. It is for the graph that makes the outcome."""
        self._evicted, self._admitted, self._tolerated = evicted, admitted, tolerated
        return self

    def __bool__(self) -> bool:
        return self.witness is None

    def __repr__(self) -> str:
        parts = ["accepted" if self.witness is None else f"rejected, {self.witness!r}"]
        if self.near_miss is not None:
            parts.append(repr(self.near_miss))
        for label in "ignored", "evicted", "admitted", "tolerated":
            if names := getattr(self, label):
                parts.append(f"{label} {list(names)!r}")
        return f"<Outcome {', '.join(parts)}>"
