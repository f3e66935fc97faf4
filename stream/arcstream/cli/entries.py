"""From a file's batches to entries for a log."""

from itertools import repeat

from arcstream.readers import Batch
from arcstream_schemas.records import Entry
from arcstream_schemas.updates import key_for


def entries_of(batch: Batch, graph: str | None, *, keyed: bool = False) -> list[Entry]:
    """`graph` is for updates that name none. Without it or `keyed` there are no keys, which cost a look into each."""
    if graph is None and not keyed:
        return list(map(Entry, repeat(None), batch.records, batch.lines))
    keys = map(key_for, batch.records, repeat(None if graph is None else graph.encode()))
    return list(map(Entry, keys, batch.records, batch.lines))
