"""A validation gate: records that fit their graph pass on, and the others are set aside with the reason.

    python examples/gate.py STORE

STORE is a file's path, or a kafka:// address with a worker running.
"""

import json
import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from arcstream.client import Client
from arcstream_schemas.events import Insert

BATCH = 1000

READS = [
    {"name": "r1", "overlaps": []},
    {"name": "r2", "overlaps": ["r1"]},
    {"name": "r3", "overlaps": ["r2"]},
    {"name": "chimera", "overlaps": ["r2"]},
    {"name": "r4", "overlaps": ["r3", "chimera"]},
    {"name": "r5", "overlaps": ["r4"]},
    {"name": "r6", "overlaps": ["r5", "r1"]},
]


def gate(client: Client, graph: str, reads: Iterable[dict[str, Any]]) -> Iterator[tuple[dict[str, Any], str | None]]:
    """Each read, with the reason to set it aside or None. One round trip serves a whole batch."""
    reads = iter(reads)
    while batch := list(islice(reads, BATCH)):
        verdicts = client.submit_batch(Insert(read["name"], read["overlaps"], graph=graph) for read in batch)
        for read, verdict in zip(batch, verdicts, strict=True):
            if verdict.witness is not None:
                yield read, f"{verdict.witness.kind} on {', '.join(verdict.witness.vertices)}"
            else:
                yield read, None if verdict.error is None else verdict.error.message


def main(store: str) -> None:
    with Client(store) as client:
        for read, reason in gate(client, "plasmid", READS):
            if reason is None:
                print(json.dumps(read))
            else:
                print(json.dumps({**read, "set_aside": reason}), file=sys.stderr)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
