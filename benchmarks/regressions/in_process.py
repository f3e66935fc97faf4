"""The cases that call arcstream from Python. A child runs this file with either build, so it uses only what both have.

A case prepares its input, and returns a function that starts a turn.
"""

import gc
import json
import sys
from collections import deque
from collections.abc import Callable
from functools import partial
from statistics import median
from time import perf_counter
from typing import Any

from arcstream import DynamicGraph, diagnose
from arcstream.core.processor import Processor
from arcstream_schemas.codec import encode
from arcstream_schemas.events import Create
from arcstream_schemas.records import Entry
from benchmarks import client, library, repair, workloads
from benchmarks.ratios import seconds
from benchmarks.regressions.turns import Turn

_STEP = 1000
"""Updates between two pauses. That is short beside the spells in which a shared machine runs slowly."""


def _engine(workload: str, size: int) -> Callable[[], Turn]:
    steps = library.steps_of(workload, size)

    def turn() -> Turn:
        graph, total = DynamicGraph(), 0.0
        for first in range(0, len(steps), _STEP):
            start = perf_counter()
            for vertex, neighbors in steps[first : first + _STEP]:
                graph.remove(vertex) if neighbors is None else graph.insert(vertex, neighbors)
            total += perf_counter() - start
            yield
        return {"µs": total / len(steps) * 1e6}

    return turn


def _whole_graph(call: Callable[[Any], object], faults: int) -> Callable[[], Turn]:
    graph = library.store(library.steps_of("ring", 100_000, faults=faults))

    def turn() -> Turn:
        yield
        return {"s": seconds(partial(call, graph))}

    return turn


def _workload(workload: str, size: int) -> Callable[[], Turn]:
    batches = workloads.batches_of(workload, size)

    def turn() -> Turn:
        processor, times = Processor(), []
        for number, batch in enumerate(batches, 1):
            start = perf_counter()
            processor.process(batch)
            times.append((perf_counter() - start) * 1e6)
            if number % _STEP == 0:
                yield
        times.sort()
        mean, p99 = sum(times) / len(times), times[len(times) * 99 // 100]
        return {"mean µs": mean, "median µs": median(times), "99% µs": p99, "worst µs": times[-1]}

    return turn


def _repair(workload: str, fault: str, faults: int) -> Callable[[], Turn]:
    entries = [Entry(None, encode(Create(graph="g", on_conflict="repair")))]
    entries += repair.stream_of(workload, faults=faults, fault=fault)

    def turn() -> Turn:
        processor, total = Processor(), 0.0
        for first in range(0, len(entries), _STEP):
            start = perf_counter()
            deque(processor.decide(entries[first : first + _STEP]), maxlen=0)
            total += perf_counter() - start
            yield
        return {"µs": total / len(entries) * 1e6}

    return turn


def _client() -> Callable[[], Turn]:
    def turn() -> Turn:
        yield
        times = (1e3 / row.ours if row.better == "higher" else row.ours for row in client.rows())
        return dict(zip(["concurrent on a file, ms", "concurrent on Kafka, ms", "lone ms"], times, strict=True))

    return turn


CASES = {
    "library: insert a ring of 100,000": partial(_engine, "ring", 100_000),
    "library: insert a ring of 1,000,000": partial(_engine, "ring", 1_000_000),
    "library: slide a window of 10,000": partial(_engine, "window", 10_000),
    "library: slide a window of 2,000": partial(_engine, "window", 2000),
    "library: `from_networkx`": partial(_whole_graph, DynamicGraph.from_networkx, 0),
    "library: `diagnose`": partial(_whole_graph, diagnose, 0),
    "library: `diagnose` with 100 chimeras": partial(_whole_graph, diagnose, 100),
    **{
        f"workloads: `{workload}` of {size:,}": partial(_workload, workload, size)
        for workload, sizes in workloads.SIZES.items()
        for size in sizes
    },
    **{
        f"repair: a {workload}, {words}": partial(_repair, workload, fault, faults)
        for workload, words, fault, faults, _ in repair.STREAMS
    },
    "client: one `submit`": _client,
}


def main() -> None:
    """Takes one step for each line of input. It answers with the figures if a turn has ended, or else with null."""
    new_turn, turn = CASES[sys.argv[1]](), None
    for _ in sys.stdin:
        if turn is None:
            gc.collect()
            gc.freeze()
            turn = new_turn()
        try:
            answer = next(turn)
        except StopIteration as end:
            answer, turn = end.value, None
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
