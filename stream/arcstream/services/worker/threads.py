"""Runs blocking work beside the event loop."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")
_Jobs = SimpleQueue[tuple[Callable[[], Any], Future[Any]]]

_idle: list[_Jobs] = []


async def in_thread(work: Callable[[], T]) -> T:
    """Like asyncio.to_thread, but the process need not wait for the thread to exit: a recovery can take minutes."""
    future: Future[T] = Future()
    try:
        jobs = _idle.pop()
    except IndexError:
        jobs = _Jobs()
        threading.Thread(target=_serve, args=[jobs], daemon=True).start()
    jobs.put((work, future))
    return await asyncio.wrap_future(future)


def _serve(jobs: _Jobs) -> None:
    while True:
        fulfil(*jobs.get())
        _idle.append(jobs)


def fulfil(work: Callable[[], T], future: Future[T]) -> None:
    """Does the work and gives the future its result, unless the future has been cancelled."""
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)
