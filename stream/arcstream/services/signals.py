"""How a service is told to stop."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_STOPPING = [getattr(signal, name) for name in ("SIGTERM", "SIGINT", "SIGBREAK") if hasattr(signal, name)]


@contextmanager
def on_stop(handler: Callable[[], object]) -> Iterator[None]:
    """Calls `handler` in the main thread, between any two steps. An event loop's own way does not exist on Windows."""
    before = {number: signal.signal(number, lambda *_: handler()) for number in _STOPPING}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)
