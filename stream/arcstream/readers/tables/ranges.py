"""Intervals that stand in one cell: 06:00-14:00, 1685-1750, chr1:100-300, (0, 5] or 2026-01-01/2026-01-05."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from arcstream.readers.tables.cells import is_number
from arcstream.readers.tables.times import CLOCK, DATE, NUMBER, ZONED, scale_of

DASH = re.compile(r"[-~\u2013\u2014\u301c\uff5e]|\.\.|\b(?:to|till|until)\b")
TIMES = (CLOCK, DATE, ZONED)

_NUMBER = r"\d[\d,]*(?:\.\d+)?"
_NUMBERS = re.compile(rf"(?:(\S+):)?({_NUMBER}) ?(?:{DASH.pattern}) ?({_NUMBER})")
_BRACKETED = re.compile(r"([\[(])([^,]+),([^,]+)([\])])")
_LONGEST = 130
_SAMPLE = 20


class Range(NamedTuple):
    scale: str
    start: str
    end: str
    line: str = ""
    """The chromosome of a region."""
    brackets: str = ""
    """Such as "[)", where the cell itself says which of its ends it holds."""


def range_of(cell: str) -> Range | None:
    if len(cell) > _LONGEST:
        return None
    if bracketed := _BRACKETED.fullmatch(cell):
        start, end = (part.strip(' "') for part in bracketed.group(2, 3))
        scale = NUMBER if is_number(start) and is_number(end) else _shared_scale(start, end)
        return Range(scale, start, end, brackets=bracketed[1] + bracketed[4]) if scale else None
    # A slash is ISO 8601's mark between two dates, but Mon/Wed are two days.
    start, _, end = map(str.strip, cell.partition("/"))
    if (scale := _shared_scale(start, end)) and scale in (DATE, ZONED):
        return Range(scale, start, end)
    for dash in DASH.finditer(cell):
        start, end = cell[: dash.start()].strip(), cell[dash.end() :].strip()
        if scale := _shared_scale(start, end):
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


def are_pairs(cells: Sequence[str]) -> bool:
    """Whether the brackets all match, as do those of tuples and lists, which name things."""
    return all(cell[:1] + cell[-1:] in ("()", "[]") for cell in cells)


def half_open(start: float, end: float, brackets: str) -> tuple[float, float]:
    """The same points as an interval that holds its start and not its end."""
    return (
        math.nextafter(start, math.inf) if brackets.startswith("(") else start,
        math.nextafter(end, math.inf) if brackets.endswith("]") else end,
    )


def _shared_scale(start: str, end: str) -> str | None:
    scale = scale_of(start)
    return scale if scale and scale == scale_of(end) else None
