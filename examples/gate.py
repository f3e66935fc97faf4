"""A validation gate that corrects itself: it passes records on, holds some back, and recalls or releases them later.

    python examples/gate.py STORE

STORE is a file's path, or a kafka:// address with a worker running. It prints one line for each action. Whoever acts
on those lines has exactly the records that the graph keeps.
"""

import json
import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from arcstream.client import Client
from arcstream_schemas.events import Check, Create, Insert, Verdict

BATCH = 1000

READS = [
    {"name": "r1", "overlaps": []},
    {"name": "r2", "overlaps": ["r1"]},
    {"name": "r3", "overlaps": ["r2"]},
    {"name": "r4", "overlaps": ["r3"]},
    {"name": "chimera", "overlaps": ["r4", "r1"]},  # Nothing speaks against it yet.
    {"name": "r5", "overlaps": ["r4"]},
    {"name": "r6", "overlaps": ["r5"]},
    {"name": "r7", "overlaps": ["r6", "r1"]},
]


def actions(verdict: Verdict) -> Iterator[dict[str, Any]]:
    if verdict.error is not None:
        yield {"action": "refuse", "read": verdict.vertex, "reason": verdict.error.message}
    elif verdict.op == "insert" and verdict.accepted:
        yield {"action": "pass", "read": verdict.vertex}
    elif verdict.op == "insert":
        yield {"action": "hold", "read": verdict.vertex, "reason": str(verdict.witness)}
    for evicted in verdict.evicted or ():
        yield {"action": "recall", "read": evicted.vertex, "reason": str(evicted.witness)}
    for admitted in verdict.admitted or ():
        yield {"action": "release", "read": admitted.vertex}


def gate(client: Client, graph: str, reads: Iterable[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """One round trip serves a whole batch. The `check` at the end finishes any repair that is left over."""
    yield from actions(client.submit(Create(graph=graph, on_conflict="repair")))
    reads = iter(reads)
    while batch := list(islice(reads, BATCH)):
        for verdict in client.submit_batch(Insert(read["name"], read["overlaps"], graph=graph) for read in batch):
            yield from actions(verdict)
    yield from actions(client.submit(Check("pca", graph=graph)))


def main(store: str) -> None:
    with Client(store) as client:
        for action in gate(client, "plasmid", READS):
            print(json.dumps(action))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
