"""Ties docker-compose.yml and the Dockerfile to what can run without a Docker engine."""

import contextlib
import re
import subprocess
import sys

import pytest
import yaml
from prometheus_client import CollectorRegistry

from arcstream.services.audit.metrics import Metrics as AuditMetrics
from arcstream.services.worker.metrics import WorkerMetrics
from arcstream.workloads import generate
from tests.kafka import compose
from tests.kafka.broker import POM, LocalBroker, free_port, kafka_tool, wait_until
from tests.kafka.demo import PIPELINE, run_demo
from tests.kafka.logs import assert_as_without_faults, is_audited, opened, settle, state_after, state_topic
from tests.kafka.services import Service, arcstream, send
from tests.test_docs import blocks

KAFKA, INIT, WORKER, AUDITOR, SERVE = map(compose.SERVICES.get, ("kafka", "init", "worker", "auditor", "serve"))


def test_the_file_publishes_on_loopback_keeps_its_data_and_lets_the_worker_scale():
    published = [port for service in compose.SERVICES.values() for port in service.get("ports", ())]
    assert published == ["127.0.0.1:9092:9092", "127.0.0.1:8080:8080"]
    assert KAFKA["volumes"] == [f"kafka-data:{compose.broker_properties()['log.dirs']}"]
    assert not {"ports", "container_name"} & (WORKER.keys() | AUDITOR.keys())
    assert f"<kafka.version>{compose.KAFKA_IMAGE.partition(':')[2]}<" in POM.read_text()


def test_the_image_runs_arcstream_as_another_user_than_root():
    dockerfile = (compose.ROOT / "Dockerfile").read_text()
    assert re.search(r'^USER [1-9]\d*:\d+\nENTRYPOINT \["arcstream"\]$', dockerfile, re.MULTILINE)
    for kept in re.findall(r"^!(.+)$", (compose.ROOT / ".dockerignore").read_text(), re.MULTILINE):
        assert (compose.ROOT / kept).exists()


def test_the_file_and_the_manual_show_the_pipeline_that_the_demo_runs():
    for role in "sensors", "gate":
        service = compose.SERVICES[role]
        assert [*service["entrypoint"][1:], service["command"][0]] == [*PIPELINE, role]
    source = (compose.ROOT / "examples" / "pipeline.py").read_text()
    [block] = blocks(compose.ROOT / "docs" / "state.md", "python")
    assert all(part in source for part in block.strip().split("\n\n\n")[1:]) and "def pass_on" in block


def test_each_alert_in_the_manual_names_metrics_that_the_services_have():
    registry = CollectorRegistry(auto_describe=True)
    WorkerMetrics(registry), AuditMetrics(registry)
    known = {family.name + "_total" * (family.type == "counter") for family in registry.collect()}
    [block] = blocks(compose.ROOT / "docs" / "operating.md", "yaml")
    rules = [rule for group in yaml.safe_load(block)["groups"] for rule in group["rules"]]
    named = [set(re.findall(r"arcstream_\w+", rule["expr"])) for rule in rules]
    assert all(named) and set().union(*named) <= known


@pytest.mark.slow
@pytest.mark.kafka
def test_the_services_commands_and_health_checks_work_on_the_files_own_broker(kafka_jars):
    with LocalBroker(overrides={}) as broker, contextlib.ExitStack() as stack:

        def start(service):
            ports = broker.ports | dict.fromkeys([compose.METRICS_PORT, compose.PAGES_PORT], free_port())
            command = [compose.on_loopback(word, ports) for word in service["command"]]
            defaults = {"ARCSTREAM_KAFKA_SESSION_TIMEOUT_MS": "10000"}
            running = stack.enter_context(Service(*command, port=ports[compose.METRICS_PORT], env=defaults))
            _, program, *arguments = (compose.on_loopback(word, ports) for word in service["healthcheck"]["test"])
            assert program == "python"
            return running, [sys.executable, *arguments]

        _, script, *arguments = (compose.on_loopback(word, broker.ports) for word in KAFKA["healthcheck"]["test"])
        assert script.endswith("/kafka-broker-api-versions.sh")
        assert "Produce" in kafka_tool("org.apache.kafka.tools.BrokerApiVersionsCommand", *arguments)

        arcstream(*(compose.on_loopback(word, broker.ports) for word in INIT["command"]))
        services = [start(service) for service in (WORKER, WORKER, AUDITOR, SERVE)]
        url = f"kafka://{broker.address}"
        send(url, generate("mixed", 30, graphs=6, updates=100))
        with opened(url) as store:
            settle(store)
            assert_as_without_faults(store, "json")
            wait_until(lambda: state_topic(store) == state_after(store), "the state topic")
            wait_until(lambda: is_audited(store), "the auditor's report")
        for running, health_check in services:
            running.wait_ready()
            subprocess.run(health_check, check=True)
        assert [running.stop() for running, _ in services] == [0, 0, 0, 0]


@pytest.mark.kafka
@pytest.mark.slow
def test_the_demo_rejects_the_chimeras_runs_the_pipeline_and_cleans_up(broker, capsys):
    with broker.admin() as admin:
        run_demo(broker)
        printed = capsys.readouterr().out
        assert (
            len(re.findall(r"^  \S+: \w+ ", printed.partition("rejections:")[2].partition("$")[0], re.MULTILINE)) == 4
        )
        assert "holds the readings of 23 sensors, all 14.5 degrees. It lacks s17." in printed
        assert re.search(r"^  tunnel: .*1 in quarantine", printed, re.MULTILINE)
        manual = (compose.ROOT / "docs" / "state.md").read_text()
        rows = re.findall(r'^  (\{"graph":"tunnel".*)$', printed, re.MULTILINE)
        assert len(rows) == 3 and "\n".join(rows) in manual
        prefix = re.search(r"/(test-\w+)", printed)[1]
        wait_until(lambda: not any(topic.startswith(prefix) for topic in admin.list_topics()), "the topics to go")
