"""What repair and tolerance cost: the processor on one stream under such a rule, against the rule `reject`."""

from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import Any

from arcstream.core.processor import Processor
from arcstream.workloads import Fault, generate
from arcstream_schemas.codec import encode
from arcstream_schemas.events import Create
from arcstream_schemas.records import Entry
from benchmarks.ratios import Row, compare, seconds

SIZE = 50_000
DEGREE = 16
STREAMS: list[tuple[str, str, Fault, int, float]] = [
    ("ring", "no faults", "chimera", 0, 1.15),
    ("window", "no faults", "chimera", 0, 1.15),
    ("ring", "1% chimeras", "chimera", SIZE // 100, 1.5),
    ("ring", "1% false overlaps", "false-overlap", SIZE // 100, 1.5),
    ("window", "1% chimeras", "chimera", SIZE // 100, 1.5),
]
NOISES: list[tuple[str, dict[str, Any], float]] = [
    ("no noise", {}, 1.2),
    ("a threshold that wobbles by ±10%", {"wobble": 0.1}, 5),
]


def microseconds(create: Create, entries: list[Entry]) -> float:
    """For each update, with its proof, its encoding and its share of the snapshots."""
    batches = [[Entry(None, encode(create))]]
    batches += [entries[start : start + 1000] for start in range(0, len(entries), 1000)]

    def decide() -> Processor:
        processor = Processor()
        for batch in batches:
            deque(processor.decide(batch), maxlen=0)
        return processor

    return seconds(decide) / len(entries) * 1e6


def rows() -> Iterator[Row]:
    reject, repair = Create(graph="g"), Create(graph="g", on_conflict="repair")
    for workload, words, fault, faults, target in STREAMS:
        entries = stream_of(workload, faults=faults, fault=fault)
        ours, theirs = partial(microseconds, repair, entries), partial(microseconds, reject, entries)
        what = f"`repair` on a {workload} of {_size(workload):,}, {words}"
        yield compare(what, "`reject`", ours, theirs, "µs", target, repeats=15)
    for workload in "ring", "window":
        theirs = partial(microseconds, reject, stream_of(workload))
        for words, noise, target in NOISES:
            ours = partial(microseconds, Create(graph="g", tolerance=0.3), stream_of(workload, **noise))
            what = f"Tolerance 0.3 on a {workload} of {_size(workload):,}, {words}"
            yield compare(what, "`reject`, with no noise", ours, theirs, "µs", target, repeats=9)


def _size(workload: str) -> int:
    return SIZE if workload == "ring" else SIZE // 10


def stream_of(workload: str, **options: Any) -> list[Entry]:
    """Either workload has `SIZE` inserts."""
    updates = None if workload == "ring" else 2 * SIZE - _size(workload)
    stream = generate(workload, _size(workload), degree=DEGREE, seed=1, updates=updates, graph="g", **options)
    return [Entry(None, encode(update)) for update in stream]
