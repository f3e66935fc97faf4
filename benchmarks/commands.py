"""The command line, each time in a new process."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from arcstream.workloads import generate
from benchmarks.library import DEGREE, certify, microseconds
from benchmarks.ratios import Row, compare, seconds

ARCSTREAM = str(Path(sys.executable).with_name("arcstream"))


def rows() -> Iterator[Row]:
    yield _end_to_end("that ring of 100,000", "ring", 100_000, None)
    yield _end_to_end("500,000 updates of that window", "window", 10_000, 500_000)
    yield compare(
        "`arcstream --help`",
        '`python -c "import argparse, json"`',
        lambda: _run(ARCSTREAM, "--help") * 1e3,
        lambda: _run(sys.executable, "-c", "import argparse, json") * 1e3,
        "ms",
        5,
        repeats=15,
    )


def _run(*command: str | Path) -> float:
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True))


def _end_to_end(what: str, workload: str, size: int, count: int | None) -> Row:
    updates = list(generate(workload, size, degree=DEGREE, updates=count, seed=1))
    steps = [(update["vertex"], update.get("neighbors")) for update in updates]
    with TemporaryDirectory() as folder:
        source = Path(folder, "updates.jsonl")
        source.write_text("".join(json.dumps(update) + "\n" for update in updates))

        def into_new_store() -> float:
            with TemporaryDirectory() as place:
                return _run(ARCSTREAM, "run", source, "--store", Path(place, "log.db")) / len(steps) * 1e6

        return compare(
            f"`run --store` on {what}, start-up included",
            "the engine alone",
            into_new_store,
            lambda: microseconds(certify, steps),
            "µs",
            4,
        )
