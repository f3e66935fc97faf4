"""From a path to chunks of bytes: files and pipes, gzip, and encodings that mark themselves or are named."""

import codecs
import gzip
import io
import os
import stat
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain

from arcstream.readers.options import Unreadable
from arcstream_schemas import limits

_CHUNK_BYTES = 1 << 20
_GZIP = b"\x1f\x8b"
# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MARK_BYTES = 4


class Source:
    """An open file or pipe. Each chunk is what has arrived, so a slow pipe is never waited on for more."""

    def __init__(self, path: str, resources: ExitStack) -> None:
        self._resources = resources
        if path == "-" and sys.stdin is None:
            raise Unreadable("it is closed")
        stream = sys.stdin.buffer if path == "-" else resources.enter_context(open(path, "rb"))  # noqa: SIM115
        assert isinstance(stream, io.BufferedIOBase)
        self._stream = stream
        self._done_bytes = 0
        self._total_bytes = _size(stream)

    def fraction(self) -> float | None:
        """How much has been read, or None for a pipe."""
        return min(1.0, self._done_bytes / self._total_bytes) if self._total_bytes else None

    def chunks(self, encoding: str | None) -> Iterator[bytes]:
        """The content, decompressed. It is UTF-8 if the file says what it is or `encoding` does; else untouched."""
        start, chunks = peek(_read(self._stream), _MARK_BYTES)
        if start.startswith(_GZIP):
            start, chunks = peek(self._inflate(chunks), _MARK_BYTES)
        chunks = self._counted(chunks)
        if start.startswith(codecs.BOM_UTF8):
            return chain([next(chunks).removeprefix(codecs.BOM_UTF8)], chunks)
        encoding = _marked_encoding(start) or encoding
        return chunks if encoding is None else _transcode(chunks, encoding)

    def _counted(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            self._done_bytes += len(chunk)
            yield chunk

    def _inflate(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """Inflate twice, first keeping nothing: a damaged or oversized file is refused before any of it is used."""
        packed = self._stream
        if self._total_bytes:
            packed.seek(-self._total_bytes, os.SEEK_END)
        else:
            packed = self._spool(chunks)
        origin = packed.tell()
        try:
            self._total_bytes = sum(map(len, _limited(_read(gzip.GzipFile(fileobj=packed, mode="rb")))))
            packed.seek(origin)
            yield from _read(gzip.GzipFile(fileobj=packed, mode="rb"))
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise Unreadable(f"the gzip data is damaged or cut short ({error})") from None

    def _spool(self, chunks: Iterator[bytes]) -> io.BufferedIOBase:
        import tempfile

        spool = self._resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        spool.writelines(_limited(chunks))
        spool.seek(0)
        return spool


def peek(chunks: Iterator[bytes], wanted_bytes: int) -> tuple[bytes, Iterator[bytes]]:
    """At least that many of the first bytes, if there are that many, and all the chunks again."""
    start = bytearray()
    while len(start) < wanted_bytes and (chunk := next(chunks, None)) is not None:
        start += chunk
    return bytes(start), chain([bytes(start)], chunks)


def _size(stream: io.BufferedIOBase) -> int:
    """The bytes left in a regular file; 0 for anything else."""
    try:
        status = os.fstat(stream.fileno())
    except io.UnsupportedOperation:
        return 0
    return status.st_size - stream.tell() if stat.S_ISREG(status.st_mode) else 0


def _read(stream: io.BufferedIOBase) -> Iterator[bytes]:
    read = stream.read if isinstance(stream, gzip.GzipFile) else stream.read1
    while chunk := read(_CHUNK_BYTES):
        yield chunk


def _limited(chunks: Iterator[bytes]) -> Iterator[bytes]:
    total_bytes = 0
    for chunk in chunks:
        total_bytes += len(chunk)
        if total_bytes > limits.MAX_DECOMPRESSED_BYTES:
            raise Unreadable(
                f"it decompresses to more than the limit of {limits.MAX_DECOMPRESSED_BYTES:,} bytes; "
                "if that is its true size, pipe it in through gzip -dc"
            )
        yield chunk


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # UTF-16 with no mark still shows itself when it opens with two ASCII characters.
    match [byte == 0 for byte in start[:4]]:
        case [False, True, False, True]:
            return "utf-16-le"
        case [True, False, True, False]:
            return "utf-16-be"
    return None


def _transcode(chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk in chunks:
            yield decoder.decode(chunk).encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        raise Unreadable(f"it is not valid {encoding} ({getattr(error, 'reason', error)})") from None
