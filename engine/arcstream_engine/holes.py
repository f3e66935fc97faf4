"""Witnesses that go round the whole ring, and cost nothing until they are read."""

from collections.abc import Hashable
from typing import final
from weakref import ref

from arcstream_engine.forbidden.kinds import Forbidden
from arcstream_engine.journal import Change, exchange
from arcstream_engine.listing import stop_names
from arcstream_engine.representation import Representation
from arcstream_engine.witness import Witness


@final
class Holes:
    """The unread holes of one graph. Each is the path of the present state, or of a state that `redo` leads to."""

    def __init__(self, order: Representation) -> None:
        self._order = order
        self._lent: list[ref[Witness]] = []

    def publish(self, found: Forbidden, redo: list[Change]) -> Witness:
        if not found.around_ring:
            return Witness(found.kind, found.names)
        order = self._order

        def read() -> list[Hashable]:
            undo = exchange(redo)
            try:
                return stop_names(order) + found.names
            finally:
                exchange(undo)

        witness = Witness(found.kind, read)
        self.any_held()
        self._lent.append(ref(witness))
        return witness

    def any_held(self) -> bool:
        """Amortised O(1)."""
        lent = self._lent
        while lent and lent[-1]() is None:
            lent.pop()
        return len(lent) > 0

    def copy_out(self) -> None:
        """Call it when the changes in the journal are to stay. It steps back over them to read what is still held."""
        redo = self._order.journal.undo()
        for lent in self._lent:
            witness = lent()
            if witness is not None:
                witness.copy_out()
        self._lent = []
        exchange(redo)
