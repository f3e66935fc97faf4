import pytest

from arcstream.errors import WriteFailed
from arcstream.stores.sqlite.store import EmbeddedStore
from arcstream_schemas.records import Position
from tests.logs import SQUARE, written

HERE = Position(0, 0)


@pytest.mark.parametrize(
    ("outcome", "positions", "words"),
    [
        ("not stored", [None] * 4, "Nothing was stored."),
        ("unknown", [None] * 4, "It is unknown what was stored: some or all of the first 4 may be stored."),
        ("unknown", [HERE, None, HERE, None], "The first 1 update reached the store; some or all of the next 3 may be"),
        ("stored", [HERE] * 4, "The first 4 updates reached the store, and no other."),
    ],
)
def test_a_failure_says_in_one_line_what_became_of_the_input(call, tmp_path, monkeypatch, outcome, positions, words):
    def fail(*_):
        raise WriteFailed("the broker went away.", outcome, positions)

    monkeypatch.setattr(EmbeddedStore, "append", fail)
    [line] = call("send", written(tmp_path / "in.jsonl", SQUARE), "--store", "log.db", status=2).err.splitlines()
    assert line.startswith(f"arcstream: the broker went away. {words}")
