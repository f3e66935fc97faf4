"""The graphs in memory, while the store changes under them."""

import threading
from contextlib import ExitStack

import pytest

import arcstream
from arcstream.cli.main import main
from arcstream.errors import Unreachable
from arcstream.library.auditing import audit
from arcstream.web import following, mirror
from tests.kafka.broker import wait_until
from tests.kafka.services import Service
from tests.logs import CLAW, SQUARE, insert, mixed, rewrite_verdict, stored


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.db"


@pytest.fixture
def mirrored(monkeypatch):
    monkeypatch.setattr(mirror, "LOOK_INTERVAL_S", 0.1)
    with ExitStack() as stack:

        def start(store):
            started = mirror.Mirror(str(store), None)
            stack.callback(started.stop)
            started.start()
            return started

        yield start


def wait_for_rows(watched, store):
    rows = arcstream.graphs(store)
    wait_until(lambda: (now := watched.overview()).is_whole and (now.rows, now.troubles) == (rows, []), "the rows", 30)
    return rows


def wait_for_trouble(watched, words):
    wait_until(lambda: words in " ".join(watched.troubles()), words, 30)


def trim(path):
    assert audit(path) and main(["trim", "--store", str(path)]) == 0


def test_after_a_trim_the_rejections_are_those_that_a_new_reader_counts(mirrored, path):
    watched = mirrored(stored(path, mixed(1200)))
    before = wait_for_rows(watched, path)
    trim(path)
    after = wait_for_rows(watched, path)
    assert 0 < sum(row.rejected for row in after) < sum(row.rejected for row in before)


def test_a_follower_that_a_trim_overtakes_starts_again(mirrored, path, monkeypatch):
    watched, gather, stopped, go_on = (
        mirrored(stored(path, CLAW)),
        following._gather,
        *[threading.Event() for _ in "12"],
    )
    monkeypatch.setattr(following, "_gather", lambda arriving: (stopped.set(), go_on.wait(), gather(arriving))[2])
    assert stopped.wait(30)
    stored(path, mixed(1200))
    wait_for_trouble(watched, "the server is catching up")
    trim(path)
    go_on.set()
    assert len(wait_for_rows(watched, path)) == 4


def test_a_deleted_file_leaves_the_last_rows_and_a_new_one_is_read(mirrored, path):
    watched = mirrored(stored(path, CLAW))
    rows = wait_for_rows(watched, path)
    for file in path.parent.iterdir():
        file.unlink()
    wait_for_trouble(watched, "no such file")
    assert (watched.overview().rows, [*path.parent.iterdir()]) == (rows, [])
    assert wait_for_rows(watched, stored(path, SQUARE))[0].shape == "ring"


def test_a_false_verdict_stops_its_partition_and_no_graph_of_it_is_given_out(mirrored, path, monkeypatch):
    watched, gather, stopped, go_on = (
        mirrored(stored(path, CLAW)),
        following._gather,
        *[threading.Event() for _ in "12"],
    )
    rows = wait_for_rows(watched, path)
    monkeypatch.setattr(following, "_gather", lambda arriving: (stopped.set(), go_on.wait(), gather(arriving))[2])
    assert stopped.wait(30)
    rewrite_verdict(stored(path, [insert("d", "a"), insert("e", "d")]), 5, ignored=["d"])
    go_on.set()
    wait_for_trouble(watched, "`arcstream audit` tells which is right")
    assert watched.overview().rows == rows
    with pytest.raises(Unreachable, match="offset 5"):
        watched.follower_of("g").copy("g")


def test_a_copy_is_of_one_offset_while_updates_are_applied(mirrored, path):
    watched, sizes = mirrored(stored(path, [insert("0")])), set()
    wait_for_rows(watched, path)
    with arcstream.Client(path) as client:
        for start in range(1, 600, 60):
            client.submit_batch(insert(str(at), str(at - 1)) for at in range(start, start + 60))
            while max(sizes, default=0) < start + 60:
                copy = watched.follower_of("g").copy("g")
                held, offset = copy.restore(), copy.offset
                assert len(held.graph) == offset + 1
                held.graph.remove("0")
                sizes.add(offset + 1)
                threading.Event().wait(0.01)


@pytest.mark.kafka
@pytest.mark.slow
def test_on_kafka_it_waits_for_the_topics_and_then_for_a_worker(mirrored, broker, kafka_url):
    watched = mirrored(kafka_url)
    with broker.admin() as admin:
        assert not [name for name in admin.list_topics() if name.startswith(kafka_url.rpartition("/")[2])]
    assert not watched.overview().is_whole and watched.not_ready()
    with arcstream.Client(kafka_url, partitions=3) as client:
        with pytest.raises(arcstream.VerdictTimeout):
            client.submit_batch(CLAW, timeout=0)
        wait_for_trouble(watched, "wait for a worker")
        with Service("worker", "--store", kafka_url) as worker:
            worker.wait_ready()
            client.submit_batch(mixed(300, graphs=6))
            rows = wait_for_rows(watched, kafka_url)
        assert rows == client.graphs() and len({row.partition for row in rows}) > 1
