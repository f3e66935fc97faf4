"""Which columns of a table hold its intervals: their starts, their ends or lengths, their names and their lines."""

import re
from itertools import pairwise
from typing import NamedTuple

from arcstream.readers.graph import is_natural
from arcstream.readers.options import Unreadable
from arcstream.readers.tables import headers
from arcstream.readers.tables.cells import is_number, rough
from arcstream.readers.tables.page import Fit, Page
from arcstream.readers.tables.ranges import DASH, TIMES, are_pairs, are_ranges
from arcstream.readers.tables.times import CLOCK, DATE, MONTH, NUMBER, WEEKDAY, ZONED, are_times
from arcstream.readers.tables.weekdays import name_days

_CHROMOSOME = re.compile(r"chr|scaffold|contig|ctg|[A-Z]{1,2}_?\d{5,}", re.IGNORECASE)
_NUMBERED_CHROMOSOME = re.compile(r"(chr|scaffold|contig|ctg)_?(\d.*|[IVXYZW]+|MT?|Un.*)", re.IGNORECASE)
_MOST_UNHEADED = 8


class Layout(NamedTuple):
    fit: Fit
    start: list[int]
    """One column, or that of the day and that of the time."""
    end: list[int]
    name: int | None
    group: int | None = None
    is_guess: bool = False
    """Only their places say which column has the starts, and which the ends."""

    @property
    def has_ranges(self) -> bool:
        """Whether each cell holds both ends."""
        return self.start[-1] == self.end[-1]

    @property
    def shares_day(self) -> bool:
        """Whether one column gives the day of both ends, so that an earlier end lies on the next."""
        return len(self.start) > 1 and self.start[0] == self.end[0]

    def has_lengths(self, page: Page) -> bool:
        return not self.has_ranges and headers.is_length(page.heading(self.end[0]))

    def as_options(self, page: Page) -> str:
        columns = dict.fromkeys(at for at in (self.name, self.start[-1], self.end[-1]) if at is not None)
        return f"--format intervals {page.as_option(*columns)}"

    def cite(self, page: Page) -> str:
        start = f"{'' if page.header else 'column '}{page.cite(*self.start)}"
        if self.has_ranges:
            return f"in {start}"
        return f"from {start} {'for' if self.has_lengths(page) else 'to'} {page.cite(*self.end)}"


def find_layout(page: Page, *, insist: bool = False) -> Layout | None:
    if page.options.columns:
        *name, start, end = page.chosen() if len(page.options.columns) > 1 else (0, 0)
        if len(name) > 1 or start == end:
            return None
        if insist and not name and are_ranges(page.body.column(end)) and not are_times(page.body.column(start)):
            return Layout(Fit.SHOWN, [end], [end], start, _group_column(page))
        is_span = headers.span([page.heading(start), page.heading(end)]) or are_times(page.body.column(end))
        if not (insist or (name and is_span)):
            return None
        return Layout(Fit.SHOWN, [start], [end], name[0] if name else None, _group_column(page))
    if page.header and (span := headers.span(page.header.cells)):
        return _headed(page, *span, _group_column(page), insist)
    if page.known and not insist:
        return None
    return _bed(page) or _in_one_cell(page) or _by_bounds(page) or _by_values(page, insist)


def require_one_span(page: Page, layout: Layout) -> None:
    """Two columns make one start only as a day and a time."""
    for part in layout.start, layout.end:
        if len(part) > 2 or (len(part) == 2 and not are_times(page.body.column(part[0]), [DATE, WEEKDAY])):
            raise Unreadable(
                f"the columns {page.cite(*part)} may each bound the intervals; choose, as in {layout.as_options(page)}"
            )


def require_nothing_shifts(page: Page, layout: Layout, scale: str) -> None:
    """Hours on different days or in different zones would seem to overlap, if that column were left out."""
    if page.options.columns:
        return
    for at in range(page.body.width):
        column, heading = page.body.column(at), page.heading(at)
        if at in (*layout.start, *layout.end, within(page)) or len(set(column)) < 2:
            continue
        has_days = headers.is_day(heading) or (scale == CLOCK and are_times(column, [DATE, WEEKDAY]))
        has_days = has_days or (scale != WEEKDAY and name_days(column))
        if (has_days and scale in (CLOCK, WEEKDAY, NUMBER)) or (headers.is_zone(heading) and scale != ZONED):
            # --columns has no place for a day beside a time, and would drop that too.
            has_two_parts = len(layout.start) > 1 or len(layout.end) > 1
            other_way = "delete it" if has_two_parts else f"to leave it out, pass {layout.as_options(page)}"
            raise Unreadable(
                f"the column {page.cite(at)} may say when each interval lies; write it into the starts and ends, as in "
                f"Mon 18:30 or 2026-03-01 18:30+01:00, or {other_way}"
            )


def within(page: Page) -> int | None:
    return None if page.options.within is None else page.named(page.options.within, "--within")


def _group_column(page: Page) -> int | None:
    """The column of chromosomes: by its heading, or else by names such as chr1 that recur."""
    if page.header is None:
        return None
    if (headed := headers.group_column(page.header.cells)) is not None:
        return headed
    for at in range(page.body.width):
        names = set(page.body.column(at))
        if len(names) < len(page.body.rows) and all(map(_NUMBERED_CHROMOSOME.fullmatch, names)):
            return at
    return None


def _headed(page: Page, start: list[int], end: list[int], group: int | None, insist: bool) -> Layout | None:
    body = page.body
    spare = [at for at in range(body.width) if at not in (*start, *end, group)]
    has_lengths = headers.is_length(page.heading(end[0]))
    if len(start) > 1 or len(end) > 1:
        start, end = (sorted(part, key=lambda at: are_times(body.column(at), [CLOCK])) for part in (start, end))
        if len(end) == 1 and not has_lengths and are_times(body.column(end[0]), [CLOCK]):
            end = [start[0], *end]
    elif are_times(body.column(start[0]), [CLOCK]):
        day = _day_column(page, spare)
        start, end = day + start, end if has_lengths else day + end
    spare = [at for at in spare if at not in start and not headers.is_weight(page.heading(at))]
    name = _name_column(page, spare)
    cells = [*filter(None, body.column(start[-1]) + ([] if has_lengths else body.column(end[-1])))]
    is_plain = headers.plain(page.heading(start[-1])) != "from"
    if page.known and not {page.known.first, page.known.second} <= {*start, *end, name}:
        fit = Fit.FAINT  # These are the times of edges between two other columns.
    elif are_times(cells):
        is_weighted_edge = not is_plain and name is None and page.known and page.known.weight is not None
        fit = Fit.WHOLE if is_weighted_edge else Fit.SHOWN
    elif are_times(cells, [WEEKDAY, MONTH]):
        fit = Fit.WHOLE if name is None else Fit.SHOWN
    elif 2 * sum(map(is_number, cells)) > len(cells):
        fit = _fit_of_numbers(page, name, is_plain, group)
        if has_lengths and group is None and (name is None or is_number(body.column(name)[0])):
            fit = min(fit, Fit.DOUBTFUL)  # Edges have lengths too.
    else:
        fit = Fit.DOUBTFUL if is_plain and 2 * sum(cell[0].isdigit() for cell in cells) > len(cells) else Fit.FAINT
    if not body.rows:
        fit = Fit.FAINT
    return Layout(fit, start, end, name, group) if insist or fit > Fit.FAINT else None


def _fit_of_numbers(page: Page, name: int | None, is_plain: bool, group: int | None) -> Fit:
    """Numbers under "from" and "to", or "start" and "end", are positions, or the numbers of an edge's two vertices."""
    if group is not None:
        return Fit.SHOWN
    if name is None:
        return Fit.WHOLE if is_plain and not (page.known and page.known.weight is not None) else Fit.FAINT
    if is_plain:
        return Fit.WHOLE if "edge" in page.heading(name).lower() else Fit.SHOWN
    is_unique = len(set(page.body.column(name))) == len(page.body.rows)
    return Fit.WHOLE if name == 0 and is_unique and not headers.is_bookkeeping(page.heading(name)) else Fit.FAINT


def _day_column(page: Page, spare: list[int]) -> list[int]:
    return [at for scale in (DATE, WEEKDAY) for at in spare if are_times(page.body.column(at), [scale])][:1]


def _name_column(page: Page, spare: list[int]) -> int | None:
    """The first that tells the rows apart, or else the first. An index without a heading comes last."""
    ranked = sorted(set(spare) - {within(page)})
    ranked.sort(key=lambda at: bool(page.header) and not page.heading(at))
    headed = [at for at in ranked if page.heading(at)] or [
        at for at in ranked if not is_number(page.body.column(at)[0])
    ]
    distinct = [at for at in headed if len(set(page.body.column(at)) - {""}) == len(page.body.rows)]
    return next(iter(distinct or headed), None)


def _bed(page: Page) -> Layout | None:
    rows = page.body.rows
    if not rows or not all(len(cells) > 2 and is_natural(cells[1]) and is_natural(cells[2]) for _, cells in rows):
        return None
    lines = set(page.body.column(0))
    recur = len(lines) < len(rows) and lines.isdisjoint(page.body.column(1))
    is_headed = headers.group_column([page.heading(0)]) is not None
    if page.suffix == ".bed" or (all(map(_CHROMOSOME.match, lines)) and lines.isdisjoint(page.body.column(1))):
        fit = Fit.SHOWN
    elif (is_headed or (not page.header and recur)) and _run_forwards(page, 1):
        fit = Fit.DOUBTFUL
    else:
        return None
    return Layout(fit, [1], [2], 3 if page.body.width > 3 else None, 0)


def _in_one_cell(page: Page) -> Layout | None:
    """One column of ranges. Two would be the ends of edges, or the days of a rota."""
    body = page.body
    if body.width > _MOST_UNHEADED or not body.rows:
        return None
    sample = body.with_rows(body.rows[:20])
    timed = [at for at in range(body.width) if are_ranges(sample.column(at), TIMES)]
    known = timed or [at for at in range(body.width) if are_ranges(sample.column(at), [NUMBER, WEEKDAY, MONTH])]
    found = known or [at for at in range(body.width) if are_ranges(sample.column(at))]
    if len(found) != 1:
        return None
    spare = [at for at in range(body.width) if at not in found]
    day = _day_column(page, spare) if are_ranges(sample.column(found[0]), [CLOCK]) else []
    spare = [at for at in spare if at not in day]
    # Two other columns may be the ends of an edge, and the range its time or its name.
    if not timed:
        is_apart = len(spare) < 2 and all(set(body.column(found[0])).isdisjoint(body.column(at)) for at in spare)
        # A shape is weak evidence. It counts where each name has one row, as few vertices of an edge list do.
        is_likely = known or all(len(set(body.column(at))) == len(body.rows) for at in spare)
        fit = Fit.DOUBTFUL if is_apart and is_likely and not are_pairs(body.column(found[0])) else Fit.FAINT
    elif any(are_times(sample.column(at)) for at in spare):
        fit = Fit.FAINT  # Beside another time, 06:00-05:00 is one with its zone.
    else:
        fit = Fit.SHOWN if len(spare) < 2 else Fit.WHOLE if page.header else Fit.DOUBTFUL
    return Layout(fit, day + found, day + found, _name_column(page, spare), _group_column(page))


def _by_bounds(page: Page) -> Layout | None:
    """Rising pairs under headings such as "min" and "max", or under any if they overlap and no number recurs."""
    if page.header is None or not page.body.rows:
        return None
    at = headers.bounds(page.header.cells)
    if at is None and page.body.width == 2 and len(page.body.rows) > 2 and _run_forwards(page, 0):
        pairs = sorted((int(start), int(end)) for _, (start, end) in page.body.rows)
        is_matching = len({number for pair in pairs for number in pair}) == 2 * len(pairs)
        at = 0 if is_matching and any(later[0] < earlier[1] for earlier, later in pairwise(pairs)) else None
    if at is None or at > 1 or not _run_forwards(page, at):
        return None
    return Layout(Fit.DOUBTFUL, [at], [at + 1], 0 if at else None, _group_column(page))


def _by_values(page: Page, insist: bool) -> Layout | None:
    """Without known headings: two columns of times side by side, or of numbers after a name."""
    body = page.body
    if not 2 <= body.width <= _MOST_UNHEADED or not body.rows:
        return None
    timed = [at for at in range(body.width) if are_times(body.column(at)[:20])]
    between = range(timed[0] + 1, timed[1]) if len(timed) == 2 else None
    if between is not None and all(DASH.fullmatch(cell) for at in between for cell in body.column(at)):
        spare = [at for at in range(body.width) if at not in (*timed, *between)]
        fit = Fit.SHOWN if len(spare) == 1 and not is_number(body.column(spare[0])[0]) else Fit.WHOLE
        fit = fit if len(spare) < 2 else Fit.DOUBTFUL
        return Layout(fit, timed[:1], timed[1:], _name_column(page, spare), is_guess=True)
    if body.width == 2:
        return Layout(Fit.FAINT, [0], [1], None, is_guess=True) if insist else None
    names = body.column(0)
    are_names = len(set(names)) == len(names) > 1 and names[0] != "[1,]" and not any(map(is_number, names))
    is_likely = body.width == 3 and are_names and all(map(is_number, body.column(1) + body.column(2)))
    if is_likely and not all(rough(cell) in (0, 1) for cell in body.column(2)) and not page.options.has_threshold:
        return Layout(Fit.DOUBTFUL, [1], [2], 0, is_guess=True)
    is_possible = body.width == 3 and (insist or (len(set(names)) == len(names) > 1 and _run_forwards(page, 1)))
    return Layout(Fit.FAINT, [1], [2], 0, is_guess=True) if is_possible else None


def _run_forwards(page: Page, first: int) -> bool:
    pairs = zip(page.body.column(first), page.body.column(first + 1), strict=True)
    return all(is_natural(start) and is_natural(end) and int(start) < int(end) for start, end in pairs)
