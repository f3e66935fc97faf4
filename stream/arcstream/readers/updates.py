"""Files of updates: JSON Lines, a JSON array, or indented JSON objects one after another.

A record is handed on as it was written. Whether it is a valid update is the processor's to say, in a verdict.
"""

import codecs
import json
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from arcstream.readers.lines import split_lines
from arcstream.readers.options import Unreadable
from arcstream_schemas import limits

_BATCH_BYTES = 1 << 20
_SPACE = re.compile(r"\s*")
# Only the end of each value is wanted, so numbers are not converted and cannot overflow.
_SCANNER = json.JSONDecoder(parse_int=len, parse_float=len)
# A value that is cut off by the end of a chunk fails this near the cut, unless it is cut inside a string.
_LONGEST_TOKEN = len("-Infinity")


class Batch(NamedTuple):
    """Encoded updates, and the line of the file on which each one starts."""

    records: list[bytes]
    lines: Sequence[int]


def read_json_lines(chunks: Iterator[bytes]) -> Iterator[Batch]:
    """Yield the lines that are not blank. One that is too long comes cut short, still over the limit."""
    for first, lines in split_lines(chunks, limits.MAX_RECORD_BYTES):
        if all(lines) and not any(map(bytes.isspace, lines)):
            yield Batch(lines, range(first, first + len(lines)))
        elif kept := [at for at, line in enumerate(lines) if line.strip() or len(line) > limits.MAX_RECORD_BYTES]:
            yield Batch([lines[at] for at in kept], [first + at for at in kept])


def read_json(chunks: Iterator[bytes]) -> Iterator[Batch]:
    """Yield the items of an array, or values that follow one another, holding about a chunk in memory."""
    text = _Cursor(chunks)
    return batched(_items(text) if text.take("[") else _values(text))


def batched(numbered: Iterator[tuple[int, bytes]]) -> Iterator[Batch]:
    """Gather records, each with its line, into batches of bounded size."""
    records: list[bytes] = []
    lines: list[int] = []
    size_bytes = 0
    for line, record in numbered:
        records.append(record)
        lines.append(line)
        size_bytes += len(record)
        if size_bytes >= _BATCH_BYTES:
            yield Batch(records, lines)
            records, lines, size_bytes = [], [], 0
    if records:
        yield Batch(records, lines)


class _Cursor:
    """A place in JSON text that arrives in chunks. Bytes that are not UTF-8 pass through to the processor."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._pieces = codecs.iterdecode(chunks, "utf-8", "surrogateescape")
        self._text = ""
        self._at = 0
        self.line = 1

    def peek(self) -> str:
        """The next character that is not a space, or nothing at the end."""
        while True:
            self._move(_SPACE.match(self._text, self._at).end())  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._extend():
                return self._text[self._at : self._at + 1]

    def take(self, mark: str) -> bool:
        """Step over `mark` if it is next."""
        found = self.peek() == mark
        self._at += found
        return found

    def value(self) -> tuple[int, bytes]:
        """The next value's line and text."""
        self.peek()
        while (end := self._scan()) is None:
            if len(self._text) - self._at > limits.MAX_LINE_BYTES:
                raise Unreadable(f"this item is longer than the limit of {limits.MAX_LINE_BYTES:,} bytes", self.line)
            if not self._extend():
                raise Unreadable("the JSON is cut short", self.line)
        numbered = self.line, self._text[self._at : end].encode("utf-8", "surrogateescape")
        self._move(end)
        return numbered

    def _scan(self) -> int | None:
        """Where the next value ends, or None if that takes more text."""
        try:
            _, end = _SCANNER.raw_decode(self._text, self._at)
        except RecursionError:
            raise Unreadable("the JSON is nested too deeply", self.line) from None
        except json.JSONDecodeError as error:
            near_end = error.pos >= len(self._text) - _LONGEST_TOKEN and "\n" not in self._text[error.pos :]
            if near_end or error.msg.startswith("Unterminated string"):
                return None
            self._move(error.pos)
            raise Unreadable(f"this is not valid JSON ({error.msg.removesuffix(' at')})", self.line) from None
        may_go_on = self._text[end - 1].isdigit() and len(self._text) - end < _LONGEST_TOKEN
        return self._scan() if may_go_on and self._extend() else end

    def _move(self, to: int) -> None:
        self.line += self._text.count("\n", self._at, to)
        self._at = to

    def _extend(self) -> bool:
        """At least double the unread text, so that a long value is scanned only a few times."""
        pieces = [self._text[self._at :]]
        added = 0
        for piece in self._pieces:
            pieces.append(piece)
            added += len(piece)
            if added > len(pieces[0]):
                break
        if added:
            self._text, self._at = "".join(pieces), 0
        return added > 0


def _items(text: _Cursor) -> Iterator[tuple[int, bytes]]:
    while not text.take("]"):
        yield text.value()
        if not text.take(",") and text.peek() != "]":
            reason = "a comma or ] is missing before this" if text.peek() else "the JSON is cut short"
            raise Unreadable(reason, text.line)
    if text.peek():
        raise Unreadable("there is more after the JSON array; for one update a line, pass --format jsonl", text.line)


def _values(text: _Cursor) -> Iterator[tuple[int, bytes]]:
    while text.peek():
        yield text.value()
