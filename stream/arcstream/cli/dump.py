"""`arcstream dump`: prints what is committed, as JSON Lines, partition by partition."""

import argparse

from arcstream.cli.options import add_store, graph_name, natural
from arcstream.cli.output import write_json_lines
from arcstream.library.dumping import EVENTS, dump

EXAMPLE = """\
arcstream dump verdicts --store log.db
arcstream dump state --store log.db
arcstream dump updates --store kafka://localhost:9092 --graph plasmid"""


_CHUNK_BYTES = 1 << 16


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("topic", choices=EVENTS, help="the events, or `state` for the present state of each vertex")
    add_store(parser)
    only = parser.add_mutually_exclusive_group()
    only.add_argument("--graph", metavar="NAME", type=graph_name, help="only this graph's events")
    only.add_argument("--partition", metavar="N", type=natural, help="only this partition's events")
    parser.add_argument(
        "--with-base", action="store_true", help="on a trimmed store, begin with updates that rebuild its base"
    )


def main(args: argparse.Namespace) -> int:
    lines: list[bytes] = []
    size_bytes = 0
    try:
        for line in dump(
            args.topic,
            store=args.store,
            graph=args.graph,
            partition=args.partition,
            with_base=args.with_base,
            kafka_config=args.kafka_config,
        ):
            lines.append(line)
            size_bytes += len(line)
            if size_bytes >= _CHUNK_BYTES:
                full, lines, size_bytes = lines, [], 0
                write_json_lines(full)
    finally:
        write_json_lines(lines)
    return 0
