"""When a worker collects garbage.

Python walks the whole heap whenever it has grown by a quarter, which for a worker is a pause in which nothing is found:
the heap is its graphs. So only young objects are collected as usual, a few at a time, and the whole heap only when it
holds twice what the state explains, as after a large graph is dropped.
"""

import gc
import sys
import time

_YOUNG_OBJECTS = 10_000
_NEVER = 2**31 - 1
_BLOCKS_FOR_EACH_VERTEX = 6
_LOOK_EVERY_S = 5.0
"""Counting the heap's blocks takes a few milliseconds for each gigabyte."""


class Collector:
    """It changes the collector of the whole process."""

    def __init__(self) -> None:
        gc.set_threshold(_YOUNG_OBJECTS, _NEVER, _NEVER)
        self._least = self._other_blocks = sys.getallocatedblocks()
        self._next_look = 0.0

    def tend(self, state_size: int) -> None:
        """Call it often. `state_size` is in vertices."""
        if time.monotonic() < self._next_look:
            return
        explained = _BLOCKS_FOR_EACH_VERTEX * state_size
        if sys.getallocatedblocks() > 2 * (self._other_blocks + explained):
            gc.collect()
            self._other_blocks = max(self._least, sys.getallocatedblocks() - explained)
        self._next_look = time.monotonic() + _LOOK_EVERY_S
