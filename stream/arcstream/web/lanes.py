"""Threads for the work that would hold up the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

from arcstream.errors import Unreachable
from arcstream.services.worker.threads import fulfil

T = TypeVar("T")

MOST_WAITING = 64


class Lane:
    """A queue with its own threads, so that work of one kind never waits for that of another.

    Unlike those of an executor, the threads are daemons: they only read, so the server need not wait for them to stop.
    """

    def __init__(self, name: str, threads: int) -> None:
        self._queue: SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = SimpleQueue()
        for _ in range(threads):
            Thread(target=self._serve, name=f"arcstream-{name}", daemon=True).start()

    async def run(self, work: Callable[[], T]) -> T:
        """If the caller is cancelled before its turn, as when a browser hangs up, the work is not done."""
        if self._queue.qsize() >= MOST_WAITING:
            raise Unreachable("the server has too many such requests waiting; try again in a moment")
        future: Future[T] = Future()
        self._queue.put((work, future))
        return await asyncio.wrap_future(future)

    def _serve(self) -> None:
        while True:
            fulfil(*self._queue.get())
