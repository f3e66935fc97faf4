import pickle
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from arcstream.client import Client
from arcstream.errors import InputError, VerdictTimeout
from arcstream.stores import Position
from arcstream_schemas.events import Check, Insert
from tests.kafka.services import Service
from tests.logs import CLAW, SQUARE, insert, rewrite_verdict, stored

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture(params=["embedded", pytest.param("kafka", marks=pytest.mark.kafka)])
def location(request, tmp_path):
    if request.param == "embedded":
        yield str(tmp_path / "log.db")
    else:
        url = request.getfixturevalue("kafka_url")
        with Service("worker", "--store", url) as worker:
            worker.wait_ready()
            yield url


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


def test_the_three_examples_run_one_after_another(location):
    gate = example("gate.py", location)
    assert (gate.returncode, len(gate.stdout.splitlines())) == (0, 6)
    assert '"name": "chimera"' in gate.stderr and "claw" in gate.stderr
    audit = example("auditing_consumer.py", location)
    assert (audit.returncode, audit.stdout.count("verified")) == (0, 7)
    experiment = example("experiment.py", location, "plasmid")
    assert "insert 'r6': accepted -> rejected (hole" in experiment.stdout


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


def test_a_batch_that_cannot_be_encoded_is_not_stored_in_part(tmp_path):
    with Client(tmp_path / "log.db") as client:
        with pytest.raises(InputError, match="nothing was submitted"):
            client.submit_batch([insert("a"), insert(object())])
        assert client.store.last_update(0) is None
