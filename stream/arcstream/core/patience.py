"""How long a store waits out a failure that may pass. A caller with a timeout of its own can say."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LEAST_S = 2.0
"""Even a caller whose time is up gives a request the time to be answered."""

_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


@contextmanager
def until(deadline: float) -> Iterator[None]:
    """Within the block, this thread's requests are repeated up to this `time.monotonic()`, and no longer."""
    token = _deadline.set(deadline)
    try:
        yield
    finally:
        _deadline.reset(token)


def give_up_at(usual_s: float) -> float:
    """The deadline for a request that starts now."""
    now, deadline = time.monotonic(), _deadline.get()
    return now + usual_s if deadline is None else max(deadline, now + _LEAST_S)


def seconds_left(most_s: float) -> float:
    """The timeout for one try."""
    return min(most_s, give_up_at(most_s) - time.monotonic())
