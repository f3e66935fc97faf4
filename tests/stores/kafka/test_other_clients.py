"""Kafka's own tools and kcat, against a running worker."""

import json
import re
import shutil
import subprocess

import pytest

from tests.conftest import lacking
from tests.kafka.broker import kafka_tool, wait_until
from tests.kafka.compose import ROOT
from tests.kafka.logs import all_verdicts, opened, settle
from tests.kafka.services import Service, send

pytestmark = pytest.mark.kafka

GRAPHS = [f"graph-{number}" for number in range(12)]


def typed(vertex):
    return "".join(f'{graph}|{{"op": "insert", "vertex": "{vertex}"}}\n' for graph in GRAPHS)


def kcat_lines(page):
    return re.findall(r"^(?:\$ )?(.*\bkcat -.*)$", (ROOT / page).read_text().replace("\\\n", ""), re.MULTILINE)


@pytest.fixture
def shell(broker):
    """Runs a line from the docs against the test's own broker and topics."""
    if not shutil.which("kcat"):
        lacking("kcat is not installed")

    def run(line, store, typed=None):
        assert "localhost:9092" in line
        line = line.replace("localhost:9092", broker.address).replace("arcstream.", f"{store.cluster.prefix}.")
        return subprocess.run(
            line, shell=True, input=typed, capture_output=True, text=True, check=True, timeout=60
        ).stdout

    return run


def test_json_typed_into_kcat_gets_verdicts_and_the_documented_lines_show_them(kafka_url, shell):
    with opened(kafka_url) as store, Service("worker", "--store", kafka_url, "--encoding", "json"):
        produce = "kcat -b localhost:9092 -P -t arcstream.updates -K '|'"
        for codec in "none", "gzip", "snappy", "lz4", "zstd":
            shell(f"{produce} -X partitioner=murmur2_random -z {codec}", store, typed(codec * 100))
        settle(store)
        assert [verdict.verdict for verdict in all_verdicts(store)] == ["accepted"] * 5 * len(GRAPHS)
        assert sum(1 for partition in range(store.partitions) for _ in store.updates(partition)) == 5 * len(GRAPHS)

        shell(produce, store, typed("routed by CRC-32"))
        settle(store)
        assert {verdict.error.code for verdict in all_verdicts(store) if verdict.error} == {"wrong_partition"}

        lines = kcat_lines("docs/operating.md") + kcat_lines("README.md")
        assert any(" -C " in line for line in lines)
        for line in lines:
            before = len(all_verdicts(store))
            printed = shell(line, store)
            settle(store)
            if " -C " in line:
                assert sum("verdict" in json.loads(verdict) for verdict in printed.splitlines()) == before
            else:
                assert len(all_verdicts(store)) > before
                assert not any(verdict.error for verdict in all_verdicts(store) if verdict.graph not in GRAPHS)


@pytest.mark.parametrize("codec", ["none", "zstd"])
def test_a_header_whose_name_is_not_utf8_stops_neither_worker_nor_readers(kafka_url, shell, codec):
    produce = f"kcat -b localhost:9092 -P -t arcstream.updates -K '|' -z {codec} -H \"$(printf 'gr\\366sse')=1\""
    with opened(kafka_url, partitions=1) as store, Service("worker", "--store", kafka_url):
        shell(produce, store, typed("a"))
        settle(store)
        assert [verdict.verdict for verdict in all_verdicts(store)] == ["accepted"] * len(GRAPHS)
        assert next(store.reader("updates", 0).backward(1)).headers == [("gr\ufffdsse", b"1")]


@pytest.mark.slow
def test_json_typed_into_the_java_producer_gets_verdicts_and_the_groups_tool_shows_lag(broker, kafka_url, kafka_jars):
    server = "--bootstrap-server", broker.address
    with opened(kafka_url) as store, Service("worker", "--store", kafka_url) as worker:
        keyed = "--reader-property", "parse.key=true", "--reader-property", "key.separator=|"
        topic = "--topic", store.cluster.topic("updates")
        kafka_tool("org.apache.kafka.tools.ConsoleProducer", *server, *topic, *keyed, typed=typed("a"))
        wait_until(lambda: len(all_verdicts(store)) == len(GRAPHS), "the verdicts")
        assert {(verdict.graph, verdict.verdict) for verdict in all_verdicts(store)} == {
            (g, "accepted") for g in GRAPHS
        }
        assert worker.wait_ready().stop() == 0

        send(kafka_url, [{"graph": "waiting", "op": "drop"}] * 7)
        group = "--group", store.cluster.group("workers")
        table = kafka_tool("org.apache.kafka.tools.consumer.group.ConsumerGroupCommand", *server, "--describe", *group)
        header, *rows = (line.split() for line in table.splitlines() if "TOPIC" in line or topic[1] in line)
        assert sorted(int(row[header.index("LAG")]) for row in rows) == [0, 0, 0, 0, 0, 7]
