"""The embedded log's SQLite file: its tables, its format version, its writer's lock, and its errors in plain words."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from arcstream.errors import StoreError
from arcstream_schemas.events import LATEST_VERSION

APPLICATION_ID = int.from_bytes(b"ARCS")
FORMAT_VERSION = LATEST_VERSION
TIMED_FORMAT = 3
"""From this format on, the log has a column for the time at which each update was appended."""

BUSY_SECONDS = 30
_PAGE_BYTES = 16384

_TABLES = (
    # An update and its verdict share a row, so neither can be stored without the other.
    """CREATE TABLE log (
        "offset" INTEGER PRIMARY KEY, key BLOB, value BLOB, line INTEGER NOT NULL, verdict BLOB NOT NULL
    )""",
    'CREATE TABLE snapshots (id INTEGER PRIMARY KEY, "offset" INTEGER NOT NULL, value BLOB NOT NULL)',
    'CREATE INDEX snapshots_by_offset ON snapshots ("offset")',
    "CREATE TABLE audits (id INTEGER PRIMARY KEY, value BLOB NOT NULL)",
    # The stretches of the log that each file filled, so that a second run of the file knows where to go on.
    "CREATE TABLE sources (digest TEXT, start INTEGER, stop INTEGER NOT NULL, PRIMARY KEY (digest, start))",
    f"PRAGMA application_id = {APPLICATION_ID}",
    "PRAGMA user_version = 1",
)

# A file gains these three when it first needs them. Every update before `offset` had its verdict by `time`.
TIMES_TABLE = 'CREATE TABLE IF NOT EXISTS times ("offset" INTEGER PRIMARY KEY, time REAL NOT NULL)'
BASE_TABLE = "CREATE TABLE IF NOT EXISTS base (partition INTEGER PRIMARY KEY, value BLOB NOT NULL)"
_FORMATS_TABLE = "CREATE TABLE IF NOT EXISTS formats (format INTEGER PRIMARY KEY, start INTEGER NOT NULL)"

_MIGRATIONS = {TIMED_FORMAT: "ALTER TABLE log ADD COLUMN time_ms INTEGER"}
"""What a format changes in the tables. SQLite adds a column without rewriting a row. A writer of release 1.0.0 or 1.1.0
that has the file open gives one value too few from then on, so it can store nothing more."""

_ADVICE = {
    "SQLITE_FULL": "the disk is full; all that was committed is safe, so free some space and run again",
    "SQLITE_IOERR": "the disk failed or has no room; all that was committed is safe",
    "SQLITE_NOTADB": "it is not an arcstream store",
    "SQLITE_CORRUPT": "the file is damaged; restore it from a copy",
    "SQLITE_CANTOPEN": "it cannot be opened; check that its folder exists and may be written to",
    "SQLITE_READONLY": "it or its folder may not be written to",
    "SQLITE_BUSY": "another program has kept it locked",
    "SQLITE_CONSTRAINT": "another process is writing to it; a store takes one writer at a time",
}


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turns SQLite's errors into StoreErrors."""
    try:
        yield
    except sqlite3.Error as error:
        family = "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2])
        raise StoreError(f"store {path}: {_ADVICE.get(family, error)}") from error


def refusal(path: Path, family: str) -> StoreError:
    """In the words for that family of SQLite's errors."""
    return StoreError(f"store {path}: {_ADVICE[family]}")


class WriterLock:
    """Held by a store's one writer, in a file beside it. The system lets go of it when the process dies.

    It is there to refuse a second writer early. Safety does not rest on it: two writers would claim the same offset,
    and the log's primary key admits one.
    """

    def __init__(self, store: Path) -> None:
        self._path = Path(f"{store.resolve()}-lock")
        with explained(store):
            self._connection = sqlite3.connect(self._path, 0, isolation_level=None, check_same_thread=False)
            try:
                self._connection.execute("PRAGMA journal_mode = OFF")
                self._connection.execute("BEGIN EXCLUSIVE")
            except sqlite3.Error as error:
                self._connection.close()
                if error.sqlite_errorname == "SQLITE_BUSY":
                    raise refusal(store, "SQLITE_CONSTRAINT") from None
                raise

    def release(self) -> None:
        with suppress(OSError):
            self._path.unlink()
        self._connection.close()


def lay_out(connection: sqlite3.Connection, version: int) -> bool:
    """Makes a store of a blank file, and returns whether it did."""
    if not _is_blank(connection):
        return False
    connection.execute(f"PRAGMA page_size = {_PAGE_BYTES}")
    connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
    connection.execute("PRAGMA journal_mode = WAL")
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        if is_blank := _is_blank(connection):
            for statement in _TABLES:
                connection.execute(statement)
            raise_format(connection, version)
    return is_blank


def format_of(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def raise_format(connection: sqlite3.Connection, version: int) -> None:
    """Call it inside a transaction, so that the tables and the number change together."""
    for step in range(format_of(connection) + 1, version + 1):
        if step in _MIGRATIONS:
            connection.execute(_MIGRATIONS[step])
            record_start(connection, step)
        connection.execute(f"PRAGMA user_version = {step}")


def record_start(connection: sqlite3.Connection, version: int, ahead: int = 0) -> None:
    """Notes that a format begins that many updates after the log's end. No earlier release may write from now on."""
    connection.execute(_FORMATS_TABLE)
    connection.execute('REPLACE INTO formats SELECT ?, coalesce(max("offset") + 1, 0) + ? FROM log', [version, ahead])


def require_format(connection: sqlite3.Connection, path: Path) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise refusal(path, "SQLITE_NOTADB")
    if (version := format_of(connection)) > FORMAT_VERSION:
        raise StoreError(
            f"store {path}: it has format {version}, and this release reads up to {FORMAT_VERSION}; upgrade arcstream"
        )


def _is_blank(connection: sqlite3.Connection) -> bool:
    return not connection.execute("SELECT 1 FROM sqlite_master LIMIT 1").fetchall()
