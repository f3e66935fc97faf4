"""Values that are too large for one record.

The pieces go to the chunks topic first, on the same partition number, keyed by the SHA-256 of the whole. The value's
own topic then gets one stand-in: the event's short fields, and a header that says where the pieces are. So the verdicts
topic holds one record per update, and a consumer that knows nothing of chunks still sees each decision.
"""

import hashlib
import logging
import re
from collections.abc import Callable
from contextlib import closing, suppress
from itertools import chain

from arcstream.stores.kafka.reader import Fetched, Reader
from arcstream_schemas.codec import DecodeError, encode, encoding_of, offset_of, parse
from arcstream_schemas.limits import MAX_NAME_CHARS

HEADER = "arcstream-chunks"
_LOCATION = re.compile(rb"([0-9]{1,18}) ([0-9]{1,18}) ([0-9a-f]{64})")

_log = logging.getLogger(__name__)


class Chunked:
    """One value, cut up."""

    def __init__(self, value: bytes, piece_bytes: int) -> None:
        self._value = value
        self.key = _digest(value)
        self.pieces = [value[start : start + piece_bytes] for start in range(0, len(value), piece_bytes)]

    def header(self, first_offset: int, last_offset: int) -> tuple[str, bytes]:
        return HEADER, b"%d %d %b" % (first_offset, last_offset, self.key)

    def stand_in(self) -> bytes:
        fields = {}
        with suppress(DecodeError):
            fields = {name: field for name, field in parse(self._value).items() if _is_short(field)}
        return encode({**fields, "chunked": True}, encoding_of(self._value))


def whole_value(record: Fetched, chunks: Reader, explain: Callable[[], None] = lambda: None) -> bytes:
    """The value that a record stands for. If its pieces are damaged, that is the stand-in, which no decoder accepts.

    `explain` is called first in that case, and may raise a better cause.
    """
    for name, location in record.headers:
        if name == HEADER:
            value = _assemble(location or b"", chunks)
            if value is not None:
                return value
            explain()
            _log.warning("the chunks of the record at offset %d are missing or damaged", record.offset)
    return record.value or b""


def first_piece_from(chunks: Reader, offset: int) -> int:
    """Where the pieces of the events of `offset` and later begin. It reads all that lies before."""
    end = chunks.end()
    start, key, digest = end, None, hashlib.sha256()
    pieces: list[bytes] = []
    with closing(chunks.between(chunks.beginning(), end)) as batches:
        for record in chain.from_iterable(batches):
            if key is None:
                start, key, pieces, digest = record.offset, record.key or b"", [], hashlib.sha256()
            if record.key != key:
                return start
            pieces.append(record.value or b"")
            digest.update(pieces[-1])
            if digest.hexdigest().encode() == key:
                with suppress(DecodeError):
                    if offset_of(b"".join(pieces)) >= offset:
                        return start
                key = None
    return end if key is None else start


def _assemble(location: bytes, chunks: Reader) -> bytes | None:
    found = _LOCATION.fullmatch(location)
    if not found:
        return None
    start, stop, digest = int(found[1]), int(found[2]) + 1, found[3]
    # A commit reaches its topics one by one, so the pieces may show a moment after their stand-in.
    if start < chunks.beginning() or (chunks.end() < stop and chunks.settled_end() < stop):
        return None
    pieces = (record.value or b"" for batch in chunks.between(start, stop) for record in batch if record.key == digest)
    value = b"".join(pieces)
    return value if _digest(value) == digest else None


def _digest(value: bytes) -> bytes:
    return hashlib.sha256(value).hexdigest().encode()


def _is_short(field: object) -> bool:
    return field is None or isinstance(field, int) or (isinstance(field, str) and len(field) <= MAX_NAME_CHARS)
