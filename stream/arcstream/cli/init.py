"""`arcstream init`: makes a store as its operator wants it, or upgrades one."""

import argparse
import logging
from typing import TYPE_CHECKING, cast, get_args

from arcstream.cli.options import add_store, positive, store_from
from arcstream.cli.output import say
from arcstream.errors import InputError
from arcstream.stores import is_kafka
from arcstream_schemas.events import LATEST_VERSION
from arcstream_schemas.routing import Partitioner

if TYPE_CHECKING:
    from arcstream.stores.kafka.store import KafkaStore

EXAMPLE = """\
arcstream init --store kafka://localhost:9092/reads --partitions 24 --replicas 3 --partitioner crc32
arcstream init --store kafka://localhost:9092 --state
arcstream init --store kafka://localhost:9092 --upgrade"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_store(parser)
    parser.add_argument("--partitions", metavar="N", type=positive, help="of each topic (default: 6)")
    parser.add_argument(
        "--replicas", metavar="N", type=positive, help="default: 3 where the cluster has room, or its own if higher"
    )
    parser.add_argument(
        "--partitioner",
        choices=get_args(Partitioner),
        help="how producers route a key: murmur2 as Java does (default), or crc32 as kcat and librdkafka do",
    )
    parser.add_argument(
        "--state",
        action=argparse.BooleanOptionalAction,
        help="turn the compacted topic of each vertex's state on or off; on, it takes an older store to format 3",
    )
    parser.add_argument(
        "--upgrade",
        action="store_true",
        help="take a store that exists to the newest format; this stops every worker of an earlier release",
    )


def main(args: argparse.Namespace) -> int:
    logging.getLogger("arcstream").setLevel(logging.WARNING)  # What is a note for other commands is the result here.
    if args.state and not is_kafka(args.store):
        raise InputError(
            "the state topic needs a kafka:// store; `arcstream dump state` gives the same rows for a file"
        )
    shape = {"partitions": args.partitions, "replicas": args.replicas, "partitioner": args.partitioner}
    with store_from(args, create=True, format=LATEST_VERSION, **shape) as store:
        before = store.format
        if args.upgrade:
            store.upgrade(stop_workers=True)
        is_switched = False
        if args.state is not None and is_kafka(args.store):
            is_switched = cast("KafkaStore", store).switch_state(args.state)
        store.look()
        summary, is_upgraded = store.summary(), store.format != before
    did = "Made the store {}" if store.is_new else "Upgraded the store {}" if is_upgraded else "The store {} exists"
    say(f"{did.format(args.store)}: {summary}.")
    if is_switched and not store.is_new:
        say("The workers will now fill the state topic." if args.state else "The workers will write no more rows.")
    return 0
