"""Options that several commands share."""

import argparse
from contextlib import closing
from typing import Any

from arcstream.stores import OwnStore, is_kafka, open_store
from arcstream_schemas.limits import MAX_NAME_CHARS


def add_store(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    parser.add_argument(
        "--store", required=required, help="the embedded log's path, or kafka://host:port[,host:port][/prefix]"
    )
    parser.add_argument("--kafka-config", metavar="FILE", help="a properties file with TLS and SASL settings")


def store_from(args: argparse.Namespace, *, create: bool = False, **shape: Any) -> closing[OwnStore]:
    """The store that `add_store`'s options name, for a `with` statement. The rest is as for `open_store`."""
    return closing(open_store(args.store, kafka_config=args.kafka_config, create=create, **shape))


def status_without_store(args: argparse.Namespace) -> int:
    """A missing Kafka store ends a command as an empty one would: scripts ask before the first worker has made it."""
    replays_all = args.command == "replay" and args.graph is None
    if replays_all or args.command in ("status", "graphs", "dump", "audit", "trim"):
        return 0 if is_kafka(args.store) else 2
    return 2


def natural(text: str) -> int:
    """An argument type: 0, 1, 2 and so on."""
    if not (text.isascii() and text.isdigit() and len(text) <= 18):
        raise argparse.ArgumentTypeError(f"expected a whole number from 0 up, not {text!r}")
    return int(text)


def positive(text: str) -> int:
    """An argument type: 1, 2, 3 and so on."""
    if natural(text) == 0:
        raise argparse.ArgumentTypeError("expected a whole number from 1 up, not 0")
    return int(text)


def graph_name(text: str) -> str:
    """An argument type: text that can name a graph."""
    if not 0 < len(text) <= MAX_NAME_CHARS or any("\ud800" <= letter <= "\udfff" for letter in text):
        raise argparse.ArgumentTypeError(f"a name is 1 to {MAX_NAME_CHARS:,} characters of UTF-8")
    return text
