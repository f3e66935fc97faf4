import asyncio
from collections import Counter
from contextlib import closing

import networkx as nx
import pytest

import arcstream
from arcstream.core.catalog import Catalog
from arcstream.core.recovery import decided_updates
from arcstream.stores import open_store
from arcstream.workloads import generate
from arcstream_schemas.codec import decode_verdict
from tests.logs import CLAW, SQUARE, entries, insert, mixed, stored


def named(name, updates):
    return [update | {"graph": name} for update in updates]


@pytest.fixture
def path(tmp_path):
    updates = [*named("square", SQUARE), {"graph": "square", "op": "check", "class": "pig"}, *named("claw", CLAW)]
    updates += [*named("again", CLAW), {"graph": "again", "op": "drop"}, *named("again", [insert("a"), insert("b")])]
    updates += [{"graph": "fixed", "op": "create", "on_conflict": "repair"}, *named("fixed", CLAW)]
    return stored(tmp_path / "log.db", [*updates, {"graph": "new", "op": "create", "expire_after": "90s"}])


def test_the_worst_come_first_and_neither_a_check_nor_a_dropped_graph_counts_as_rejected(path):
    assert [(row.graph, row.shape, row.kept, row.quarantined, row.rejected) for row in arcstream.graphs(path)] == [
        ("fixed", "line", 3, 1, None),
        ("claw", "line", 3, 0, 1),
        ("new", "empty", 0, 0, 0),
        ("again", "lines", 2, 0, 0),
        ("square", "ring", 4, 0, 0),
    ]


def test_both_clients_list_the_graphs_and_a_rows_rules_create_its_like(path):
    async def listed():
        async with arcstream.AsyncClient(path) as client:
            return await client.graphs()

    rows = asyncio.run(listed())
    with arcstream.Client(path) as client:
        assert client.graphs() == rows == arcstream.graphs(path)
        client.submit_batch({"graph": f"{row.graph}2", "op": "create", **row.as_json()["rules"]} for row in rows)
        rules = {row.graph: row.rules for row in client.graphs()}
    assert all(rules[f"{row.graph}2"] == row.rules for row in rows)


def test_rows_that_follow_the_verdicts_are_those_of_the_graphs(tmp_path):
    updates = [*mixed(600), *generate("heartbeats", 30, faults=2, missed=0.05, tolerance=0.3, updates=90)]
    with closing(open_store(str(tmp_path / "log.db"), create=True)) as store:
        catalog = Catalog(store, 0)
        for start in range(0, len(updates), 97):
            store.append(entries(updates[start : start + 97]))
            for records, values in decided_updates(store, 0, start):
                catalog.take(records, values)
        assert catalog.rows == Catalog(store, 0).rows and len(catalog.rows) == 4
        rejected = Counter()
        for verdict in map(decode_verdict, store.verdicts(0)):
            rejected[verdict.graph] *= not (verdict.op == "drop" and verdict.accepted)
            rejected[verdict.graph] += verdict.verdict == "rejected" and verdict.op != "check"
        for name, row in catalog.rows.items():
            shown = arcstream.show(name, store=store).result
            assert (row.kept, row.tolerated, row.quarantined) == (
                *map(len, (shown.graph, shown.tolerated, shown.quarantine)),
            )
            assert row.rejected == (None if name == "heartbeats" else rejected[name])
            assert (row.shape == "lines") == (nx.number_connected_components(shown.graph.to_networkx()) > 1)
