"""The cost of an update follows the degrees around it. A step is one line of the checker's source."""

import json
import sys
from pathlib import Path
from random import Random

import pytest

from arcstream.core.processor import Processor
from arcstream.workloads import generate
from arcstream_checker import order
from arcstream_checker.partition import Partition
from arcstream_schemas.codec import decode_verdict
from arcstream_schemas.records import Record
from arcstream_schemas.updates import read_update

pytestmark = pytest.mark.skipif(not order.__file__.endswith(".py"), reason="compiled code has no lines to count")

FOLDER = str(Path(order.__file__).parent)
MEASURED = 1500


def insert(vertex, *neighbors):
    return {"op": "insert", "vertex": str(vertex), "neighbors": [*map(str, neighbors)]}


def remove(vertex):
    return {"op": "remove", "vertex": str(vertex)}


def ring_in_random_order(n):
    return list(generate("ring", n, seed=1))


def sliding_window(n):
    return list(generate("window", n, seed=1, updates=n + MEASURED))


def cutting_and_rejoining(n):
    """A path beside another component, so that each join must tell a second line from a ring."""
    rng = Random(1)
    updates = [insert("apart"), insert(0), *(insert(i, i - 1) for i in range(1, n))]
    for i in rng.choices(range(n // 4, 3 * n // 4), k=MEASURED // 2):
        updates += [remove(i), insert(i, i - 1, i + 1)]
    return updates


def opening_and_closing_a_ring(n):
    rng = Random(1)
    updates = [insert(0), *(insert(i, i - 1) for i in range(1, n - 1)), insert(n - 1, n - 2, 0)]
    for i in rng.choices(range(1, n - 1), k=MEASURED // 3):
        updates += [remove(i), insert(i, i - 1, i + 1), {"op": "check", "class": "phca"}]
    return updates


def rejecting_claws(n):
    rng = Random(1)
    path = [insert(0), *(insert(i, i - 1) for i in range(1, n))]
    return path + [insert("x", i) for i in rng.choices(range(2, n - 2), k=MEASURED)]


def steps_per_update(updates):
    """Over the last updates, when the graph is at its full size."""
    records = [Record(i, b"g", json.dumps(update | {"graph": "g"}).encode()) for i, update in enumerate(updates)]
    verdicts = Processor(snapshot_interval=0).process(records, 2**40).verdicts
    pairs = [(read_update(r.key, r.value), decode_verdict(v)) for r, v in zip(records, verdicts, strict=True)]
    checker, steps = Partition(), 0
    for pair in pairs[:-MEASURED]:
        checker.check_verdict(*pair)

    def trace(frame, event, argument):
        nonlocal steps
        steps += event == "line"
        return trace if frame.f_code.co_filename.startswith(FOLDER) else None

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        for pair in pairs[-MEASURED:]:
            checker.check_verdict(*pair)
    finally:
        sys.settrace(previous)
    return steps / MEASURED


MOST_GROWTH = {
    ring_in_random_order: 1.15,
    sliding_window: 1.15,
    rejecting_claws: 1.15,
    cutting_and_rejoining: 1.6,
    opening_and_closing_a_ring: 1.6,
}


@pytest.mark.parametrize(
    ("workload", "n"),
    [
        (ring_in_random_order, 2000),
        (cutting_and_rejoining, 2000),
        *(pytest.param(workload, 10_000, marks=pytest.mark.exhaustive) for workload in MOST_GROWTH),
    ],
)
def test_ten_times_the_vertices_take_about_the_same_steps(workload, n):
    """Cuts and joins climb a skip list, so they grow with log n."""
    fewer, more = steps_per_update(workload(n)), steps_per_update(workload(10 * n))
    print(f"{workload.__name__}: {fewer:.0f} steps at {n}, {more:.0f} at {10 * n}")
    assert 20 < more < MOST_GROWTH[workload] * fewer
