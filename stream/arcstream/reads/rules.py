"""The thresholds by which a read is judged. The search and its verification share these, and no code."""

from typing import Final

SOLID_DEPTH: Final = 2
"""How many other reads make a base solid."""

WHOLE_WITHIN: Final = 500
"""How near to the end of one read's solid range a whole alignment ends."""

MARGIN: Final = 100
"""An aligner runs a little past a junction by chance, so an alignment must pass a place by this much to span it."""

LEAST_FORKS: Final = 3
FORKS_FOR_EACH_SPANNING: Final = 10


def forks_needed(spanning: int) -> int:
    return max(LEAST_FORKS, FORKS_FOR_EACH_SPANNING * spanning)


def most_spanning(depth: int) -> int:
    """How many reads may span a junction by chance. In a thin set, a sound place may have no more than one or two.

    >>> [most_spanning(depth) for depth in (5, 10, 25, 50, 1000)]
    [0, 1, 3, 3, 18]
    """
    return min(depth // 8, 3 + depth // 64)
