"""`make demo-kafka`: a real broker, two workers, the auditor and `serve`, with the example reads and the pipeline."""

import contextlib
import json
import shlex
import subprocess
import sys

from arcstream.prose import count
from tests.kafka.broker import NoBroker, any_broker, free_port, wait_until
from tests.kafka.clients import read
from tests.kafka.compose import ROOT
from tests.kafka.logs import all_verdicts, is_audited, opened, settle
from tests.kafka.services import Service, arcstream

READS = (ROOT / "examples" / "mito-reads.paf").relative_to(ROOT)
PIPELINE = "-m", "arcstream.examples.pipeline"


def show(*arguments, program="arcstream"):
    print(f"\n$ {program} {shlex.join(map(str, arguments))}", flush=True)
    return arguments


def run_demo(broker, *, pauses=False):
    url, port = broker.new_store(), free_port()
    with contextlib.chdir(ROOT), contextlib.ExitStack() as stack:
        print(arcstream(*show("init", "--store", url, "--state")).stdout, end="")
        store = stack.enter_context(opened(url))
        stack.callback(delete_topics, store)
        workers = [stack.enter_context(Service(*show("worker", "--store", url))) for _ in range(2)]
        auditor = stack.enter_context(Service(*show("audit", "--store", url, "--follow")))
        pages = stack.enter_context(Service(*show("serve", "--store", url, "--port", port), port=port))
        services = [pages, auditor, *workers]
        for service in services:
            service.wait_ready()

        send_reads(store)
        run_pipeline(store)
        list_graphs(store, pages)
        if pauses:
            with contextlib.suppress(EOFError, KeyboardInterrupt):
                input(f"\nThe graphs are at http://127.0.0.1:{port}/ until you press Enter. ")

        wait_until(lambda: is_audited(store), "the auditor's report")
        for service in services:
            assert service.stop() == 0, service.log
        for command in "status", "audit":
            print(arcstream(*show(command, "--store", url)).stdout, end="")


def send_reads(store):
    sent = arcstream(*show("send", READS, "--min-overlap", 300, "--order", "name", "--store", store.cluster.url))
    print(sent.stdout, end="")
    settle(store)
    verdicts = all_verdicts(store)
    print(f"\nThe workers committed {count(len(verdicts), 'verdict')}. These are the rejections:")
    for verdict in verdicts:
        if verdict.witness:
            print(f"  {verdict.vertex}: {verdict.witness.kind} {' '.join(verdict.witness.vertices)}")


def run_pipeline(store):
    def command(role):
        return [sys.executable, *show(*PIPELINE, role, store.cluster.url, program="python")]

    def latest(topic):
        last = {record.key: record.value for record in read(store, topic)}
        return {key: json.loads(value) for key, value in last.items() if value}

    readings, trusted = (f"{store.cluster.prefix}-{name}" for name in ("readings", "trusted"))
    with subprocess.Popen(command("gate"), stdout=subprocess.DEVNULL) as gate:
        try:
            subprocess.run(command("sensors"), check=True)
            settle(store)
            rows, sent = latest("state"), latest(readings)
            sound = {key: reading for key, reading in sent.items() if rows[key]["state"] != "quarantine"}
            wait_until(lambda: latest(trusted) == sound, "the gate to pass the readings on")
        finally:
            gate.terminate()
    print(f"\nAfter a row for each of the {len(sent)} sensors, the state topic has these changes:")
    for record in [r for r in read(store, "state") if r.key in sent][len(sent) :]:
        print(f"  {record.value.decode()}")
    degrees = ", ".join(sorted({str(reading["celsius"]) for reading in sound.values()}))
    lacking = ", ".join(sent[key]["sensor"] for key in sent.keys() - sound.keys())
    print(f"The gate's topic holds the readings of {len(sound)} sensors, all {degrees} degrees. It lacks {lacking}.")


def list_graphs(store, pages):
    def served():
        graphs = json.loads(pages.get("/api/graphs")[1])["graphs"]
        return graphs if graphs == listed else None

    printed = arcstream("graphs", "--json", "--store", store.cluster.url).stdout
    listed = [*map(json.loads, printed.splitlines())]
    show(f"http://127.0.0.1:{pages.port}/api/graphs", program="curl")
    for row in wait_until(served, "the pages to catch up"):
        print(f"  {row['graph']}: {row['class']}, {row['kept']} kept, {row['quarantined']} in quarantine")


def delete_topics(store):
    admin = store.connection.admin
    admin.delete_topics([topic for topic in admin.list_topics() if topic.startswith(store.cluster.prefix)])


def main():
    print("Starting a broker...", flush=True)
    try:
        with any_broker() as broker:
            run_demo(broker, pauses=sys.stdin.isatty())
    except NoBroker as missing:
        sys.exit(f"No Kafka broker: ARCSTREAM_TEST_KAFKA is not set, no Docker engine answers, and {missing}.")
    print("\nThe services are stopped and the topics deleted.")


if __name__ == "__main__":
    main()
