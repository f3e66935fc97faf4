"""The log in one SQLite file: one partition, one writer, any number of readers.

There is no worker. Whoever appends runs the processor, and commits updates, verdicts and snapshots together.
"""

from __future__ import annotations

import sqlite3
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from arcstream.errors import StoreError
from arcstream.stores.database import WriterLock, connect, explained, transaction
from arcstream.stores.protocol import Position
from arcstream_schemas.records import Entry, Record

if TYPE_CHECKING:
    from arcstream.processor import Output, Processor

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


class EmbeddedStore:
    """A `Store`. It becomes the file's writer at its first write, and stays so until it is closed."""

    def __init__(self, path: Path, *, create: bool = False) -> None:
        self._path = path
        self._connection = connect(path, create=create)
        self._lock: WriterLock | None = None
        self._processor: Processor | None = None

    @property
    def partitions(self) -> int:
        return 1

    def take_over(self) -> Processor:
        """Becomes the writer, and gives the state at the log's end. Raises StoreError if there is another writer."""
        if self._lock is None:
            self._lock = WriterLock(self._path)
        if self._processor is None:
            # Imported here so that a reader, the auditor above all, never loads the engine.
            from arcstream.recovery import recover

            self._processor = recover(self, 0)
        return self._processor

    def decide(self, entries: Sequence[Entry], source: str | None = None) -> Iterator[Output]:
        """Decides and stores the entries, and yields each output once it is committed.

        `source` is the digest of the file that they come from; `stretches` then counts them.
        """
        processor = self.take_over()
        first = start = processor.next_offset
        try:
            for output in processor.decide(entries):
                stop = processor.next_offset
                with explained(self._path), transaction(self._connection):
                    _insert(self._connection, start, entries[start - first : stop - first], output)
                    if source is not None:
                        _extend_source(self._connection, source, start, stop)
                start = stop
                yield output
        except BaseException:
            self._processor = None  # It may be ahead of the log.
            raise

    def stretches(self, source: str) -> list[range]:
        """The offsets that entries from this source have filled."""
        with explained(self._path):
            rows = self._connection.execute("SELECT start, stop FROM sources WHERE digest = ? ORDER BY start", [source])
            return [range(start, stop) for start, stop in rows]

    def append(self, entries: Sequence[Entry]) -> list[Position]:
        start = self.take_over().next_offset
        count = sum(len(output.verdicts) for output in self.decide(entries))
        return [Position(0, offset) for offset in range(start, start + count)]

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
        with explained(self._path), transaction(self._connection):
            self._connection.executemany("INSERT INTO audits (value) VALUES (?)", zip(values))

    def audits(self, partition: int) -> Generator[bytes, None, None]:
        for _, value in self._rows(_AUDITS, 0, self._number(partition, "SELECT max(id) FROM audits")):
            yield value

    def audits_backward(self, partition: int) -> Generator[bytes, None, None]:
        for _, value in self._rows(_AUDITS, 0, self._number(partition, "SELECT max(id) FROM audits"), backward=True):
            yield value

    def close(self) -> None:
        self._connection.close()
        if self._lock is not None:
            self._lock.release()
        self._lock = self._processor = None

    def _require_partition(self, partition: int) -> None:
        if partition != 0:
            raise StoreError(f"store {self._path}: it has only partition 0")

    def _number(self, partition: int, query: str, *arguments: int) -> int | None:
        self._require_partition(partition)
        with explained(self._path), closing(self._connection.execute(query, arguments)) as cursor:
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
        with explained(self._path), closing(self._connection.execute(query, (low, high))) as cursor:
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
