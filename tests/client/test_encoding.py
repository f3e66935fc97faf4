import datetime
import json

import numpy as np
import pandas as pd
import pytest

from arcstream.client import Client
from arcstream.errors import InputError
from arcstream_schemas.codec import to_json
from arcstream_schemas.events import Insert
from arcstream_schemas.updates import read_update
from tests.logs import insert

TABLE = pd.DataFrame(
    [
        {"graph": "g", "op": "create", "class": "pig"},
        {"graph": "g", "op": "insert", "vertex": 1, "id": 10},
        {"graph": "g", "op": "insert", "vertex": 2, "neighbors": np.array([1])},
        {"graph": "g", "op": "insert", "vertex": 3, "neighbors": []},
        {"graph": "g", "op": "add_edge", "vertex": 3, "neighbor": 2},
        {"graph": "g", "op": "remove", "vertex": 1},
    ],
    index=list("uvwxyz"),
)


@pytest.fixture
def client(path):
    with Client(path) as client:
        yield client


@pytest.mark.parametrize(
    "rows",
    [
        lambda: TABLE,
        TABLE.convert_dtypes,
        lambda: TABLE.to_records(index=False),
        lambda: (row for _, row in TABLE.iterrows()),
        lambda: TABLE.drop(columns="class").itertuples(),
    ],
)
def test_a_data_frame_gives_its_rows_without_their_empty_cells(client, rows):
    verdicts = client.submit_batch(rows())
    assert [(v.verdict, v.vertex) for v in verdicts] == [("accepted", name) for name in (None, *"12331")]
    assert (verdicts[1].id, verdicts[2].ignored, client.graph("g").neighbors("3")) == (10, None, ["2"])


def test_a_data_frame_longer_than_a_slice_gives_every_row(client):
    table = pd.DataFrame({"graph": "g", "op": "insert", "vertex": range(1500)})
    assert [verdict.vertex for verdict in client.submit_batch(table)] == [str(number) for number in range(1500)]


def test_a_number_that_a_float_may_have_rounded_is_no_name(client):
    table = pd.DataFrame({"graph": "g", "op": "insert", "vertex": [2**53 + 1, None, 1.5]})
    assert [verdict.verdict for verdict in client.submit_batch(table)] == ["invalid"] * 3


def test_numpy_s_integers_and_strings_are_names(client):
    first = client.submit(Insert(np.int64(7), graph=np.str_("g"), id=np.uint8(1)))
    second = client.submit(insert(np.str_("b")) | {"neighbors": np.array([7])})
    third = client.submit(insert("c") | {"neighbors": pd.Series(["b"])})
    assert (first.graph, first.vertex, first.id, second.vertex) == ("g", "7", 1, "b")
    assert (third.verdict, sorted(client.graph("g").neighbors("b"))) == ("accepted", ["7", "c"])


@pytest.mark.parametrize("vertex", ["a", 1])
@pytest.mark.parametrize(
    ("value", "kept"),
    [
        (pd.Timestamp("2024-02-29 12:00:00.000000001"), "2024-02-29T12:00:00.000000001"),
        (pd.Timestamp("2024-02-29 12:00", tz="Europe/Paris"), "2024-02-29T12:00:00+01:00"),
        (datetime.datetime(2024, 2, 29), "2024-02-29T00:00:00"),
        (np.datetime64("2024-02-29T12:00:00.000000001"), "2024-02-29T12:00:00.000000001"),
        (np.array(["2024-02-29", "NaT"], "datetime64[D]"), ["2024-02-29", None]),
        (pd.Timedelta(seconds=90), "P0DT0H1M30S"),
        ([pd.NaT, pd.NA, np.float32(0.5), np.True_], [None, None, 0.5, True]),
    ],
)
def test_times_and_numpy_s_values_in_meta_are_kept_as_json_can_show_them(client, vertex, value, kept):
    assert client.submit(insert(vertex) | {"meta": {"x": value}}).verdict == "accepted"
    (record,) = client.store.updates(0)
    assert json.loads(to_json(record.value))["meta"] == {"x": kept}
    assert read_update(record.key, record.value).meta.keys() == {"x"}


@pytest.mark.parametrize(
    ("batch", "words"),
    [
        ([insert("a"), insert(object())], "cannot be encoded: it holds a value of the type object"),
        ([insert("a"), TABLE], "type DataFrame"),
        (insert("a"), "not one dict"),
        ('{"op": "drop"}', "not one str"),
        (TABLE.iloc[1], "not one row"),
        (TABLE[["graph", "op", "op"]], "two columns"),
    ],
)
def test_a_batch_that_is_none_stores_nothing(client, batch, words):
    with pytest.raises(InputError, match=f"nothing was submitted.*{words}") as raised:
        client.submit_batch(batch)
    assert (raised.value.outcome, client.store.last_update(0)) == ("not stored", None)
