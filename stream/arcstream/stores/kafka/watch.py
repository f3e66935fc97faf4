"""Watches that a store is still the log that it was: the same topics, no shorter, and not compacted."""

import logging
import threading
import time
from collections.abc import Iterable, Mapping
from contextlib import closing, suppress

from kafka import TopicPartition
from kafka.admin import OffsetSpec

from arcstream.errors import StoreError, Unreachable
from arcstream.stores.kafka.connection import Connection, unreachable
from arcstream.stores.kafka.creation import ids_of
from arcstream.stores.kafka.gaps import RecordsLost
from arcstream.stores.kafka.meta import Description, Meta
from arcstream.stores.kafka.reader import Fetched, Reader
from arcstream.stores.kafka.settings import Topic
from arcstream.stores.kafka.topics import (
    Settings,
    TopicState,
    describe,
    finite_retention,
    read_settings,
    require_topics,
    retention_warnings,
    weakness_warnings,
)
from arcstream_schemas.codec import DecodeError, offset_of, parse
from arcstream_schemas.updates import Invalid, read_update

Offsets = dict[tuple[Topic, int], int]

_SECOND_LOOK_S = 1.0
"""A leader that was deposed without knowing it answers with old offsets for a moment."""

_log = logging.getLogger(__name__)


class Watch:
    """Threads may share it. Every method raises Unreachable for what may pass, and StoreError for what will not."""

    def __init__(
        self, connection: Connection, meta: Meta, description: Description, states: Mapping[Topic, TopicState]
    ) -> None:
        self.states = states
        self._connection = connection
        self._cluster = connection.cluster
        self._meta = meta
        self._partitions = description.partitions
        self._ids = description.topics or ids_of(states)
        self._lock = threading.Lock()
        self._confirmed_at = float("-inf")
        self._matched: dict[int, tuple[int | None, ...]] = {}
        """For each partition, the leaders' epochs under which its topics were last found to match."""
        self._ends: Offsets = {}
        self.may_expire: set[Topic] = set()
        self._brokers = 0
        self._warned: set[str] = set()

    def confirm(self, patience_s: float | None = None) -> None:
        """Proves that all that was fetched before the call came from the store's own topics, since no id ever returns.

        It costs one request, which concurrent callers share. Only a new leader can have a shorter log, so only then is
        the log itself looked into.
        """
        called_at = time.monotonic()
        if not self._lock.acquire(timeout=patience_s or self._cluster.request_timeout_ms / 1000):
            raise unreachable(self._cluster, f"describe the topics {self._cluster.prefix}.*")
        try:
            if self._confirmed_at <= called_at:
                started_at = time.monotonic()
                self._confirm(patience_s)
                self._confirmed_at = started_at
        except Unreachable:
            self._matched.clear()  # A cluster that comes back from a backup may repeat its epochs.
            raise
        finally:
            self._lock.release()

    def settings(self, patience_s: float | None = None) -> Settings:
        """Refuses harmful ones, and warns of finite retention."""
        settings = read_settings(self._connection, patience_s)
        self.may_expire = {topic for topic, own in settings.items() if finite_retention(own)}
        self._warn(retention_warnings(self._cluster, settings))
        return settings

    def look(self, patience_s: float | None = None) -> Offsets:
        """All the checks, in a few requests. Returns the first offset that each partition of each topic still has."""
        self.confirm(patience_s)
        settings = self.settings(patience_s)
        self._brokers = self._brokers or len(self._connection.registered_brokers())
        self._warn(weakness_warnings(self._cluster, self.states, settings, self._brokers))
        seen = dict(self._ends)
        ends = self._offsets(OffsetSpec.LATEST, patience_s)
        if any(end < seen.get(place, 0) for place, end in ends.items()):
            time.sleep(_SECOND_LOOK_S)
            ends = self._offsets(OffsetSpec.LATEST, patience_s)
            self.confirm(patience_s)
            for (topic, partition), end in ends.items():
                if end < seen.get((topic, partition), 0):
                    raise self._shorter(topic, partition, f"it ends at {end}, and had reached {seen[topic, partition]}")
        self._ends |= ends
        beginnings = self._offsets(OffsetSpec.EARLIEST, patience_s)
        if beginnings.get(("meta", 0)) and self._meta.is_emptied():
            raise self._meta.lost()
        return beginnings

    def _confirm(self, patience_s: float | None) -> None:
        states = describe(self._connection, patience_s)
        try:
            require_topics(self._cluster, states, self._partitions, self._ids, upgraded=False)
        except StoreError:
            require_topics(self._cluster, states, self._partitions, self._ids, upgraded=True)
            known = self._meta.known
            if not (known and known.upgrade) and not self._meta.current().upgrade:
                raise
        self.states = states
        for partition in range(self._partitions):
            epochs = tuple(state.epochs[partition] for topic, state in states.items() if topic != "meta")
            if None not in epochs and epochs != self._matched.get(partition):
                if self._mismatch(partition):
                    time.sleep(_SECOND_LOOK_S)
                    if mismatch := self._mismatch(partition):
                        raise mismatch
                self._matched[partition] = epochs

    def _mismatch(self, partition: int) -> StoreError | None:
        """Holds the end of each topic against the one that it follows from, and reads that one later."""
        cited = [_offset(self._last(topic, partition)) for topic in ("audits", "snapshots")]
        verdicts, updates = (Reader(self._connection, topic, partition) for topic in ("verdicts", "updates"))
        verdict, end = _newest(verdicts)
        offset = _offset(verdict)
        if max(cited) > offset and self._reaches(verdicts, verdict, end):
            reason = f"it has no verdict for offset {max(cited)}, which a snapshot or an audit follows from"
            return self._shorter("verdicts", partition, reason)
        # A worker's verdict has its transaction's marker after it. One that has none is for the auditor to judge.
        if verdict is None or offset < 0 or verdict.offset + 1 == end:
            return None
        if (written := updates.written_end()) <= offset:
            return self._shorter("updates", partition, f"it ends at {written}, but offset {offset} has a verdict")
        if not self._answers(verdict, updates, offset):
            return self._shorter("updates", partition, f"offset {offset} is no longer the update that got its verdict")
        return None

    def _reaches(self, verdicts: Reader, last: Fetched | None, end: int) -> bool:
        """Whether the last verdict is truly the last: none is being committed, expired or unreadable."""
        if last is None:
            return verdicts.beginning() == 0 and verdicts.written_end() == end
        return _offset(last) >= 0 and last.offset + 1 < end == verdicts.written_end()

    def _answers(self, verdict: Fetched, updates: Reader, offset: int) -> bool:
        try:
            with closing(updates.between(offset, offset + 1, 1)) as batches:
                batch = next(batches, None)
        except RecordsLost:
            if updates.beginning() > offset:
                return True
            raise
        if batch is None:
            return False
        said, update = parse(verdict.value or b""), read_update(batch[0].key, batch[0].value)
        if said.get("verdict") == "invalid":  # How much of a bad record can be read depends on the release.
            return True
        asked = update.graph, update.op, getattr(update, "vertex", None), update.id
        return not isinstance(update, Invalid) and asked == tuple(map(said.get, ("graph", "op", "vertex", "id")))

    def _last(self, topic: Topic, partition: int) -> Fetched | None:
        """The last record, if it tells how far the verdicts had come."""
        record, end = _newest(Reader(self._connection, topic, partition))
        if record is None or topic == "snapshots":
            return record if record and record.offset + 1 < end else None
        with suppress(DecodeError):
            return record if parse(record.value or b"").get("type") == "progress" else None
        return None

    def _offsets(self, which: int, patience_s: float | None) -> Offsets:
        places = {
            TopicPartition(self._cluster.topic(topic), partition): (topic, partition)
            for topic, state in self.states.items()
            for partition, epoch in state.epochs.items()
            if epoch is not None
        }
        found = self._connection.ask(
            f"read the topics {self._cluster.prefix}.*",
            lambda: self._connection.admin.list_partition_offsets(dict.fromkeys(places, which)),
            patience_s,
        )
        return {places[place]: int(answer.offset) for place, answer in found.items()}

    def _shorter(self, topic: Topic, partition: int, reason: str) -> StoreError:
        return StoreError(
            f"{self._cluster.topic(topic)}, partition {partition}, has become shorter: {reason}. Kafka has lost "
            "acknowledged records, as after an unclean leader election or a restore, or the topic was recreated. "
            "Send the updates again under a new prefix."
        )

    def _warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                _log.warning("%s", warning)


def _newest(reader: Reader) -> tuple[Fetched | None, int]:
    """The last record and the end. A trim may delete from under the read, but never the last record."""
    while end := reader.end():
        try:
            return next(reader.backward(end), None), end
        except RecordsLost:
            if reader.beginning() == 0:
                raise
    return None, 0


def _offset(record: Fetched | None) -> int:
    """The offset of the update that an event is about, or -1."""
    try:
        return -1 if record is None else offset_of(record.value or b"")
    except DecodeError:
        return -1
