"""What a worker reports to Prometheus. No label names a graph, so a million graphs cost no more than one."""

import logging

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

from arcstream.core.processor import Output, Processor
from arcstream_schemas.codec import decode_verdict

_COMMIT_BUCKETS_S = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)
_RECOVERY_BUCKETS_S = (0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)

_log = logging.getLogger(__name__)


class WorkerMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        verdicts = Counter("arcstream_verdicts", "Verdicts committed.", ["verdict"], registry=registry)
        self._accepted, self._rejected, self._invalid = map(verdicts.labels, ("accepted", "rejected", "invalid"))
        self._by_code = Counter("arcstream_invalid", "Invalid verdicts committed.", ["code"], registry=registry)
        self._misrouting_reported = False
        moves = Counter("arcstream_repair_moves", "Vertices that repair has moved.", ["move"], registry=registry)
        self._evicted, self._admitted = map(moves.labels, ("evicted", "admitted"))
        self._expired = Counter("arcstream_expired", "Vertices that were silent for too long.", registry=registry)
        self._rows = Counter("arcstream_state_rows", "Rows and tombstones committed.", registry=registry)
        self._commit_s = Histogram(
            "arcstream_commit_seconds", "From begin to commit.", buckets=_COMMIT_BUCKETS_S, registry=registry
        )
        self.recovery_s = Histogram(
            "arcstream_recovery_seconds", "Taking a partition over.", buckets=_RECOVERY_BUCKETS_S, registry=registry
        )
        self.interruptions = Counter(
            "arcstream_interruptions", "Times that a partition's state was thrown away.", registry=registry
        )
        self.broker_up = Gauge("arcstream_broker_up", "1 while Kafka answers.", registry=registry)
        self._by_partition = (
            Gauge("arcstream_lag", "Offsets past the last commit.", ["partition"], registry=registry),
            Gauge("arcstream_graphs", "Graphs in memory.", ["partition"], registry=registry),
            Gauge("arcstream_vertices", "Vertices in memory.", ["partition"], registry=registry),
            Gauge("arcstream_quarantined", "Vertices in quarantine.", ["partition"], registry=registry),
            Gauge("arcstream_tolerated", "Vertices that are tolerated.", ["partition"], registry=registry),
            Gauge("arcstream_parked", "1 while the partition cannot go on.", ["partition"], registry=registry),
            Gauge("arcstream_state_behind", "1 while the state topic lacks rows.", ["partition"], registry=registry),
        )

    def committed(self, outputs: list[Output], rows: int, took_s: float) -> None:
        rejected = sum(len(output.rejected) for output in outputs)
        invalid = sum(len(output.invalid) for output in outputs)
        self._accepted.inc(sum(len(output.verdicts) for output in outputs) - rejected - invalid)
        self._rejected.inc(rejected)
        self._invalid.inc(invalid)
        self._rows.inc(rows)
        self._commit_s.observe(took_s)
        for output in outputs:
            self._evicted.inc(output.evicted)
            self._admitted.inc(output.admitted)
            self._expired.inc(output.expired)
            for index in output.invalid:
                self._count_invalid(output.verdicts[index])

    def show(self, partition: int, lag: int, state: Processor | None, *, is_parked: bool, lacks_rows: bool) -> None:
        sizes = (len(state.graphs), state.vertex_count, state.quarantined, state.tolerated) if state else (0, 0, 0, 0)
        for gauge, value in zip(self._by_partition, (lag, *sizes, is_parked, lacks_rows), strict=True):
            gauge.labels(partition).set(value)

    def forget(self, partition: int) -> None:
        for gauge in self._by_partition:
            gauge.remove(partition)

    def _count_invalid(self, encoded: bytes) -> None:
        verdict = decode_verdict(encoded)
        if verdict.error is None:  # That is for the auditor to find.
            return
        self._by_code.labels(verdict.error.code).inc()
        # A producer with another partitioner misroutes most of what it sends, and may never read a verdict.
        if verdict.error.code == "wrong_partition" and not self._misrouting_reported:
            self._misrouting_reported = True
            _log.warning(
                "partition %d, offset %d: %s [wrong_partition; more of these are only counted]",
                *(verdict.partition, verdict.offset, verdict.error.message),
                extra={"partition": verdict.partition},
            )
