"""What callers hand in, as entries: maps, typed events and the rows of tables, with numpy's and pandas' values in them.

Neither library is imported. A value of theirs can only be met once the caller has imported it.
"""

import datetime
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import msgspec

from arcstream.errors import InputError
from arcstream_schemas.events import BaseUpdate, Update
from arcstream_schemas.records import Entry
from arcstream_schemas.updates import key_for

Submitted = Update | Mapping[str, Any]

_SLICE_ROWS = 1024
_EXACT_FLOATS = 2**53


def entry_of(update: Submitted) -> Entry:
    """Raises InputError if the update cannot be encoded. Any other fault is for its verdict to name."""
    try:
        value = _encode(update if isinstance(update, dict | BaseUpdate) else _as_map(update))
    except (TypeError, ValueError, OverflowError, RecursionError) as error:
        raise _refusal(f"an update cannot be encoded: {error}") from None
    return Entry(key_for(value), value)


def entries_of(updates: Iterable[Submitted]) -> Iterator[Entry]:
    """A table gives its rows. Iterating over it, or over one update, would give the names of its fields."""
    if isinstance(updates, Mapping | BaseUpdate | str | bytes):
        raise _refusal(f"`submit_batch` takes a list or a table of updates, not one {type(updates).__name__}")
    if hasattr(updates, "iloc") and "op" in getattr(updates, "index", ()) and not hasattr(updates, "columns"):
        raise _refusal("`submit_batch` takes a list or a table of updates, not one row")
    return map(entry_of, _rows(updates) if hasattr(updates, "columns") else updates)


def _rows(table: Any) -> Iterator[dict[str, Any]]:
    is_pandas, is_arrow = hasattr(table, "iloc"), hasattr(table, "to_pylist")  # Polars is neither.
    names = table.column_names if is_arrow else table.columns
    if len(set(names)) < len(names):
        raise _refusal("two columns of the table have one name")
    for start in range(0, len(table), _SLICE_ROWS):
        part = (table.iloc if is_pandas else table)[start : start + _SLICE_ROWS]
        rows = part.to_dict("records") if is_pandas else part.to_pylist() if is_arrow else part.to_dicts()
        yield from map(_filled, rows)


def _as_map(update: Any) -> object:
    if isinstance(update, Mapping):
        return dict(update)
    if hasattr(update, "_asdict"):  # From `itertuples`, which puts the row's label first.
        return _filled({name: cell for name, cell in update._asdict().items() if name != "Index"})
    if hasattr(update, "iloc") and update.ndim == 1:
        return _filled(update.to_dict())
    if names := getattr(getattr(update, "dtype", None), "names", None):  # A record of a numpy array.
        return _filled({name: update[name] for name in names})
    return update


def _filled(row: dict[str, Any]) -> dict[str, Any]:
    """An empty cell is a field that this row's update does not have. One is enough to turn a column's 7 into 7.0."""
    return {
        name: int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < _EXACT_FLOATS else cell
        for name, cell in row.items()
        if not (cell is None or _is_missing(cell) or (isinstance(cell, float) and cell != cell))
    }


def _is_missing(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and (value is pandas.NA or value is pandas.NaT)


def _plain(value: Any) -> object:
    """The built-in value for one that msgspec does not know. A time becomes ISO 8601 text, with all its digits."""
    if _is_missing(value):
        return None
    if isinstance(value, datetime.date | datetime.timedelta) and hasattr(value, "isoformat"):
        return value.isoformat()
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if kind in ("M", "m") and hasattr(value, "ndim"):  # `tolist` would give bare nanoseconds.
        return list(value) if value.ndim else None if value != value else str(value)
    if kind is not None and hasattr(value, "tolist"):
        return value.tolist()
    for base in str, int, float:
        if isinstance(value, base):
            return str.__str__(value) if base is str else base(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range | Iterator | type({}.keys()) | type({}.values())):
        return list(value)
    raise TypeError(f"it holds a value of the type {type(value).__name__}")


_encode = msgspec.msgpack.Encoder(enc_hook=_plain).encode


def _refusal(reason: str) -> InputError:
    error = InputError(f"nothing was submitted, because {reason}")
    error.outcome = "not stored"
    return error
