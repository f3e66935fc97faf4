"""Comparing two things in one run: they take turns, and each turn gives one ratio."""

import gc
from collections.abc import Callable
from statistics import median
from time import perf_counter
from typing import Literal, NamedTuple

REPEATS = 5
Better = Literal["higher", "lower"]


class Row(NamedTuple):
    """`ours` and `theirs` are medians in `unit`. `ratio` is that of ours / theirs, from `low` to `high`."""

    what: str
    against: str
    ours: float
    theirs: float
    unit: str
    ratio: float
    low: float
    high: float
    target: float
    better: Better = "lower"

    @property
    def is_met(self) -> bool:
        return self.ratio <= self.target if self.better == "lower" else self.ratio >= self.target


def compare(
    what: str,
    against: str,
    ours: Callable[[], float],
    theirs: Callable[[], float],
    unit: str,
    target: float,
    repeats: int = REPEATS,
) -> Row:
    return summarize(what, against, [(ours(), theirs()) for _ in range(repeats)], unit, target)


def summarize(
    what: str, against: str, pairs: list[tuple[float, float]], unit: str, target: float, better: Better = "lower"
) -> Row:
    """From our figure and theirs in each turn."""
    ratios = [one / other for one, other in pairs]
    middle = [median(column) for column in zip(*pairs, strict=True)]
    return Row(what, against, middle[0], middle[1], unit, median(ratios), min(ratios), max(ratios), target, better)


def seconds(action: Callable[[], object]) -> float:
    """The collector runs as usual, but does not see what existed before. Freeing the result is not timed."""
    gc.collect()
    gc.freeze()
    start = perf_counter()
    result = action()
    elapsed = perf_counter() - start
    del result
    gc.unfreeze()
    return elapsed
