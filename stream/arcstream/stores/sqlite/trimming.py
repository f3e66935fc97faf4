"""Deletes what lies before a base from the embedded log, and gives the disk back, in steps that let a writer in."""

import sqlite3
import time
from functools import partial

from arcstream.core.audited import stops_short
from arcstream.core.base import Base
from arcstream.stores.sqlite.connection import Connection

_STEP_ROWS = 20_000
_STEP_PAGES = 512
_PAUSE_S = 0.01
_INCREMENTAL = 2


def delete_up_to(connection: Connection, base: Base) -> None:
    for table, key, cut in (
        ("audits", "id", connection.read(partial(_first_audit_from, base.offset))),
        ("snapshots", "id", base.snapshots_start),
        ("log", '"offset"', base.offset),
        ("times", '"offset"', base.offset),
    ):
        doomed = f"SELECT {key} FROM {table} WHERE {key} < {cut} ORDER BY {key} LIMIT {_STEP_ROWS}"
        while connection.write(partial(_changed, f"DELETE FROM {table} WHERE {key} IN ({doomed})")) == _STEP_ROWS:
            time.sleep(_PAUSE_S)
    if connection.execute("PRAGMA auto_vacuum") != [(_INCREMENTAL,)]:  # Release 1.0.0 made the file.
        connection.vacuum()
    while connection.write(_free_pages):
        time.sleep(_PAUSE_S)
    connection.empty_wal()


def _first_audit_from(offset: int, sqlite: sqlite3.Connection) -> int:
    rows = sqlite.execute("SELECT id, CAST(value AS BLOB) FROM audits ORDER BY id")
    try:
        return next((number for number, value in rows if not stops_short(value, offset)), 0)
    finally:
        rows.close()


def _changed(statement: str, sqlite: sqlite3.Connection) -> int:
    return sqlite.execute(statement).rowcount


def _free_pages(sqlite: sqlite3.Connection) -> bool:
    """Returns whether more are free. Python's sqlite3 stops the pragma after its first page, so each gets a call."""
    (free,) = sqlite.execute("PRAGMA freelist_count").fetchone()
    for _ in range(min(free, _STEP_PAGES)):
        sqlite.execute("PRAGMA incremental_vacuum(1)").fetchall()
    return bool(free > _STEP_PAGES)
