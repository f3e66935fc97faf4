"""Keeps one partition's graphs as the log has them. It reads verdicts, so it decides nothing and joins no group."""

import logging
import time
from collections.abc import Iterator, Mapping
from contextlib import closing
from threading import Event, Lock, Thread
from typing import NamedTuple

from arcstream.core.base import Trimmed
from arcstream.core.catalog import Catalog, Copy, GraphSummary
from arcstream.core.deadline import Deadline
from arcstream.core.recovery import with_updates
from arcstream.core.store import Log
from arcstream.errors import ArcstreamError, Unreachable
from arcstream.reports.overview import Seen, latest_news

_GATHER_S = 0.2
"""Verdicts are gathered for this long, since to fetch their updates takes several requests however few they are."""
_GATHER_BYTES = 4 * 1024 * 1024
_REST_S = 0.25
"""A pause between two looks at a quiet partition. It halves the work of an idle server."""
_RETRY_S = 0.5
_RETRY_AFTER_A_FAULT_S = 30.0

_log = logging.getLogger(__name__)


class Published(NamedTuple):
    """A partition after the update at `offset`. It never changes, so any thread may read it."""

    offset: int
    rows: Mapping[str, GraphSummary]
    last: Seen | None = None
    news: tuple[Seen, ...] = ()


class Follower(Thread):
    """It runs until `stop` is set. What it last published stays readable through any failure."""

    def __init__(self, log: Log, partition: int, stop: Event) -> None:
        super().__init__(name=f"arcstream-follow-{partition}", daemon=True)
        self.log = log
        self.partition = partition
        self.published: Published | None = None
        self.trouble: str | None = None
        """Why it does not follow now."""
        self.first_offset = 0
        """Where the log begins. Whoever learns of a trim sets it."""
        self._stopping = stop
        self._lock = Lock()
        """Held while the catalog is in use."""
        self._catalog: Catalog | None = None
        self._forgotten_before = 0
        self._recovered_at = -1
        self._touched_at: dict[str, int] = {}

    def size(self) -> int:
        return 0 if (catalog := self._catalog) is None else catalog.size()

    def touched_at(self, graph: str) -> int:
        """An offset after which the graph has had no verdict."""
        return self._touched_at.get(graph, self._recovered_at)

    def has_rejections(self, graph: str) -> bool:
        """Whether the graph's page needs the log."""
        return (catalog := self._catalog) is not None and catalog.has_rejections(graph)

    def copy(self, graph: str) -> Copy | None:
        """None if there is no such graph. It holds up the following only while it encodes the graph."""
        with self._lock:
            if (catalog := self._catalog) is None:
                raise Unreachable(self.trouble or f"partition {self.partition} is being read")
            return catalog.copy(graph)

    def run(self) -> None:
        """After an outage it goes on where it was. After any other failure, a newer checkpoint may lead past it."""
        catalog = None
        while not self._stopping.is_set():
            try:
                catalog = catalog or self._recover()
                self._follow(catalog)
            except Exception as error:
                is_fault = not isinstance(error, Unreachable | Trimmed)
                if is_fault and str(error) != self.trouble and not self._stopping.is_set():
                    _log.error("%s", error, exc_info=not isinstance(error, ArcstreamError))
                catalog = catalog if isinstance(error, Unreachable) else None
                self.trouble = str(error) or repr(error)
                self._stopping.wait(_RETRY_AFTER_A_FAULT_S if is_fault else _RETRY_S)

    def _recover(self) -> Catalog:
        self._catalog = catalog = Catalog(self.log, self.partition)
        self._recovered_at, self._touched_at = catalog.offset, {}
        self.published = Published(catalog.offset, catalog.rows)
        return catalog

    def _follow(self, catalog: Catalog) -> None:
        with closing(self.log.follow_verdicts(self.partition, catalog.offset + 1)) as arriving:
            while not self._stopping.is_set():
                if gathered := _gather(arriving):
                    self._apply(catalog, gathered)
                else:
                    self._stopping.wait(_REST_S)
                self.trouble = None
                if self.published and (first := self.first_offset) > self._forgotten_before:
                    with self._lock:
                        catalog.forget_before(first)
                    self._forgotten_before, self.published = first, self.published._replace(rows=catalog.rows)

    def _apply(self, catalog: Catalog, gathered: list[bytes]) -> None:
        for records, values in with_updates(self.log, self.partition, catalog.offset + 1, gathered):
            with self._lock:
                try:
                    verdicts = catalog.take(records, values)
                except Exception:
                    self._catalog = None  # No reader may see what is left of it.
                    raise
            for verdict in verdicts:
                if verdict.graph in catalog.rows:
                    self._touched_at[verdict.graph or ""] = verdict.offset
                else:
                    self._touched_at.pop(verdict.graph or "", None)
            seen = [Seen(time.time(), verdict) for verdict in verdicts]
            news = latest_news([*(self.published.news if self.published else ()), *seen])
            self.published = Published(catalog.offset, catalog.rows, seen[-1], news)


def _gather(arriving: Iterator[bytes | None]) -> list[bytes]:
    """The verdicts up to the next lull, or as many as a moment brings."""
    gathered: list[bytes] = []
    size_bytes, deadline = 0, Deadline(_GATHER_S)
    while size_bytes < _GATHER_BYTES and not deadline.has_passed and (value := next(arriving)) is not None:
        gathered.append(value)
        size_bytes += len(value)
    return gathered
