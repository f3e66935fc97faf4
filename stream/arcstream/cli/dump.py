"""`arcstream dump`: prints what is committed, as JSON Lines, partition by partition."""

import argparse
from collections.abc import Iterator

from arcstream.cli.options import add_store, graph_name, natural, store_from
from arcstream.cli.output import write_json_lines
from arcstream.core.store import Store
from arcstream.errors import InputError
from arcstream_schemas.codec import DecodeError, encode, to_json
from arcstream_schemas.records import Record
from arcstream_schemas.routing import partition_for
from arcstream_schemas.updates import Invalid, key_for, read_update

EXAMPLE = """\
arcstream dump verdicts --store log.db
arcstream dump updates --store kafka://localhost:9092 --graph plasmid"""

_CHUNK_BYTES = 1 << 16


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("topic", choices=["updates", "verdicts", "snapshots", "audits"])
    add_store(parser)
    only = parser.add_mutually_exclusive_group()
    only.add_argument("--graph", metavar="NAME", type=graph_name, help="only this graph's events")
    only.add_argument("--partition", metavar="N", type=natural, help="only this partition's events")


def main(args: argparse.Namespace) -> int:
    wanted = None if args.graph is None else args.graph.encode()
    lines: list[bytes] = []
    size_bytes = 0
    with store_from(args) as store:
        try:
            for partition in _partitions(store, args.partition, wanted):
                for line in _lines(store, args.topic, partition):
                    if wanted is None or key_for(line) == wanted:
                        lines.append(line)
                        size_bytes += len(line)
                    if size_bytes >= _CHUNK_BYTES:
                        full, lines, size_bytes = lines, [], 0
                        write_json_lines(full)
        finally:
            write_json_lines(lines)
    return 0


def _partitions(store: Store, partition: int | None, graph: bytes | None) -> range:
    if graph is not None:
        partition = partition_for(graph, store.partitions)
    if partition is None:
        return range(store.partitions)
    if partition >= store.partitions:
        raise InputError(f"there is no partition {partition}; the store's last is {store.partitions - 1}")
    return range(partition, partition + 1)


def _lines(store: Store, topic: str, partition: int) -> Iterator[bytes]:
    if topic == "updates":
        return (_update_line(record, partition, store.partitions) for record in store.updates(partition))
    read = store.verdicts if topic == "verdicts" else store.snapshots if topic == "snapshots" else store.audits
    return map(_line, read(partition))


def _update_line(record: Record, partition: int, partitions: int) -> bytes:
    """A line that `run` reads as the same update, or as one that is invalid too."""
    update = read_update(record.key, record.value, partition, partitions)
    if not isinstance(update, Invalid):
        try:
            return encode(update, "json")
        except (TypeError, ValueError):
            update.meta = {"unreadable": "JSON cannot express this map"}
            return encode(update, "json")
    value = record.value or b""
    try:
        line = to_json(value)
    except DecodeError:
        return _unreadable(value)
    return line if isinstance(read_update(None, line), Invalid) else _unreadable(value)


def _line(value: bytes) -> bytes:
    try:
        return to_json(value)
    except DecodeError:
        return _unreadable(value)


def _unreadable(value: bytes) -> bytes:
    return encode({"unreadable": value.decode(errors="backslashreplace")}, "json")
