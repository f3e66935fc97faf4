"""Edge lists: two names a row, perhaps with a weight. A name alone is a vertex that may have no edge."""

import re
from dataclasses import replace
from operator import eq

from arcstream.readers.graph import FileGraph
from arcstream.readers.options import SPACES, Unreadable
from arcstream.readers.tables import headers
from arcstream.readers.tables.cells import MISSING, is_number, is_truth
from arcstream.readers.tables.columns import are_measures, better_ends, find_weights, first_two
from arcstream.readers.tables.names import foreign_row
from arcstream.readers.tables.page import Claim, Fit, Page
from arcstream.readers.tables.pairs import Ends, read_pairs
from arcstream.readers.tables.table import COLON, Row

_PLAIN_NAME = re.compile(r"(?![01]{3,}$)[\w.#]+")
_NAMES_IN_A_CELL = re.compile(r"""[^,;\[\]'"\s][^,;\[\]'"]*""")


def claim(page: Page) -> Claim | None:
    body, known = page.body, page.known
    if page.options.columns:
        return Claim(Fit.SHOWN if len(page.options.columns) < 3 else Fit.WHOLE, "an edge list (--format edges)")
    if body.delimiter == COLON or (known and known.lists_neighbours):
        return None
    if body.width == 1 and not known:
        odd = next((row for row in body.rows if not _PLAIN_NAME.fullmatch(row.cells[0])), None)
        reading = "names with no edge at all (--format edges), or cells with another delimiter (--delimiter)"
        return Claim(Fit.FAINT if odd else Fit.WHOLE, reading, odd)
    one, other = known[:2] if known else first_two(page)
    reading = f"edges between the columns {page.cite(one, other)} (--format edges)"
    ones, others = body.column(one), body.column(other)
    if len(ones) > 2 and {*ones, *others} <= {"0", "1"}:
        return Claim(Fit.FAINT, reading)
    if _has_lists(ones, others):
        return Claim(Fit.DOUBTFUL, f"lists of neighbours in one cell (--format adjacency); or {reading}")
    if page.header and known:
        # "start" and "end" head intervals too, and "u" and "v" or "V1" and "V2" the columns of a matrix.
        is_vague = headers.span(page.header.cells) or len(page.heading(one)) < 3 or page.heading(one) in body.column(0)
        return Claim(Fit.WHOLE if is_vague else Fit.SHOWN, reading)
    if body.edge_data:
        odd = next((row for row in body.rows if len(row.cells) != 2 or row.line not in body.edge_data), None)
        return Claim(Fit.FAINT, reading, odd) if odd else Claim(Fit.SHOWN, reading)
    return _claim_by_cells(page, one, other, reading)


def read(page: Page) -> list[FileGraph]:
    ends = _chosen_ends(page) if page.options.columns else _found_ends(page)
    at = headers.graph_column(page.header.cells) if page.header else None
    if at is None or at in ends:
        return [read_pairs(page, ends)]
    parts: dict[str, list[Row]] = {}
    for row, name in zip(page.body.rows, page.body.column(at), strict=True):
        parts.setdefault(name, []).append(row)
    return [read_pairs(replace(page, body=page.body.with_rows(rows)), ends) for rows in parts.values()]


def _claim_by_cells(page: Page, one: int, other: int, reading: str) -> Claim:
    """With no header that is known, the two columns must look like ends, and the rest must be accounted for."""
    if odd := foreign_row(page.body):
        return Claim(Fit.FAINT, f"a notation that is not known, or {reading}", odd)
    if rival := better_ends(page, one, other):
        better = f"edges between the columns {page.cite(*rival)} ({page.as_option(*rival)})"
        return Claim(Fit.DOUBTFUL, f"{better}; or {reading}")
    ones, others = page.body.column(one), page.body.column(other)
    distinct = set(ones)
    shared = distinct.intersection(filter(None, others))
    if 2 * len(shared) < len(distinct) and (are_measures(ones) or are_measures(others)):
        return Claim(Fit.FAINT, f"a table of measurements, or {reading}")
    is_of_vertices = len(distinct) == len(ones) > 1 and headers.is_vertex(page.heading(one))
    # Small numbers such as degrees and clusters are also the names of vertices, and then make loops by chance.
    if is_of_vertices and (not shared or headers.is_attribute(page.heading(other)) or any(map(eq, ones, others))):
        return Claim(Fit.FAINT, f"a table of vertices and what they are like, or {reading}")
    if odd := _unexplained(page, other + 1, bool(shared)):
        return Claim(Fit.DOUBTFUL if shared else Fit.FAINT, f"{reading}; or between two others (--columns A,B)", odd)
    return Claim(Fit.WHOLE, reading)


def _has_lists(ones: list[str], others: list[str]) -> bool:
    """Whether a second end is several names, each of which is also a vertex."""
    crowded = [cell for cell in others if "," in cell or ";" in cell]
    names = {*ones, *others} if crowded else set()
    return any(len(parts) > 1 and names.issuperset(parts) for parts in map(_NAMES_IN_A_CELL.findall, crowded))


def _chosen_ends(page: Page) -> Ends:
    match page.chosen():
        case [one, other, weight]:
            return Ends(one, other, weight)
        case [one, other]:
            return Ends(one, other, find_weights(page, one, other) if page.options.has_threshold else None)
    raise Unreadable("--columns takes the two ends of an edge, and perhaps its weight")


def _found_ends(page: Page) -> Ends:
    _refuse_uneven_rows(page)
    header, known = page.header, page.known
    one, other = known[:2] if known else first_two(page)
    if header and not known and len(header.cells) == other + 1 and headers.is_weight(page.heading(other)):
        raise Unreadable(f"the header {page.body.text(header)} has one column of names; edges need two", header.line)
    return Ends(one, other, known.weight if known and known.weight is not None else find_weights(page, one, other))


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
