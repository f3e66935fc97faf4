"""The compiled build against plain Python. `make test-compiled` names a plain `arcstream` in ARCSTREAM_TEST_PLAIN."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

PLAIN = os.environ.get("ARCSTREAM_TEST_PLAIN")
OWN = Path(sys.executable).with_name("arcstream")


def output(*command):
    return subprocess.run(command, capture_output=True, check=True).stdout


@pytest.mark.skipif(PLAIN is None, reason="`make test-compiled` compares the two builds")
@pytest.mark.parametrize(
    "workload",
    [
        "mixed --size 12 --degree 7 --graphs 40 --updates 500",
        "mixed --size 300 --updates 10000",
        "co-bipartite --size 120",
        "twins --size 2000 --faults 20",
    ],
)
def test_both_builds_write_the_same_verdicts_and_snapshots(workload, tmp_path):
    assert b"plain Python" in output(PLAIN, "--version") and b"compiled" in output(OWN, "--version")
    updates = tmp_path / "updates.jsonl"
    updates.write_bytes(output(OWN, "generate", *workload.split()))
    logs = []
    for command, store in ((PLAIN, tmp_path / "plain.db"), (OWN, tmp_path / "compiled.db")):
        logs.append(output(command, "run", updates, "--store", store, "--json"))
        logs[-1] += output(command, "dump", "snapshots", "--store", store)
    assert logs[0] == logs[1]
    assert logs[0].count(b'"verdict"') == updates.read_bytes().count(b"\n")
