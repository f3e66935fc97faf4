"""The log in one SQLite file: one partition, and any number of readers."""

from __future__ import annotations

import sqlite3
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from arcstream.errors import StoreError
from arcstream.stores.sqlite.database import connect, explained, transaction
from arcstream_schemas.records import Entry, Record

if TYPE_CHECKING:
    from arcstream.core.processor import Output

_PAGE_ROWS = 1024
_PAGE_BYTES = 4 * 1024 * 1024
_POLL_SECONDS = 0.05
_FAR = 2**63 - 1

_UPDATES = (
    'SELECT "offset", CAST(key AS BLOB), line, CAST(value AS BLOB) FROM log '
    'WHERE "offset" BETWEEN ? AND ? ORDER BY "offset"'
)
_VERDICTS = 'SELECT "offset", CAST(verdict AS BLOB) FROM log WHERE "offset" BETWEEN ? AND ? ORDER BY "offset"'
_SNAPSHOTS = "SELECT id, CAST(value AS BLOB) FROM snapshots WHERE id BETWEEN ? AND ? ORDER BY id"
_AUDITS = "SELECT id, CAST(value AS BLOB) FROM audits WHERE id BETWEEN ? AND ? ORDER BY id"


class SqliteLog:
    """A `Log`. It keeps what it is given, and knows nothing of graphs."""

    def __init__(self, path: Path, *, create: bool = False) -> None:
        self.path = path
        self._connection = connect(path, create=create)

    @property
    def partitions(self) -> int:
        return 1

    def commit(self, start: int, entries: Sequence[Entry], output: Output, source: str | None = None) -> None:
        """Stores the entries from offset `start` on, with the output that they led to: all of it or none.

        `source` is the digest of the file that they come from; `stretches` then counts them.
        """
        with explained(self.path), transaction(self._connection):
            _insert(self._connection, start, entries, output)
            if source is not None:
                _extend_source(self._connection, source, start, start + len(entries))

    def stretches(self, source: str) -> list[range]:
        """The offsets that entries from this source have filled."""
        with explained(self.path):
            rows = self._connection.execute("SELECT start, stop FROM sources WHERE digest = ? ORDER BY start", [source])
            return [range(start, stop) for start, stop in rows]

    def updates(self, partition: int, start: int = 0) -> Generator[Record, None, None]:
        for offset, key, line, value in self._rows(_UPDATES, start, self.last_update(partition)):
            yield Record(offset, key, value, line)

    def last_update(self, partition: int) -> int | None:
        return self._number(partition, 'SELECT max("offset") FROM log')

    def verdicts(self, partition: int, start: int = 0) -> Generator[bytes, None, None]:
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
        return next(self.verdicts(partition, self.last_update(partition) or 0), None)

    def snapshots(self, partition: int, start: int = 0) -> Generator[bytes, None, None]:
        first = self._number(partition, 'SELECT id FROM snapshots WHERE "offset" >= ? ORDER BY "offset", id', start)
        for _, value in self._rows(_SNAPSHOTS, first, self._number(partition, "SELECT max(id) FROM snapshots")):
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
        with explained(self.path), transaction(self._connection):
            self._connection.executemany("INSERT INTO audits (value) VALUES (?)", zip(values))

    def audits(self, partition: int) -> Generator[bytes, None, None]:
        for _, value in self._rows(_AUDITS, 0, self._number(partition, "SELECT max(id) FROM audits")):
            yield value

    def audits_backward(self, partition: int) -> Generator[bytes, None, None]:
        for _, value in self._rows(_AUDITS, 0, self._number(partition, "SELECT max(id) FROM audits"), backward=True):
            yield value

    def close(self) -> None:
        self._connection.close()

    def _require_partition(self, partition: int) -> None:
        if partition != 0:
            raise StoreError(f"store {self.path}: it has only partition 0")

    def _number(self, partition: int, query: str, *arguments: int) -> int | None:
        self._require_partition(partition)
        with explained(self.path), closing(self._connection.execute(query, arguments)) as cursor:
            number: int | None = (cursor.fetchone() or [None])[0]
        return number

    def _rows(self, query: str, low: int | None, high: int | None, *, backward: bool = False) -> Iterator[Any]:
        """Rows whose first column lies from `low` to `high`, read in pages so that no cursor stays open between."""
        while low is not None and high is not None and low <= high:
            page = self._page(f"{query} DESC" if backward else query, low, high)
            if not page:
                return
            yield from page
            low, high = (low, page[-1][0] - 1) if backward else (page[-1][0] + 1, high)

    def _page(self, query: str, low: int, high: int) -> list[Any]:
        page, size_bytes = [], 0
        with explained(self.path), closing(self._connection.execute(query, (low, high))) as cursor:
            for row in cursor:
                page.append(row)
                size_bytes += len(row[-1] or b"")
                if len(page) == _PAGE_ROWS or size_bytes >= _PAGE_BYTES:
                    break
        return page


def _insert(connection: sqlite3.Connection, start: int, entries: Sequence[Entry], output: Output) -> None:
    connection.executemany(
        "INSERT INTO log VALUES (?, nullif(?, 0), nullif(?, 0), ?, ?)",
        [
            (offset, _bound(entry.key), _bound(entry.value), entry.line, bytearray(verdict))
            for offset, entry, verdict in zip(range(start, start + len(entries)), entries, output.verdicts, strict=True)
        ],
    )
    connection.executemany(
        'INSERT INTO snapshots ("offset", value) VALUES (?, ?)',
        [(snapshot.offset, snapshot.value) for snapshot in output.snapshots],
    )


def _bound(value: bytes | None) -> bytearray | int:
    """sqlite3 binds these two types at once. For bytes and None it first looks for an adapter, which is far slower."""
    return 0 if value is None else bytearray(value)


def _extend_source(connection: sqlite3.Connection, digest: str, start: int, stop: int) -> None:
    extended = connection.execute("UPDATE sources SET stop = ? WHERE digest = ? AND stop = ?", (stop, digest, start))
    if not extended.rowcount:
        connection.execute("INSERT INTO sources VALUES (?, ?, ?)", (digest, start, stop))
