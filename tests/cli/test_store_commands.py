"""send, dump, show, replay and status."""

import csv

import msgpack
import pytest

from tests.kafka.broker import wait_until
from tests.kafka.services import Service
from tests.logs import CLAW, SQUARE, insert, mixed, rewrite_verdict, sql, stored, written

STORE = "--store", "log.db"


def decisions(verdicts):
    return [(v["graph"], v["verdict"], v.get("class"), v.get("witness"), v.get("proof")) for v in verdicts]


def test_dumped_updates_run_to_the_dumped_verdicts(call, tmp_path):
    binary = msgpack.packb(insert("blob") | {"meta": {"x": msgpack.ExtType(1, b"?"), "y": {None: 1}}})
    stored(tmp_path / "log.db", [*mixed(1100), b"\xff\x00", b"", binary, msgpack.packb(insert(b"bytes")), b"{\n}"])
    (tmp_path / "u.jsonl").write_text(call("dump", "updates", *STORE).out)
    verdicts = call("dump", "verdicts", *STORE).events
    assert decisions(call("run", "u.jsonl", "--json").events[:-2]) == decisions(verdicts[:-2])
    assert [verdict["verdict"] for verdict in call("run", "u.jsonl", "--json").events[-2:]] == ["invalid"] * 2
    graph = verdicts[0]["graph"]
    assert call("dump", "verdicts", *STORE, "--graph", graph).events == [v for v in verdicts if v["graph"] == graph]
    assert {snapshot["offset"] for snapshot in call("dump", "snapshots", *STORE).events} == {999}
    assert "no partition 1" in call("dump", "audits", *STORE, "--partition", 1, status=2).err


def test_dump_shows_a_damaged_event_and_goes_on(call, tmp_path):
    sql(stored(tmp_path / "log.db", SQUARE), "UPDATE log SET verdict = x'81ff' WHERE offset = 1")
    assert [next(iter(event)) for event in call("dump", "verdicts", *STORE).events] == ["v", "unreadable", "v", "v"]


def test_show_gives_arcs_that_overlap_as_the_graph_does(call, tmp_path):
    stored(tmp_path / "log.db", SQUARE)
    (shown,) = call("show", "g", *STORE, "--json").events
    points = {v: {(start + i) % 8 for i in range((end - start) % 8 + 1)} for v, (start, end) in shown["arcs"].items()}
    assert {u + v for u in points for v in points if u < v and points[u] & points[v]} == {"ab", "bc", "cd", "ad"}
    assert [row["vertex"] for row in csv.DictReader(call("show", "g", *STORE, "--csv").out.splitlines())] == shown[
        "order"
    ]
    text = call("show", "g", *STORE).out
    assert text.startswith("g: 4 vertices in one ring; proper Helly circular-arc (phca); 4 edges\nNot pig (hole):")


def test_show_travels_in_time(call, tmp_path):
    stored(tmp_path / "log.db", [insert("x", graph="h"), *SQUARE, {"graph": "g", "op": "drop"}])
    assert call("show", "g", *STORE, "--at", 3, "--json").events[0]["order"] == ["a", "b", "c"]
    assert call("show", "g", *STORE, "--at", 4, "--json").events[0]["class"] == "phca"
    assert 'no graph "g" at offset 0' in call("show", "g", *STORE, "--at", 0, status=2).err
    call("show", "g", *STORE, status=2)


def test_show_draws_the_rejections_since_the_last_drop(call, tmp_path):
    stored(tmp_path / "log.db", [*CLAW, {"graph": "g", "op": "drop"}, *SQUARE])
    for at, drawn in (3, True), (8, False):
        call("show", "g", *STORE, "--at", at, "--html", "page.html")
        assert ("but no two of those overlap" in (tmp_path / "page.html").read_text()) == drawn


def test_replay_fails_on_a_false_verdict_but_not_on_an_experiment(call, tmp_path):
    path = stored(tmp_path / "log.db", SQUARE)
    assert call("replay", *STORE).out == "4 verdicts replayed, 0 different from the log\n"
    assert (
        "offset 3, insert d in g: was accepted (phca), now rejected (pig)"
        in call("replay", *STORE, "--class", "pig").out
    )
    (change,) = call("replay", *STORE, "--class", "pig", "--json", "--into", "new.db").events
    assert (change["recorded"]["verdict"], change["replayed"]["verdict"]) == ("accepted", "rejected")
    call("audit", "--store", "new.db")
    assert "no update names the vertex typo" in call("replay", *STORE, "--without", "typo").err
    call("replay", *STORE, "--graph", "typo", status=2)
    rewrite_verdict(path, 2, graph_class="pca")
    assert "offset 2" in call("replay", *STORE, status=1).out


def test_status_follows_updates_verdicts_and_audit(call, tmp_path):
    stored(tmp_path / "log.db", SQUARE)
    assert call("status", *STORE).out.splitlines()[1].split() == ["0", "3", "3", "-", "0", "4", "-"]
    call("audit", *STORE)
    stored(tmp_path / "log.db", [insert("e")])
    (row,) = call("status", *STORE, "--json").events
    assert (row["last_verdict"], row["last_audited"], row["audit_lag"], row["findings"]) == (4, 3, 1, 0)


@pytest.mark.parametrize("command", [["dump", "updates"], ["show", "g"], ["replay"], ["status"]])
def test_a_reader_never_makes_a_store(call, tmp_path, command):
    assert "no such file" in call(*command, *STORE, status=2).err
    assert not list(tmp_path.iterdir())


def test_send_names_the_lines_that_will_be_invalid(call, tmp_path):
    done = call("send", written(tmp_path / "u.jsonl", [*SQUARE, {"graph": "g", "op": "isnert"}]), *STORE)
    assert done.out == "5 updates sent, of which 1 cannot be read and will be invalid\n"
    assert "line 5: unknown op" in done.err


@pytest.mark.kafka
@pytest.mark.slow
def test_every_command_gives_on_kafka_what_it_gives_on_a_file(call, tmp_path, kafka_url):
    kafka, updates = ("--store", kafka_url), mixed(600, graphs=4)
    call("send", written(tmp_path / "u.jsonl", updates), *kafka, "--partitions", 3)
    call("run", "u.jsonl", *STORE)

    def lag():
        return sum(row["verdict_lag"] for row in call("status", *kafka, "--json").events)

    assert lag() == len(updates)
    with Service("worker", *kafka):
        wait_until(lambda: lag() == 0, "the worker")
    for graph in {update["graph"] for update in updates}:
        on_kafka, on_file = (call("dump", "verdicts", *store, "--graph", graph).events for store in (kafka, STORE))
        assert decisions(on_kafka) == decisions(on_file)
    assert call("show", graph, *kafka).out == call("show", graph, *STORE).out
    for options in [], ["--class", "pig"]:
        assert (
            call("replay", *kafka, *options).out.split("\n")[0] == call("replay", *STORE, *options).out.split("\n")[0]
        )
