"""A replayed experiment: had this graph been held to a line, which verdicts would have gone the other way?

    python examples/experiment.py STORE GRAPH

It only reads the store.
"""

import sys

from arcstream.client import Client
from arcstream.replay import Replay


def main(store: str, graph: str) -> None:
    with Client(store) as client:
        replay = Replay(client.store, graph=graph, graph_class="pig")
        for was, now in replay.changes():
            because = f" ({now.witness.kind} on {now.witness.vertices})" if now.witness else ""
            print(f"offset {was.offset}, {was.op} {was.vertex!r}: {was.verdict} -> {now.verdict}{because}")
        print(f"{replay.compared} verdicts compared")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
