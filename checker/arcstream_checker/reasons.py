"""The last witness that was given against each vertex in quarantine, for a `check` to rest on."""

from typing import Final, final

from arcstream_schemas.events import Witness

_SPARE_NAMES: Final = 64


@final
class Reasons:
    """A witness was true when it was given. It can only have lapsed if one of its vertices has changed since."""

    def __init__(self) -> None:
        self.witnesses: dict[object, Witness] = {}
        self._changed: set[object] | None = set()
        """Since the last `reset`. None stands for all vertices, so that the set never outgrows the quarantine."""

    def note_change(self, vertex: object) -> None:
        """For a vertex that has had an update, or has moved."""
        if self.witnesses and self._changed is not None:
            self._changed.add(vertex)
            if len(self._changed) > len(self.witnesses) + _SPARE_NAMES:
                self._changed = None

    def may_have_lapsed(self, witness: Witness) -> bool:
        """A cited hole depends on vertices that it does not list."""
        return self._changed is None or witness.is_cited or not self._changed.isdisjoint(witness.vertices)

    def reset(self) -> None:
        """For when each witness that is left has been found true."""
        self._changed = set()
