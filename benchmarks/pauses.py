"""The longest that one update keeps a worker's processor busy, today and in release 1.0.0, both compiled."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from benchmarks.builds import Build, compiled
from benchmarks.ratios import Row, compare

WORKLOADS = {
    "10,000 graphs of 20": (["small-graphs", "20", "4"], 0.2),
    "one graph of 100,000": (["ring", "100000", "32"], 0.5),
}
"""The name, size and degree of each, and its target."""

_WORST_MS = """
import sys
from time import perf_counter
from arcstream.cli.main import _relax_collector
from arcstream.processor import Processor
from arcstream.workloads import generate
from arcstream_schemas.codec import encode
from arcstream_schemas.records import Record

workload, size, degree, has_collector = sys.argv[1], *map(int, sys.argv[2:])
updates = generate(workload, size, degree=degree, seed=1)
records = [Record(at, None, encode(update)) for at, update in enumerate(updates)]
_relax_collector()
if has_collector:
    from arcstream.services.collecting import Collector
    collector = Collector()
processor, worst = Processor(), 0.0
for record in records:
    start = perf_counter()
    processor.process([record])
    if has_collector:
        collector.tend(processor.size())
    worst = max(worst, perf_counter() - start)
print(worst * 1e3)
"""


def rows() -> Iterator[Row]:
    first = compiled("1.0.0")
    for what, (workload, target) in WORKLOADS.items():
        ours, theirs = partial(worst_ms, workload, {}), partial(worst_ms, workload, first, has_collector=False)
        yield compare(f"Worst pause, {what}", "release 1.0.0", ours, theirs, "ms", target)


def worst_ms(workload: list[str], build: Build, has_collector: bool = True) -> float:
    command = [sys.executable, "-c", _WORST_MS, *workload, str(int(has_collector))]
    return float(subprocess.check_output(command, env=os.environ | build))
