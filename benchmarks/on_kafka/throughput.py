"""How fast a process works off a backlog. The clock runs from commit to commit, so start-up is left out."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

from arcstream.stores.kafka.store import KafkaStore
from arcstream_schemas.audits import Progress, decode_audit
from arcstream_schemas.records import Entry
from benchmarks.on_kafka.backlog import fill
from tests.kafka.compose import ROOT
from tests.kafka.services import Service

_MEASURED_S = 6.0
_POLL_S = 0.02
_PATIENCE_S = 90.0


def worker(store: KafkaStore, updates: list[Entry]) -> float:
    """Updates a second, on a store with one partition."""
    fill(store, updates)
    with Service("worker", "--store", store.cluster.url) as service:
        rate = _rate(store.reader("verdicts", 0).end, len(updates))
        _await_acceptance(service, len(updates))
    return rate


def worker_cpu_us(store: KafkaStore, updates: list[Entry]) -> float:
    """CPU time for each update, from an idle worker that holds every partition to its last commit."""
    patient = {"ARCSTREAM_KAFKA_SESSION_TIMEOUT_MS": "60000"}
    with Service("worker", "--store", store.cluster.url, env=patient) as service:
        before_s = service.wait_ready().metric("process_cpu_seconds_total")
        with service.paused():
            fill(store, updates)
        _await_acceptance(service, len(updates))
        return 1e6 * (service.metric("process_cpu_seconds_total") - before_s) / len(updates)


def auditor(store: KafkaStore, updates: int) -> float:
    """Updates a second of `audit --follow`, on a store that has all its verdicts."""
    audits = store.reader("audits", 0).follow(0)
    audited = 0

    def done() -> int:
        nonlocal audited
        for record in next(audits):
            audit = decode_audit(record.value or b"")
            if not isinstance(audit, Progress):
                raise RuntimeError(f"the auditor has a finding: {audit}")
            audited = audit.offset + 1
        return audited

    with Service("audit", "--store", store.cluster.url, "--follow"):
        try:
            return _rate(done, updates)
        finally:
            audits.close()


def peer(module: str, store: KafkaStore, updates: list[Entry]) -> float:
    """Records a second that `python -m module` commits to the verdicts topic."""
    fill(store, updates)
    cluster = store.cluster
    with tempfile.TemporaryDirectory() as scratch:
        arguments = cluster.servers[0], cluster.topic("updates"), cluster.topic("verdicts"), scratch
        with subprocess.Popen([sys.executable, "-m", module, *arguments], cwd=ROOT, stdout=sys.stderr) as process:
            try:
                return _rate(store.reader("verdicts", 0).end, len(updates))
            finally:
                process.kill()


def _await_acceptance(service: Service, updates: int) -> None:
    """Asks seldom, since the worker pays for each answer."""
    deadline = time.monotonic() + _PATIENCE_S
    while (accepted := service.metric("arcstream_verdicts_total", verdict="accepted")) < updates:
        if time.monotonic() > deadline:
            raise TimeoutError(f"only {accepted:.0f} of {updates} updates were accepted in {_PATIENCE_S} s")
        time.sleep(0.25)


def _rate(done: Callable[[], int], total: int) -> float:
    """The last commit is left out too: a process that commits on a timer has sat idle before it."""
    deadline = time.monotonic() + _PATIENCE_S
    commits: list[tuple[float, int]] = []
    while (count := done()) < total:
        now = time.monotonic()
        if count > (commits[-1][1] if commits else 0):
            commits.append((now, count))
            if now - commits[0][0] >= _MEASURED_S:
                break
        if now > deadline:
            raise TimeoutError(f"only {count} of {total} records were committed in {_PATIENCE_S} s")
        time.sleep(_POLL_S)
    if len(commits) < 2:
        raise RuntimeError("the backlog was gone before two commits were seen; make it longer")
    (first_s, first), (last_s, last) = commits[0], commits[-1]
    return (last - first) / (last_s - first_s)
