"""What an update of a repairing graph returns."""

from collections.abc import Hashable
from typing import Any, Final, final

from arcstream_engine import Witness

Step = tuple[str, Hashable, dict[str, Any] | None]
"""A call of the engine that took effect: "insert", "remove" or "replace", the vertex, and the proof."""


@final
class Outcome:
    """True unless the update's vertex is in quarantine afterwards. Then `witness` says why.

    `ignored` lists the unknown neighbours that were left out. `moves` are the steps that the kept graph took.
    """

    __slots__ = ("_admitted", "_evicted", "ignored", "moves", "witness")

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
        self._evicted: Final = evicted
        self._admitted: Final = admitted

    @property
    def evicted(self) -> dict[Hashable, Witness]:
        """The other vertices that went into quarantine, each with its witness."""
        return self._evicted or {}

    @property
    def admitted(self) -> list[Hashable]:
        """The other vertices that came out of quarantine."""
        return self._admitted or []

    @property
    def accepted(self) -> bool:
        """Whether the update's vertex is kept, or was removed."""
        return self.witness is None

    def __bool__(self) -> bool:
        return self.witness is None

    def __repr__(self) -> str:
        parts = ["accepted" if self.witness is None else f"rejected, {self.witness!r}"]
        for label, names in ("ignored", self.ignored), ("evicted", self.evicted), ("admitted", self.admitted):
            if names:
                parts.append(f"{label} {list(names)!r}")
        return f"<Outcome {', '.join(parts)}>"
