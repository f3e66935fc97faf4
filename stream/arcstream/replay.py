"""Decides a log's updates again, as they were or under other rules, and compares the verdicts."""

from collections import deque
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from msgspec.structs import replace

from arcstream.core.base import after, start_from_base, trimmed
from arcstream.core.history import as_unreadable
from arcstream.core.processor import Processor
from arcstream.core.rebuild import base_snapshots, entries_of
from arcstream.core.recovery import decided_updates, decision, moves, recorded_verdict
from arcstream.core.store import Store, home_of, partitioner_of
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
    Snapshot,
    Update,
    Verdict,
)
from arcstream_schemas.records import Entry, Record
from arcstream_schemas.updates import Invalid, read_update

_SEED_BATCH = 2048


class Change(NamedTuple):
    """Two verdicts of one update. Both carry the update's place in the log that was read."""

    recorded: Verdict
    replayed: Verdict


@dataclass
class Replay:
    """Iterate over `changes()` to run it; the counts are then filled in. It never writes to `store`.

    With `graph_class`, `without` or `repair` it is an experiment, and a change is a verdict that turns from one of
    accepted, rejected and invalid to another, or that moves other vertices. Otherwise any difference is a change,
    except in the wording of an error.

    On a trimmed store it starts from the base. An experiment then holds the base's graphs to its rules too.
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
    repair: bool = False
    """Whether to make every graph a repairing one."""
    compared: int = field(default=0, init=False)
    left_out: int = field(default=0, init=False)
    met: set[str] = field(default_factory=set, init=False)
    """The vertices of `without` that some update names."""
    graphs_in_base: int = field(default=0, init=False)
    unfit_in_base: int = field(default=0, init=False)
    """How many vertices of a base the experiment rejects. They have no verdict left to compare."""
    quarantined: dict[str, list[str]] = field(default_factory=dict, init=False)
    """Who is out at the end, for each repairing graph."""

    @property
    def is_experiment(self) -> bool:
        """Whether the rules differ from the log's, so that a change is a result and no fault."""
        return self.graph_class is not None or bool(self.without) or self.repair

    def changes(self, advance: Callable[[float], None] = lambda fraction: None) -> Iterator[Change]:
        """The changed verdicts, partition by partition. `advance` is told the fraction done."""
        self.compared = self.left_out = self.graphs_in_base = self.unfit_in_base = 0
        partitions = range(self.store.partitions) if self.graph is None else [home_of(self.store, self.graph)]
        with ExitStack() as stack:
            target = None if self.into is None else stack.enter_context(closing(_new_store(Path(self.into))))
            for done, partition in enumerate(partitions):
                for changes, fraction in self._partition(partition, target):
                    yield from changes
                    advance((done + fraction) / len(partitions))

    def _partition(self, partition: int, target: EmbeddedStore | None) -> Iterator[tuple[Iterator[Change], float]]:
        base = start_from_base(self.store, partition)
        if base is not None and self.until is not None and self.until < base.offset:
            raise trimmed(partition, base)
        start, end = after(base), (self.store.last_update(partition) or 0) + 1
        processor = Processor(snapshot_interval=0)
        editor = _Editor(self.graph_class, frozenset(self.without), self.repair)
        deciders: list[EmbeddedStore | Processor] = [target or processor]
        if base is not None:
            parts = base_snapshots(self.store, partition, base)
            parts = [part for part in parts if not self.graph or part.graph in (self.graph, None)]
            self.graphs_in_base += sum(part.graph is not None for part in parts)
            if target or self.is_experiment:
                self._seed(deciders[0], parts, editor)
            if not self.is_experiment:
                # Updates rebuild the graphs, but perhaps in another order. Only the snapshots give the same proofs.
                processor.restore(base.offset, parts)
                deciders = [processor, target] if target else [processor]
        for records, recorded in decided_updates(self.store, partition, start, self.until):
            changes = self._batch(partition, records, recorded, editor, deciders)
            yield changes, (records[-1].offset - start) / max(1, end - start)
        self.met |= editor.met
        for name, held in (target.take_over() if target else processor).graphs.items():
            if held.repairing is not None:
                self.quarantined[name] = [str(vertex) for vertex in held.repairing.quarantine]

    def _seed(self, decider: EmbeddedStore | Processor, parts: list[Snapshot], editor: "_Editor") -> None:
        entries = (
            edited
            for entry in entries_of(parts, self.graph)
            for edited in editor.edit(Record(0, entry.key, entry.value), read_update(entry.key, entry.value))
        )
        while batch := list(islice(entries, _SEED_BATCH)):
            rejected = sum(len(output.rejected) for output in decider.decide(batch))
            self.unfit_in_base += rejected if self.graph_class and not self.repair else 0

    def _batch(
        self,
        partition: int,
        records: list[Record],
        recorded: list[bytes],
        editor: "_Editor",
        deciders: list[EmbeddedStore | Processor],
    ) -> Iterator[Change]:
        """The first decider's verdicts are compared."""
        count, partitioner = self.store.partitions, partitioner_of(self.store)
        entries: list[Entry] = []
        originals: dict[int, tuple[Record, bytes]] = {}
        for record, old in zip(records, recorded, strict=True):
            update = read_update(record.key, record.value, partition, count, partitioner, record.version)
            if self.graph not in (None, update.graph):
                continue
            if isinstance(update, Invalid) and update.code == "wrong_partition":
                # A log with one partition would take this update, so it is judged where it stands and goes no further.
                yield from self._compare(partition, record, old, self._alone(partition, record))
                continue
            if record.version == 1:  # A new log would take this one too. It gets one that stays invalid in its place.
                entries.append(
                    Entry(update.graph.encode() if update.graph else None, as_unreadable(record.value or b""))
                )
            elif edited := editor.edit(record, update):
                entries += edited
            else:
                self.left_out += 1
                continue
            originals[len(entries) - 1] = record, old
        for copy in deciders[1:]:
            deque(copy.decide(entries), maxlen=0)
        for index, new in enumerate(new for output in deciders[0].decide(entries) for new in output.verdicts):
            if index not in originals:
                continue
            record, old = originals[index]
            if record.version == 1:
                alone = decode_verdict(self._alone(partition, record))
                new = encode(replace(alone, graph_class=decode_verdict(new).graph_class))
            yield from self._compare(partition, record, old, new)

    def _alone(self, partition: int, record: Record) -> bytes:
        processor = Processor(partition, self.store.partitions, partitioner=partitioner_of(self.store))
        return processor.process([record]).verdicts[0]

    def _compare(self, partition: int, record: Record, old: bytes, new: bytes) -> list[Change]:
        self.compared += 1
        was = recorded_verdict(old, partition, record.offset, self.store)
        if old == new:
            return []
        now = replace(decode_verdict(new), partition=partition, offset=record.offset)
        if self.is_experiment:
            same = was.verdict == now.verdict and moves(was) == moves(now)
        else:
            same = decision(was) == decision(now) and replace(was, error=None) == replace(now, error=None)
        return [] if same else [Change(was, now)]


class _Editor:
    """Rewrites one partition's updates to say what the experiment supposes, so that the new log audits like any."""

    def __init__(self, graph_class: GraphClass | None, without: frozenset[str], repair: bool) -> None:
        self._rules: dict[str, Any] = {"graph_class": graph_class} if graph_class else {}
        self._rules |= {"on_conflict": "repair"} if repair else {}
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
            if self._rules:
                entry.value = encode(replace(update, **self._rules))
            return [entry]
        ends = [update.vertex, update.neighbor] if isinstance(update, AddEdge | RemoveEdge) else [update.vertex]
        if unwanted := self._without.intersection(ends):
            self.met |= unwanted
            return []
        if isinstance(update, Insert | Replace) and (unwanted := self._without.intersection(update.neighbors)):
            self.met |= unwanted
            entry.value = encode(replace(update, neighbors=[name for name in update.neighbors if name not in unwanted]))
        if isinstance(update, Insert) and self._rules and update.graph not in self._existing:
            self._existing.add(update.graph)
            return [Entry(record.key, encode(Create(graph=update.graph, **self._rules))), entry]
        return [entry]


def _new_store(path: Path) -> EmbeddedStore:
    if path.exists():
        raise InputError(f"{path} exists; a replay writes only to a new store")
    return EmbeddedStore(path, create=True)
