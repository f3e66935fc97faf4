"""Submit updates and follow verdicts from Python, the same way on the embedded log and on Kafka."""

import math
import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any, Self

from arcstream.core.recovery import recover_graph
from arcstream.core.store import Store
from arcstream.errors import InputError, StoreError, VerdictTimeout
from arcstream.stores import open_store
from arcstream_engine import DynamicGraph
from arcstream_schemas.codec import DecodeError, decode_verdict, encode
from arcstream_schemas.events import Update, Verdict
from arcstream_schemas.records import Entry, Position
from arcstream_schemas.routing import partition_for
from arcstream_schemas.updates import key_for

TIMEOUT_SECONDS = 30.0


class Client:
    """A connection to a store: a file's path, `kafka://host:port[/prefix]` or an open `Store`. One for each thread.

    A missing store is made. On a file, the first `submit` makes this client the one writer until it is closed.
    On Kafka, verdicts come from `arcstream worker`.
    """

    def __init__(
        self, store: str | os.PathLike[str] | Store, *, partitions: int | None = None, kafka_config: str | None = None
    ) -> None:
        if isinstance(store, str | os.PathLike):
            store = open_store(os.fspath(store), create=True, partitions=partitions, kafka_config=kafka_config)
        self.store: Store = store

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self.store.close()

    def submit(self, update: Update | Mapping[str, Any], *, timeout: float | None = TIMEOUT_SECONDS) -> Verdict:
        """Stores one update and gives its verdict. A rejected or invalid update is a result, not an exception."""
        return self.submit_batch([update], timeout=timeout)[0]

    def submit_batch(
        self, updates: Iterable[Update | Mapping[str, Any]], *, timeout: float | None = TIMEOUT_SECONDS
    ) -> list[Verdict]:
        """Stores updates and gives their verdicts, in the same order. `timeout` is as for `wait`."""
        return self.wait(self.store.append([_entry(update) for update in updates]), timeout=timeout)

    def wait(self, positions: Sequence[Position], *, timeout: float | None = TIMEOUT_SECONDS) -> list[Verdict]:
        """The verdicts of stored updates. After `timeout` seconds raises VerdictTimeout, which holds the positions."""
        deadline = _deadline(timeout)
        offsets: dict[int, set[int]] = {}
        for partition, offset in positions:
            offsets.setdefault(partition, set()).add(offset)
        found: dict[tuple[int, int], Verdict] = {}
        for partition, wanted in offsets.items():
            last = max(wanted)
            with closing(self.store.follow_verdicts(partition, min(wanted))) as values:
                for value in values:
                    if value is None:
                        if time.monotonic() >= deadline:
                            raise VerdictTimeout(positions, timeout or 0)
                        continue
                    verdict = _verdict(value)
                    if verdict.offset in wanted:
                        found[partition, verdict.offset] = verdict
                    if verdict.offset >= last:
                        break
        for position in positions:
            if position not in found:
                raise StoreError(f"partition {position[0]} has no verdict for offset {position[1]}, but has later ones")
        return [found[position] for position in positions]

    def follow(self, graph: str, *, start: int = 0, timeout: float | None = None) -> Iterator[Verdict]:
        """A graph's verdicts from offset `start`, then each new one. It ends after `timeout` seconds without one."""
        deadline = _deadline(timeout)
        with closing(self.store.follow_verdicts(partition_for(graph.encode(), self.store.partitions), start)) as values:
            for value in values:
                if value is None:
                    if time.monotonic() >= deadline:
                        return
                elif (verdict := _verdict(value)).graph == graph:
                    yield verdict
                    deadline = _deadline(timeout)

    def graph(self, name: str, *, at: int | None = None) -> DynamicGraph | None:
        """A private copy of a graph as it is now, or as it was after offset `at`. None if it does not exist then."""
        return recover_graph(self.store, name, at)


def _entry(update: Update | Mapping[str, Any]) -> Entry:
    try:
        value = encode(dict(update) if isinstance(update, Mapping) else update)
    except (TypeError, ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"nothing was submitted, because an update cannot be encoded: {error}") from None
    return Entry(key_for(value), value)


def _verdict(value: bytes) -> Verdict:
    try:
        return decode_verdict(value)
    except DecodeError as error:
        raise StoreError(f"a verdict in the log cannot be read: {error}") from None


def _deadline(timeout: float | None) -> float:
    return math.inf if timeout is None else time.monotonic() + timeout
