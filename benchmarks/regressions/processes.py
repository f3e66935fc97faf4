"""The cases that are whole processes: commands, a worker and an auditor."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory, TemporaryFile

from arcstream.services.audit.group import ends_of
from arcstream.stores.kafka.store import KafkaStore
from arcstream.workloads import generate
from benchmarks import pauses, reads
from benchmarks.builds import Build
from benchmarks.library import DEGREE
from benchmarks.on_kafka import latency
from benchmarks.on_kafka.__main__ import GRAPHS, PARTITIONS, UPDATES, WINDOW
from benchmarks.on_kafka.backlog import fill
from benchmarks.ratios import seconds
from benchmarks.regressions.turns import Turn, in_steps
from tests.kafka.broker import Broker, any_broker
from tests.kafka.logs import entries, opened
from tests.kafka.services import ARCSTREAM, Service, arcstream

Measure = Callable[[Build], Turn]

_PATIENT = {"ARCSTREAM_KAFKA_SESSION_TIMEOUT_MS": "60000"}
"""A service that is stopped between its steps must not lose its partitions."""


def _command(build: Build, *arguments: str | Path) -> Turn:
    command, environment = [*ARCSTREAM, *arguments], os.environ | build
    with TemporaryFile() as said, subprocess.Popen(command, env=environment, stdout=said, stderr=said) as process:
        try:
            ran_s = yield from in_steps(process, lambda: process.poll() is not None)
        finally:
            process.kill()
        if process.returncode:
            said.seek(0)
            raise RuntimeError(f"arcstream {arguments[0]} exited {process.returncode}:\n{said.read().decode()}")
    return {"s": ran_s}


@contextmanager
def _run(workload: str, size: int, count: int | None) -> Iterator[Measure]:
    def measure(build: Build) -> Turn:
        with TemporaryDirectory() as place:
            return (yield from _command(build, "run", source, "--store", Path(place, "log.db")))

    with TemporaryDirectory() as folder:
        source = Path(folder, "updates.jsonl")
        updates = generate(workload, size, degree=DEGREE, updates=count, seed=1)
        source.write_text("".join(json.dumps(update) + "\n" for update in updates))
        yield measure


@contextmanager
def _reads() -> Iterator[Measure]:
    with TemporaryDirectory() as folder:
        reads.write_overlaps(Path(folder, "overlaps.paf"), reads.ROWS)
        yield lambda build: _command(build, "reads", Path(folder, "overlaps.paf"), "--json")


@contextmanager
def _help() -> Iterator[Measure]:
    def measure(build: Build) -> Turn:
        times = []
        for _ in range(15):
            times.append(seconds(partial(arcstream, "--help", env=build)))
            yield
        return {"ms": median(times) * 1e3}

    yield measure


@contextmanager
def _pause(workload: list[str]) -> Iterator[Measure]:
    def measure(build: Build) -> Turn:
        yield
        return {"ms": pauses.worst_ms(workload, build)}

    yield measure


def _new_store(broker: Broker, build: Build, partitions: int) -> closing[KafkaStore]:
    """Each build makes its store in its own format."""
    url = broker.new_store()
    arcstream("init", "--store", url, "--partitions", partitions, env=build)
    return opened(url)


@contextmanager
def _backlog(partitions: int, window: int, graphs: int) -> Iterator[Measure]:
    """A worker decides a backlog, and then an auditor verifies it."""
    updates = entries(generate("window", window, graphs=graphs, updates=UPDATES // graphs))

    def is_decided(store: KafkaStore, worker: Service) -> bool:
        """Markers take up offsets too, so only the worker knows for sure. But it pays for each answer."""
        offsets = sum(verdicts for _, verdicts, _ in ends_of(store, frozenset(range(partitions))).values())
        return offsets >= len(updates) and worker.metric("arcstream_verdicts_total", verdict="accepted") == len(updates)

    def measure(build: Build) -> Turn:
        with _new_store(broker, build, partitions) as store:
            with Service("worker", "--store", store.cluster.url, env=build | _PATIENT) as worker:
                cpu_s = -worker.wait_ready().metric("process_cpu_seconds_total")
                with worker.paused():
                    fill(store, updates)
                    yield
                ran_s = yield from in_steps(worker.process, partial(is_decided, store, worker))
                cpu_s += worker.metric("process_cpu_seconds_total")
            yield
            audit = yield from _command(build, "audit", "--store", store.cluster.url)
        times_s = {"worker µs": ran_s, "worker's CPU µs": cpu_s, "audit µs": audit["s"]}
        return {unit: time_s / len(updates) * 1e6 for unit, time_s in times_s.items()}

    with any_broker() as broker:
        yield measure


@contextmanager
def _latency() -> Iterator[Measure]:
    updates = entries(generate("window", WINDOW))

    def measure(build: Build) -> Turn:
        yield
        with _new_store(broker, build, 1) as store:
            return dict(zip(["median ms", "99% ms"], latency.verdict_ms(store, updates, build), strict=True))

    with any_broker() as broker:
        yield measure


@contextmanager
def in_children(case: str) -> Iterator[Measure]:
    """A case of `in_process`. Each build has one child for all its turns."""
    children: dict[str, subprocess.Popen[bytes]] = {}

    def measure(build: Build) -> Turn:
        if str(build) not in children:
            command = [sys.executable, "-m", "benchmarks.regressions.in_process", case]
            children[str(build)] = subprocess.Popen(
                command, env=os.environ | build, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
            )
        child = children[str(build)]
        while True:
            child.stdin.write(b"\n")
            if figures := json.loads(child.stdout.readline()):
                return figures
            yield

    try:
        yield measure
    finally:
        for child in children.values():
            child.communicate()


CASES = {
    "commands: `run --store` on a ring of 100,000": partial(_run, "ring", 100_000, None),
    "commands: `run --store` on a window of 10,000": partial(_run, "window", 10_000, 500_000),
    "commands: `--help`": _help,
    **{f"pauses: {what}": partial(_pause, workload) for what, (workload, _) in pauses.WORKLOADS.items()},
    "reads: five million rows": _reads,
    "kafka: one graph on one partition": partial(_backlog, 1, WINDOW, 1),
    f"kafka: {GRAPHS:,} graphs on {PARTITIONS} partitions": partial(_backlog, PARTITIONS, 10, GRAPHS),
    "kafka: from send to verdict": _latency,
}
