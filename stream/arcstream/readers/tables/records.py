"""Tables in JSON, in the layouts of pandas and jsonlite: rows, records, or columns by name."""

import re
from collections.abc import Iterable

from arcstream.readers import json_text
from arcstream.readers.content import Content
from arcstream.readers.options import Unreadable
from arcstream.readers.tables import headers
from arcstream.readers.tables.table import Table, row_of

_ROWS = re.compile(r"\[\s*\[")
_RECORD = re.compile(r'(?:\[\s*)?\{((?:\s*"[^"]*"\s*:\s*(?:"(?:[^"\\]|\\.)*+"|[-+.\w]+|\[[^\[\]{}]*\])\s*,?)++)\s*\}')
_KEY = re.compile(r'"([^"]*)"\s*:\s*+(?!\[)')
_SPLIT = re.compile(r'\{\s*"columns"\s*:\s*\[[^\]]*\]\s*,\s*"(index|data)"\s*:')
_COLUMNS = re.compile(r'\{\s*"(source|from)"\s*:\s*[\[{]')


def claim(content: Content) -> bool:
    text = json_text.opening(content)
    if not text.startswith(("[", "{")) or json_text.has_update(text):
        return False
    if _ROWS.match(text) or _SPLIT.match(text):
        return True
    if first := _COLUMNS.match(text):
        # A vertex of that name would also be among its neighbours' neighbours.
        return text.count(f'"{first[1]}"') == 1 and not re.search(r'"weight"\s*:\s*[-\d]|\{\s*\}', text)
    keys = _KEY.findall(record[1]) if (record := _RECORD.match(text)) else []
    known = headers.columns(keys)
    is_array = text.startswith("[") and len(keys) > 1 and "graph" not in keys
    return bool(is_array or headers.span(keys) or (known and not known.lists_neighbours))


def read(content: Content) -> Table:
    values = json_text.load(content)
    rows = _rows(values[0] if len(values) == 1 and not _is_record(values[0]) else values)
    numbered = (row_of(number, map(json_text.as_name, cells)) for number, cells in enumerate(rows, 1))
    return Table([row for row in numbered if row.cells], "\t").without_spacers()


def _is_record(value: object) -> bool:
    return isinstance(value, dict) and not any(isinstance(cell, list | dict) for cell in value.values())


def _rows(value: object) -> Iterable[Iterable[object]]:
    match value:
        case {"columns": [*names], "data": [*rows], **rest} if all(isinstance(row, list) for row in rows):
            index = rest.get("index")
            if not isinstance(index, list) or len(index) != len(rows):
                return [names, *rows]
            return [["", *names], *([label, *row] for label, row in zip(index, rows, strict=True))]
        case list() if all(isinstance(row, list) for row in value):
            # networkx's edges with their data end in an object.
            return ([cell.get("weight") if isinstance(cell, dict) else cell for cell in row] for row in value)
        case list() if all(isinstance(record, dict) for record in value):
            keys = dict.fromkeys(key for record in value for key in record)
            return [keys, *(map(record.get, keys) for record in value)]
        case dict() if all(isinstance(column, dict) for column in value.values()):
            keys = dict.fromkeys(key for column in value.values() for key in column)
            return [value, *([column.get(key) for column in value.values()] for key in keys)]
        case dict() if len({len(column) if isinstance(column, list) else -1 for column in value.values()} - {-1}) == 1:
            if all(isinstance(column, list) for column in value.values()):
                return [value, *zip(*value.values(), strict=True)]
    raise Unreadable("this JSON begins as a table, but its rows or columns are not all alike")
