"""Intervals that stand in one cell: 06:00-14:00, 1685-1750 or chr1:100-300."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from arcstream.readers.tables.times import CLOCK, DATE, NUMBER, ZONED, scale_of

DASH = re.compile(r"[-\u2013\u2014]|\.\.|\bto\b")
TIMES = (CLOCK, DATE, ZONED)

_NUMBER = r"\d[\d,]*(?:\.\d+)?"
_NUMBERS = re.compile(rf"(?:(\S+):)?({_NUMBER}) ?(?:{DASH.pattern}) ?({_NUMBER})")
_LONGEST = 130
_SAMPLE = 20


class Range(NamedTuple):
    scale: str
    start: str
    end: str
    line: str = ""
    """The chromosome of a region."""


def range_of(cell: str) -> Range | None:
    if len(cell) > _LONGEST:
        return None
    for dash in DASH.finditer(cell):
        start, end = cell[: dash.start()].strip(), cell[dash.end() :].strip()
        if (scale := scale_of(start)) and scale == scale_of(end):
            return Range(scale, start, end)
    numbers = _NUMBERS.fullmatch(cell)
    # 2026-03 is a month, and 9:30-11 is no region of chromosome 9.
    if not numbers or scale_of(cell) or (scale_of(f"{numbers[1]}:{numbers[2]}") and len(numbers[3]) < 3):
        return None
    return Range(NUMBER, numbers[2], numbers[3], numbers[1] or "")


def are_ranges(cells: Sequence[str], scales: Sequence[str] | None = None) -> bool:
    """Whether most of the first few cells are, on any scale unless some are named."""
    sample = [*map(range_of, cells[:_SAMPLE])]
    return 2 * sum(found is not None and (not scales or found.scale in scales) for found in sample) > len(sample)
