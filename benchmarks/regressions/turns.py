"""Two builds do the same work in short steps, one after the other. A slow spell of the machine then falls on both."""

import signal
import subprocess
import time
from collections.abc import Callable, Generator

Figures = dict[str, float]
"""By unit. In each of them, less is better."""

Turn = Generator[None, None, Figures]
"""One measurement. It yields after each step, so that the other build can take one."""

_STEP_S = 0.25
_LOOK_S = 0.02
_LONGEST_S = 120.0


def side_by_side(*turns: Turn) -> list[Figures]:
    ended: dict[Turn, Figures] = {}
    try:
        while len(ended) < len(turns):
            for turn in turns:
                try:
                    if turn not in ended:
                        next(turn)
                except StopIteration as end:
                    ended[turn] = end.value
    finally:
        for turn in turns:
            turn.close()
    return [ended[turn] for turn in turns]


def in_steps(process: subprocess.Popen[bytes], is_done: Callable[[], bool]) -> Generator[None, None, float]:
    """Lets a process run for a moment at a time, and returns for how many seconds it has run."""
    ran_s = 0.0
    while ran_s < _LONGEST_S:
        process.send_signal(signal.SIGCONT)
        start = time.perf_counter()
        while not is_done():
            if time.perf_counter() - start >= _STEP_S:
                break
            time.sleep(_LOOK_S)
        else:
            return ran_s + time.perf_counter() - start
        process.send_signal(signal.SIGSTOP)
        ran_s += time.perf_counter() - start
        yield
    raise TimeoutError(f"{process.args!r} has not finished in {_LONGEST_S:g} s")
