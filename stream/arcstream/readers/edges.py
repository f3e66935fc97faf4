"""Edge lists: two names a row, perhaps with a weight. A name alone is a vertex that may have no edge."""

import re

from arcstream.readers import headers
from arcstream.readers.graph import FileGraph
from arcstream.readers.headers import Columns
from arcstream.readers.options import SPACES, ReadOptions, Unreadable
from arcstream.readers.table import Row, Table
from arcstream.readers.weights import Weights, is_number
from arcstream.words import quoted

_OTHER_DELIMITERS = re.compile(r"[\s,;]+")


def read_edges(table: Table, header: Row | None, options: ReadOptions, notes: list[str]) -> FileGraph:
    """Read the rows below the header. A row whose weight is too small still brings its two vertices."""
    first, second, weight, _ = _columns(table, header, options, notes)
    if weight is None and options.min_weight is not None and table.rows:
        raise Unreadable("--min-weight was given, but there is no column of weights")
    cells_of_weights = (row.cells[weight] for row in table.rows if weight is not None and weight < len(row.cells))
    weights = Weights(cells_of_weights, table.delimiter, options)
    width = max(first, second, weight or 0) + 1
    graph = FileGraph()
    alone: list[Row] = []
    for row in table.rows:
        line, cells = row
        if header is not None and len(cells) > len(header.cells):
            raise Unreadable(
                f"{table.text(row)} has {len(cells)} cells and the header has {len(header.cells)}; "
                "put quotes round a cell that holds the delimiter",
                line,
            )
        cells += ("",) * (width - len(cells))
        one, other, value = cells[first], cells[second], "" if weight is None else cells[weight]
        if not (one and other):
            if value or not (one or other):
                raise Unreadable(
                    f"{table.text(row)} is neither an edge nor a name alone; delete it or complete it", line
                )
            graph.vertex(one or other, line)
            alone.append(Row(line, (one or other,)))
            continue
        if not value and options.min_weight is not None:
            raise Unreadable(f"{table.text(row)} has no weight to compare with --min-weight", line)
        ends = graph.vertex(one, line), graph.vertex(other, line)
        if value:
            graph.weigh(*ends, weights.value(value, line))
        if not value or weights.is_edge(value, line):
            graph.join(*ends)
    if options.delimiter is None:
        _refuse_unsplit_rows(graph, alone)
    notes += weights.advice()
    return graph


def _columns(table: Table, header: Row | None, options: ReadOptions, notes: list[str]) -> Columns:
    known = headers.columns(header.cells) if header else None
    if known is None:
        # pandas and R write a first column of row numbers, and leave it without a name.
        start = 1 if header and len(header.cells) > 2 and not header.cells[0] else 0
        known = Columns(start, start + 1, None)
        if header and len(header.cells) == start + 2 and headers.is_weight(header.cells[-1]):
            raise Unreadable(f"the header {table.text(header)} has one column of names; edges need two", header.line)
    if known.weight is not None:
        return known
    width = len(header.cells) if header else max((len(row.cells) for row in table.rows), default=0)
    spare = {at for at in range(width) if at not in known[:2] and (header is None or header.cells[at])}
    numeric = sorted({at for row in table.rows for at, cell in enumerate(row.cells) if at in spare and is_number(cell)})
    if header is None:
        used = 3 if 2 in numeric else 2
        if width > used:
            notes.append(f"Only the first {used} columns were read.")
        return known._replace(weight=2 if 2 in numeric else None)
    if options.min_weight is None or not numeric:
        return known
    if len(numeric) > 1:
        raise Unreadable('several columns hold numbers; name the right one "weight"', header.line)
    notes.append(f"Took the column {quoted(header.cells[numeric[0]])} for the weights.")
    return known._replace(weight=numeric[0])


def _refuse_unsplit_rows(graph: FileGraph, alone: list[Row]) -> None:
    """A row with another delimiter than the rest looks like one name, and its edge would be lost."""
    lone_names = {row.cells[0] for row in alone}
    others_have_spaces = any(SPACES in name for name in graph.names if name not in lone_names)
    for line, (name,) in alone:
        parts = _OTHER_DELIMITERS.split(name)
        if len(parts) > 1 and (not others_have_spaces or all(part in graph for part in parts)):
            raise Unreadable(
                f"{quoted(name)} may be one name, a remark, or a row with another delimiter than the rest; "
                "if it is one name, pass --delimiter",
                line,
            )
