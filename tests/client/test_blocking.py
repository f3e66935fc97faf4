import json
import pickle
import subprocess
import sys
import threading
import time
import zlib
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path

import pytest

from arcstream.cli.main import main
from arcstream.client import Client, committer
from arcstream.errors import VerdictTimeout
from arcstream.stores import Position
from arcstream_schemas.events import Check, Insert, Report
from tests.client.doubles import Remote, audited_ids, step
from tests.kafka.services import Service
from tests.logs import CLAW, SQUARE, entries, insert, rewrite_verdict, stored

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name, *arguments):
    return subprocess.run([sys.executable, EXAMPLES / name, *arguments], capture_output=True, text=True)


def test_submitted_updates_get_their_own_verdicts_and_a_follower_sees_them(location):
    with Client(location) as client, Client(location) as reader:
        assert client.submit(Insert("x", graph="other", id=7)).id == 7
        verdicts = client.submit_batch([*CLAW, insert("y", "x", graph="other"), {"op": "drop"}])
        assert [verdict.verdict for verdict in verdicts] == [*["accepted"] * 3, "rejected", "accepted", "invalid"]
        assert client.submit_batch([]) == []
        assert list(reader.follow("g", timeout=0.5)) == verdicts[:4]

        late = threading.Timer(0.2, client.submit, [Check("pig", graph="g")])
        late.start()
        assert next(reader.follow("g", start=verdicts[3].offset + 1, timeout=30)).op == "check"
        late.join()
        assert sorted(reader.graph("g")) == ["a", "b", "hub"]
        assert list(reader.graph("g", at=verdicts[0].offset)) == ["hub"]


@pytest.mark.slow
def test_the_examples_run_one_after_another(location):
    gate = example("gate.py", location)
    assert [(line["action"], line["read"]) for line in map(json.loads, gate.stdout.splitlines())] == [
        *(("pass", read) for read in ("r1", "r2", "r3", "r4", "chimera")),
        *[("hold", "r5"), ("hold", "r6"), ("pass", "r7"), ("recall", "chimera"), ("release", "r5"), ("release", "r6")],
    ]
    audit = example("auditing_consumer.py", location)
    assert (audit.returncode, audit.stdout.count("verified")) == (0, 10)
    experiment = example("experiment.py", location, "plasmid")
    assert "insert 'r7': accepted -> rejected (hole" in experiment.stdout
    assert example("async_gate.py", location).stdout.splitlines() == [
        *(f"{name}: passed" for name in ("ana", "ben", "cleo")),
        "dev: set aside; claw: ben overlaps dev, cleo and ana, but no two of those overlap",
        "eli: passed",
    ]


def test_the_auditing_example_stops_at_a_false_verdict(tmp_path):
    path = stored(tmp_path / "log.db", SQUARE)
    rewrite_verdict(path, 3, graph_class="pig")
    audit = example("auditing_consumer.py", path)
    assert (audit.returncode, audit.stdout.count("verified")) == (1, 3)


def test_a_timeout_says_where_to_wait_again(tmp_path):
    with Client(tmp_path / "log.db") as client:
        with pytest.raises(VerdictTimeout) as raised:
            client.wait([Position(0, 1)], timeout=0.1)
        client.submit_batch(SQUARE)
        assert client.wait(pickle.loads(pickle.dumps(raised.value)).positions)[0].vertex == "b"


@pytest.mark.kafka
def test_with_no_worker_a_submit_times_out_and_its_verdict_comes_later(kafka_url):
    with Client(kafka_url) as client:
        with pytest.raises(VerdictTimeout, match="is a worker running") as raised:
            client.submit(insert("a"), timeout=0.5)
        with Service("worker", "--store", kafka_url):
            assert client.wait(raised.value.positions, timeout=90)[0].verdict == "accepted"


def test_sixteen_threads_on_one_client_get_their_own_verdicts(location):
    def grow(graph):
        return [client.submit(step(graph, number)) for number in range(15)]

    graphs = [f"g{number}" for number in range(16)]
    with Client(location) as client, ThreadPoolExecutor(16) as pool:
        for graph, verdicts in zip(graphs, pool.map(grow, graphs), strict=True):
            assert [(v.id, v.verdict, v.ignored) for v in verdicts] == [
                (f"{graph}/{n}", "accepted", None) for n in range(15)
            ]
        assert [len(graph) for graph in pool.map(client.graph, graphs)] == [15] * 16
    assert len(set(audited_ids(location))) == 240


def test_one_reader_serves_submit_after_submit_and_is_moved_only_for_a_verdict_that_is_far(path):
    store = Remote(path)
    with Client(store) as client:
        assert [client.submit(step("g", number)).offset for number in range(20)] == list(range(20))
        assert store.readers == [0]
        store.append(entries([{"graph": "other", "op": "drop"}] * 3000))
        assert client.submit(step("g", 20)).offset == 3020
        assert [verdict.id for verdict in client.wait([(0, 7), (0, 3), (0, 7)])] == ["g/7", "g/3", "g/7"]
        assert store.readers == [0, 3020, 3]


def test_a_batch_longer_than_a_commit_keeps_its_order(path, monkeypatch):
    monkeypatch.setattr(committer, "COMMIT_ENTRIES", 16)
    store = Remote(path)
    with Client(store) as client:
        verdicts = client.submit_batch(step("g", number) for number in range(40))
    assert [verdict.id for verdict in verdicts] == audited_ids(path) == [f"g/{number}" for number in range(40)]
    assert store.commits == [16, 16, 8]


def test_no_time_to_wait_is_enough_for_verdicts_that_are_there(path):
    with Client(path) as client:
        verdicts = client.submit_batch(SQUARE, timeout=0)
        assert client.wait([(0, 0), (0, 3)], timeout=0) == [verdicts[0], verdicts[3]]


@pytest.mark.kafka
def test_a_client_follows_the_store_s_partitioner(kafka_url):
    graphs = [f"g{number}" for number in range(6)]
    assert main(["init", "--store", kafka_url, "--partitions", "3", "--partitioner", "crc32"]) == 0
    with Service("worker", "--store", kafka_url), Client(kafka_url) as client:
        verdicts = client.submit_batch([step(graph, 0) for graph in graphs], timeout=90)
        assert [(v.accepted, v.partition) for v in verdicts] == [(True, zlib.crc32(g.encode()) % 3) for g in graphs]
        assert [next(client.follow(graph, timeout=30)) for graph in graphs] == verdicts


def test_a_program_may_put_its_own_store_in_a_clients_place(tmp_path):
    with Client(tmp_path / "log.db") as client, Client(tmp_path / "other.db") as other:
        own, client.store = client.store, other.store
        assert client.submit(insert("a")).accepted
        assert (own.last_update(0), other.store.last_update(0)) == (None, 0)
        client.store = own


def test_reports_pass_as_maps_and_as_events_and_expire_by_the_time_at_which_they_were_stored(tmp_path):
    with Client(tmp_path / "log.db") as client:
        first = client.submit({"graph": "g", "op": "report", "vertex": "a", "rules": {"expire_after": "20ms"}})
        time.sleep(0.03)
        later = client.submit_batch([Report(graph="g", vertex=name, neighbors=["a"]) for name in "bcd"])
        timed = client.submit({"graph": "g", "op": "report", "vertex": "b", "time": datetime.now(UTC)})
        assert [(verdict.v, verdict.verdict) for verdict in (first, *later[:1], timed)] == [(3, "accepted")] * 3
        assert [gone.vertex for verdict in later for gone in verdict.expired or ()] == ["a"]
        assert "a" not in client.graph("g")
