"""Tells the partitions that get nowhere from those that are busy, or have nothing to do."""

import time
from collections.abc import Callable, Mapping

from arcstream.services.monitoring import STUCK_AFTER_S


class Progress:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._waiting: dict[int, tuple[int, float]] = {}

    def stuck(self, behind: Mapping[int, int]) -> list[int]:
        """Given the committed offset of each partition that has work waiting, those where it has long stood still."""
        now, before = self._clock(), self._waiting
        self._waiting = {
            partition: before[partition] if partition in before and before[partition][0] == offset else (offset, now)
            for partition, offset in behind.items()
        }
        return sorted(partition for partition, (_, since) in self._waiting.items() if now - since > STUCK_AFTER_S)
