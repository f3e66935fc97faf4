"""Finds a square matrix in a table, whichever labels it has, and gives it labels on both sides."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from arcstream.readers.graph import is_natural
from arcstream.readers.options import SPACES
from arcstream.readers.tables.cells import MISSING, is_number, is_numbering, is_value, is_yes_or_no, rough
from arcstream.readers.tables.page import MOST_TITLE_ROWS, Fit
from arcstream.readers.tables.table import Row, Table

Grid = Sequence[Sequence[str]]

_SMALL = 3
"""Up to this size, the rows of an edge list can pass for a matrix by chance."""


class Square(NamedTuple):
    """Column labels, and the rows below them, each beginning with its own label."""

    fit: Fit
    how: str
    title: list[Row]
    labels: Row
    rows: list[Row]
    is_for_distances: bool = False


def find_square(table: Table) -> Square | None:
    """The first that shows itself, or else the best. Each finder knows one way to label a matrix."""
    best: Square | None = None
    for square in filter(None, _candidates(table)):
        if square.fit is Fit.SHOWN:
            return square
        if best is None or square.fit > best.fit:
            best = square
    return best


def labelled(title: list[Row], header: Row, body: list[Row], fit: Fit) -> Square:
    """The matrix under a header, without any columns of remarks at its right."""
    labels, size, how = _labels(header, body), len(body), "labels on the rows and columns"
    beyond = [cell for row in body for cell in row.cells[size + 1 :]]
    if 0 < size < len(labels.cells) and any(beyond) and not any(map(is_number, beyond)):
        rows = [Row(line, cells[: size + 1]) for line, cells in body]
        return Square(fit, f"{how}, leaving out the remarks", title, Row(labels.line, labels.cells[:size]), rows)
    return Square(fit, how, title, labels, body)


def _candidates(table: Table) -> Iterator[Square | None]:
    rows = table.rows
    yield _unlabelled(rows)
    yield _below_its_size(table)
    for at, header in enumerate(rows[:MOST_TITLE_ROWS]):
        # Whatever its labels, a matrix is about as high as it is wide. One that is cut short is less high.
        if (body := rows[at + 1 :]) and len(body) <= max(len(header.cells) + 2, MOST_TITLE_ROWS):
            if at:
                header, *body = table.with_rows(rows[at:]).without_spacers().rows
            for find in _labelled_above, _staggered, _labelled_alike:
                yield find(rows[:at], header, body)
            if not table.is_ragged:
                yield _labelled_apart(rows[:at], header, body)
    if not table.is_ragged:
        yield _labelled_aside(rows, table.delimiter)


def _unlabelled(rows: list[Row]) -> Square | None:
    grid = [row.cells for row in rows]
    size = len(grid)
    if size > 2 and all(len(cells) == 1 and len(cells[0]) == size and not cells[0].strip("01") for cells in grid):
        grid = [tuple(cells[0]) for cells in grid]  # Nothing stands between the digits.
    if not grid[0][0] or _are_labels([cells[0] for cells in grid], [cells[1:] for cells in grid]):
        return None
    if size > _SMALL and all(len(cells) == at for at, cells in enumerate(grid, 1)) and _are_values(grid):
        diagonal = {rough(cells[-1]) for cells in grid}
        if diagonal not in ({0}, {1}):
            grid, size = [(), *grid], size + 1
        # Ones all along the edge may be the diagonal, or the edges of a path.
        if diagonal == {1} and all(map(is_yes_or_no, chain(*grid))):
            return None
        fit = Fit.WHOLE
    elif any(len(cells) != size for cells in grid) or not _are_values(grid):
        return None
    elif size < _SMALL:
        is_plain = _is_symmetric(grid) and {rough(cells[at]) for at, cells in enumerate(grid)} in ({0}, {1})
        fit = Fit.WHOLE if is_plain and size == 2 and not _are_ids(grid) else Fit.FAINT
    else:
        fit = _fit(grid)
    names = tuple(map(str, range(size)))
    lines = [rows[0].line] * (size - len(rows)) + [row.line for row in rows]
    body = [Row(line, (name, *cells)) for line, name, cells in zip(lines, names, grid, strict=True)]
    return Square(fit, "numbered from 0", [], Row(rows[0].line, names), body)


def _below_its_size(table: Table) -> Square | None:
    """PHYLIP, whose long rows go on in the next line, or a matrix with no labels."""
    top, *below = table.rows
    if len(top.cells) > 1 or not is_natural(top.cells[0]) or len(below) < int(top.cells[0]) or not below:
        return None
    size = int(top.cells[0])
    if len(below) == size > 1 and (square := _unlabelled(below)) and len(square.rows) == size:
        return square._replace(fit=Fit.SHOWN) if square.fit >= Fit.WHOLE else None
    rows: list[Row] = []
    for row in below:
        if rows and len(below) > size and is_number(row.cells[0]) and not is_natural(row.cells[0]):
            rows[-1] = Row(rows[-1].line, rows[-1].cells + row.cells)
        else:
            rows.append(row)
    square = _labelled_aside(rows, table.delimiter) if len(rows) == size else None
    if square is None:
        return None
    names, grid = square.labels.cells, [row.cells[1:] for row in rows]
    if square.fit < Fit.WHOLE and is_number(names[0]) and not _are_labels(names, grid):
        return None
    return square._replace(fit=Fit.SHOWN, how="below its size, as PHYLIP has it", is_for_distances=True)


def _labelled_aside(rows: list[Row], delimiter: str) -> Square | None:
    """Labels on the rows only. The values are a square, or a triangle with or without the diagonal."""
    size = len(rows)
    if size < 2 or max(len(rows[0].cells), len(rows[-1].cells)) < size:
        return None
    if delimiter == SPACES:
        rows = [*map(_with_whole_label, rows)]
    names, grid = [row.cells[0] for row in rows], [row.cells[1:] for row in rows]
    if len(set(names)) < size or not all(names) or not _are_values(grid) or _has_names(grid, names):
        return None
    widths = [*map(len, grid)]
    if widths in ([*range(size, 0, -1)], [*range(size - 1, -1, -1)]):
        grid = [("",) * (size - len(cells)) + cells for cells in grid]
    elif widths not in ([*range(size)], [*range(1, size + 1)]) and (
        max(widths) > size or (delimiter == SPACES and min(widths) < size) or max(widths) < size - 1
    ):
        return None
    fit = _fit(grid)
    if size <= _SMALL and min(widths) < size:
        fit = min(fit, Fit.WHOLE if size > 2 and not any(map(is_number, names)) else Fit.FAINT)
    if any(map(is_number, names)) and (size <= 2 or (min(widths) < size and all(map(is_natural, chain(*grid))))):
        fit = Fit.FAINT
    body = [Row(row.line, (name, *cells)) for row, name, cells in zip(rows, names, grid, strict=True)]
    return Square(fit, "labels on the rows", [], Row(rows[0].line, tuple(names)), body)


def _with_whole_label(row: Row) -> Row:
    """Between spaces, a label of several words has been split."""
    end = next((at for at, cell in enumerate(row.cells) if at and is_value(cell)), len(row.cells))
    return Row(row.line, (" ".join(row.cells[:end]), *row.cells[end:])) if end < len(row.cells) else row


def _labelled_above(title: list[Row], header: Row, body: list[Row]) -> Square | None:
    """Labels on the columns only."""
    names, grid = header.cells, [row.cells for row in body]
    if len(names) != len(body) or len(names) < 2 or not all(names) or len(set(names)) < len(names):
        return None
    if any(len(cells) != len(names) for cells in grid) or not _are_values(grid):
        return None
    fit = _fit(grid)
    is_small_and_numbered = any(map(is_number, names)) and len(names) <= _SMALL
    if is_small_and_numbered and (title or fit < Fit.SHOWN):
        return None
    if len(names) == 2:
        fit = Fit.WHOLE if fit is Fit.SHOWN and is_yes_or_no(grid[0][0]) and not _are_ids(grid) else Fit.FAINT
    rows = [Row(row.line, (name, *row.cells)) for name, row in zip(names, body, strict=True)]
    return Square(fit, "labels on the columns", title, header, rows)


def _staggered(title: list[Row], header: Row, body: list[Row]) -> Square | None:
    """A triangle without the row and the column that would be empty, as R prints a `dist` and as journals do."""
    heads, grid = tuple(row.cells[0] for row in body), [row.cells[1:] for row in body]
    size, widths = len(body), [*map(len, grid)]
    if size < 2 or len(header.cells) - size not in (0, 1):
        return None
    above, line = header.cells[-size:], header.line
    if widths == [*range(1, size + 1)] and above[1:] == heads[:-1] and above[0] not in heads:
        names, rows = (above[0], *heads), [Row(line, above[:1]), *body]
    elif widths == [*range(size)] and size > _SMALL and is_numbering(header.cells[1:]) and not is_numbering(heads):
        names, rows = heads, body
    elif above[:-1] == heads[1:] and above[-1] not in heads and not any(any(c[:at]) for at, c in enumerate(grid)):
        names = (*heads, above[-1])
        rows = [*(Row(row.line, (row.cells[0], "", *row.cells[1:])) for row in body), Row(line, above[-1:])]
    else:
        return None
    is_from_r = len(header.cells) == size and names != heads
    return Square(Fit.SHOWN, "one triangle", title, Row(line, names), rows, is_from_r) if _are_values(grid) else None


def _labelled_alike(title: list[Row], header: Row, body: list[Row]) -> Square | None:
    """The same labels on both sides, in any order. Those of the rows may stand last."""
    is_square = len(header.cells) - len(body) in (0, 1) and {len(row.cells) for row in body} == {len(body) + 1}
    for arrange in (list, _labels_first) if is_square and not is_number(body[0].cells[-1]) else (list,):
        top, *below = arrange([header, *body])
        labels = _labels(top, below)
        if not _heads_a_matrix(top, labels, below):
            continue
        heads, grid, fit = tuple(row.cells[0] for row in below), [row.cells[1:] for row in below], Fit.SHOWN
        numbered = is_numbering(top.cells[not top.cells[0] :]), is_numbering(heads)
        is_whole = len(below) == len(labels.cells)
        if any(numbered) and is_whole and heads != labels.cells and len(heads) > 2 and _is_symmetric(grid):
            return None  # The numbers only count the places, and happen to be the other side's labels too.
        if all(numbered):
            # pandas and R number the rows and columns of any table so.
            fit = _fit(grid) if is_whole else Fit.FAINT
        return labelled(title, top, below, fit)
    return None


def _labelled_apart(title: list[Row], header: Row, body: list[Row]) -> Square | None:
    """Other labels above than aside, so that only the place can match a row with its column."""
    size, grid = len(body), [row.cells[1:] for row in body]
    if size < 2 or len(header.cells) - size not in (0, 1) or max(map(len, grid)) not in (size - 1, size):
        return None
    above, aside = header.cells[-size:], tuple(row.cells[0] for row in body)
    if not _are_values(grid) or len(set(aside)) < size or len(set(above)) < size or not all(above + aside):
        return None
    has_corner = len(header.cells) > size
    if header.cells[0] and _has_names(grid, aside):
        return None
    if (not has_corner and max(map(len, grid)) < size) or (is_number(header.cells[0]) and not is_numbering(above)):
        return None
    fit = _fit(grid)
    if not (is_numbering(above) or is_numbering(aside)):
        fit = Fit.DOUBTFUL if fit is Fit.SHOWN else Fit.FAINT
    elif size == 2 and (fit < Fit.SHOWN or (header.cells[0] and has_corner)):
        fit = Fit.FAINT
    names, side = (above, "columns") if is_numbering(aside) and not is_numbering(above) else (aside, "rows")
    if is_numbering(names):
        names = tuple(name.strip("[,]") for name in names)
    rows = [Row(row.line, (name, *cells)) for row, name, cells in zip(body, names, grid, strict=True)]
    return Square(fit, f"the labels of the {side} for both sides", title, Row(header.line, names), rows)


def _labels_first(rows: list[Row]) -> list[Row]:
    """The rows with their last column moved to the front. The header may lack a cell there."""
    width = max(len(row.cells) for row in rows)
    padded = ((row.line, row.cells + ("",) * (width - len(row.cells))) for row in rows)
    return [Row(line, (cells[-1], *cells[:-1])) for line, cells in padded]


def _labels(header: Row, body: list[Row]) -> Row:
    """The header without its corner cell, which R and aligned text leave out, and spelt as the rows spell it."""
    heads = {row.cells[0] for row in body}
    spellings = {spell(head).casefold(): head for spell in (_as_r_names_it, str) for head in sorted(heads) if head}
    cells = tuple(cell if cell in heads else spellings.get(cell.casefold(), cell) for cell in header.cells)
    return Row(header.line, cells if cells[0] and cells[0] in heads else cells[1:])


def _as_r_names_it(label: str) -> str:
    """R's make.names, which read.csv and data.frame apply to the columns and not to the rows."""
    return "X" * (not re.match(r"[^\W\d_]|\.(?!\d)", label)) + re.sub(r"[^\w.]", ".", label)


def _heads_a_matrix(header: Row, labels: Row, body: list[Row]) -> bool:
    size, names = len(labels.cells), set(labels.cells)
    sample = body[: min(size, MOST_TITLE_ROWS)]
    matched = {row.cells[0] for row in sample} & names
    cells = [cell for row in sample for cell in row.cells[1:] if cell]
    has_blank_corner, taken = not header.cells[0], names | {row.cells[0] for row in body}
    values = sum(is_number(cell) or (is_value(cell) and (has_blank_corner or cell not in taken)) for cell in cells)
    if 2 * len(matched) <= len(sample) or 2 * values < len(cells):
        return False
    if has_blank_corner:
        return True
    # From here on, the rows could also be edges or neighbours with numbers for names.
    widest = max(len(row.cells) for row in body[:size])
    if len(labels.cells) == len(header.cells):
        return len(matched) > 1 and widest == size + 1 and (len(body) == size or not is_number(header.cells[0]))
    return len(matched) > 1 and widest >= size and bool(cells) and not is_number(header.cells[0])


def _are_values(grid: Grid) -> bool:
    if not all(map(is_value, grid[-1])):
        return False
    cells = set(chain.from_iterable(grid))
    letters = {cell.lower() for cell in cells if len(cell) == 1 and cell.isalpha()}
    return all(map(is_value, cells)) and any(letters <= set(marks) for marks in ("x", "tf", "yn"))


def _has_names(grid: Grid, names: Sequence[str]) -> bool:
    """Whether a mark such as x is also a label, so that the rows may be lists of neighbours."""
    return any(not is_number(cell) for cell in set(names).intersection(chain.from_iterable(grid)))


def _are_labels(names: Sequence[str], grid: Grid) -> bool:
    """Whether whole numbers stand apart from the values by being all different, and written without a point."""
    if len(set(names)) < len(names) or not all(map(is_natural, names)) or not any(grid):
        return False
    return not any(map(is_natural, chain.from_iterable(grid)))


def _are_ids(grid: Grid) -> bool:
    """Whether the cells are whole numbers, and not just 0 and 1, so that they may well name vertices."""
    cells = [*chain(*grid)]
    return all(map(is_natural, cells)) and not all(map(is_yes_or_no, cells))


def _fit(grid: Grid) -> Fit:
    """How far the values alone show a graph's matrix, and not some other table that happens to be square."""
    diagonal = {rough(cells[at]) if at < len(cells) else None for at, cells in enumerate(grid)}
    is_symmetric, is_hollow = _is_symmetric(grid), diagonal <= {0, None}
    is_binary = all(map(is_yes_or_no, set(chain.from_iterable(grid)) - MISSING))
    if len(grid) > _SMALL or is_binary:
        return Fit.SHOWN if is_symmetric or is_hollow else Fit.DOUBTFUL if is_binary else Fit.FAINT
    if is_symmetric and len(diagonal) == 1:
        return Fit.SHOWN
    return Fit.DOUBTFUL if is_hollow or is_symmetric else Fit.FAINT


def _is_symmetric(grid: Grid) -> bool:
    """Up to rounding. One triangle alone counts, but an empty cell opposite a mark does not."""
    size = len(grid)
    rows = [(*cells, *[""] * (size - len(cells)))[:size] for cells in grid]
    if rows == [*zip(*rows, strict=True)]:
        return True
    pairs = {(cells[other], rows[other][one]) for one, cells in enumerate(rows) for other in range(one)}
    values = [(rough(lower), rough(upper)) for lower, upper in pairs]
    if any(all(pair[side] is None for pair in values) for side in (0, 1)):
        return True
    return all(math.isclose(lower or 0, upper or 0, abs_tol=1e-12) for lower, upper in values)
