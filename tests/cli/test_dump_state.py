import asyncio
import json

from arcstream import AsyncClient, Client, StateRow
from arcstream.cli.main import main
from tests.logs import CLAW, insert, stored
from tests.schemas.test_documents import validators

UPDATES = [
    {"graph": "g", "op": "create", "on_conflict": "repair"},
    *CLAW,
    insert("gone", graph="a"),
    insert("x", graph="a"),
    {"graph": "a", "op": "remove", "vertex": "gone"},
]
ROWS = [
    StateRow("a", "x", "kept", 6),
    StateRow("g", "a", "kept", 2),
    StateRow("g", "b", "kept", 3),
    StateRow("g", "c", "quarantine", 4, "claw"),
    StateRow("g", "hub", "kept", 1),
]


def test_dump_state_prints_a_row_for_each_vertex_that_fits_the_published_schema(tmp_path, capsys):
    path = str(stored(tmp_path / "log.db", UPDATES))
    for options, expected in ([], ROWS), (["--graph", "g"], ROWS[1:]), (["--graph", "none"], []):
        assert main(["dump", "state", "--store", path, *options]) == 0
        rows = [*map(json.loads, capsys.readouterr().out.splitlines())]
        assert [StateRow(**row) for row in rows] == expected
        assert all(validator.is_valid(row) for validator in validators("state") for row in rows)
    assert not validators("state")[0].is_valid({"graph": "g", "vertex": "a", "state": "rejected", "offset": None})


def test_both_clients_give_the_same_rows(tmp_path):
    async def awaited():
        async with AsyncClient(path) as client:
            return await client.state(), await client.state("a")

    path = stored(tmp_path / "log.db", UPDATES)
    with Client(path) as client:
        assert (client.state(), client.state("a")) == asyncio.run(awaited()) == (ROWS, ROWS[:1])
