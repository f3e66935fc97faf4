"""Adjacency and similarity matrices, whole or as one triangle. The diagonal is not read."""

from typing import NamedTuple

from arcstream.readers.graph import FileGraph
from arcstream.readers.options import SPACES, ReadOptions, Unreadable
from arcstream.readers.table import Row, Table
from arcstream.readers.weights import Weights, is_number
from arcstream.words import count, listing, quoted

_MOST_TITLE_ROWS = 20


class Matrix(NamedTuple):
    """Column labels, and the rows below them, each beginning with its own label."""

    title: list[Row]
    labels: Row
    rows: list[Row]


def find_matrix(table: Table, insist: bool) -> Matrix | None:
    """The matrix that the table holds. With `insist`, take the first row for the labels if nothing better is seen."""
    rows = table.rows
    if _is_bare_square(rows):
        return _with_row_labels([], Row(rows[0].line, tuple(map(str, range(len(rows))))), rows)
    for at, header in enumerate(rows[:_MOST_TITLE_ROWS]):
        body = rows[at + 1 :]
        if len(header.cells) == len(body) and _is_bare_square(body) and not any(map(is_number, header.cells)):
            return _with_row_labels(rows[:at], header, body)
        is_square = len(header.cells) - len(body) in (0, 1) and {len(row.cells) for row in body} == {len(body) + 1}
        for arrange in (list, _labels_first) if is_square and not is_number(body[0].cells[-1]) else (list,):
            top, *below = arrange([header, *body[: len(header.cells)]])
            if _heads_a_matrix(top, _labels(top, below), below, len(body)):
                top, *below = arrange([header, *body])
                return _labelled(rows[:at], top, below)
    return _labelled([], rows[0], rows[1:]) if insist and rows else None


def _labels_first(rows: list[Row]) -> list[Row]:
    """The rows with their last column moved to the front. The header may lack a cell there."""
    width = max(len(row.cells) for row in rows)
    padded = ((row.line, row.cells + ("",) * (width - len(row.cells))) for row in rows)
    return [Row(line, (cells[-1], *cells[:-1])) for line, cells in padded]


def _labelled(title: list[Row], header: Row, body: list[Row]) -> Matrix:
    """The matrix under a header, without any columns of remarks at its right."""
    labels = _labels(header, body)
    size = len(body)
    if 0 < size < len(labels.cells) and _are_words([cell for row in body for cell in row.cells[size + 1 :]]):
        return Matrix(
            title, Row(labels.line, labels.cells[:size]), [Row(line, cells[: size + 1]) for line, cells in body]
        )
    return Matrix(title, labels, body)


def _are_words(cells: list[str]) -> bool:
    return any(cells) and not any(map(is_number, cells))


def _labels(header: Row, body: list[Row]) -> Row:
    """The header without its corner cell, which R and aligned text leave out, and spelt as the rows spell it."""
    heads = {row.cells[0] for row in body}
    spellings = {head.casefold(): head for head in sorted(heads)}
    cells = tuple(cell if cell in heads else spellings.get(cell.casefold(), cell) for cell in header.cells)
    return Row(header.line, cells if cells[0] and cells[0] in heads else cells[1:])


def _heads_a_matrix(header: Row, labels: Row, body: list[Row], height: int) -> bool:
    size, names = len(labels.cells), set(labels.cells)
    sample = body[: min(size, _MOST_TITLE_ROWS)]
    labelled = {row.cells[0] for row in sample} & names
    values = [cell for row in sample for cell in row.cells[1:] if cell]
    widest = max((len(row.cells) for row in body[:size]), default=0)
    if 2 * len(labelled) <= len(sample) or 2 * sum(map(is_number, values)) < len(values) or not values:
        return False
    if not header.cells[0]:
        return True
    # From here on, the rows could also be edges or neighbours with numbers for names.
    if len(labels.cells) == len(header.cells):
        return len(labelled) > 1 and widest == size + 1 and (height == size or not is_number(header.cells[0]))
    return len(labelled) > 1 and widest >= size and not is_number(header.cells[0])


def _is_bare_square(rows: list[Row]) -> bool:
    """Numbers only, in a square with one value along its diagonal, and symmetric or all zeros and ones."""
    if len(rows) < 3 or any(len(row.cells) != len(rows) for row in rows):
        return False
    grid = [row.cells for row in rows]
    values = set[str]().union(*grid)
    one_diagonal = len({cells[at] for at, cells in enumerate(grid)}) == 1
    return all(map(is_number, values)) and (
        values <= {"0", "1"} or (one_diagonal and grid == [*zip(*grid, strict=True)])
    )


def _with_row_labels(title: list[Row], labels: Row, body: list[Row]) -> Matrix:
    return Matrix(
        title, labels, [Row(row.line, (name, *row.cells)) for name, row in zip(labels.cells, body, strict=True)]
    )


def read_matrix(matrix: Matrix, delimiter: str, options: ReadOptions, notes: list[str]) -> FileGraph:
    """Join two vertices if either of their two cells makes an edge. An empty cell makes none."""
    graph = FileGraph()
    for column, label in enumerate(matrix.labels.cells):
        if not label or graph.vertex(label, matrix.labels.line) != column:
            reason = f"two columns are labelled {quoted(label)}" if label else f"column {column + 1} has no label"
            raise Unreadable(reason, matrix.labels.line)
    weights = Weights((cell for row in matrix.rows for cell in row.cells[1:]), delimiter, options)
    answers: dict[int, list[bool | None]] = {}
    for line, (label, *cells) in matrix.rows:
        vertex = graph.vertex(label, line)
        if vertex >= len(matrix.labels.cells) or vertex in answers:
            reason = "is the second with its label" if vertex in answers else "has no column; a matrix must be square"
            raise Unreadable(f"the row {quoted(label)} {reason}", line)
        _check_width(len(cells), vertex, len(matrix.labels.cells), delimiter, line)
        for at, cell in enumerate(cells):
            if cell and at != vertex:
                graph.weigh(vertex, at, weights.value(cell, line))
        answers[vertex] = [
            weights.is_edge(cell, line) if cell and at != vertex else None for at, cell in enumerate(cells)
        ]
    if missing := [name for vertex, name in enumerate(graph.names) if vertex not in answers]:
        raise Unreadable(f"the matrix has a column but no row for {listing(missing)}; it may be cut short")
    one_sided = 0
    for vertex, row in answers.items():
        for other in (at for at, answer in enumerate(row) if answer):
            graph.join(vertex, other)
            one_sided += answers[other][vertex : vertex + 1] == [False]
    if one_sided:
        notes.append(
            f"The matrix is not symmetric: {count(one_sided, 'pair')} had an edge one way only, and were joined."
        )
    notes += weights.advice()
    return graph


def _check_width(width: int, vertex: int, size: int, delimiter: str, line: int) -> None:
    # Spaces cannot mark an empty cell, so a short row is safe only as part of a lower triangle.
    if width > size or (delimiter == SPACES and width not in (size, vertex, vertex + 1)):
        raise Unreadable(f"this row has {count(width, 'value')}, and there are {count(size, 'column')}", line)
