"""The rows that each transaction of a partition writes to the state topic.

A verdict's rows go into its own transaction. Two kinds of row may be too many for that, and are spread over later ones:

  - The tombstones of a large drop. No further update is decided until they are written, so rows keep the log's order.
  - The rows of a fill, which finds what the topic lacks while updates go on. What it finds may be out of date, so a
    row is written only if no verdict has given one since the fill began, and a tombstone only if the vertex is absent.

While neither is under way the topic is *whole*, and the last verdict of each transaction says so. An owner that takes
over and does not find that on the last verdict starts a fill. So a crash at any point loses no row.

This module does no I/O.
"""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine, Hashable
from typing import Any, NamedTuple

from arcstream.core.changes import Rows
from arcstream.core.processor import Output, Processor
from arcstream_schemas.states import StateKey, encode_state

Found = list[tuple[StateKey, bytes | None]]
"""Encoded rows and tombstones, as a fill finds them."""
HandOver = Callable[[Found], Awaitable[None]]


class StateBatch(NamedTuple):
    """For one transaction."""

    turn: int
    """Which topic it is meant for; see `StateSwitch`."""
    records: list[tuple[bytes, bytes | None]]
    is_whole: bool
    """Whether the topic lacks nothing once it has these."""


class StateFeed:
    """Serves one processor and one turn of the topic. Turn 0 is no topic, and gives no rows."""

    def __init__(self, processor: Processor, turn: int, wake: Callable[[], object]) -> None:
        """`wake` is called when there is something to take."""
        self.turn = turn
        self._processor = processor
        self._wake = wake
        self._dropped: tuple[str, list[Hashable]] | None = None
        self._fill: asyncio.Task[None] | None = None
        self._found: Found = []
        self._taken = asyncio.Event()
        self._written: set[bytes] = set()
        """The keys of the present vertices that verdicts have given a row since the fill began."""
        processor.gathers_rows = turn > 0

    @property
    def is_dropping(self) -> bool:
        return self._dropped is not None

    @property
    def is_filling(self) -> bool:
        return self._fill is not None

    def start_fill(self, fill: Callable[[HandOver], Coroutine[Any, Any, None]]) -> None:
        """Only between transactions, so that the log has every verdict that the processor has given."""
        self._fill = asyncio.create_task(fill(self._hand_over))
        self._fill.add_done_callback(lambda _: self._wake())

    def take(self, outputs: list[Output]) -> StateBatch | None:
        """For the transaction of these outputs, which are the processor's newest. Raises what a fill has raised."""
        if not self.turn:
            return None
        parts = [output.rows for output in outputs if output.rows is not None]
        if self._dropped is not None:
            parts.append(Rows())
            parts[-1].drop(*self._dropped)
        self._dropped = parts[-1].rest if parts else None
        if self._dropped is not None:
            self._wake()
        records = [record for part in parts for record in part.records]
        if self._fill is not None:
            records += self._take_found(self._fill, records)
        return StateBatch(self.turn, records, self._fill is None and self._dropped is None)

    def close(self) -> None:
        if self._fill is not None and not self._fill.cancel() and not self._fill.cancelled():
            self._fill.exception()  # The next fill meets it too.

    def _take_found(
        self, fill: asyncio.Task[None], live: list[tuple[bytes, bytes | None]]
    ) -> list[tuple[bytes, bytes | None]]:
        if fill.done():
            fill.result()
            self._fill, self._written = None, set()
            return []
        for key, row in live:
            (self._written.discard if row is None else self._written.add)(key)
        found, self._found = self._found, []
        self._taken.set()
        still_true = [(encode_state(key), row) for key, row in found if self._has(key) == (row is not None)]
        return [(key, row) for key, row in still_true if key not in self._written]

    def _has(self, key: StateKey) -> bool:
        held = self._processor.graphs.get(key.graph)
        return held is not None and held.has(key.vertex)

    async def _hand_over(self, found: Found) -> None:
        self._found = found
        self._taken.clear()
        self._wake()
        await self._taken.wait()
