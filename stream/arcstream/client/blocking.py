"""The client for threads."""

import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from typing import Self

from arcstream.client.calls import CHECK_SECONDS, TIMEOUT_SECONDS, Call, wait_for
from arcstream.client.encoding import Submitted, entries_of, entry_of
from arcstream.client.session import Session
from arcstream.core.catalog import GraphSummary
from arcstream.core.deadline import Deadline
from arcstream.core.store import Store
from arcstream.evidence.explanation import Explanation
from arcstream.repair import RepairingGraph
from arcstream_engine import DynamicGraph
from arcstream_schemas.events import Verdict
from arcstream_schemas.records import Entry, Position
from arcstream_schemas.states import StateRow


class Client:
    """A connection to a store: a file's path, `kafka://host:port[/prefix]` or an open `Store`.

    A missing store is made. On a file, the first `submit` makes this client the one writer until it is closed.
    On Kafka, verdicts come from `arcstream worker`.

    Threads may share a client, and their submits then share commits. Every failure of a submit is an ArcstreamError
    whose `outcome` is "stored", "not stored" or "unknown".
    """

    def __init__(
        self, store: str | os.PathLike[str] | Store, *, partitions: int | None = None, kafka_config: str | None = None
    ) -> None:
        self._session = Session(store, partitions, kafka_config)
        self._session.store()
        self._session.belong_to(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def store(self) -> Store:
        """The open store, for reading its log."""
        return self._session.store()

    @store.setter
    def store(self, store: Store) -> None:
        self._session.use(store)

    def close(self) -> None:
        """Refuses new calls, and closes the store. Those under way get three seconds, if they wait for Kafka."""
        self._session.close()

    def submit(self, update: Submitted, *, timeout: float | None = TIMEOUT_SECONDS) -> Verdict:
        """Stores one update and gives its verdict. A rejected or invalid update is a result, not an exception.

        A broker has `timeout` seconds, and at least five, to take the update. From then, `timeout` is as for `wait`.
        """
        return self._submit([entry_of(update)], timeout)[0]

    def submit_batch(self, updates: Iterable[Submitted], *, timeout: float | None = TIMEOUT_SECONDS) -> list[Verdict]:
        """Stores updates, or the rows of a data frame, and gives their verdicts in the same order. It is not atomic."""
        return self._submit([*entries_of(updates)], timeout)

    def wait(self, positions: Sequence[Position], *, timeout: float | None = TIMEOUT_SECONDS) -> list[Verdict]:
        """The verdicts of stored updates. After `timeout` seconds raises VerdictTimeout, which holds the positions."""
        return self._finish(wait_for(positions, timeout))

    def follow(self, graph: str, *, start: int = 0, timeout: float | None = None) -> Iterator[Verdict]:
        """A graph's verdicts from offset `start`, then each new one. It ends after `timeout` seconds without one."""
        deadline = Deadline(timeout)
        with closing(self._session.follow(graph, start, deadline, threading.Event())) as items:
            for item in items:
                if item is not None:
                    yield item
                elif deadline.has_passed:
                    self._session.require_answer(graph)
                    return

    def graph(self, name: str, *, at: int | None = None) -> DynamicGraph | RepairingGraph | None:
        """A private copy of a graph as it is now, or as it was after offset `at`. None if it does not exist then."""
        return self._session.graph(name, at)

    def explain(
        self, graph: str, vertex: str | int, *, at: int | None = None, timeout: float | None = None
    ) -> Explanation:
        """Why a vertex is where it is, as `arcstream explain` says. After `timeout` seconds it gives what it has."""
        return self._session.explain(graph, vertex, at, timeout)

    def graphs(self) -> list[GraphSummary]:
        """One row for each graph of the store, the worst first, as `arcstream graphs` lists them."""
        return self._session.graphs()

    def state(self, graph: str | None = None) -> list[StateRow]:
        """The state of each vertex of the store, or of one graph, as `arcstream dump state` gives it."""
        return self._session.state(graph)

    def _submit(self, entries: list[Entry], timeout: float | None) -> list[Verdict]:
        call = Call(timeout)
        call.entries = entries
        return self._finish(call)

    def _finish(self, call: Call) -> list[Verdict]:
        pending = threading.Lock()
        pending.acquire()
        call.wake = pending.release
        with call:
            self._session.start(call)
            while not pending.acquire(timeout=CHECK_SECONDS):
                call.check()
        return call.result()
