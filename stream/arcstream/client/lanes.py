"""A thread with a queue."""

import sys
from queue import SimpleQueue
from threading import Thread, current_thread
from typing import Generic, TypeVar

from arcstream.errors import StoreError

T = TypeVar("T")


class NoThread(StoreError):
    """The process is at its limit of threads, or is ending."""


class Lane(Thread, Generic[T]):
    """`run` takes items from `queue`, and ends at None.

    A SimpleQueue may be put to from a signal's handler or a finaliser. The thread is a daemon, so that a client that is
    left open does not keep its program alive; to a store, that end is a crash like any other.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name=f"arcstream-{name}", daemon=True)
        self.queue: SimpleQueue[T | None] = SimpleQueue()

    def start(self) -> None:
        try:
            super().start()
        except RuntimeError as error:
            raise NoThread(f"the client needs a thread of its own: {error}") from error

    def stop(self) -> None:
        self.queue.put(None)

    def finish(self, seconds: float | None) -> None:
        """Waits for the thread's end. A finaliser may run in this very thread, or after Python has frozen it."""
        if self is not current_thread() and not sys.is_finalizing():
            self.join(seconds)
