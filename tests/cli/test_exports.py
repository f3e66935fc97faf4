"""What `dump` writes, `verify` checks."""

import json
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import msgpack
import pytest

import arcstream
from arcstream.stores import open_store
from arcstream.stores.kafka.writer import Outgoing, Writer
from arcstream.stores.sqlite.store import EmbeddedStore
from arcstream_schemas.codec import encode
from arcstream_schemas.limits import MAX_RECORD_BYTES
from arcstream_schemas.records import Entry
from tests import released
from tests.kafka.broker import wait_until
from tests.kafka.services import Service
from tests.logs import CLAW, SQUARE, entries, insert, mixed, rewrite_verdict, stored, written
from tests.repair.messy import messy_stream

STORE = "--store", "log.db"
FILES = "updates", "verdicts"
ROOT = Path(__file__).parents[2]

INVALID = [
    Entry(None, b"\xff\x00"),
    Entry(None, None),
    Entry(b"g", b"not json"),
    Entry(b"\xff", b"{}"),
    Entry(b"other", encode(insert("keyed"))),
    Entry(b'"g"', encode(insert("connect"))),
    Entry(b"g", encode({"op": "insert", "vertex": "v", "neighbours": []})),
    Entry(None, encode({"op": "insert", "vertex": "nameless"})),
    Entry(None, encode(insert("v") | {"meta": [1]})),
    Entry(None, encode(insert("v") | {"v": 9, "id": 4})),
    Entry(None, encode({"schema": None, "payload": insert("v") | {"op": "inser"}})),
    Entry(None, b"\0\0\0\0\1" + encode(insert("v") | {"source": "s"}, "json")),
    Entry(None, msgpack.packb(insert(b"bytes"))),
    Entry(None, encode(insert("v" * 70_000))),
    Entry(None, b'{"graph": "g", "op": "check", "class": "pig", "meta": ' + b'{"a":' * 40 + b"1" + b"}" * 41),
]
UNUSUAL = [
    Entry(b"g", encode({"op": "insert", "vertex": 7, "meta": {"mine": 1}})),
    Entry(None, encode({"schema": None, "payload": insert("enveloped")})),
    Entry(None, b"\0\0\0\0\1" + encode(insert("framed"), "json")),
    Entry(None, encode(insert("nulls") | {"neighbors": None, "source": None})),
    Entry(None, encode({"graph": "stated", "op": "create", "on_conflict": "reject"})),
    Entry(None, msgpack.packb(insert("blob") | {"meta": {"x": msgpack.ExtType(1, b"?")}})),
    *entries([insert("late") | {"rules": {"expire_after": "1s"}}, insert("plain")]),
    *entries([insert("a", graph="e") | {"rules": {"expire_after": "1s"}}, insert("b", graph="e")]),
    *entries([{"graph": "e", "op": "drop"}, insert("afresh", graph="e")]),
]


def export(store="log.db", graph=None):
    for events in "verdicts", "updates", "snapshots":
        Path(events).write_bytes(b"".join(line + b"\n" for line in arcstream.dump(events, store=store, graph=graph)))
    return [json.loads(line) for line in Path("verdicts").read_text().splitlines()]


def assert_verifies(call, verdicts, *options):
    said = call("verify", *FILES, *options).out
    assert said.startswith(f"Verified {len(verdicts):,} verdict") and "No findings" in said and verdicts
    return said


def edit(name, change):
    lines = Path(name).read_text().splitlines(keepends=True)
    Path(name).write_text("".join(change(lines)))


def several_kinds():
    messy = [update | {"graph": f"m{seed}"} for seed in (1, 2, 5, 8) for update in messy_stream(seed, 150, 9)]
    return sorted(messy, key=lambda update: update.get("time", -1))


def test_each_invalid_or_unusual_record_verifies_and_runs_to_the_same_decision(call):
    with closing(EmbeddedStore(Path("log.db"), create=True)) as store:
        store.append([*entries(SQUARE), *INVALID, Entry(b"g", b" " * (MAX_RECORD_BYTES + 1)), *UNUSUAL])
    verdicts = export()
    assert assert_verifies(call, verdicts, "--min-format", 3).count("\n") == 1
    updates = [json.loads(line) for line in Path("updates").read_text().splitlines()]
    assert [update["meta"]["_log"]["offset"] for update in updates] == [verdict["offset"] for verdict in verdicts]
    assert updates[-len(UNUSUAL)]["meta"] == {"mine": 1, "_log": {"partition": 0, "offset": 20}}
    again = call("run", "updates", "--json")
    assert [verdict["verdict"] for verdict in again.events] == [verdict["verdict"] for verdict in verdicts]
    assert again.events[-len(UNUSUAL) :] == verdicts[-len(UNUSUAL) :]
    Path("verdicts").write_text(again.out)
    assert "those that `run` gave" in assert_verifies(call, verdicts)
    assert_verifies(call, export(graph="g"))


def test_one_graph_verifies_against_the_stores_verdicts_and_against_those_of_a_run(call):
    stored(Path("log.db"), several_kinds())
    verdicts = export(graph="m1")
    assert "`run`" not in assert_verifies(call, verdicts)
    Path("verdicts").write_text(call("run", "updates", "--json").out)
    assert "`run`" in assert_verifies(call, verdicts)


@pytest.mark.parametrize(
    ("name", "change", "status", "said"),
    [
        ("verdicts", lambda lines: lines[:1] + lines[2:], 1, "offset 2: the verdict is missing"),
        ("verdicts", lambda lines: lines[:-1], 1, "none for 1 update. If the store was in use, add --live"),
        ("verdicts", lambda lines: [line.replace('"phca"', '"pig"') for line in lines], 1, "offset 4: the class"),
        ("verdicts", lambda lines: [line.replace('"partition":0', '"partition":1') for line in lines], 1, "partition"),
        ("updates", lambda lines: lines[:1] + lines[2:], 1, "offset 2: there is no update"),
        ("updates", lambda lines: [line.replace('["c","a"]', '["c"]') for line in lines], 1, "offset 4"),
        ("updates", lambda lines: [line.replace(":4}", f":{2**70}}}") for line in lines], 1, "there is no update"),
        ("updates", lambda lines: lines[::-1], 2, "line 2 of the updates is not in the order"),
        ("updates", lambda lines: [*lines, json.dumps(insert("x"))], 2, "line 5 of the updates has no partition"),
    ],
)
def test_an_export_that_was_changed_does_not_verify(call, name, change, status, said):
    stored(Path("log.db"), [insert("x", graph="other"), *SQUARE])
    export(graph="g")
    edit(name, change)
    assert said in "".join(call("verify", *FILES, status=status))


def test_the_last_updates_of_a_live_store_may_wait_but_no_others(call):
    stored(Path("log.db"), SQUARE)
    export()
    edit("verdicts", lambda lines: lines[:2])
    assert "No verdict yet: 2 updates of partition 0, from offset 2." in call("verify", *FILES, "--live").out
    edit("verdicts", lambda lines: lines[1:])
    assert "the verdict is missing" in call("verify", *FILES, "--live", status=1).out
    Path("verdicts").write_text("")
    assert "none for 4 updates" in call("verify", *FILES, "--live", status=1).out


def test_a_trimmed_store_verifies_from_its_base_and_asks_for_it(call):
    resent = insert("x", graph="sourced") | {"source": "once", "sequence": 1}
    kinds = several_kinds()
    stored(Path("log.db"), [*kinds[:300], resent, *mixed(700), *kinds[300:], resent, insert("a", graph="new")])
    call("audit", *STORE)
    call("trim", *STORE)
    stored(Path("log.db"), mixed(750, seed=2))
    for graph in None, "m1", "m2", "sourced":
        verdicts = export(graph=graph)
        assert "give it as --snapshots" in call("verify", *FILES, status=2).err
        assert "on trust: the base of partition 0" in assert_verifies(call, verdicts, "--snapshots", "snapshots")
    assert json.loads(Path("snapshots").read_text().splitlines()[0])["sources"] == {"sourced": {"once": 1}}
    assert verdicts[0]["error"]["code"] == "duplicate"
    Path("updates").write_text(call("dump", "updates", "--with-base", "--graph", "sourced", *STORE).out)
    assert_verifies(call, verdicts, "--snapshots", "snapshots")
    assert "trust" not in assert_verifies(call, export(graph="new"))
    example = [sys.executable, ROOT / "examples/auditing_consumer.py", "log.db"]
    assert subprocess.check_output(example, text=True).count("verified\n") == len(export())


@pytest.mark.parametrize("number", [1, 2, 3])
def test_the_store_of_each_release_verifies_with_its_snapshots(call, number):
    shutil.copy(ROOT / f"tests/stores/golden-{number}.db", "log.db")
    assert " snapshot" in assert_verifies(call, export(), "--snapshots", "snapshots")


def test_an_update_that_an_old_release_misread_is_pointed_out_or_refused(call):
    file = written(Path("in.jsonl"), [*CLAW, insert("x") | {"source": "s", "sequence": 1}, insert("y", "x")])
    released.python("import sys; from arcstream.cli.main import main; main(sys.argv[1:])", "run", file, *STORE)
    assert "older format, and so invalid: 1 update" in assert_verifies(call, export())
    assert "offset 4: the verdict calls the update invalid" in call("verify", *FILES, "--min-format", 2, status=1).out
    assert "older format" in call("verify", file, "verdicts").out
    call("verify", file, "verdicts", "--min-format", 2, status=1)
    with pytest.raises(arcstream.InputError, match="no format 4"):
        arcstream.verify(*FILES, min_format=4)


def test_a_forged_verdict_cannot_pass_for_that_of_a_run(call):
    stored(Path("log.db"), [insert("x") | {"source": "s", "sequence": 1}])
    rewrite_verdict("log.db", 0, v=1, verdict="invalid", proof=None)
    export()
    Path("verdicts").write_text(call("run", "updates", "--json").out)
    call("verify", *FILES, "--min-format", 3, status=1)


@pytest.mark.kafka
@pytest.mark.slow
def test_a_kafka_store_verifies_whole_by_graph_and_trimmed(call, kafka_url):
    kafka, kinds = ("--store", kafka_url), several_kinds()
    timeless = [{"graph": "t", "op": "report", "vertex": n % 5, "rules": {"expire_after": "2ms"}} for n in range(300)]
    claw = [update | {"graph": "claw"} for update in [{"op": "create", "on_conflict": "repair"}, *CLAW]]
    first = [*claw, *SQUARE, *kinds[:300], *timeless, *mixed(4500, graphs=9), *kinds[300:]]
    call("send", written(Path("in.jsonl"), first), *kafka, "--partitions", 3)
    with closing(open_store(kafka_url)) as store, closing(Writer(store.cluster, 1 << 20)) as writer:
        store.append([*INVALID, *UNUSUAL])
        writer.write("updates", [Outgoing(partition, b"g", encode(insert("astray"))) for partition in range(3)], None)
    with Service("worker", *kafka):
        wait_until(lambda: not any(row["verdict_lag"] for row in call("status", *kafka, "--json").events), "verdicts")
    with closing(open_store(kafka_url)) as store:
        verdicts = export(store=store)
        assert {verdict["partition"] for verdict in verdicts} == {0, 1, 2}
        assert "wrong_partition" in [verdict.get("error", {}).get("code") for verdict in verdicts]
        assert_verifies(call, verdicts, "--min-format", 3)
        assert_verifies(call, verdicts, "--snapshots", "snapshots")
        assert_verifies(call, export(store=store, graph="g"))
    call("audit", *kafka)
    call("trim", *kafka)
    with closing(open_store(kafka_url)) as store:
        assert "on trust" in assert_verifies(call, export(store=store), "--snapshots", "snapshots")
        assert_verifies(call, export(store=store, graph="g"), "--snapshots", "snapshots")
        Path("certificate").write_bytes(arcstream.explain("claw", "c", store=store).certificate())
    assert "restate the base" in call("verify", "certificate").out
