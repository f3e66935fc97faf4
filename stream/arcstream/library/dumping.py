"""`arcstream dump`: a store's committed events as lines of JSON."""

from collections.abc import Iterator
from contextlib import closing, suppress

from msgspec.structs import replace

from arcstream.core.base import after, start_from_base
from arcstream.core.history import TimeWriter, as_unreadable, updates_as_read, verdict_finder
from arcstream.core.rebuild import base_snapshots, entries_of
from arcstream.core.state_table import state_rows
from arcstream.core.store import Store, home_of, partitioner_of
from arcstream.errors import InputError
from arcstream.evidence.places import Place, line_of_invalid, line_of_update
from arcstream.library.opening import FilePath, use_store
from arcstream_schemas.codec import DecodeError, checksum, decode_snapshot, encode, to_json
from arcstream_schemas.states import encode_state
from arcstream_schemas.updates import Invalid, key_for, read_update

EVENTS = ("updates", "verdicts", "snapshots", "audits", "state")


def dump(
    events: str,
    *,
    store: FilePath | Store,
    graph: str | None = None,
    partition: int | None = None,
    with_base: bool = False,
    kafka_config: str | None = None,
) -> Iterator[bytes]:
    """Yields a store's "updates", "verdicts", "snapshots" or "audits", partition by partition, each as a line of JSON.

    `graph` or `partition` narrows them. On a trimmed store, `with_base` puts updates first that rebuild its base.
    Each update has its partition and offset in its `meta`, for `verify`. "state" gives a row for each vertex, as in
    the state topic, but needs no such topic.
    """
    if events not in EVENTS:
        raise InputError(f"the events are one of {', '.join(EVENTS)}, not {events!r}")
    if with_base and events != "updates":
        raise InputError("--with-base goes with `dump updates`; the base itself is the start of `dump snapshots`")
    with use_store(store, kafka_config) as log:
        for number in _partitions(log, partition, graph):
            if events == "updates":
                yield from _updates(log, number, graph, with_base)
            elif events == "state":
                start_from_base(log, number)
                yield from map(encode_state, state_rows(log, number, graph))
            else:
                yield from _lines(log, events, number, graph)


def _partitions(store: Store, partition: int | None, graph: str | None) -> range:
    if graph is not None:
        partition = home_of(store, graph)
    if partition is None:
        return range(store.partitions)
    if not 0 <= partition < store.partitions:
        raise InputError(f"there is no partition {partition}; the store's last is {store.partitions - 1}")
    return range(partition, partition + 1)


def _updates(store: Store, partition: int, graph: str | None, with_base: bool) -> Iterator[bytes]:
    base = start_from_base(store, partition)
    snapshots = [] if base is None else base_snapshots(store, partition, base)
    partitions, partitioner = store.partitions, partitioner_of(store)
    is_in_base = any(graph in (None, part.graph) or graph in part.sources for part in snapshots)
    base_offset = base.offset if base is not None and is_in_base else None
    if with_base and base_offset is not None:
        place = Place(partition, base_offset, partitions, partitioner, base_offset)
        for update in (read_update(entry.key, entry.value) for entry in entries_of(snapshots, graph)):
            assert not isinstance(update, Invalid)
            yield line_of_update(update, place)
    with (
        verdict_finder(store, partition) as verdict_at,
        closing(updates_as_read(store, partition, after(base))) as records,
    ):
        times = TimeWriter(snapshots, verdict_at)
        for record in records:
            update = read_update(record.key, record.value, partition, partitions, partitioner, record.version)
            if graph in (None, update.graph):
                place, base_offset = Place(partition, record.offset, partitions, partitioner, base_offset), None
                if isinstance(update, Invalid):
                    yield line_of_invalid(record, place)
                else:
                    times.write(update, record)
                    yield line_of_update(update, place)


def _lines(store: Store, events: str, partition: int, graph: str | None) -> Iterator[bytes]:
    base = start_from_base(store, partition)
    if events == "verdicts":
        values = store.verdicts(partition, after(base))
    elif events == "snapshots":
        if base is not None and graph is not None:
            yield from _sources_in_base(store, partition, base.offset, graph)
        values = store.snapshots(partition, base.offset if base else 0)
    else:
        values = store.audits(partition)
    with closing(values):
        yield from (line for line in map(_line, values) if graph is None or key_for(line) == graph.encode())


def _sources_in_base(store: Store, partition: int, offset: int, graph: str) -> Iterator[bytes]:
    """They are in the partition's own snapshot, which comes first. The other graphs' sources are left out."""
    with closing(store.snapshots(partition, offset)) as values, suppress(DecodeError):
        own = decode_snapshot(next(values, b""))
        if graph in own.sources:
            own = replace(own, sources={graph: own.sources[graph]})
            yield encode(replace(own, checksum=checksum(own)), "json")


def _line(value: bytes) -> bytes:
    try:
        return to_json(value)
    except DecodeError:
        return as_unreadable(value)
