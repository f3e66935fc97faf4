"""Searches a partition backwards for the verdicts that concern a few vertices of one graph.

A log has no index by vertex, and is read only forwards. So this steps back a window at a time. It reads verdicts alone,
and then fetches the few updates that turn out to matter.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, closing
from itertools import islice

from arcstream.core.base import after, base_of
from arcstream.core.rebuild import base_snapshots
from arcstream.core.store import Log, home_of
from arcstream.errors import StoreError
from arcstream_schemas.codec import ENCODERS, DecodeError, decode_verdict
from arcstream_schemas.events import Snapshot, Update, Verdict
from arcstream_schemas.records import Record
from arcstream_schemas.updates import Invalid, read_update

_FIRST_WINDOW = 1024
_WIDEST_WINDOW = 65_536
_CHUNK_VERDICTS = 512
_MOST_SIFTED = 16
"""With more names than this, it is quicker to decode every verdict than to look for each name in the bytes."""
_WORTH_A_SEEK = 4096
"""Offsets between two updates that are wanted."""


class Past:
    """`searched_to` is the oldest offset that has been read. A search ends early once `is_late` says so."""

    def __init__(
        self, log: Log, graph: str, offset: int, is_late: Callable[[], bool], advance: Callable[[float], object]
    ) -> None:
        self.partition = home_of(log, graph)
        self.searched_to = offset + 1
        self.is_cut_short = False
        self._log, self._graph, self._end = log, graph, offset + 1
        self._is_late, self._advance = is_late, advance
        self._base = base_of(log, self.partition)
        self._first = after(self._base)

    def verdicts(self, vertices: Collection[str], last: int) -> Iterator[Verdict]:
        """Newest first from offset `last`: those that may change one of the vertices, and each `create` and `drop`."""
        names, high, width = set(vertices), last, _FIRST_WINDOW
        while high >= self._first:
            low = max(self._first, high - width + 1)
            found = [verdict for verdict in self._window(names, low, high) if self._concerns(verdict, names)]
            if self.is_cut_short:
                return
            self.searched_to = min(self.searched_to, low)
            yield from reversed(found)
            self._advance((self._end - self.searched_to) / (self._end - self._first))
            high, width = low - 1, min(4 * width, _WIDEST_WINDOW)

    def base(self) -> Snapshot | None:
        """The graph as the base of a trimmed log has it."""
        parts = [] if self._base is None else base_snapshots(self._log, self.partition, self._base)
        return next((part for part in parts if part.graph == self._graph), None)

    def updates(self, offsets: Iterable[int]) -> dict[int, tuple[Update, int | None]]:
        """The valid updates at these offsets, without their `meta`, each with its timestamp in the log."""
        found: dict[int, tuple[Update, int | None]] = {}
        with ExitStack() as stack:
            records: Iterator[Record] = iter(())
            reached = -_WORTH_A_SEEK
            for offset in sorted(set(offsets)):
                if offset - reached >= _WORTH_A_SEEK:
                    stack.close()
                    records = stack.enter_context(closing(self._log.updates(self.partition, offset)))
                record = next((record for record in records if record.offset >= offset), Record(-1, None, None))
                update, reached = read_update(record.key, record.value), offset
                if record.offset != offset or isinstance(update, Invalid) or update.graph != self._graph:
                    raise self.damaged(f"offset {offset} does not hold the update that its verdict answers")
                update.meta = None
                found[offset] = update, record.time_ms
        return found

    def damaged(self, fault: str) -> StoreError:
        return StoreError(f"partition {self.partition}: {fault}; `arcstream audit` tells more")

    def _window(self, names: set[str], low: int, high: int) -> Iterator[Verdict]:
        """Oldest first. It passes over stretches in whose bytes none of the names occurs."""
        sought = [*names, "create", "drop"] if len(names) <= _MOST_SIFTED else []
        needles = [encoder(word) for word in sought for encoder in ENCODERS.values()]
        with closing(self._log.verdicts(self.partition, low)) as values:
            while chunk := [*islice(values, _CHUNK_VERDICTS)]:
                if self._is_late():
                    self.is_cut_short = True
                    return
                data = b"".join(chunk)
                if not needles or any(needle in data for needle in needles):
                    yield from (verdict for verdict in map(self._decoded, chunk) if verdict.offset <= high)
                if self._decoded(chunk[-1]).offset >= high:
                    return

    def _decoded(self, value: bytes) -> Verdict:
        try:
            return decode_verdict(value)
        except DecodeError as error:
            raise self.damaged(f"a verdict before offset {self.searched_to} cannot be read: {error}") from None

    def _concerns(self, verdict: Verdict, names: set[str]) -> bool:
        if verdict.graph != self._graph:
            return False
        if verdict.vertex in names or is_boundary(verdict):
            return True
        moves = None if verdict.proof is None else verdict.proof.moves
        others = verdict.evicted, verdict.admitted, verdict.tolerated, verdict.expired, moves
        return any(entry.vertex in names for entries in others if entries for entry in entries)


def is_boundary(verdict: Verdict) -> bool:
    """Whether the graph is empty after this verdict, and has forgotten all that came before."""
    return verdict.op in ("create", "drop") and verdict.accepted
