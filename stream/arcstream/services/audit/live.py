"""The live auditor: one loop that gives each of its partitions a short turn, and publishes about once a second."""

import logging
import time
from collections.abc import Callable, Generator, Mapping
from contextlib import closing, suppress
from functools import partial
from threading import Event

from arcstream.core.store import Store
from arcstream.errors import StoreError, Unreachable
from arcstream.services.audit.messages import describe
from arcstream.services.audit.metrics import Metrics
from arcstream.services.audit.partition import PartitionAudit
from arcstream.services.monitoring import LOOK_INTERVAL_S, LOOK_PATIENCE_S, Monitor
from arcstream.stores.sqlite.log import SqliteLog
from arcstream_schemas.audits import Finding

_IDLE_S = 0.2
_MOST_NAPS = 10
"""After a while with nothing to do, the auditor sleeps this many times `_IDLE_S` between two rounds."""
_ROUNDS_FOR_EACH_NAP = 2
_PUBLISH_S = 1.0
_QUIET_S = 10.0
"""How often a store in which nothing happens is looked at in full."""

Ends = Mapping[int, object]
"""For each partition, a value that changes whenever there may be something new to read."""

_log = logging.getLogger(__name__)


def follow(store: Store, monitor: Monitor, stop: Event) -> bool:
    """Runs a `LiveAuditor`. On Kafka it shares the partitions with the store's other auditors."""
    if isinstance(store, SqliteLog):
        return LiveAuditor(store, monitor, lambda: frozenset([0])).run(stop)
    from arcstream.services.audit.group import Group, ends_of
    from arcstream.stores.kafka.store import KafkaStore

    assert isinstance(store, KafkaStore)
    look = partial(store.look, LOOK_PATIENCE_S, auditor=True)
    with closing(Group(store.cluster)) as group:
        return LiveAuditor(store, monitor, group.assigned, (Unreachable,), look, partial(ends_of, store)).run(stop)


def _last_updates(store: Store, partitions: frozenset[int]) -> Ends:
    """In a file, an update comes with its verdict. A stray snapshot comes with neither, so the time counts too."""
    return {partition: (store.last_update(partition), time.monotonic() // _QUIET_S) for partition in partitions}


def _naps(idle_rounds: int) -> int:
    return min(_MOST_NAPS, 1 + idle_rounds // _ROUNDS_FOR_EACH_NAP)


class _Followed:
    """One partition, with the pass over the log that it is in."""

    def __init__(self, store: Store, partition: int, metrics: Metrics) -> None:
        self._metrics = metrics
        self._recovering_since: float | None = time.monotonic()
        self._pass: Generator[list[Finding], None, None] | None = None
        self._ends: object = None
        self._published_at = float("-inf")
        self._changed = True
        self.audit = PartitionAudit(store, partition, resume=True)
        start = self.audit.ledger.offset + 1
        _log.info("partition %d: auditing from offset %d", partition, start, extra={"partition": partition})

    @property
    def recovering(self) -> bool:
        return self._recovering_since is not None

    @property
    def is_busy(self) -> bool:
        return self._pass is not None

    def turn(self, ends: object) -> bool:
        """Checks one stretch, and returns whether more is waiting."""
        now = time.monotonic()
        if self._pass is None and ends != self._ends:
            self._pass, self._ends = self.audit.check(), ends
        findings = None if self._pass is None else next(self._pass, None)
        if findings is None:
            self._pass = None
        else:
            self._changed = True
        caught_up = self._pass is None or self.audit.ledger.offset >= self.audit.published_offset
        if self._recovering_since is not None and caught_up:
            self._metrics.recovery.observe(time.monotonic() - self._recovering_since)
            self._recovering_since = None
        if findings or (self._changed and now - self._published_at >= _PUBLISH_S):
            self.publish()
        return self.is_busy

    def publish(self) -> None:
        for finding in self.audit.publish():
            where = {"graph": finding.graph, "partition": finding.partition, "offset": finding.offset}
            _log.error("%s", describe(finding), extra=where)
        self._metrics.record(self.audit.ledger, self.audit.lag())
        self._published_at, self._changed = time.monotonic(), False

    def close(self) -> None:
        if self._pass is not None:
            self._pass.close()
        self._metrics.forget(self.audit.ledger.checker.number)


class LiveAuditor:
    """`assigned` gives the partitions to audit, or after a wait None, while that is unsettled.

    `passing` errors are waited out. `look` raises if the store is not the one that was opened, or not whole.
    `ends` tells which of some partitions have anything new.
    """

    def __init__(
        self,
        store: Store,
        monitor: Monitor,
        assigned: Callable[[], frozenset[int] | None],
        passing: tuple[type[Exception], ...] = (),
        look: Callable[[], None] = lambda: None,
        ends: Callable[[frozenset[int]], Ends] | None = None,
    ) -> None:
        self._store = store
        self._monitor = monitor
        self._assigned = assigned
        self._passing = passing
        self._look = look
        self._ask_ends = ends or partial(_last_updates, store)
        self._ends: Ends = {}
        self._looked_at = self._asked_at = float("-inf")
        self._metrics = Metrics(monitor.registry)
        self._followed: dict[int, _Followed] = {}
        self._clean = True

    def run(self, stop: Event) -> bool:
        """Audits until `stop` is set. Returns whether each partition that it held is verified as far as it came."""
        outage: Exception | None = None
        idle_rounds = 0
        while not stop.is_set():
            self._monitor.beat()
            try:
                busy = self._round(stop, _QUIET_S if _naps(idle_rounds) == _MOST_NAPS else LOOK_INTERVAL_S)
            except self._passing as error:
                if outage is None or getattr(error, "ailment", None) not in (None, getattr(outage, "ailment", None)):
                    _log.warning("%s Waiting for it.", error)
                outage, busy, self._monitor.not_ready = error, False, "the store does not answer"
            except StoreError:
                with suppress(*self._passing):  # It may know the cause behind this one.
                    self._look()
                raise
            else:
                if outage is not None and self._monitor.not_ready is None:
                    _log.info("the store answers again")
                    outage = None
            idle_rounds = 0 if busy or outage else idle_rounds + 1
            for _ in range(_naps(idle_rounds)):
                if not busy and not stop.is_set():
                    time.sleep(_IDLE_S)  # `stop.wait` holds a lock that a signal handler would block on in `stop.set`.
        if outage is not None:
            raise outage
        for partition, followed in self._followed.items():
            followed.publish()
            followed.close()
            if followed.audit.ledger.offset < 0 < followed.audit.lag():
                _log.error("partition %d: it has updates, but not one was verified", partition)
                self._clean = False
        return self._clean

    def _round(self, stop: Event, look_interval_s: float) -> bool:
        if time.monotonic() - self._looked_at >= look_interval_s:
            self._look()
            self._looked_at = time.monotonic()
        assigned = self._assigned()
        if assigned is None:
            self._monitor.not_ready = "waiting for partitions"
            return True
        for partition in self._followed.keys() - assigned:
            self._followed.pop(partition).close()
            _log.info("partition %d: passed to another auditor", partition, extra={"partition": partition})
        is_due = time.monotonic() - self._asked_at >= _IDLE_S and not all(f.is_busy for f in self._followed.values())
        if is_due or assigned != self._ends.keys():
            self._ends, self._asked_at = self._ask_ends(assigned), time.monotonic()
        busy = False
        for partition in sorted(assigned):
            if stop.is_set():
                return False
            if partition not in self._followed:
                self._monitor.not_ready = "recovering"
                self._followed[partition] = _Followed(self._store, partition, self._metrics)
            busy |= self._turn(partition)
            self._monitor.beat()
        self._monitor.not_ready = "recovering" if any(f.recovering for f in self._followed.values()) else None
        return busy

    def _turn(self, partition: int) -> bool:
        followed = self._followed[partition]
        try:
            return followed.turn(self._ends[partition])
        except BaseException:
            # It may have stopped inside a checkpoint, or ahead of what it published. The audits say where to go on.
            self._followed.pop(partition).close()
            raise
        finally:
            self._clean &= followed.audit.ledger.findings == 0
