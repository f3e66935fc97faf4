"""`arcstream graphs`: every graph of a store, the worst first."""

import argparse

from arcstream.cli.options import add_store
from arcstream.cli.output import say, write_json_lines
from arcstream.library.listing import graphs
from arcstream.reports.overview import as_table
from arcstream_schemas.codec import encode

EXAMPLE = """\
arcstream graphs --store log.db
arcstream graphs --store kafka://localhost:9092 --json"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_store(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object for each graph")


def main(args: argparse.Namespace) -> int:
    rows = graphs(args.store, kafka_config=args.kafka_config)
    if args.json:
        write_json_lines([encode(row.as_json(), "json") for row in rows])
    else:
        for line in as_table(rows):
            say(line)
    return 0
