"""`arcstream diagnose`: which few vertices to blame."""

import argparse
from collections.abc import Iterator
from contextlib import closing

import msgspec

from arcstream.cli.entries import entries_of
from arcstream.cli.inputs import add_input_arguments, open_input
from arcstream.cli.options import add_store, store_from
from arcstream.cli.output import note, say, write_bytes, write_json_lines
from arcstream.cli.pictures import require_page_path
from arcstream.diagnosis import diagnose
from arcstream.diagnosis.attempt import Attempt, gather
from arcstream.errors import InputError
from arcstream.reports import diagnosis as report
from arcstream.reports.page import MAX_GRAPHS, Picture, write_page
from arcstream.reports.progress import progress
from arcstream.reports.writers import as_csv
from arcstream_schemas.records import Entry
from arcstream_schemas.routing import partition_for

EXAMPLE = """\
arcstream diagnose overlaps.paf --min-overlap 300 --html overlaps.html
arcstream diagnose plasmid --store log.db --json"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = f"{parser.description}\nWith --store, give the graph's name in place of FILE."
    add_input_arguments(parser, optional=True)
    add_store(parser, required=False)
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--json", action="store_true", help="print the whole diagnosis, one line for each graph")
    output.add_argument("--csv", action="store_true", help="print the order and the arcs of the rest")
    parser.add_argument("--html", metavar="FILE", help="also draw the rest, the suspects and their witnesses")


def main(args: argparse.Namespace) -> int:
    if args.file is None and not (args.store and args.graph):
        raise InputError("name a FILE, or a graph and its --store")
    if args.html:
        require_page_path(args.html, args.file, args.store)
    title, attempts, notes = _from_file(args) if args.store is None else _from_store(args)
    if args.csv and len(attempts) > 1:
        raise InputError(
            f"--csv takes one graph, and {title} has {len(attempts):,}; choose with --graph, or use --json"
        )
    for line in notes:
        note(line)
    pictures: list[Picture] = []
    for attempt in attempts:
        with progress("Diagnosing") as advance:
            diagnosis = diagnose(
                attempt.adjacency, args.graph_class or attempt.limit, name=attempt.name, advance=advance
            )
        if args.json:
            write_json_lines([msgspec.json.encode(report.as_json(diagnosis))])
        elif args.csv:
            write_bytes(as_csv(diagnosis.rest).encode())
        else:
            if attempt is not attempts[0]:
                say()
            for line in report.in_words(diagnosis, attempt.adjacency):
                say(line)
        if args.html and len(pictures) < MAX_GRAPHS:
            pictures.append(report.picture(diagnosis, attempt.adjacency))
    if args.html:
        write_page(args.html, title, pictures, notes=notes, graphs=len(attempts))
        note(f"wrote {args.html}")
    return 0


def _from_file(args: argparse.Namespace) -> tuple[str, list[Attempt], list[str]]:
    with open_input(args) as source, progress("Reading") as advance:

        def entries() -> Iterator[Entry]:
            for batch in source.batches():
                yield from entries_of(batch, args.graph)
                advance(source.fraction())

        only = None if source.format == "graph6" else args.graph
        attempts, notes = gather(entries(), only, source.name)
    return source.name, attempts or [Attempt(source.graph)], source.notes + notes


def _from_store(args: argparse.Namespace) -> tuple[str, list[Attempt], list[str]]:
    name = args.file or args.graph
    with store_from(args) as store, progress("Reading") as advance:
        partition = partition_for(name.encode(errors="replace"), store.partitions)
        end = (store.last_update(partition) or 0) + 1

        def entries() -> Iterator[Entry]:
            with closing(store.updates(partition)) as records:
                for record in records:
                    yield Entry(record.key, record.value, record.line)
                    if record.offset % 1024 == 0:
                        advance(min(1.0, record.offset / end))

        attempts, notes = gather(entries(), name, args.store)
    if not attempts:
        raise InputError(f"{args.store} has no updates")
    return name, attempts, notes
