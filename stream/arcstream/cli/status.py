"""`arcstream status`: how far updates, verdicts and audit have come in each partition."""

import argparse

from arcstream.cli.options import add_store, store_from
from arcstream.cli.output import say, write_json_lines
from arcstream.core.store import Store
from arcstream.errors import StoreError
from arcstream.services.audit.trail import last_progress
from arcstream_schemas.codec import DecodeError, encode, offset_of

EXAMPLE = "arcstream status --store kafka://localhost:9092"


def configure(parser: argparse.ArgumentParser) -> None:
    add_store(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object for each partition")


def main(args: argparse.Namespace) -> int:
    with store_from(args) as store:
        rows = [_row(store, partition) for partition in range(store.partitions)]
    if args.json:
        write_json_lines([encode(row, "json") for row in rows])
        return 0
    table = [
        [name.replace("_", " ") for name in rows[0]],
        *(["-" if value is None else str(value) for value in row.values()] for row in rows),
    ]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for cells in table:
        say("  ".join(map(str.rjust, cells, widths)))
    return 0


def _row(store: Store, partition: int) -> dict[str, int | None]:
    # Each is read before the one that it trails, so that no lag comes out negative on a live log.
    progress = last_progress(store, partition)
    audited = None if progress is None else progress.offset
    decided = _offset(store.last_verdict(partition), partition)
    stored = store.last_update(partition)
    return {
        "partition": partition,
        "last_update": stored,
        "last_verdict": decided,
        "last_audited": audited,
        "verdict_lag": _lag(stored, decided),
        "audit_lag": _lag(decided, audited),
        "findings": None if progress is None else progress.findings,
    }


def _offset(verdict: bytes | None, partition: int) -> int | None:
    try:
        return None if verdict is None else offset_of(verdict)
    except DecodeError as error:
        raise StoreError(f"the last verdict of partition {partition} cannot be read: {error}") from None


def _lag(ahead: int | None, behind: int | None) -> int:
    return (-1 if ahead is None else ahead) - (-1 if behind is None else behind)
