"""Objects by features, such as graves by their finds: two objects are adjacent when they share enough features.

Nothing in such a table says that its rows are the vertices, or what joins them, so it is read only on request.
"""

from collections import Counter
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from arcstream.readers.graph import FileGraph, natural
from arcstream.readers.options import Unreadable
from arcstream.readers.tables.cells import is_number, is_numbering, is_value, is_yes_or_no
from arcstream.readers.tables.heading import Claim, Fit, Page, skip_title
from arcstream.readers.tables.table import Row, Table
from arcstream.readers.tables.weights import Weights
from arcstream.words import count

_Features = dict[int, list[int | str]]


class _Grid(NamedTuple):
    title: list[Row]
    header: Row | None
    body: Table
    has_labels: bool


def claim(page: Page) -> Claim | None:
    if page.table.width < 3 or page.table.edge_data:
        return None
    _, header, body, has_labels = _grid(page)
    if len(body.rows) < 2 or not all(map(is_value, body.rows[0].cells[1:])):
        return None
    values = set(chain.from_iterable(row.cells[has_labels:] for row in body.rows))
    if not values or not all(map(is_value, values)) or (has_labels and len(set(body.column(0))) < len(body.rows)):
        return None
    is_binary = all(map(is_yes_or_no, values))
    if not is_binary and body.width < 4:
        return None
    # In an edge list the second column would name the same vertices as the first.
    is_chain = has_labels and len(set(body.column(0)).intersection(body.column(1)) - {"0", "1"}) * 2 >= len(body.rows)
    # R and pandas number the rows and the three columns of a weighted edge list.
    is_numbered = header is not None and body.width == 4 and is_numbering(header.cells[-3:])
    is_edge_list = is_chain or page.known or (is_numbered and not any(map(str.__eq__, body.column(1), body.column(2))))
    is_likely = is_binary or (header is not None and not is_edge_list)
    return Claim(Fit.DOUBTFUL if is_likely else Fit.FAINT, "objects by their features (--format incidence)")


def read(page: Page) -> list[FileGraph]:
    least = 1 if page.options.min_weight is None else page.options.min_weight
    if least <= 0:
        raise Unreadable("--min-weight is the number of features that two objects must share, so it is above 0")
    is_long = page.options.columns or (page.body.width == 2 and not all(map(is_value, page.body.column(1))))
    if page.table.rows[0].cells[0].lower() == "%%matrixmarket":
        graph, features = _from_matrix_market(page)
    else:
        graph, features = _from_pairs(page, page.begin(), page.chosen() or [0, 1]) if is_long else _from_grid(page)
    holders: dict[int | str, list[int]] = {}
    for one, own in features.items():
        for other, shared in Counter(chain.from_iterable(holders.get(feature, ()) for feature in own)).items():
            graph.weigh(one, other, shared)
            if shared >= least:
                graph.join(one, other)
        for feature in own:
            holders.setdefault(feature, []).append(one)
    graph.how = f"{graph.how} that share at least {least:g} of {count(len(holders), 'feature')}"
    return [graph]


def _grid(page: Page) -> _Grid:
    """The header is the last row with words, or with other numbers than the zeros and ones below it."""
    table, rows = page.table, page.table.rows
    at = rows.index(page.header) if page.header in rows else None
    if at is None and page.options.header is not False:
        at = next((at for at, row in enumerate(rows[:20]) if len(row.cells) >= max(2, table.width - 1)), 0)
        top = rows[at].cells
        is_numbered = len(top) > 3 and is_numbering(top[1:])
        stands_out = not all(map(is_yes_or_no, top[1:])) and all(
            is_yes_or_no(cell) for row in rows[at + 1 :] for cell in row.cells[1:]
        )
        if top[0] and all(map(is_value, top[1:])) and not (is_numbered or stands_out or page.options.header):
            at = None
    header, body = None if at is None else rows[at], table.with_rows(rows[0 if at is None else at + 1 :])
    heads = body.column(0)
    if header and (not header.cells[0] or len(header.cells) < body.width):
        has_labels = True
    else:
        are_distinct = len(set(heads)) == len(heads) > 2
        has_labels = not all(map(is_value, heads)) or (
            are_distinct and all(heads) and not all(map(is_yes_or_no, heads))
        )
    return _Grid(rows[: at or 0], header, body, has_labels)


def _from_grid(page: Page) -> tuple[FileGraph, _Features]:
    title, _, body, has_labels = _grid(page)
    graph = FileGraph("rows")
    graph.notes += skip_title(title, body)
    if has_labels and all(map(is_number, body.column(0))):
        graph.notes.append("Took the first column for the objects' names.")
    cells = (cell for row in body.rows for cell in row.cells[has_labels:])
    weights = Weights(cells, body.delimiter, page.options)
    features: _Features = {}
    for number, row in enumerate(body.rows):
        if graph.vertex(row.cells[0] if has_labels else str(number), row.line) != number:
            raise Unreadable(f"{body.text(row)} is the second row with its name", row.line)
        values = enumerate(row.cells[has_labels:])
        features[number] = [at for at, cell in values if cell and weights.value(cell, row.line)]
    return graph, features


def _from_matrix_market(page: Page) -> tuple[FileGraph, _Features]:
    banner, *rows = page.table.rows
    line, sizes = rows[0] if rows else banner
    if len(sizes) != 3 or natural(sizes[2], line) != len(rows) - 1:
        raise Unreadable("this is not the size of a sparse matrix with the entries below; save it as CSV", line)
    graph, entries = FileGraph(), page.table.with_rows(rows[1:])
    graph.declare(natural(sizes[0], line), 1, len(rows), line)
    return _from_pairs(replace(page, header=None, body=entries), graph, [0, 1, 2][: max(2, entries.width)])


def _from_pairs(page: Page, graph: FileGraph, chosen: list[int]) -> tuple[FileGraph, _Features]:
    """The long form: a row for each object and feature, perhaps with how often it has it."""
    if len(chosen) not in (2, 3):
        raise Unreadable("--columns takes the objects and their features, and perhaps how many")
    body = page.body
    graph.how = f"names in the column {page.cite(chosen[0])}"
    amounts = body.column(chosen[2]) if chosen[2:] else ["1"] * len(body.rows)
    weights = Weights(amounts, body.delimiter, page.options)
    found: dict[int, dict[int | str, None]] = {}
    for row, name, feature, amount in zip(body.rows, *map(body.column, chosen[:2]), amounts, strict=True):
        own = found.setdefault(graph.vertex(name, row.line), {})
        if feature and weights.value(amount, row.line):
            own[feature] = None
    return graph, {vertex: [*own] for vertex, own in found.items()}
