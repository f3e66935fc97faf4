"""`arcstream explain`: why one vertex is where it is, with the updates that put it there."""

import argparse
import sys
from pathlib import Path

from arcstream.cli.options import add_store, graph_name, natural
from arcstream.cli.output import note, say, write_json_lines
from arcstream.cli.pictures import require_page_path
from arcstream.core.deadline import Deadline
from arcstream.library.explaining import explain
from arcstream.reports.progress import Advance, progress
from arcstream_schemas.codec import encode

EXAMPLE = """\
arcstream explain plasmid r17 --store log.db
arcstream explain plasmid r17 --store log.db --certificate r17.json
arcstream verify r17.json"""

_FIRST_NOTE_S = 0.5
_BETWEEN_NOTES_S = 5


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", type=graph_name, help="the graph's name")
    parser.add_argument("vertex", metavar="VERTEX", type=graph_name, help="the vertex's name")
    add_store(parser)
    parser.add_argument("--at", metavar="OFFSET", type=natural, help="as it was after the update at this offset")
    parser.add_argument("--json", action="store_true", help="print the answer as JSON")
    parser.add_argument(
        "--certificate", metavar="FILE", help="write the witness with its updates, for `arcstream verify FILE`"
    )
    parser.add_argument(
        "--timeout", metavar="SECONDS", type=natural, help="search the log no longer than this, and print what is found"
    )


def main(args: argparse.Namespace) -> int:
    if args.certificate is not None:
        require_page_path(args.certificate, args.store, option="--certificate")
    with progress("Searching the log") as bar:
        found = explain(
            args.graph,
            args.vertex,
            store=args.store,
            at=args.at,
            timeout=args.timeout,
            advance=bar if sys.stderr.isatty() else _in_notes(),
            kafka_config=args.kafka_config,
        )
    if args.json:
        write_json_lines([encode(found.as_json(), "json")])
    else:
        for line in found.lines():
            say(line)
    if args.certificate is not None:
        Path(args.certificate).write_bytes(found.certificate())
        note(f"wrote {args.certificate}")
    return 0


def _in_notes() -> Advance:
    """Where there is no terminal for a bar, a long search says now and then how far it has come."""
    due = Deadline(_FIRST_NOTE_S)

    def advance(fraction: float | None) -> None:
        nonlocal due
        if due.has_passed:
            note(f"searched the newest {fraction:.0%} of the log so far; --timeout sets a limit")
            due = Deadline(_BETWEEN_NOTES_S)

    return advance
