"""What the state topic must hold, found by looking at every vertex of a graph after each of its updates."""

import json

from arcstream.core.processor import Processor
from arcstream_schemas.codec import decode_verdict
from arcstream_schemas.states import encode_state


def states_in(held):
    if held is None:
        return {}
    groups = {"kept": held.graph, "tolerated": held.tolerated(), "quarantine": held.quarantine()}
    return {vertex: state for state, vertices in groups.items() for vertex in vertices}


def changes_by_looking(records, processor=None):
    """Yields (graph, vertex, state, offset) for each change, with None for the state of a vertex that has left."""
    processor, known = processor or Processor(snapshot_interval=0), {}
    for record in records:
        graph = decode_verdict(processor.process([record]).verdicts[0]).graph
        before, now = known.get(graph, {}), states_in(processor.graphs.get(graph))
        known[graph] = now
        if now != before:
            for vertex in sorted({vertex for vertex, _ in before.items() ^ now.items()}):
                yield graph, vertex, now.get(vertex), record.offset


def table_by_looking(records):
    return table_after(changes_by_looking(records))


def table_after(changes):
    """The state and the offset of each (graph, vertex)."""
    table = {(graph, vertex): rest for graph, vertex, *rest in changes}
    return {key: (state, offset) for key, (state, offset) in table.items() if state}


def table_of(records):
    """The same from (key, value) records, as a consumer of the topic builds it."""
    table = {}
    for key, value in records:
        names = tuple(json.loads(key).values())
        if value is None:
            table.pop(names, None)
        else:
            row = json.loads(value)
            assert names == (row["graph"], row["vertex"])
            assert ("reason" in row) == (row["state"] != "kept")
            table[names] = row["state"], row["offset"]
    return table


def table_of_rows(rows):
    return table_of((json.dumps({"graph": row.graph, "vertex": row.vertex}), encode_state(row)) for row in rows)
