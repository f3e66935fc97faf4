"""The longest that one update keeps a worker's processor busy, today and in release 1.0.0, both compiled."""

import os
import subprocess
import sys
from collections.abc import Iterator
from tempfile import TemporaryDirectory

from benchmarks.ratios import Row, compare
from tests import released

_WORST_MS = """
import sys
from time import perf_counter
from arcstream.cli.main import _relax_collector
from arcstream.processor import Processor
from arcstream.workloads import generate
from arcstream_schemas.codec import encode
from arcstream_schemas.records import Record

workload, size, degree, is_today = sys.argv[1], *map(int, sys.argv[2:])
updates = generate(workload, size, degree=degree, seed=1)
records = [Record(at, None, encode(update)) for at, update in enumerate(updates)]
_relax_collector()
if is_today:
    from arcstream.services.collecting import Collector
    collector = Collector()
processor, worst = Processor(), 0.0
for record in records:
    start = perf_counter()
    processor.process([record])
    if is_today:
        collector.tend(processor.size())
    worst = max(worst, perf_counter() - start)
print(worst * 1e3)
"""


def rows() -> Iterator[Row]:
    with TemporaryDirectory() as release:
        install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", release]
        subprocess.run([*install, released.tree()], check=True)
        yield _row("10,000 graphs of 20", ["small-graphs", "20", "4"], release, 0.2)
        yield _row("one graph of 100,000", ["ring", "100000", "32"], release, 0.5)


def _row(what: str, workload: list[str], release: str, target: float) -> Row:
    def worst_ms(is_today: bool) -> float:
        environment = os.environ if is_today else os.environ | {"PYTHONPATH": release}
        command = [sys.executable, "-c", _WORST_MS, *workload, str(int(is_today))]
        return float(subprocess.check_output(command, env=environment))

    return compare(
        f"Worst pause, {what}", "release 1.0.0", lambda: worst_ms(True), lambda: worst_ms(False), "ms", target
    )
