"""The log in one SQLite file: one partition, and any number of readers."""

from __future__ import annotations

import sqlite3
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from arcstream.core.base import BASE_FORMAT, Base, Trimmable, after, first_offset, trimmed
from arcstream.errors import StoreError
from arcstream.stores.sqlite.connection import Connection
from arcstream.stores.sqlite.database import (
    BASE_TABLE,
    TIMED_FORMAT,
    TIMES_TABLE,
    format_of,
    raise_format,
    record_start,
    refusal,
)
from arcstream.stores.sqlite.trimming import delete_up_to
from arcstream_schemas.codec import DecodeError, Decoder, decode_verdict, encode
from arcstream_schemas.events import LATEST_VERSION
from arcstream_schemas.formats import known_starts
from arcstream_schemas.records import Entry, Record

if TYPE_CHECKING:
    from arcstream.core.processor import Output

_PAGE_ROWS = 1024
_PAGE_BYTES = 4 * 1024 * 1024
_POLL_SECONDS = 0.05
_FAR = 2**63 - 1

_STATEMENT_ROWS = 64

_UPDATES = (
    'SELECT "offset", CAST(key AS BLOB), line, {time_ms}, CAST(value AS BLOB) FROM log '
    'WHERE "offset" BETWEEN ? AND ? ORDER BY "offset"'
)
_VERDICTS = 'SELECT "offset", CAST(verdict AS BLOB) FROM log WHERE "offset" BETWEEN ? AND ? ORDER BY "offset"'
_SNAPSHOTS = "SELECT id, CAST(value AS BLOB) FROM snapshots WHERE id BETWEEN ? AND ? ORDER BY id"
_AUDITS = "SELECT id, CAST(value AS BLOB) FROM audits WHERE id BETWEEN ? AND ? ORDER BY id"

_decode_base = Decoder[Base](Base).decode


class SqliteLog(Trimmable):
    """A `Log`. It keeps what it is given, and knows nothing of graphs. Threads may share it."""

    def __init__(self, path: Path, *, create: bool = False, format: int = 1) -> None:
        self.path = path
        self.location = str(path)
        self._connection = Connection(path, create=create, format=format)
        self.is_new = self._connection.is_new

    @property
    def partitions(self) -> int:
        return 1

    @property
    def format(self) -> int:
        """A release refuses a store in a later format than it knows."""
        return self._connection.read(format_of)

    def format_starts(self, partition: int) -> dict[int, int]:
        """The offset at which each format begins."""

        def read(sqlite: sqlite3.Connection) -> dict[int, int]:
            version = format_of(sqlite)  # First, since a format and its start are committed together.
            rows = sqlite.execute("SELECT format, start FROM formats") if _has_table("formats", sqlite) else ()
            return known_starts(version, dict(rows))

        return self._connection.read(read)

    def summary(self) -> str:
        """Its shape and format, in a few words."""
        return f"one file, format {self.format}"

    def look(self, *, on_fault: Callable[[int, StoreError], object] | None = None) -> None:
        """There is nothing to watch: an update and its verdict share a row."""

    def require_own_verdicts(self, partition: int) -> None:
        """No record can lie between two verdicts, for the same reason."""

    def parked(self) -> dict[int, str]:
        """None is: a file has no worker, and its writer reports a fault to its caller."""
        return {}

    def upgrade(self, version: int = LATEST_VERSION, *, stop_workers: bool = False) -> None:
        """Takes the file to a format, as the first event of that format would."""
        self._connection.write(lambda sqlite: raise_format(sqlite, version))

    def commit(self, start: int, entries: Sequence[Entry], output: Output, source: str | None = None) -> None:
        """Stores the entries from offset `start` on, with the output that they led to: all of it or none.

        `source` is the digest of the file that they come from; `stretches` then counts them.

        The entries' times are kept only in a format that has a place for them. Nothing is lost by that: a time counts
        only in a graph that expires, and such a graph's first verdict takes the file to that format.
        """

        def change(sqlite: sqlite3.Connection) -> None:
            if _end(sqlite) != start:
                raise refusal(self.path, "SQLITE_CONSTRAINT")
            if output.version > format_of(sqlite):
                _begin_formats(sqlite, output)
            insert_rows(sqlite, start, entries, output)
            if source is not None:
                _extend_source(sqlite, source, start, start + len(entries))
            if output.snapshots:
                _note_time(sqlite)

        self._connection.write(change)

    def stretches(self, source: str) -> list[range]:
        """The offsets that entries from this source have filled, whether or not a trim has deleted them since."""
        rows = self._connection.execute("SELECT start, stop FROM sources WHERE digest = ? ORDER BY start", [source])
        return [range(start, stop) for start, stop in rows]

    def updates(self, partition: int, start: int | None = None) -> Generator[Record, None, None]:
        start = first_offset(self, partition) if start is None else start
        last = self.last_update(partition)  # Before the format, so that no row up to it has a time that goes unread.
        query = _UPDATES.format(time_ms="time_ms" if self.format >= TIMED_FORMAT else "NULL")
        for offset, key, line, time_ms, value in self._rows(query, start, last):
            yield Record(offset, key, value, line, LATEST_VERSION, time_ms)

    def last_update(self, partition: int) -> int | None:
        return self._number(partition, 'SELECT max("offset") FROM log')

    def verdicts(self, partition: int, start: int | None = None) -> Generator[bytes, None, None]:
        start = first_offset(self, partition) if start is None else start
        for _, value in self._rows(_VERDICTS, start, self.last_update(partition)):
            yield value

    def follow_verdicts(self, partition: int, start: int) -> Generator[bytes | None, None, None]:
        while True:
            for offset, value in self._rows(_VERDICTS, start, self.last_update(partition)):
                start = offset + 1
                yield value
            yield None
            last = self.last_update(partition)
            if last is None or last < start:
                time.sleep(_POLL_SECONDS)

    def last_verdict(self, partition: int) -> bytes | None:
        self._require_partition(partition)
        rows = self._connection.execute('SELECT CAST(verdict AS BLOB) FROM log ORDER BY "offset" DESC LIMIT 1')
        return rows[0][0] if rows else None

    def snapshots(self, partition: int, start: int | None = None) -> Generator[bytes, None, None]:
        base = self.base(partition)
        if base is not None and start is not None and start < base.offset:
            raise trimmed(partition, base)
        first = self.position("snapshots", partition, start or (base.offset if base else 0))
        for _, value in self.scan("snapshots", partition, first):
            yield value

    def snapshots_backward(self, partition: int, at: int | None = None) -> Generator[bytes, None, None]:
        query = 'SELECT id FROM snapshots WHERE "offset" <= ? ORDER BY "offset" DESC, id DESC'
        last = self._number(partition, query, _FAR if at is None else at)
        for _, value in self._rows(_SNAPSHOTS, 0, last, backward=True):
            yield value

    def scan(
        self, events: Literal["verdicts", "snapshots"], partition: int, position: int
    ) -> Generator[tuple[int, bytes], None, None]:
        if events == "verdicts":
            yield from self._rows(_VERDICTS, position, self.last_update(partition))
        else:
            yield from self._rows(_SNAPSHOTS, position, self._number(partition, "SELECT max(id) FROM snapshots"))

    def append_audits(self, partition: int, values: Sequence[bytes]) -> None:
        self._require_partition(partition)
        self._connection.write(lambda sqlite: sqlite.executemany("INSERT INTO audits (value) VALUES (?)", zip(values)))

    def audits(self, partition: int) -> Generator[bytes, None, None]:
        for _, value in self._rows(_AUDITS, 0, self._number(partition, "SELECT max(id) FROM audits")):
            yield value

    def audits_backward(self, partition: int) -> Generator[bytes, None, None]:
        for _, value in self._rows(_AUDITS, 0, self._number(partition, "SELECT max(id) FROM audits"), backward=True):
            yield value

    def base(self, partition: int) -> Base | None:
        self._require_partition(partition)
        return self._connection.read(self._base)

    def position(self, events: Literal["verdicts", "snapshots"], partition: int, offset: int) -> int:
        if events == "verdicts":
            return offset
        first = self._number(partition, 'SELECT id FROM snapshots WHERE "offset" >= ? ORDER BY "offset", id', offset)
        return _FAR if first is None else first

    def decided_before(self, partition: int, time_s: float) -> int:
        if not self._connection.read(partial(_has_table, "times")):
            return 0
        return self._number(partition, 'SELECT max("offset") FROM times WHERE time <= ?', time_s) or 0

    def trim(self, partition: int, base: Base | None) -> None:
        def record(sqlite: sqlite3.Connection) -> None:
            _note_time(sqlite)  # Release 1.0.0 noted none, so what it wrote ages from now.
            if base is not None and base.offset >= after(self._base(sqlite)):
                raise_format(sqlite, BASE_FORMAT)
                sqlite.execute(BASE_TABLE)
                sqlite.execute("REPLACE INTO base VALUES (0, ?)", [encode(base, "json")])

        self._require_partition(partition)
        self._connection.write(record)
        if (recorded := self.base(partition)) is not None:
            delete_up_to(self._connection, recorded)

    def close(self) -> None:
        self._connection.close()

    def _require_partition(self, partition: int) -> None:
        if partition != 0:
            raise StoreError(f"store {self.path}: it has only partition 0")

    def _base(self, sqlite: sqlite3.Connection) -> Base | None:
        rows = sqlite.execute("SELECT CAST(value AS BLOB) FROM base").fetchall() if _has_table("base", sqlite) else []
        try:
            return _decode_base(rows[0][0]) if rows else None
        except DecodeError:
            raise refusal(self.path, "SQLITE_CORRUPT") from None

    def _number(self, partition: int, query: str, *arguments: float) -> int | None:
        def first(sqlite: sqlite3.Connection) -> int | None:
            with closing(sqlite.execute(query, arguments)) as cursor:
                number: int | None = (cursor.fetchone() or [None])[0]
            return number

        self._require_partition(partition)
        return self._connection.read(first)

    def _rows(self, query: str, low: int | None, high: int | None, *, backward: bool = False) -> Iterator[Any]:
        """Rows whose first column lies from `low` to `high`, read in pages so that no cursor stays open between."""
        while low is not None and high is not None and low <= high:
            page = self._connection.read(partial(_page, f"{query} DESC" if backward else query, low, high))
            skips = not backward and query != _AUDITS and (not page or page[0][0] != low)
            if (
                skips
                and (base := self.base(0))
                and low < (base.snapshots_start if query == _SNAPSHOTS else base.offset)
            ):
                raise trimmed(0, base)
            if not page:
                return
            yield from page
            low, high = (low, page[-1][0] - 1) if backward else (page[-1][0] + 1, high)


def _page(query: str, low: int, high: int, sqlite: sqlite3.Connection) -> list[Any]:
    page, size_bytes = [], 0
    with closing(sqlite.execute(query, (low, high))) as cursor:
        for row in cursor:
            page.append(row)
            size_bytes += len(row[-1] or b"")
            if len(page) == _PAGE_ROWS or size_bytes >= _PAGE_BYTES:
                break
    return page


def _has_table(name: str, sqlite: sqlite3.Connection) -> bool:
    return bool(sqlite.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [name]).fetchall())


def _end(sqlite: sqlite3.Connection) -> int:
    return int(sqlite.execute('SELECT coalesce(max("offset") + 1, 0) FROM log').fetchone()[0])


def _begin_formats(sqlite: sqlite3.Connection, output: Output) -> None:
    """Each begins with its first verdict. Those before it may be copies of an earlier release's, from a replay."""
    new = range(format_of(sqlite) + 1, output.version + 1)
    raise_format(sqlite, output.version)
    formats = [decode_verdict(verdict).v for verdict in output.verdicts]
    for version in new:
        record_start(sqlite, version, next((at for at, found in enumerate(formats) if found >= version), len(formats)))


def _note_time(sqlite: sqlite3.Connection) -> None:
    """Only a checkpoint can become a base, so only a commit that has one needs a time."""
    sqlite.execute(TIMES_TABLE)
    sqlite.execute("INSERT OR IGNORE INTO times VALUES (?, ?)", (_end(sqlite), time.time()))


def insert_rows(connection: sqlite3.Connection, start: int, entries: Sequence[Entry], output: Output) -> None:
    """Many rows to a statement, and blobs as bytearrays: for bytes and None, sqlite3 first looks for an adapter.

    Any failure rolls the transaction back. With OR FAIL, a statement keeps no journal with which to undo only itself.
    """
    times = [entry.time_ms for entry in entries]
    is_timed = times.count(None) < len(times) and format_of(connection) >= TIMED_FORMAT
    width = 6 if is_timed else 5
    fields: list[object] = [0] * (width * len(entries))
    fields[0::width] = range(start, start + len(entries))
    fields[1::width] = [0 if entry.key is None else bytearray(entry.key) for entry in entries]
    fields[2::width] = [0 if entry.value is None else bytearray(entry.value) for entry in entries]
    fields[3::width] = [entry.line for entry in entries]
    fields[4::width] = map(bytearray, output.verdicts)
    if is_timed:
        fields[5::width] = times
    row = f"(?, nullif(?, 0), nullif(?, 0), ?, ?{', ?' * is_timed})"
    one = f'INSERT OR FAIL INTO log ("offset", key, value, line, verdict{", time_ms" * is_timed}) VALUES {row}'
    many, step = one + f", {row}" * (_STATEMENT_ROWS - 1), width * _STATEMENT_ROWS
    rest = len(fields) - len(fields) % step
    connection.executemany(many, (fields[at : at + step] for at in range(0, rest, step)))
    connection.executemany(one, (fields[at : at + width] for at in range(rest, len(fields), width)))
    connection.executemany(
        'INSERT INTO snapshots ("offset", value) VALUES (?, ?)',
        [(snapshot.offset, snapshot.value) for snapshot in output.snapshots],
    )


def _extend_source(connection: sqlite3.Connection, digest: str, start: int, stop: int) -> None:
    extended = connection.execute("UPDATE sources SET stop = ? WHERE digest = ? AND stop = ?", (stop, digest, start))
    if not extended.rowcount:
        connection.execute("INSERT INTO sources VALUES (?, ?, ?)", (digest, start, stop))
