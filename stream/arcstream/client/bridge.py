"""Between an event loop and a session's threads. To cross costs more than an update does, so things cross in bulk."""

import asyncio
import threading
import time
from collections import deque
from collections.abc import AsyncGenerator, Awaitable, Callable, Generator
from contextlib import closing, suppress
from functools import partial
from heapq import heappop, heappush
from queue import Full, Queue
from typing import TypeVar

from arcstream.client.calls import CHECK_SECONDS, Call
from arcstream.client.session import Session
from arcstream_schemas.events import Verdict

T = TypeVar("T")

_READ_AHEAD = 1024


class Alarm:
    """Lets any thread complete futures of one loop. Those that are rung before the loop comes round wake it once."""

    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self._loop = loop
        self._rung: deque[asyncio.Future[None]] = deque()
        self._is_set = False

    def ring(self, future: asyncio.Future[None]) -> None:
        self._rung.append(future)
        if not self._is_set:
            self._is_set = True
            with suppress(RuntimeError):  # The loop is closed, so nobody waits.
                self._loop.call_soon_threadsafe(self._complete)

    def _complete(self) -> None:
        self._is_set = False
        while self._rung:
            future = self._rung.popleft()
            if not future.done():
                future.set_result(None)


class Bridge:
    """Starts the calls of one loop in the order of their turns, and wakes their tasks when they end."""

    def __init__(self, loop: asyncio.AbstractEventLoop, session: Session) -> None:
        self.loop = loop
        self._session = session
        self._alarm = Alarm(loop)
        self._queued: list[tuple[int, Call]] = []
        """A heap, by turn."""
        self._unready: set[Call] = set()
        self._will_start = self._will_check = False

    async def finish(
        self, call: Call, turn: int, prepare: Callable[[], Awaitable[None]] | None = None
    ) -> list[Verdict]:
        """Later turns wait while `prepare` fills in the call's entries."""
        if call.is_over:
            return call.result()
        ended = self.loop.create_future()
        call.wake = partial(self._alarm.ring, ended)
        try:
            if call.positions is None:
                heappush(self._queued, (turn, call))
            else:
                self._session.start(call)
            try:
                if prepare is not None:
                    self._unready.add(call)
                    await prepare()
            finally:
                self._unready.discard(call)
                if not self._will_start:
                    self._will_start = True
                    self.loop.call_soon(self._start_queued)
            await ended
        except BaseException as interruption:
            call.abandon(interruption)
            raise
        finally:
            self._session.calls.discard(call)
        return call.result()

    async def drain(self) -> None:
        """Returns once the calls of all tasks that exist now have been started."""
        await asyncio.sleep(0)
        last = max(self._queued, default=(-1,))[0]
        while self._queued and self._queued[0][0] <= last:
            await asyncio.sleep(0)

    def _start_queued(self) -> None:
        self._will_start = False
        queued = self._queued
        while queued and queued[0][1] not in self._unready:
            _, call = heappop(queued)
            if not call.is_over:
                self._session.start(call)
        if not self._will_check:
            self._check()

    def _check(self) -> None:
        now, calls = time.monotonic(), self._session.calls.copy()
        for call in calls:
            call.check(now)
        self._will_check = bool(calls)
        if calls:
            self.loop.call_later(CHECK_SECONDS, self._check)


async def in_thread(endless: Callable[[threading.Event], Generator[T, None, None]]) -> AsyncGenerator[T, None]:
    """Runs a generator a little ahead, in a thread of its own: it never ends, and would use up a pool.

    The generator must end when the event that it is given is set.
    """
    loop = asyncio.get_running_loop()
    alarm, stop = Alarm(loop), threading.Event()
    ahead: Queue[tuple[T] | BaseException] = Queue(_READ_AHEAD)
    arrived = loop.create_future()

    def hand_over(item: tuple[T] | BaseException) -> None:
        while not stop.is_set():
            with suppress(Full):
                ahead.put(item, timeout=CHECK_SECONDS)
                return alarm.ring(arrived)
        return None

    def read() -> None:
        try:
            with closing(endless(stop)) as items:
                for item in items:
                    if item is not None or ahead.empty():
                        hand_over((item,))
        except BaseException as error:
            hand_over(error)

    threading.Thread(target=read, name="arcstream-follow", daemon=True).start()
    try:
        while True:
            arrived = loop.create_future()
            await (arrived if ahead.empty() else asyncio.sleep(0))
            for _ in range(ahead.qsize()):
                item = ahead.get_nowait()
                if isinstance(item, BaseException):
                    raise item
                yield item[0]
    finally:
        stop.set()
