"""What an update costs the processor on each workload: decoding, deciding, proving, encoding and snapshots."""

import gc
from collections.abc import Iterator
from statistics import median
from time import perf_counter
from typing import NamedTuple

from arcstream.core.processor import Processor
from arcstream.workloads import generate
from arcstream_schemas.codec import encode
from arcstream_schemas.records import Record
from benchmarks.library import DEGREE, bytes_held

SIZES = {
    "ring": (1000, 10_000, 100_000),
    "components": (1000, 10_000, 100_000),
    "window": (1000, 10_000, 100_000),
    "cut-rejoin": (1000, 10_000, 100_000),
    "twins": (1000, 10_000, 100_000),
    "rejections": (1000, 10_000, 100_000),
    "dense": (100, 300, 1000),
    "co-bipartite": (100, 300, 1000),
    "small-graphs": (10, 20),
}
_REPEATS = 3


class Cost(NamedTuple):
    """Times are in microseconds. `mean` is the median over the repeats, which ran from `low` to `high`."""

    workload: str
    size: int
    mean: float
    low: float
    high: float
    median: float
    p99: float
    worst: float
    memory_bytes: float
    """For each vertex at the end, with its name."""
    log_bytes: float
    """For each update, with its verdict and its share of the snapshots, in MessagePack."""


def costs() -> Iterator[Cost]:
    for workload, sizes in SIZES.items():
        for size in sizes:
            yield _cost(workload, size, batches_of(workload, size))


def batches_of(workload: str, size: int) -> list[list[Record]]:
    """Each update is a batch of its own."""
    updates = generate(workload, size, degree=4 if workload == "small-graphs" else DEGREE, seed=1)
    return [[Record(at, None, encode(update))] for at, update in enumerate(updates)]


def _cost(workload: str, size: int, batches: list[list[Record]]) -> Cost:
    runs = sorted((_time_each(batches) for _ in range(_REPEATS)), key=sum)
    means = [sum(times) / len(times) * 1e6 for times in runs]
    times = sorted(runs[_REPEATS // 2])
    tail = [median(times), times[len(times) * 99 // 100], times[-1]]
    processor, written = Processor(), 0

    def fill() -> Processor:
        nonlocal written
        written = sum(processor.process(batch).size_bytes + len(batch[0].value or b"") for batch in batches)
        return processor

    memory = bytes_held(fill) / processor.vertex_count
    middle, p99, worst = (time * 1e6 for time in tail)
    return Cost(workload, size, median(means), means[0], means[-1], middle, p99, worst, memory, written / len(batches))


def _time_each(batches: list[list[Record]]) -> list[float]:
    gc.collect()
    gc.freeze()
    processor, times = Processor(), []
    for batch in batches:
        start = perf_counter()
        processor.process(batch)
        times.append(perf_counter() - start)
    gc.unfreeze()
    return times
