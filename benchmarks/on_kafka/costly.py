"""The costliest known streams at full size, on both stores, and what a costly or parked partition does to another.

Each stream runs under a cap on memory and is then audited. Ten times the stream runs with no cap. Times are CPU times
of the deciding process, less its start.
"""

import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from arcstream import Client
from arcstream.stores import open_store
from arcstream_schemas.routing import partition_for
from benchmarks.on_kafka.backlog import fill
from tests.kafka.broker import Broker, LocalBroker, wait_until
from tests.kafka.clients import write
from tests.kafka.logs import entries, is_settled, opened, settle
from tests.kafka.services import ARCSTREAM, Service, arcstream, patched
from tests.logs import insert, written
from tests.repair import costly

Updates = list[dict[str, Any]]

CAP_BYTES = 1_500_000_000
_CAPPED = f"import resource; resource.setrlimit(resource.RLIMIT_DATA, ({CAP_BYTES}, {CAP_BYTES}))"
_CREATE = {"graph": "g", "op": "create", "on_conflict": "repair"}
_NEIGHBOR = next(name for name in "abcdef" if partition_for(name.encode(), 2) != partition_for(b"g", 2))
_PAST_A_RETRY_S = 35.0
"""A parked partition is tried again after 30 s."""


def a_star(size: int) -> Updates:
    leaves = [f"v{at}" for at in range(size)]
    return [*map(insert, leaves), insert("hub", *leaves)]


STREAMS: dict[Callable[[int], Updates], int] = {
    costly.isolated_vertices_then_a_ring: 110_000,
    costly.a_ring_then_strays: 16_000,
    costly.edges_on_a_hub: 30_000,
    a_star: 8_000,
    costly.strays_beside_a_small_ring: 100_000,
}


def in_a_file(updates: Updates, folder: Path, env: dict[str, str]) -> tuple[str, float]:
    """The store, and the time of `run`, which includes the remedies in its summary."""

    def cpu_s(own: Updates, store: Path) -> float:
        command = [*ARCSTREAM, "run", str(written(folder / "updates.jsonl", own)), "--store", str(store)]
        before = os.times()
        done = subprocess.run(command, env=os.environ | env, capture_output=True, text=True)
        if done.returncode not in (0, 1) or "Traceback" in done.stderr:
            raise RuntimeError(done.stderr)
        return sum(os.times()[2:4]) - sum(before[2:4])

    return str(folder / "log.db"), cpu_s(updates, folder / "log.db") - cpu_s(updates[:1], folder / "empty.db")


def on_kafka(updates: Updates, broker: Broker, env: dict[str, str]) -> tuple[str, float]:
    url, patient = broker.new_store(), {"ARCSTREAM_KAFKA_SESSION_TIMEOUT_MS": "120000"}
    with opened(url, 1) as store, Service("worker", "--store", url, env=env | patient) as worker:
        before_s = worker.wait_ready().metric("process_cpu_seconds_total")
        with worker.paused():
            fill(store, entries(updates))
        settle(store, timeout_s=900)
        return url, worker.metric("process_cpu_seconds_total") - before_s


def measure(stream: Callable[[int], Updates], size: int, broker: Broker) -> None:
    small, large = [_CREATE, *stream(size)], [_CREATE, *stream(10 * size)]
    input_bytes = sum(len(entry.value or b"") for entry in entries(small))
    for kind in "file", "Kafka":
        with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
            capped = patched(Path(one), _CAPPED)
            if kind == "file":
                (store, small_s), (_, large_s) = in_a_file(small, Path(one), capped), in_a_file(large, Path(other), {})
            else:
                (store, small_s), (_, large_s) = on_kafka(small, broker, capped), on_kafka(large, broker, {})
            audited = arcstream("audit", "--store", store, env=capped).stdout.splitlines()[0]
            with closing(open_store(store)) as log:
                sizes = [*map(len, log.verdicts(0))]
        print(
            f"{stream.__name__}({size:,}), {kind}: {small_s:.2f} s; ten times that {large_s:.1f} s, or "
            f"{large_s / small_s:.1f}x. Verdicts {sum(sizes) / input_bytes:.1f}x the input, the largest "
            f"{max(sizes):,} bytes. {audited}",
            flush=True,
        )


def beside(what: str, broker: Broker) -> None:
    """The waits for single verdicts, on the other partition of the same worker."""
    url = broker.new_store()
    with opened(url, 2) as store, Client(url) as client:
        if what == "a parked partition":
            write(store, "verdicts", (partition_for(b"g", 2), b"g", b"foreign"))
        with Service("worker", "--store", url) as worker:
            client.submit(insert("first", graph=_NEIGHBOR))
            if what == "a parked partition":
                wait_until(lambda: worker.metric("arcstream_parked"), "the partition to be parked")
            is_hub = what == "the hub"
            if is_hub:
                fill(store, entries([_CREATE, *costly.edges_on_a_hub(STREAMS[costly.edges_on_a_hub])]))
            waits_s, end = [], time.monotonic() + _PAST_A_RETRY_S
            while not (is_settled(store) and waits_s) if is_hub else time.monotonic() < end:
                started = time.monotonic()
                client.submit(insert(f"v{len(waits_s)}", graph=_NEIGHBOR))
                waits_s.append(time.monotonic() - started)
                time.sleep(0.01)
    median_ms, longest_ms = 1000 * statistics.median(waits_s), 1000 * max(waits_s)
    print(f"Beside {what}: {len(waits_s)} verdicts, median {median_ms:.0f} ms, longest {longest_ms:.0f} ms", flush=True)


def main() -> None:
    with LocalBroker() as broker:
        for stream, size in STREAMS.items():
            measure(stream, size, broker)
        for what in "the hub", "an idle partition", "a parked partition":
            beside(what, broker)


if __name__ == "__main__":
    main()
