"""Decides a log's updates again from its start, as they were or under other rules, and compares the verdicts."""

from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from arcstream.core.processor import Processor
from arcstream.core.recovery import decided_updates, decision, recorded_verdict
from arcstream.core.store import Store
from arcstream.errors import InputError
from arcstream.stores.sqlite.store import EmbeddedStore
from arcstream_schemas.codec import decode_verdict, encode
from arcstream_schemas.events import (
    AddEdge,
    Check,
    Create,
    Drop,
    GraphClass,
    Insert,
    RemoveEdge,
    Replace,
    Update,
    Verdict,
)
from arcstream_schemas.records import Entry, Record
from arcstream_schemas.routing import partition_for
from arcstream_schemas.updates import Invalid, read_update


class Change(NamedTuple):
    """Two verdicts of one update. Both carry the update's place in the log that was read."""

    recorded: Verdict
    replayed: Verdict


@dataclass
class Replay:
    """Iterate over `changes()` to run it; the counts are then filled in. It never writes to `store`.

    With `graph_class` or `without` it is an experiment, and a change is a verdict that turns from one of accepted,
    rejected and invalid to another. Otherwise any difference is a change, except in the wording of an error.
    """

    store: Store
    until: int | None = None
    """The last offset to replay, in each partition."""
    graph: str | None = None
    graph_class: GraphClass | None = None
    """The class to hold every graph to."""
    without: Collection[str] = ()
    """Vertices to leave out, with their edges and their own updates."""
    into: str | PathLike[str] | None = None
    """The path of a new embedded log, which gets the updates as replayed, numbered from 0."""
    compared: int = field(default=0, init=False)
    left_out: int = field(default=0, init=False)
    met: set[str] = field(default_factory=set, init=False)
    """The vertices of `without` that some update names."""

    @property
    def is_experiment(self) -> bool:
        return self.graph_class is not None or bool(self.without)

    def changes(self, advance: Callable[[float], None] = lambda fraction: None) -> Iterator[Change]:
        """The changed verdicts, partition by partition. `advance` is told the fraction done."""
        self.compared = self.left_out = 0
        count = self.store.partitions
        partitions = range(count) if self.graph is None else [partition_for(self.graph.encode(), count)]
        with ExitStack() as stack:
            target = None if self.into is None else stack.enter_context(closing(_new_store(Path(self.into))))
            for done, partition in enumerate(partitions):
                end = (self.store.last_update(partition) or 0) + 1
                processor = Processor(snapshot_interval=0)
                editor = _Editor(self.graph_class, frozenset(self.without))
                for records, recorded in decided_updates(self.store, partition, at=self.until):
                    yield from self._batch(partition, records, recorded, editor, target or processor)
                    advance((done + records[-1].offset / end) / len(partitions))
                self.met |= editor.met

    def _batch(
        self,
        partition: int,
        records: list[Record],
        recorded: list[bytes],
        editor: "_Editor",
        decider: EmbeddedStore | Processor,
    ) -> Iterator[Change]:
        entries: list[Entry] = []
        originals: dict[int, tuple[Record, bytes]] = {}
        for record, old in zip(records, recorded, strict=True):
            update = read_update(record.key, record.value, partition, self.store.partitions)
            if self.graph not in (None, update.graph):
                continue
            if isinstance(update, Invalid) and update.code == "wrong_partition":
                # A log with one partition would take this update, so it is judged where it stands and goes no further.
                (new,) = Processor(partition, self.store.partitions).process([record]).verdicts
                yield from self._compare(partition, record, old, new)
            elif edited := editor.edit(record, update):
                entries += edited
                originals[len(entries) - 1] = record, old
            else:
                self.left_out += 1
        replayed = (verdict for output in decider.decide(entries) for verdict in output.verdicts)
        for index, new in enumerate(replayed):
            if index in originals:
                yield from self._compare(partition, *originals[index], new)

    def _compare(self, partition: int, record: Record, old: bytes, new: bytes) -> list[Change]:
        self.compared += 1
        was = recorded_verdict(old, partition, record.offset)
        if old == new:
            return []
        now = replace(decode_verdict(new), partition=partition, offset=record.offset)
        if self.is_experiment:
            same = was.verdict == now.verdict
        else:
            same = decision(was) == decision(now) and replace(was, error=None) == replace(now, error=None)
        return [] if same else [Change(was, now)]


class _Editor:
    """Rewrites one partition's updates to say what the experiment supposes, so that the new log audits like any."""

    def __init__(self, graph_class: GraphClass | None, without: frozenset[str]) -> None:
        self._graph_class = graph_class
        self._without = without
        self._existing: set[str] = set()
        self.met: set[str] = set()

    def edit(self, record: Record, update: Update | Invalid) -> list[Entry]:
        """The entries that stand for a record, the last of which answers for it. None if it is left out."""
        entry = Entry(record.key, record.value, record.line)
        if isinstance(update, Invalid | Check):
            return [entry]
        if isinstance(update, Drop):
            self._existing.discard(update.graph)
            return [entry]
        if isinstance(update, Create):
            self._existing.add(update.graph)
            if self._graph_class is not None:
                entry.value = encode(replace(update, graph_class=self._graph_class))
            return [entry]
        ends = [update.vertex, update.neighbor] if isinstance(update, AddEdge | RemoveEdge) else [update.vertex]
        if unwanted := self._without.intersection(ends):
            self.met |= unwanted
            return []
        if isinstance(update, Insert | Replace) and (unwanted := self._without.intersection(update.neighbors)):
            self.met |= unwanted
            entry.value = encode(replace(update, neighbors=[name for name in update.neighbors if name not in unwanted]))
        if isinstance(update, Insert) and self._graph_class is not None and update.graph not in self._existing:
            self._existing.add(update.graph)
            return [Entry(record.key, encode(Create(graph=update.graph, graph_class=self._graph_class))), entry]
        return [entry]


def _new_store(path: Path) -> EmbeddedStore:
    if path.exists():
        raise InputError(f"{path} exists; a replay writes only to a new store")
    return EmbeddedStore(path, create=True)
