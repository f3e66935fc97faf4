"""`arcstream send`: publishes a file's updates, and exits 0 only when the store has acknowledged them all."""

import argparse

from arcstream.cli.entries import entries_of
from arcstream.cli.inputs import add_input_arguments, open_input
from arcstream.cli.options import add_store, positive, store_from
from arcstream.cli.output import note, say
from arcstream.errors import ArcstreamError
from arcstream.reports.progress import progress
from arcstream.words import count
from arcstream_schemas.updates import Invalid, read_update

EXAMPLE = "arcstream send overlaps.paf --min-overlap 300 --store kafka://localhost:9092"

_WARNINGS = 5


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    add_store(parser)
    parser.add_argument("--partitions", metavar="N", type=positive, help="for topics that do not exist yet")


def main(args: argparse.Namespace) -> int:
    sent = invalid = 0
    with (
        open_input(args) as source,
        store_from(args, create=True, partitions=args.partitions) as store,
        progress("Sending") as advance,
    ):
        try:
            for batch in source.batches():
                entries = entries_of(batch, args.graph, keyed=True)
                # Kafka keeps no line numbers, so this is the one place that can tie a fault to its line.
                for entry in entries:
                    if isinstance(update := read_update(entry.key, entry.value), Invalid):
                        invalid += 1
                        if invalid <= _WARNINGS:
                            note(f"line {entry.line}: {update.message} [{update.code}]")
                sent += len(store.append(entries))
                advance(source.fraction())
        except (ArcstreamError, KeyboardInterrupt):
            if sent:
                note(f"the first {count(sent, 'update')} reached the store; a few after those may have as well")
            raise
    for line in source.notes:
        note(line)
    say(
        f"{count(sent, 'update')} sent" + (f", of which {invalid:,} cannot be read and will be invalid" * bool(invalid))
    )
    return 0
