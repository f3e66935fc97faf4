"""Auditors as processes, on a real broker, beside workers that plant false verdicts."""

import re
import time
from contextlib import ExitStack, closing
from itertools import cycle
from pathlib import Path
from random import Random

import pytest

from arcstream.stores import open_store
from arcstream.stores.kafka.writer import Outgoing, Writer
from arcstream.workloads import generate
from arcstream_schemas.codec import encode, parse
from tests.kafka.broker import wait_until
from tests.kafka.logs import entries, is_audited
from tests.kafka.services import Service, arcstream

pytestmark = pytest.mark.kafka

LIAR = {"PYTHONPATH": str(Path(__file__).with_name("liar"))}


def published(store):
    audits = [parse(value) for partition in range(store.partitions) for value in store.audits(partition)]
    return sorted((a["graph"], a["partition"], a["offset"]) for a in audits if a["type"] == "finding")


@pytest.mark.slow
@pytest.mark.parametrize("kills", [3, pytest.param(20, marks=pytest.mark.exhaustive)])
def test_auditors_killed_while_workers_run_report_every_planted_verdict_once_and_no_other(kafka_url, kills):
    rng, wave = Random(kills), 4000
    updates = list(generate("mixed", 40, seed=kills, graphs=20 * kills, updates=wave // 20))
    by_graph = {}
    for update in updates:
        by_graph.setdefault(update["graph"], []).append(update)
    for own, lie in zip(list(by_graph.values())[::2], cycle(["class", "ignored", "decision", "error"])):
        rng.choice(own)["id"] = lie
    planted, starts = [], []
    with closing(open_store(kafka_url, partitions=3)) as store, ExitStack() as running:

        def start(*arguments, env=None):
            return running.enter_context(Service(*arguments, "--store", kafka_url, env=env))

        workers = [start("worker", env=LIAR) for _ in range(2)]
        auditors = [start("audit", "--follow") for _ in range(2)]
        for service in *workers, *auditors:
            service.wait_ready()
        for at in range(0, len(updates), wave):
            batch = updates[at : at + wave]
            places = store.append(entries(batch))
            planted += [(u["graph"], *place) for u, place in zip(batch, places, strict=True) if "id" in u]
            time.sleep(rng.uniform(0, 1.5))
            auditors.pop(0).kill()
            auditors.append(start("audit", "--follow").wait_ready())
            starts += map(int, re.findall(r"auditing from offset (\d+)", auditors[-1].log))
        wait_until(lambda: is_audited(store), "the audit to reach the end")
        assert published(store) == sorted(planted)
        assert len(planted) == 10 * kills
        assert starts[-1] > 0
        wait_until(lambda: all(a.metric("arcstream_audit_offset") for a in auditors), "both to hold a partition")
        wait_until(lambda: sum(a.metric("arcstream_audit_findings") for a in auditors) == len(planted), "the metric")
        assert [auditor.stop() for auditor in auditors] == [1, 1]
        assert f"{len(planted)} findings" in arcstream("audit", "--store", kafka_url, status=1).stdout
        assert published(store) == sorted(planted)


@pytest.mark.slow
def test_a_verdict_is_awaited_until_a_later_one_comes_and_a_doubled_one_is_found(kafka_url):
    def insert(graph, vertex):
        return {"graph": graph, "op": "insert", "vertex": vertex}

    def verdict(graph, vertex, offset):
        fields = {"v": 1, "partition": 0, "offset": offset, "verdict": "accepted", "class": "pig", "proof": {}}
        return Outgoing(0, graph.encode(), encode(insert(graph, vertex) | fields))

    with closing(open_store(kafka_url, partitions=1)) as store, closing(Writer(store.cluster, 100_000)) as writer:
        store.append(entries([insert("g", "a"), insert("h", "a"), insert("g", "b")]))
        assert "Not verified" in arcstream("audit", "--store", kafka_url, status=1).stdout
        with Service("audit", "--store", kafka_url, "--follow") as auditor:
            assert auditor.wait_ready().stop() == 1
        writer.write("verdicts", [verdict("g", "a", 0)])
        assert "no verdict yet for offsets 1 to 2" in arcstream("audit", "--store", kafka_url).stdout
        with Service("audit", "--store", kafka_url, "--follow") as auditor:
            wait_until(lambda: auditor.metric("arcstream_audit_lag") == 2, "the lag to show")
            assert published(store) == []
            writer.write("verdicts", [verdict("g", "b", 2)])
            wait_until(lambda: published(store) == [("h", 0, 1)], "the missing verdict")
            writer.write("verdicts", [verdict("g", "a", 0)])
            wait_until(lambda: published(store) == [("g", 0, 0), ("h", 0, 1)], "the doubled verdict")
            assert auditor.stop() == 1
