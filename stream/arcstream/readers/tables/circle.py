"""Where the intervals of a table close into a circle, and whether a start after its end means that they do."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction

from arcstream.readers.options import Unreadable
from arcstream.readers.tables import headers
from arcstream.readers.tables.page import Page
from arcstream.readers.tables.spans import Layout
from arcstream.readers.tables.times import CLOCK, DATE, DAY, NUMBER, WEEKDAY, ZONED, Point

_DEGREES = 360
_HOURS = 24
_TWELVE_HOUR = re.compile(r"(?:.* )?(?:[1-9]|1[0-2]):\d\d(?::\d\d)?")
_STRANDS = {"+": False, "plus": False, "1": False, "-": True, "minus": True, "-1": True}


def period_of(page: Page, layout: Layout, scale: str) -> float | None:
    """The length of the circle, if it is known. Without one, a line's two ends meet beyond all the intervals."""
    if page.options.period is not None:
        if scale != NUMBER:
            raise Unreadable(f"--period is the length of a circle of numbers, but each start here is {scale}")
        return page.options.period
    if scale == NUMBER and headers.is_angle(page.heading(layout.start[-1])):
        return _DEGREES
    return {CLOCK: DAY, WEEKDAY: 7 * DAY}.get(scale)


def bounds(start: float, end: float, period: float | None) -> tuple[float, float]:
    """The two ends within one turn."""
    if period is None:
        return start, end
    return (-math.inf, math.inf) if end - start >= period else (_turned(start, period), _turned(end, period))


def require_true_wraps(page: Page, layout: Layout, points: Sequence[Point], cells: Sequence[str]) -> None:
    """Refuse starts after their ends where the table shows another reason for them than a circle."""
    pairs = [(start.value, end.value) for start, end in zip(points[::2], points[1::2], strict=True)]
    is_backward = [start > end for start, end in pairs]
    if page.options.wrap is not None or not any(is_backward):
        return
    scale, which = points[0].scale, f"intervals {layout.cite(page)}"
    if layout.is_guess and 2 * sum(is_backward) > len(pairs):
        raise Unreadable(
            f"most {which} would start after their end; if they do wrap round the circle, pass "
            f'{layout.as_options(page)}; if not, head the columns "start", and "end" or "duration"'
        )
    line = page.body.rows[is_backward.index(True)].line
    if (scale == CLOCK or layout.shares_day) and all(map(_TWELVE_HOUR.fullmatch, cells)):
        raise Unreadable(
            "no time is past 12:59, so this row may end in the afternoon; add am and pm to the times, "
            "or if it does go on past midnight, pass --wrap",
            line,
        )
    advice = "pass --wrap if they wrap round a circle, or --no-wrap if they are written from end to start"
    for at in range(page.body.width):
        if [_STRANDS.get(cell) for cell in page.body.column(at)] == is_backward:
            raise Unreadable(f"the rows of the minus strand start after their end, and no others; {advice}", line)
    is_line = scale in (DATE, ZONED) or (scale == NUMBER and max(map(max, pairs)) > _HOURS)
    if is_line and not layout.shares_day and sum(is_backward) > 1 and all(start >= end for start, end in pairs):
        raise Unreadable(f"all {which} start after their end; {advice}", line)


def _turned(value: float, period: float) -> float:
    """In decimal, so that 370.1 is where 10.1 is."""
    if 0 <= value < period:
        return value
    if not math.isfinite(value):
        raise Unreadable("an interval on a circle cannot be infinite")
    return float(Fraction(repr(value)) % Fraction(repr(period)))
