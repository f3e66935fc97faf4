"""`arcstream diagnose`: which few vertices to blame."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from contextlib import closing

import msgspec

from arcstream.cli.entries import entries_of
from arcstream.cli.inputs import add_input_arguments, open_input
from arcstream.cli.options import add_store, store_from
from arcstream.cli.output import note, say, write_json_lines
from arcstream.cli.pictures import require_page_path
from arcstream.diagnosis import Diagnosis, diagnose
from arcstream.diagnosis.attempt import Attempt
from arcstream.errors import InputError
from arcstream.reports.page import MAX_GRAPHS, Picture, Rejection, write_page
from arcstream.reports.progress import progress
from arcstream.reports.words import CLASS_NAMES, count, explain, listing, quoted
from arcstream.reports.writers import as_json, write_csv
from arcstream_schemas.records import Entry
from arcstream_schemas.routing import partition_for
from arcstream_schemas.updates import Invalid, read_update

EXAMPLE = """\
arcstream diagnose overlaps.paf --min-overlap 300 --html overlaps.html
arcstream diagnose plasmid --store log.db --json"""

_MOST_EXPLAINED = 10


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
            write_json_lines([msgspec.json.encode(_as_json(diagnosis))])
        elif args.csv:
            write_csv(diagnosis.rest, sys.stdout)
        else:
            for line in _in_words(diagnosis, attempt, is_first=attempt is attempts[0]):
                say(line)
        if args.html and len(pictures) < MAX_GRAPHS:
            pictures.append(_picture(diagnosis, attempt))
    if args.html:
        write_page(args.html, title, pictures, notes=notes, graphs=len(attempts))
    return 0


def _from_file(args: argparse.Namespace) -> tuple[str, list[Attempt], list[str]]:
    with open_input(args) as source, progress("Reading") as advance:

        def entries() -> Iterator[Entry]:
            for batch in source.batches():
                yield from entries_of(batch, args.graph)
                advance(source.fraction())

        only = None if source.format == "graph6" else args.graph
        attempts, notes = _attempts(entries(), only, source.name)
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

        attempts, notes = _attempts(entries(), name, args.store)
    if not attempts:
        raise InputError(f"{args.store} has no updates")
    return name, attempts, notes


def _attempts(entries: Iterable[Entry], only: str | None, origin: str) -> tuple[list[Attempt], list[str]]:
    """Each graph as its updates meant it, or `only` that one, and a note if any update had to be left out."""
    attempts: dict[str, Attempt] = {}
    others: dict[str, None] = {}
    left_out, first = 0, ""
    for entry in entries:
        update = read_update(entry.key, entry.value)
        if only is not None and update.graph not in (only, None):
            others[str(update.graph)] = None
            continue
        if isinstance(update, Invalid):
            fault = update.message
        else:
            if update.graph not in attempts:
                attempts[update.graph] = Attempt(update.graph)
            if attempts[update.graph].apply(update, entry):
                continue
            fault = f"this {update.op} does not apply to the graph as it then was"
        left_out += 1
        first = first or (f"line {entry.line}: {fault}" if entry.line else fault)
    if not attempts and others:
        raise InputError(f"{origin} has no graph {quoted(str(only))}; it has {listing([*others])}")
    if not attempts and left_out:
        raise InputError(f"{origin} has no valid update: {first}")
    return [*attempts.values()], [
        f"Left out {count(left_out, 'invalid update')}. The first: {first}."
    ] if left_out else []


def _in_words(diagnosis: Diagnosis, attempt: Attempt, is_first: bool) -> Iterator[str]:
    blamed, rest, limit = diagnosis.blamed, diagnosis.rest, CLASS_NAMES[diagnosis.limit]
    size = _size(len(attempt.adjacency), sum(map(len, attempt.adjacency.values())) // 2)
    shape = "one ring" if rest.is_ring else count(rest.components, "line")
    what = f"{CLASS_NAMES[rest.graph_class]} ({rest.graph_class}), {shape}"
    if not is_first:
        yield ""
    if not blamed:
        yield f"{rest.name}: {size}. Nothing to blame: it is {what}."
    else:
        yield f"{rest.name}: {size}. To make it {limit}, remove {count(len(blamed), 'vertex', 'vertices')}:"
        for vertex in [*blamed][:_MOST_EXPLAINED]:
            yield f"  {vertex}  {blamed[vertex].kind}: {explain(blamed[vertex].kind, blamed[vertex].vertices)}"
        if len(blamed) > _MOST_EXPLAINED:
            yield f"  and {len(blamed) - _MOST_EXPLAINED:,} more; --json lists them all"
        bound = len(diagnosis.disjoint)
        proof = f"{bound:,} witnesses share no vertex" if bound > 1 else "there is a witness"
        verdict = (
            "so this is optimal" if diagnosis.is_optimal else f"so the fewest is from {bound:,} to {len(blamed):,}"
        )
        yield f"Lower bound {bound:,}: {proof}, {verdict}."
        yield f"The rest is {what}: {_size(len(rest.arcs), rest.edges)}."
    if rest.arcs:
        yield f"In order: {listing([arc.vertex for arc in rest.arcs])}."
    yield "The checker has verified all of this."


def _size(vertices: int, edges: int) -> str:
    return f"{count(vertices, 'vertex', 'vertices')}, {count(edges, 'edge')}"


def _as_json(diagnosis: Diagnosis) -> dict[str, object]:
    return {
        "graph": diagnosis.rest.name,
        "limit": diagnosis.limit,
        "remove": [*diagnosis.blamed],
        "lower_bound": len(diagnosis.disjoint),
        "optimal": diagnosis.is_optimal,
        "witnesses": [*diagnosis.blamed.values()],
        "disjoint_witnesses": diagnosis.disjoint,
        **as_json(diagnosis.rest),
    }


def _picture(diagnosis: Diagnosis, attempt: Attempt) -> Picture:
    blamed = [
        Rejection(vertex, witness.kind, witness.vertices, neighbors=sorted(attempt.adjacency[vertex]))
        for vertex, witness in diagnosis.blamed.items()
    ]
    disjoint = [Rejection(None, witness.kind, witness.vertices) for witness in diagnosis.disjoint]
    return Picture(diagnosis.rest, blamed, len(blamed), disjoint)
