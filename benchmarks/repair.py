"""What repair costs: the processor on one stream, under the rule `repair` against the rule `reject`."""

from collections import deque
from collections.abc import Iterator

from arcstream.core.processor import Processor
from arcstream.workloads import Fault, generate
from arcstream_schemas.codec import encode
from arcstream_schemas.events import Create, OnConflict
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


def microseconds(rule: OnConflict, entries: list[Entry]) -> float:
    """For each update, with its proof, its encoding and its share of the snapshots."""
    batches = [[Entry(None, encode(Create(graph="g", on_conflict=rule)))]]
    batches += [entries[start : start + 1000] for start in range(0, len(entries), 1000)]

    def decide() -> Processor:
        processor = Processor()
        for batch in batches:
            deque(processor.decide(batch), maxlen=0)
        return processor

    return seconds(decide) / len(entries) * 1e6


def rows() -> Iterator[Row]:
    for workload, words, fault, faults, target in STREAMS:
        size, updates = (SIZE, None) if workload == "ring" else (SIZE // 10, 2 * SIZE - SIZE // 10)
        stream = generate(workload, size, degree=DEGREE, seed=1, faults=faults, fault=fault, updates=updates, graph="g")
        entries = [Entry(None, encode(update)) for update in stream]
        yield compare(
            f"`repair` on a {workload} of {size:,}, {words}",
            "`reject`",
            lambda entries=entries: microseconds("repair", entries),
            lambda entries=entries: microseconds("reject", entries),
            "µs",
            target,
            repeats=15,
        )
