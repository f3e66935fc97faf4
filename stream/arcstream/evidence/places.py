"""An exported update: one line of JSON that says where in its log the update was.

The place goes into `meta`, which every format has and which affects nothing. So the line leads to the same verdict
in the same format, and every producer and every release takes it.
"""

import logging
from contextlib import suppress
from typing import Any

from msgspec import Struct, ValidationError, convert, field
from msgspec.structs import replace

from arcstream.core.history import as_unreadable
from arcstream_schemas.codec import DecodeError, Decoder, encode, parse
from arcstream_schemas.events import Count, Update
from arcstream_schemas.limits import MAX_RECORD_BYTES
from arcstream_schemas.records import Record
from arcstream_schemas.routing import Partitioner
from arcstream_schemas.updates import Invalid, read_update

KEY = "_log"

_SHOWN_BYTES = 65_536
"""Of a record that is also given in full."""

_log = logging.getLogger(__name__)


class Original(Struct, omit_defaults=True, gc=False):
    """An invalid record, byte for byte. The value of one that is `too_large` makes no difference, and is left out."""

    key: bytes = b""
    value: bytes = b""
    too_large: bool = False


class Place(Struct, omit_defaults=True, gc=False):
    """`partitions` and `partitioner` are the store's."""

    partition: Count
    offset: Count
    partitions: Count = 1
    partitioner: Partitioner = "murmur2"
    base: Count | None = None
    """The offset of a trimmed log's base: on the first update after it, and on those that rebuild it."""
    record: Original | None = None
    """Given if the line alone would not be invalid in the same way."""

    def record_of(self, line: bytes | None) -> Record:
        """A record that is read as the log's was. A line that is a valid update cannot stand for another."""
        if self.record is None or not isinstance(read_update(None, line), Invalid):
            return Record(self.offset, None, line)
        value = bytes(MAX_RECORD_BYTES + 1) if self.record.too_large else self.record.value
        return Record(self.offset, self.record.key or None, value)


class _Meta(Struct, gc=False):
    place: Any = field(name=KEY, default=None)


class _Line(Struct, gc=False):
    meta: _Meta | None = None


_decode_line = Decoder[_Line](_Line).decode


def place_in(line: bytes | None) -> Place | None:
    """None if the line does not say."""
    try:
        meta = _decode_line(line or b"").meta
        return None if meta is None else convert(meta.place, Place, strict=False)
    except (DecodeError, ValidationError):
        return None


def line_of_update(update: Update, place: Place) -> bytes:
    try:
        line = encode(replace(update, meta={**(update.meta or {}), KEY: place}), "json")
    except (TypeError, ValueError):
        line = encode(replace(update, meta={"unreadable": "JSON cannot express this map", KEY: place}), "json")
    return _noted_if_long(line, place)


def line_of_invalid(record: Record, place: Place) -> bytes:
    """A line that is invalid wherever it is sent, and from which the record's own verdict can be derived."""
    value, is_too_large = record.value or b"", len(record.value or b"") > MAX_RECORD_BYTES
    with_record = replace(place, record=Original(record.key or b"", b"" if is_too_large else value, is_too_large))
    if not is_too_large:
        with suppress(TypeError, ValueError):
            fields = parse(value)
            shown = read_update(None, line := _with_place(fields, place))
            original = read_update(record.key, value, place.partition, place.partitions, place.partitioner)
            if isinstance(shown, Invalid) and place_in(line) == place:
                is_same = isinstance(original, Invalid) and shown == replace(original, message=shown.message)
                if is_same or len(value) <= _SHOWN_BYTES:
                    return _noted_if_long(line if is_same else _with_place(fields, with_record), place)
    return _noted_if_long(_with_place(parse(as_unreadable(value[:_SHOWN_BYTES])), with_record), place)


def _with_place(fields: dict[Any, Any], place: Place) -> bytes:
    """Raises TypeError if `meta` is no map, or JSON cannot express a field."""
    meta = fields.get("meta")
    return encode(fields | {"meta": {**({} if meta is None else meta), KEY: place}}, "json")


def _noted_if_long(line: bytes, place: Place) -> bytes:
    if len(line) > MAX_RECORD_BYTES:
        message = (
            "partition %d, offset %d: as JSON the update is over %s bytes, too long for `run`, `send` and `verify`"
        )
        _log.warning(message, place.partition, place.offset, f"{MAX_RECORD_BYTES:,}")
    return line
