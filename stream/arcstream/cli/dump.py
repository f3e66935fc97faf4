"""`arcstream dump`: prints what is committed, as JSON Lines, partition by partition."""

import argparse
from collections.abc import Iterator

from arcstream.cli.options import add_store, graph_name, natural, store_from
from arcstream.cli.output import write_json_lines
from arcstream.core.base import after, start_from_base
from arcstream.core.history import as_unreadable, updates_as_read
from arcstream.core.rebuild import base_entries
from arcstream.core.store import Store, home_of, partitioner_of
from arcstream.errors import InputError
from arcstream_schemas.codec import DecodeError, encode, to_json
from arcstream_schemas.records import Record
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
    parser.add_argument(
        "--with-base", action="store_true", help="on a trimmed store, begin with updates that rebuild its base"
    )


def main(args: argparse.Namespace) -> int:
    if args.with_base and args.topic != "updates":
        raise InputError("--with-base goes with `dump updates`; the base itself is the start of `dump snapshots`")
    wanted = None if args.graph is None else args.graph.encode()
    lines: list[bytes] = []
    size_bytes = 0
    with store_from(args) as store:
        try:
            for partition in _partitions(store, args.partition, args.graph):
                for line in _lines(store, args.topic, partition, args.with_base):
                    if wanted is None or key_for(line) == wanted:
                        lines.append(line)
                        size_bytes += len(line)
                    if size_bytes >= _CHUNK_BYTES:
                        full, lines, size_bytes = lines, [], 0
                        write_json_lines(full)
        finally:
            write_json_lines(lines)
    return 0


def _partitions(store: Store, partition: int | None, graph: str | None) -> range:
    if graph is not None:
        partition = home_of(store, graph)
    if partition is None:
        return range(store.partitions)
    if partition >= store.partitions:
        raise InputError(f"there is no partition {partition}; the store's last is {store.partitions - 1}")
    return range(partition, partition + 1)


def _lines(store: Store, topic: str, partition: int, with_base: bool) -> Iterator[bytes]:
    base = start_from_base(store, partition)
    if topic == "updates":
        if with_base:
            yield from (_line(entry.value or b"") for entry in base_entries(store, partition, base))
        for record in updates_as_read(store, partition, after(base)):
            yield _update_line(record, partition, store)
    elif topic == "verdicts":
        yield from map(_line, store.verdicts(partition, after(base)))
    elif topic == "snapshots":
        yield from map(_line, store.snapshots(partition, base.offset if base else 0))
    else:
        yield from map(_line, store.audits(partition))


def _update_line(record: Record, partition: int, store: Store) -> bytes:
    """A line that `run` reads as the same update, or as one that is invalid too."""
    update = read_update(record.key, record.value, partition, store.partitions, partitioner_of(store), record.version)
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
        return as_unreadable(value)
    return line if isinstance(read_update(None, line), Invalid) else as_unreadable(value)


def _line(value: bytes) -> bytes:
    try:
        return to_json(value)
    except DecodeError:
        return as_unreadable(value)
