"""Intervals, such as shifts or the features of a BED file: a vertex for each row, and an edge where two overlap.

An interval holds its start and not its end. One that starts after its end wraps round the circle.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from heapq import heappop, heappush
from typing import NamedTuple

from arcstream.readers.graph import FileGraph, is_natural
from arcstream.readers.options import Unreadable
from arcstream.readers.tables import headers, times
from arcstream.readers.tables.cells import MISSING, is_number, rough
from arcstream.readers.tables.page import Claim, Fit, Page
from arcstream.readers.tables.times import CLOCK, DATE, DAY, MONTH, WEEKDAY, Point, are_times
from arcstream.words import count, listing

_READING = "intervals that overlap (--format intervals)"
_CHROMOSOME = re.compile(r"chr|scaffold|contig|ctg|[A-Z]{1,2}_?\d{5,}", re.IGNORECASE)
_BED_PREAMBLE = re.compile(r"(track|browser)(\s|$)")


class _Layout(NamedTuple):
    fit: Fit
    start: list[int]
    """One column, or that of the day and that of the time."""
    end: list[int]
    name: int | None
    group: int | None = None


class _Piece(NamedTuple):
    group: str
    start: float
    end: float
    vertex: int


def claim(page: Page) -> Claim | None:
    layout = _layout(_without_preamble(page))
    return layout and Claim(layout.fit, _READING)


def read(page: Page) -> list[FileGraph]:
    page = _without_preamble(page)
    layout = _layout(page, insist=True)
    if layout is None:
        raise Unreadable("no two columns hold starts and ends; name them with --columns NAME,START,END")
    rows = page.body.rows
    starts, ends = (
        [*map(str.strip, map(" ".join, zip(*map(page.body.column, part), strict=True)))]
        for part in (layout.start, layout.end)
    )
    for row, start, end in zip(rows, starts, ends, strict=True):
        if not (start and end) or start in MISSING or end in MISSING:
            raise Unreadable(f"{page.body.text(row)} lacks its start or its end; delete it or complete it", row.line)
    cells = [(cell, row.line) for row, *pair in zip(rows, starts, ends, strict=True) for cell in pair]
    readings = times.points(cells, page.body.delimiter, page.options)
    graph, *others = (_graph(page, layout, starts, ends, points) for points in readings)
    if not all(map(graph.is_same, others)):
        line = next(line for (_, line), *both in zip(cells, *readings, strict=True) if both[0] != both[1])
        raise Unreadable("the dates can be read in two ways; pass --dates day-first or --dates month-first", line)
    return [graph]


def _without_preamble(page: Page) -> Page:
    """The page without the lines that a BED file has for a genome browser."""
    if not _BED_PREAMBLE.match(page.table.rows[0].cells[0]) or not re.search(
        r"[=:]", "".join(page.table.rows[0].cells)
    ):
        return page
    rows = [row for row in page.body.rows if not _BED_PREAMBLE.match(row.cells[0])]
    return replace(page, body=page.body.with_rows(rows), doubt=None)


def _layout(page: Page, *, insist: bool = False) -> _Layout | None:
    span = headers.span(page.header.cells) if page.header else None
    group = headers.group_column(page.header.cells) if page.header else None
    if page.options.columns:
        *name, start, end = page.chosen() if len(page.options.columns) > 1 else (0, 0)
        if len(name) > 1 or start == end:
            return None
        is_span = headers.span([page.heading(start), page.heading(end)]) or are_times(page.body.column(end))
        if not (insist or (name and is_span)):
            return None
        return _Layout(Fit.SHOWN, [start], [end], name[0] if name else None, group)
    if span:
        return _headed(page, *span, group, insist)
    if page.known and not insist:
        return None
    return _bed(page) or _by_values(page, insist)


def _headed(page: Page, start: list[int], end: list[int], group: int | None, insist: bool) -> _Layout | None:
    body = page.body
    spare = [at for at in range(body.width) if at not in (*start, *end, group)]
    if len(start) > 1 or len(end) > 1:
        start, end = (sorted(part, key=lambda at: are_times(body.column(at), [CLOCK])) for part in (start, end))
    elif are_times(body.column(start[0]), [CLOCK]):
        day = [at for at in spare if are_times(body.column(at), [DATE, WEEKDAY])][:1]
        start, end = day + start, day + end
    spare = [at for at in spare if at not in start and not headers.is_weight(page.heading(at))]
    name = _name_column(page, spare)
    cells = [cell for cell in body.column(start[-1]) + body.column(end[-1]) if cell]
    is_plain = headers.plain(page.heading(start[-1])) != "from"
    if page.known and not {page.known.first, page.known.second} <= {*start, *end, name}:
        fit = Fit.FAINT  # These are the times of edges between two other columns.
    elif are_times(cells):
        fit = Fit.SHOWN
    elif are_times(cells, [WEEKDAY, MONTH]):
        fit = Fit.WHOLE if name is None else Fit.SHOWN
    elif 2 * sum(map(is_number, cells)) > len(cells):
        fit = _fit_of_numbers(page, name, is_plain, group)
    else:
        fit = Fit.DOUBTFUL if is_plain and 2 * sum(cell[0].isdigit() for cell in cells) > len(cells) else Fit.FAINT
    if not body.rows:
        fit = Fit.FAINT
    return _Layout(fit, start, end, name, group) if insist or fit > Fit.FAINT else None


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


def _name_column(page: Page, spare: list[int]) -> int | None:
    """The first that tells the rows apart, or else the first. An index without a heading comes last."""
    ranked = sorted(spare, key=lambda at: bool(page.header) and not page.heading(at))
    headed = [at for at in ranked if page.heading(at)] or [
        at for at in ranked if not is_number(page.body.column(at)[0])
    ]
    distinct = [at for at in headed if len(set(page.body.column(at)) - {""}) == len(page.body.rows)]
    return next(iter(distinct or headed), None)


def _bed(page: Page) -> _Layout | None:
    rows = page.body.rows
    if not rows or not all(len(cells) > 2 and is_natural(cells[1]) and is_natural(cells[2]) for _, cells in rows):
        return None
    lines = set(page.body.column(0))
    if page.suffix == ".bed" or (all(map(_CHROMOSOME.match, lines)) and lines.isdisjoint(page.body.column(1))):
        fit = Fit.SHOWN
    elif not page.header and len(lines) < len(rows) and lines.isdisjoint(page.body.column(1)) and _run_forwards(page):
        fit = Fit.DOUBTFUL
    else:
        return None
    return _Layout(fit, [1], [2], 3 if page.body.width > 3 else None, 0)


def _by_values(page: Page, insist: bool) -> _Layout | None:
    """Without known headings: two columns of times side by side, or of numbers after a name."""
    body = page.body
    if not 2 <= body.width <= 8 or not body.rows:
        return None
    timed = [at for at in range(body.width) if are_times(body.column(at)[:20])]
    if len(timed) == 2 and timed[1] == timed[0] + 1:
        spare = [at for at in range(body.width) if at not in timed]
        fit = Fit.SHOWN if len(spare) == 1 and not is_number(body.column(spare[0])[0]) else Fit.WHOLE
        return _Layout(fit if len(spare) < 2 else Fit.DOUBTFUL, timed[:1], timed[1:], _name_column(page, spare))
    if body.width == 2:
        return _Layout(Fit.FAINT, [0], [1], None) if insist else None
    names = body.column(0)
    are_names = len(set(names)) == len(names) > 1 and names[0] != "[1,]" and not any(map(is_number, names))
    is_likely = body.width == 3 and are_names and all(map(is_number, body.column(1) + body.column(2)))
    if is_likely and not all(rough(cell) in (0, 1) for cell in body.column(2)) and not page.options.has_threshold:
        return _Layout(Fit.DOUBTFUL, [1], [2], 0)
    return _Layout(Fit.FAINT, [1], [2], 0) if insist and body.width == 3 else None


def _run_forwards(page: Page) -> bool:
    return all(int(cells[1]) < int(cells[2]) for _, cells in page.body.rows)


def _graph(page: Page, layout: _Layout, starts: list[str], ends: list[str], points: list[Point]) -> FileGraph:
    graph, body = page.begin(), page.body
    groups = [""] * len(body.rows) if layout.group is None else body.column(layout.group)
    names = _names(page, layout, groups, starts, ends, graph.notes)
    pieces: list[_Piece] = []
    wrapped = []
    for row, name, group, start, end in zip(body.rows, names, groups, points[::2], points[1::2], strict=True):
        vertex = graph.vertex(name, row.line)
        low, high = _bounds(start, end, shares_day=len(layout.start) > 1 and layout.start[0] == layout.end[0])
        if low == high and start.scale == CLOCK:
            raise Unreadable(f"{body.text(row)} may last no time or all day; write a day as 00:00 to 24:00", row.line)
        if low > high:
            wrapped.append(name)
            pieces += _Piece(group, low, math.inf, vertex), _Piece(group, -math.inf, high, vertex)
        else:
            pieces.append(_Piece(group, low, high, vertex))
    touching = set()
    for one, other, only_touches in _meetings(pieces):
        if only_touches and not page.options.touching:
            touching.add((min(one, other), max(one, other)))
        else:
            graph.join(one, other)
    if wrapped:
        graph.notes.append(f"These start after their end, and wrap round the circle: {listing(wrapped)}.")
    if page.options.touching is None and (apart := sum(not graph.has_edge(*pair) for pair in touching)):
        graph.notes.append(f"Left apart {count(apart, 'pair')} of which one ends as the other starts: see --touching.")
    graph.how = f"rows that overlap from {page.cite(*layout.start)} to {page.cite(*layout.end)}"
    if not page.header:
        graph.how = graph.how.replace(" from ", " from column ")
    if layout.group is not None:
        graph.how += f" and agree in {'' if page.header else 'column '}{page.cite(layout.group)}"
    graph.how += page.cite_unused(*layout.start, *layout.end, layout.name, layout.group)
    return graph


def _bounds(start: Point, end: Point, *, shares_day: bool) -> tuple[float, float]:
    """On a clock or in a week, the end of the last day is the start of the first."""
    high = end.value + DAY * (shares_day and end.value < start.value)
    period = {CLOCK: DAY, WEEKDAY: 7 * DAY}.get(start.scale)
    if period is None:
        return start.value, high
    return (-math.inf, math.inf) if high - start.value >= period else (start.value % period, high % period)


def _names(
    page: Page, layout: _Layout, groups: list[str], starts: list[str], ends: list[str], notes: list[str]
) -> list[str]:
    """A row without a name of its own is told apart by its interval, and if need be by its line."""
    given = [""] * len(starts) if layout.name is None else page.body.column(layout.name)
    uses = Counter(given)
    if repeated := [name for name in uses if uses[name] > 1 and name and name not in MISSING]:
        notes.append(f"Each row is a vertex, so these names have their interval added: {listing(repeated)}.")
    names = []
    for name, group, start, end in zip(given, groups, starts, ends, strict=True):
        place = f"{group}{':' * bool(group)}{start}-{end}"
        names.append(name if name and uses[name] == 1 else f"{name} {place}" if name and name != "." else place)
    uses = Counter(names)
    return [
        name if uses[name] == 1 else f"{name} (line {row.line})"
        for name, row in zip(names, page.body.rows, strict=True)
    ]


def _meetings(pieces: Sequence[_Piece]) -> Iterator[tuple[int, int, bool]]:
    """The vertices of each two pieces that meet, and whether one only ends where the other starts. O(n log n + m)."""
    open_ends: list[tuple[float, _Piece]] = []
    for piece in sorted(pieces):
        while open_ends and (open_ends[0][1].group != piece.group or open_ends[0][0] < piece.start):
            heappop(open_ends)
        for end, earlier in open_ends:
            # An interval of no length is a point, which lies in those that start there.
            yield earlier.vertex, piece.vertex, earlier.start < end == piece.start
        heappush(open_ends, (piece.end, piece))
