"""What a worker reports to Prometheus. No label names a graph, so a million graphs cost no more than one."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

from arcstream.core.processor import Output

_COMMIT_BUCKETS_S = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)
_RECOVERY_BUCKETS_S = (0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)


class WorkerMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        verdicts = Counter("arcstream_verdicts", "Verdicts committed.", ["verdict"], registry=registry)
        self._accepted, self._rejected, self._invalid = map(verdicts.labels, ("accepted", "rejected", "invalid"))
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
        )

    def committed(self, outputs: list[Output], took_s: float) -> None:
        rejected = sum(len(output.rejected) for output in outputs)
        invalid = sum(len(output.invalid) for output in outputs)
        self._accepted.inc(sum(len(output.verdicts) for output in outputs) - rejected - invalid)
        self._rejected.inc(rejected)
        self._invalid.inc(invalid)
        self._commit_s.observe(took_s)

    def show(self, partition: int, lag: int, graphs: int, vertices: int) -> None:
        for gauge, value in zip(self._by_partition, (lag, graphs, vertices), strict=True):
            gauge.labels(partition).set(value)

    def forget(self, partition: int) -> None:
        for gauge in self._by_partition:
            gauge.remove(partition)
