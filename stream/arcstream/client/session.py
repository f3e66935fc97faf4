"""What stands behind a client of either kind: its store, its threads, and the calls that are under way."""

import os
import threading
import time
from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any
from weakref import WeakSet, finalize

from arcstream.client.calls import Call, read_verdict
from arcstream.client.collector import Collector, Wanted
from arcstream.client.committer import Committer
from arcstream.client.lanes import Lane, NoThread
from arcstream.core.base import after, start_from_base
from arcstream.core.catalog import GraphSummary, summaries
from arcstream.core.deadline import Deadline
from arcstream.core.recovery import recover_held
from arcstream.core.state_table import state_rows
from arcstream.core.store import Store, held_back, home_of, within
from arcstream.errors import StoreError, Unreachable
from arcstream.evidence.explanation import Explanation
from arcstream.evidence.inquiry import explain_stored
from arcstream.repair import RepairingGraph
from arcstream.stores import is_kafka, open_store
from arcstream.stores.sqlite.store import EmbeddedStore
from arcstream_engine import DynamicGraph
from arcstream_schemas.events import Verdict
from arcstream_schemas.states import StateRow

CLOSING_SECONDS = 3.0
"""How long `close` waits for calls that depend on a broker or a worker."""

_RETRY_SECONDS = 0.2


class Session:
    """Any thread may use it, and so may a signal's handler. Its store is opened, and each lane started, when needed."""

    def __init__(self, store: str | os.PathLike[str] | Store, partitions: int | None, kafka_config: str | None) -> None:
        self._store: Store | None = None
        self._connect: Callable[[], Store] = _cannot_reopen
        if isinstance(store, str | os.PathLike):
            location = os.fspath(store)
            self._is_embedded = not is_kafka(location)
            self._connect = lambda: open_store(location, create=True, partitions=partitions, kafka_config=kafka_config)
        else:
            self._is_embedded = isinstance(store, EmbeddedStore)
            self._store = store
        self._refuses_calls = self._is_closed = False
        self._start_afresh()
        _SESSIONS.add(self)

    def belong_to(self, client: object) -> None:
        """The lanes end with a client that is dropped. The store stays open, since its user may still hold it."""
        finalize(client, self._stop_lanes).atexit = False

    def store(self) -> Store:
        if self._store is not None:
            return self._store
        with self._opening:
            if self._is_closed:
                raise _closed()
            if self._store is None:
                self._store = self._connect()
            return self._store

    def use(self, store: Store) -> None:
        """Takes another view of the same log, such as a wrapper of the present one, for the calls that follow."""
        self._store = store

    def require_open(self) -> None:
        if self._refuses_calls:
            raise _closed()

    def start(self, call: Call) -> None:
        """Sets a call on its way. Whoever waits for it must `check` it now and then."""
        call.under_way = self.calls
        self.calls.add(call)  # Before the test, so that either this or `close` sees the other.
        try:
            if self._refuses_calls:
                call.fail(_closed())
            elif call.positions:
                self._await_verdicts([call])
            elif not call.entries:
                call.end([])
            else:
                if not self._is_embedded:
                    call.renew()
                (self._lanes.get("commits") or self._add_committer()).queue.put(call)
        except NoThread as error:
            call.fail(error)

    def follow(
        self, graph: str, start: int, deadline: Deadline, stop: threading.Event
    ) -> Generator[Verdict | None, None, None]:
        """A graph's verdicts, and None while there is none, until `stop` is set.

        Each verdict renews the deadline. An outage is waited out until the deadline, and then raises Unreachable.
        """
        while not stop.is_set():
            try:
                self.require_open()
                store = within(self.store(), deadline)
                partition = home_of(store, graph)
                start = start or after(start_from_base(store, partition))
                with closing(store.follow_verdicts(partition, start)) as values:
                    for value in values:
                        if stop.is_set() or self._refuses_calls:
                            break
                        if value is None:
                            yield None
                            continue
                        verdict = read_verdict(value)
                        start = verdict.offset + 1
                        if verdict.graph == graph:
                            yield verdict
                            deadline.renew()
            except Unreachable:
                if deadline.has_passed:
                    raise
                yield None
                time.sleep(_RETRY_SECONDS)
            except Exception:
                self.require_open()
                raise

    def require_answer(self, graph: str) -> None:
        """Raises Unreachable in an outage, which must not pass for the end of a graph's verdicts."""
        store = within(self.store(), Deadline(0))
        held_back(store, home_of(store, graph))

    def graph(self, name: str, at: int | None) -> DynamicGraph | RepairingGraph | None:
        self.require_open()
        held = recover_held(self.store(), name, at)
        if held is None:
            return None
        return held.graph if held.repairing is None else held.repairing

    def explain(
        self, graph: str, vertex: str | int, at: int | None, timeout: float | None, stop: threading.Event | None = None
    ) -> Explanation:
        self.require_open()
        return explain_stored(self.store(), graph, vertex, at, timeout, stop=stop)

    def graphs(self) -> list[GraphSummary]:
        self.require_open()
        return summaries(self.store())

    def state(self, graph: str | None) -> list[StateRow]:
        self.require_open()
        store = self.store()
        partitions = range(store.partitions) if graph is None else [home_of(store, graph)]
        return [row for partition in partitions for row in state_rows(store, partition, graph)]

    def close(self) -> None:
        """Refuses new calls, lets the others finish or fails them, and closes the store."""
        self._refuses_calls = True
        if (committer := self._lanes.get("commits")) is not None:
            committer.stop()
            committer.finish(None if self._is_embedded else 0)
        deadline = Deadline(CLOSING_SECONDS)
        for call in self.calls.copy():
            while not call.is_over and not deadline.has_passed:
                time.sleep(0.005)
            if not call.is_over:
                call.fail(_closed())
        self._stop_lanes()
        deadline = Deadline(1)
        for lane in [*self._lanes.values()]:
            lane.finish(deadline.seconds_left)
        with self._opening:
            was_closed, self._is_closed = self._is_closed, True
            if self._store is not None and not was_closed:
                self._store.close()

    def leave_parent(self) -> None:
        """After a fork. An embedded store looks after itself, but another's sockets are still the parent's."""
        self._start_afresh()
        if self._store is not None and not self._is_embedded and not self._is_closed:
            _INHERITED.append(self._store)
            self._store = None

    def _stop_lanes(self) -> None:
        self._refuses_calls = self._lanes_stop = True
        for lane in [*self._lanes.values()]:
            lane.stop()

    def _await_verdicts(self, calls: list[Call]) -> None:
        wanted: dict[int, Wanted] = {}
        for call in calls:
            for place, (partition, offset) in enumerate(call.positions or ()):
                wanted.setdefault(partition, []).append((offset, call, place))
        for partition, news in wanted.items():
            (self._lanes.get(partition) or self._add(partition, Collector(self.store, partition))).queue.put(news)

    def _add_committer(self) -> Lane[Any]:
        return self._add("commits", Committer(self.store, self._await_verdicts))

    def _add(self, key: str | int, made: Lane[Any]) -> Lane[Any]:
        made.start()
        lane = self._lanes.setdefault(key, made)
        if lane is not made or self._lanes_stop:
            made.stop()
        return lane

    def _start_afresh(self) -> None:
        self.calls: set[Call] = set()
        self._lanes: dict[str | int, Lane[Any]] = {}
        self._lanes_stop = False
        self._opening = threading.RLock()


def _closed() -> StoreError:
    return StoreError("the client is closed")


def _cannot_reopen() -> Store:
    raise StoreError("this client's store was opened by the parent of this process; give the client an address instead")


_SESSIONS: WeakSet[Session] = WeakSet()
_INHERITED: list[Store] = []
"""Kept, so that no finaliser touches them."""


def _after_fork() -> None:
    for session in _SESSIONS:
        session.leave_parent()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
