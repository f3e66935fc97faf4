"""A client's life: closed, dropped, interrupted by signals, and carried into a forked process."""

import gc
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from arcstream.client import Client, session
from arcstream.errors import StoreError, WriteFailed
from tests.client.doubles import Remote, audited_ids, step
from tests.kafka.broker import wait_until

PRELUDE = """
import os, signal, sys, time
from arcstream.client import Client
from arcstream.errors import WriteFailed
from tests.client.doubles import step
location = sys.argv[1]
client = Client(location)
def in_child(action):
    if not (pid := os.fork()):
        action()
        sys.exit()
    assert os.waitpid(pid, 0)[1] == 0
"""


def program(code, location):
    """Signals and forks are kept out of the process of the tests."""
    command = [sys.executable, "-c", PRELUDE + code, str(location)]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_a_closed_client_refuses_every_call_and_holds_no_lock(path):
    with Client(path) as client:
        client.submit(step("g", 0))
        followed = client.follow("g")
        next(followed)
    client.close()
    with pytest.raises(WriteFailed, match=r"the client is closed\. Nothing was stored"):
        client.submit(step("g", 1))
    for call in lambda: client.wait([(0, 0)]), lambda: client.graph("g"), lambda: next(followed):
        with pytest.raises(StoreError, match="closed"):
            call()
    with Client(path) as second:
        assert second.submit(step("g", 1)).offset == 1


def test_closing_under_busy_threads_tells_each_the_truth(path):
    def grow(graph):
        answered = []
        try:
            while True:
                answered.append(client.submit(step(graph, len(answered))).id)
        except WriteFailed as error:
            assert error.outcome == "not stored"
        return answered

    with ThreadPoolExecutor(8) as pool, Client(path) as client:
        growing = [pool.submit(grow, f"g{number}") for number in range(8)]
        client.wait([(0, 40)])
    assert sorted(audited_ids(path)) == sorted(id_ for future in growing for id_ in future.result())


def test_closing_ends_a_wait_for_a_worker_with_the_positions(path, monkeypatch):
    monkeypatch.setattr(session, "CLOSING_SECONDS", 0.1)
    store = Remote(path)
    store.has_worker.clear()
    with ThreadPoolExecutor() as pool, Client(store) as client:
        waiting = pool.submit(client.submit, step("g", 0), timeout=None)
        wait_until(lambda: store.readers, "the wait to begin")
    assert (waiting.exception().outcome, waiting.exception().positions) == ("stored", [(0, 0)])


def test_a_dropped_client_leaves_no_thread_and_its_store_open(path):
    before = set(threading.enumerate())
    client = Client(path)
    client.wait([(0, client.submit(step("g", 0)).offset)])
    store, threads = client.store, set(threading.enumerate()) - before
    del client
    gc.collect()
    wait_until(lambda: not any(thread.is_alive() for thread in threads), "the threads to end")
    assert (len(threads), store.last_update(0)) == (2, 0)
    store.close()


def test_interrupts_at_any_moment_leave_a_true_log_and_say_what_was_stored(path):
    printed = program(
        """
import random
said = []
signal.signal(signal.SIGALRM, signal.default_int_handler)
for number in range(300):
    try:
        signal.setitimer(signal.ITIMER_REAL, random.Random(number).uniform(1e-6, 2e-3))
        assert client.submit(step("g", number)).id == f"g/{number}"
        said.append(f"+g/{number}")
        while True:  # A signal that comes just before a sleep does not end it.
            time.sleep(0.01)
    except KeyboardInterrupt as interrupt:
        if "not stored" in str(getattr(interrupt, "__notes__", "")):
            said.append(f"-g/{number}")
print(*said, "+" + client.submit(step("last", 0)).id)
client.close()
""",
        path,
    )
    ids = audited_ids(path)
    assert len(ids) == len(set(ids))
    assert all((word[1:] in ids) == (word[0] == "+") for word in printed) and printed[-1] == "+last/0"


def test_a_signal_s_handler_may_submit_and_close(path):
    printed = program(
        """
handled = []
def handle(*_):
    handled.append(client.submit(step("handler", len(handled))).id)
    client.close() if len(handled) == 30 else signal.setitimer(signal.ITIMER_REAL, 0.001)
signal.signal(signal.SIGALRM, handle)
signal.setitimer(signal.ITIMER_REAL, 0.001)
try:
    for number in range(10**9):
        print(client.submit(step("main", number)).id)
except WriteFailed as error:
    assert error.outcome == "not stored"
print(*handled)
""",
        path,
    )
    assert sorted(audited_ids(path)) == sorted(printed) and "handler/29" in printed


def test_a_forked_process_gets_a_connection_of_its_own_and_leaves_its_parent_s_alone(location):
    program(
        """
def use():
    assert len(client.graph("g")) == 1
    try:
        assert client.submit(step("child", 0)).id == "child/0" and location.startswith("kafka:")
    except WriteFailed as error:
        assert "one writer" in str(error) and error.outcome == "not stored"
    client.close()

client.submit(step("g", 0))
in_child(lambda: None)
in_child(use)
in_child(client.close)
assert location.startswith("kafka:") or os.path.exists(location + "-lock")
assert client.submit(step("g", 1)).ignored is None
client.close()
""",
        location,
    )
    assert sorted(audited_ids(location)) == ["child/0"] * location.startswith("kafka:") + ["g/0", "g/1"]


def test_what_a_child_writes_after_its_parent_has_closed_the_file_survives_other_readers(path):
    program(
        """
import subprocess
client.submit(step("g", 0))
reading, writing = os.pipe()
if not (pid := os.fork()):
    os.read(reading, 1)
    own = Client(location)
    own.submit(step("g", 1))
    subprocess.run([sys.executable, "-c", "import sqlite3, sys; c = sqlite3.connect(sys.argv[1]); "
                    "c.execute('SELECT * FROM log').fetchall(); c.close()", location], check=True)
    own.submit(step("g", 2))
    os._exit(0)
client.close()
os.write(writing, b".")
assert os.waitpid(pid, 0)[1] == 0
""",
        path,
    )
    assert audited_ids(path) == ["g/0", "g/1", "g/2"]
