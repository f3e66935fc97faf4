"""The client for asyncio."""

import asyncio
import os
import threading
from collections.abc import AsyncIterator, Coroutine, Iterable, Sequence
from contextlib import aclosing
from itertools import count, islice
from typing import Any, Self

from arcstream.client.bridge import Bridge, in_thread
from arcstream.client.calls import TIMEOUT_SECONDS, Call, wait_for
from arcstream.client.encoding import Submitted, entries_of, entry_of
from arcstream.client.session import Session
from arcstream.core.catalog import GraphSummary
from arcstream.core.deadline import Deadline
from arcstream.core.store import Store
from arcstream.errors import InputError
from arcstream.evidence.explanation import Explanation
from arcstream.repair import RepairingGraph
from arcstream_engine import DynamicGraph
from arcstream_schemas.events import Verdict
from arcstream_schemas.records import Position
from arcstream_schemas.states import StateRow

_ENCODED_AT_ONCE = 1024


class AsyncClient:
    """`Client` for asyncio: the same calls, to be awaited. None of them blocks the loop.

    Concurrent submits share commits, and are stored in the order in which they were made. Cancelling one harms no
    other; its own updates may be stored all the same. The store is opened by `async with`, or else by the first call.
    """

    def __init__(
        self, store: str | os.PathLike[str] | Store, *, partitions: int | None = None, kafka_config: str | None = None
    ) -> None:
        self._session = Session(store, partitions, kafka_config)
        self._turns = count()
        self._last_bridge: Bridge | None = None
        self._session.belong_to(self)

    async def __aenter__(self) -> Self:
        try:
            await asyncio.to_thread(self._session.store)
        except BaseException:
            await self.close()
            raise
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    @property
    def store(self) -> Store:
        """The open store, for reading its log. Its calls block."""
        return self._session.store()

    async def close(self) -> None:
        """Refuses new calls, and closes the store. Those under way get three seconds, if they wait for Kafka."""
        try:
            await self._bridge().drain()
        finally:
            await asyncio.shield(asyncio.get_running_loop().run_in_executor(None, self._session.close))

    # These two are not `async def`, so that a call takes its turn when it is made, and not when its task starts:
    # `asyncio.as_completed` starts tasks in the order of a set.

    def submit(self, update: Submitted, *, timeout: float | None = TIMEOUT_SECONDS) -> Coroutine[Any, Any, Verdict]:
        """Stores one update and gives its verdict. A rejected or invalid update is a result, not an exception.

        A broker has `timeout` seconds, and at least five, to take the update. From then, `timeout` is as for `wait`.
        """
        call = Call(timeout)
        try:
            call.entries = [entry_of(update)]
        except InputError as error:
            call.end(error)
        return self._submit(call, next(self._turns))

    def submit_batch(
        self, updates: Iterable[Submitted], *, timeout: float | None = TIMEOUT_SECONDS
    ) -> Coroutine[Any, Any, list[Verdict]]:
        """Stores updates, or the rows of a data frame, and gives their verdicts in the same order. It is not atomic."""
        return self._submit_batch([*updates] if isinstance(updates, list) else updates, timeout, next(self._turns))

    async def wait(self, positions: Sequence[Position], *, timeout: float | None = TIMEOUT_SECONDS) -> list[Verdict]:
        """The verdicts of stored updates. After `timeout` seconds raises VerdictTimeout, which holds the positions."""
        call = wait_for(positions, timeout)
        with call:
            await self._bridge().enter(call, -1)
        return call.result()

    async def follow(self, graph: str, *, start: int = 0, timeout: float | None = None) -> AsyncIterator[Verdict]:
        """A graph's verdicts from offset `start`, then each new one. It ends after `timeout` seconds without one."""
        deadline = Deadline(timeout)
        async with aclosing(in_thread(lambda stop: self._session.follow(graph, start, deadline, stop))) as items:
            async for item in items:
                self._session.require_open()
                if item is not None:
                    yield item
                    deadline.renew()
                elif deadline.has_passed:
                    await asyncio.to_thread(self._session.require_answer, graph)
                    return

    async def graph(self, name: str, *, at: int | None = None) -> DynamicGraph | RepairingGraph | None:
        """A private copy of a graph as it is now, or as it was after offset `at`. None if it does not exist then."""
        return await asyncio.to_thread(self._session.graph, name, at)

    async def explain(
        self, graph: str, vertex: str | int, *, at: int | None = None, timeout: float | None = None
    ) -> Explanation:
        """Why a vertex is where it is, as `arcstream explain` says. After `timeout` seconds it gives what it has."""
        stop = threading.Event()
        try:
            return await asyncio.to_thread(self._session.explain, graph, vertex, at, timeout, stop)
        finally:
            stop.set()  # A cancelled call must not leave its thread searching.

    async def graphs(self) -> list[GraphSummary]:
        """One row for each graph of the store, the worst first, as `arcstream graphs` lists them."""
        return await asyncio.to_thread(self._session.graphs)

    async def state(self, graph: str | None = None) -> list[StateRow]:
        """The state of each vertex of the store, or of one graph, as `arcstream dump state` gives it."""
        return await asyncio.to_thread(self._session.state, graph)

    async def _submit(self, call: Call, turn: int) -> Verdict:
        if not call.is_over:
            with call:
                await self._bridge().enter(call, turn)
        return call.result()[0]

    async def _submit_batch(self, updates: Iterable[Submitted], timeout: float | None, turn: int) -> list[Verdict]:
        call, bridge = Call(timeout), self._bridge()
        with call:
            ended = bridge.enter(call, turn, is_ready=False)
            try:
                entries = entries_of(updates)
                while len(some := [*islice(entries, _ENCODED_AT_ONCE)]) == _ENCODED_AT_ONCE:
                    call.entries += some
                    await asyncio.sleep(0)
                call.entries += some
            finally:
                bridge.mark_ready(call)
            await ended
        return call.result()

    def _bridge(self) -> Bridge:
        loop, bridge = asyncio.get_running_loop(), self._last_bridge
        if bridge is None or bridge.loop is not loop:
            bridge = self._last_bridge = Bridge(loop, self._session)
        return bridge
