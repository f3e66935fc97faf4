"""Edge lists: two names a row, perhaps with a weight. A name alone is a vertex that may have no edge."""

import re
from itertools import combinations

from arcstream.readers.graph import FileGraph, is_natural
from arcstream.readers.options import SPACES, Unreadable
from arcstream.readers.tables import headers
from arcstream.readers.tables.cells import MISSING, is_number, is_truth, is_yes_or_no, rough
from arcstream.readers.tables.heading import Claim, Fit, Page
from arcstream.readers.tables.names import foreign_row
from arcstream.readers.tables.pairs import Ends, read_pairs
from arcstream.readers.tables.table import COLON, Row
from arcstream.readers.tables.times import are_times
from arcstream.words import quoted

_MOST_COLUMNS_COMPARED = 8
_PLAIN_NAME = re.compile(r"[\w.#]+")
_FRACTION = re.compile(r"[-+]?\d*[.,]\d*[1-9]\d*([eE][-+]?\d+)?")


def claim(page: Page) -> Claim | None:
    body, known = page.body, page.known
    if page.options.columns:
        return Claim(Fit.SHOWN if len(page.options.columns) < 3 else Fit.WHOLE, "an edge list (--format edges)")
    if body.delimiter == COLON or (known and known.lists_neighbours):
        return None
    one, other = known[:2] if known else _first_two(page)
    reading = f"edges between the columns {page.cite(one, other)} (--format edges)"
    ones, others = body.column(one), body.column(other)
    if len(ones) > 2 and body.width > 2 and {*ones, *others} <= {"0", "1"}:
        return Claim(Fit.FAINT, reading)
    if page.header and known:
        # "start" and "end" head intervals too, and "u" and "v" or "V1" and "V2" the columns of a matrix.
        is_vague = headers.span(page.header.cells) or len(page.heading(one)) < 3 or page.heading(one) in body.column(0)
        return Claim(Fit.WHOLE if is_vague else Fit.SHOWN, reading)
    if body.edge_data:
        odd = next((row for row in body.rows if len(row.cells) != 2 or row.line not in body.edge_data), None)
        return Claim(Fit.FAINT, reading, odd) if odd else Claim(Fit.SHOWN, reading)
    if body.width == 1:
        odd = next((row for row in body.rows if not _PLAIN_NAME.fullmatch(row.cells[0])), None)
        reading = "names with no edge at all (--format edges), or cells with another delimiter (--delimiter)"
        return Claim(Fit.FAINT if odd else Fit.WHOLE, reading, odd)
    if odd := foreign_row(body):
        return Claim(Fit.FAINT, f"a notation that is not known, or {reading}", odd)
    if rival := _better_ends(page, one, other):
        return Claim(
            Fit.DOUBTFUL, f"edges between the columns {page.cite(*rival)} ({page.as_option(*rival)}); or {reading}"
        )
    are_joined = not set(ones).isdisjoint(filter(None, others))
    if not are_joined and (_are_measures(ones) or _are_measures(others)):
        return Claim(Fit.FAINT, f"a table of measurements, or {reading}")
    if odd := _unexplained(page, other + 1, are_joined):
        return Claim(
            Fit.DOUBTFUL if are_joined else Fit.FAINT, f"{reading}; or between two other columns (--columns A,B)", odd
        )
    return Claim(Fit.WHOLE, reading)


def read(page: Page) -> list[FileGraph]:
    if page.options.columns:
        chosen = page.chosen()
        if len(chosen) not in (2, 3):
            raise Unreadable("--columns takes the two ends of an edge, and perhaps its weight")
        one, other, *named = chosen
        weight = named[0] if named else _find_weights(page, one, other) if page.options.has_threshold else None
        return [read_pairs(page, Ends(one, other, weight))]
    _refuse_uneven_rows(page)
    one, other = page.known[:2] if page.known else _first_two(page)
    if (
        page.header
        and not page.known
        and len(page.header.cells) == other + 1
        and headers.is_weight(page.heading(other))
    ):
        raise Unreadable(
            f"the header {page.body.text(page.header)} has one column of names; edges need two", page.header.line
        )
    weight = page.known.weight if page.known else None
    return [read_pairs(page, Ends(one, other, _find_weights(page, one, other) if weight is None else weight))]


def _first_two(page: Page) -> tuple[int, int]:
    """pandas and R write a first column of row numbers, and leave it without a name."""
    if page.header is None or len(page.header.cells) < 3 or not page.heading(1):
        return 0, 1
    return (1, 2) if page.heading(0) in ("", "Unnamed: 0", "...1") else (0, 1)


def _are_measures(column: list[str]) -> bool:
    return are_times(column) or (any(map(_FRACTION.fullmatch, column)) and all(map(is_number, filter(None, column))))


def _better_ends(page: Page, one: int, other: int) -> tuple[int, int] | None:
    """Two columns that look more like the ends: they share more names, and no row has the same in both."""
    body = page.body
    if body.width <= other + 1 or any(len(row.cells) != body.width for row in body.rows):
        return None
    if body.width == other + 2 and (page.options.has_threshold or headers.is_weight(page.heading(other + 1))):
        return None
    columns = {at: body.column(at) for at in range(one, min(body.width, _MOST_COLUMNS_COMPARED))}
    names = {at: set(column) - MISSING for at, column in columns.items() if at <= other or not _are_measures(column)}

    def shared(pair: tuple[int, int]) -> int:
        return 0 if any(map(str.__eq__, *map(columns.__getitem__, pair))) else len(names[pair[0]] & names[pair[1]])

    third = other + 1
    is_next_possible = len(names.get(third, ())) > 1 and not any(map(str.__eq__, columns[other], columns[third]))
    if is_next_possible and _is_counter(columns[one], names[other], names[third]):
        return other, third
    best = max(combinations(names, 2), key=shared)
    return best if shared(best) > len(names[one] & names[other]) else None


def _is_counter(column: list[str], seconds: set[str], thirds: set[str]) -> bool:
    """Whether a first column looks like the numbers of the rows, or the times of contacts between the next two."""
    if are_times(column):
        return True
    if not all(map(is_natural, column)):
        return False
    numbers = [*map(int, column)]
    if len(numbers) > 1 and numbers[0] < 2 and numbers == [*range(numbers[0], numbers[0] + len(numbers))]:
        return all(map(is_natural, seconds)) == all(map(is_natural, thirds))
    rest = seconds | thirds
    return numbers == sorted(numbers) and all(is_natural(name) and int(name) < numbers[0] for name in rest)


def _unexplained(page: Page, third: int, are_joined: bool) -> Row | None:
    """A row with a cell beyond its two ends that is not a weight, not under a heading, and not the edge's label."""
    body = page.body
    wide = [row for row in body.rows if len(row.cells) > third]
    if not wide:
        return None
    heads = body.column(third - 2)
    recurs = len(set(heads)) < len(heads)
    if page.header and (are_joined or body.width == third + 1 or (recurs and not is_number(wide[0].cells[third - 1]))):
        return None
    if odd := next((row for row in wide if len(row.cells) > third + 1), None):
        return odd
    thirds = [row.cells[third] for row in wide]
    if 2 * sum(is_number(cell) or is_truth(cell) or cell in MISSING for cell in thirds) > len(thirds):
        return None
    are_labels = (
        body.delimiter != SPACES
        and recurs
        and all(len(row.cells) != 2 for row in body.rows)
        and {*heads, *body.column(1)}.isdisjoint(thirds)
        and not any(map(is_number, thirds))
    )
    return None if are_labels else wide[0]


def _refuse_uneven_rows(page: Page) -> None:
    width = len(page.header.cells) if page.header else page.body.width
    for row in page.body.rows:
        if len(row.cells) > width:
            shifted = [at + 1 for at in page.known[:3] if at is not None] if page.known else [1, 2]
            raise Unreadable(
                f"{page.body.text(row)} has {len(row.cells)} cells and the header has {width}; "
                "put quotes round a cell that holds the delimiter, or if each row begins with its number, "
                f"pass --columns {','.join(str(page.body.place(at)) for at in shifted)}",
                row.line,
            )


def _find_weights(page: Page, one: int, other: int) -> int | None:
    """The column of weights, where no heading names one."""
    body, header = page.body, page.header
    spare = [at for at in range(body.width) if at not in (one, other) and (page.heading(at) or at > other)]
    numeric = [at for at in spare if any(is_number(cell) or is_truth(cell) for cell in body.column(at))]
    if header is None:
        return other + 1 if other + 1 in numeric else None
    if named := [at for at in numeric if headers.is_weight(page.heading(at)) or headers.is_distance(page.heading(at))]:
        is_distance = headers.is_distance(page.heading(named[0]))
        return named[0] if page.options.has_threshold or not is_distance else None
    candidates = [at for at in numeric if not headers.is_bookkeeping(page.heading(at))]
    if page.options.has_threshold:
        if len(candidates) > 1:
            raise Unreadable(
                f"several columns hold numbers; name the weights as in {page.as_option(one, other, candidates[0])}",
                header.line,
            )
        return candidates[0] if candidates else None
    names = {*body.column(one), *body.column(other)}
    if len(candidates) == 1 and len(body.rows) == len(names) ** 2 > 1:
        return candidates[0]  # A melted matrix.
    lists_all_pairs = 2 * len(body.rows) >= len(names) * (len(names) - 1)
    for at in candidates:
        column = set(body.column(at))
        has_noes = any(rough(cell) == 0 for cell in column)
        if has_noes and (lists_all_pairs or all(map(is_yes_or_no, column))):
            raise Unreadable(
                f"the column {quoted(page.heading(at))} may say which pairs have an edge; if so, pass "
                f"{page.as_option(one, other, at)}, and if every row is an edge, {page.as_option(one, other)}",
                header.line,
            )
    return None
