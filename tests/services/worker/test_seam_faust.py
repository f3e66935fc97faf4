"""What the seam overrides in Faust is still there, and still called. test_worker.py shows that it works."""

import inspect
import os

import pytest

from arcstream.services.worker import seam_faust
from tests.kafka.services import Service

OWN = {"_event", "_source", "_watch_group", "_tasks", "_abc_impl", "_is_protocol"}
SUBCLASSES = [
    found
    for _, found in inspect.getmembers(seam_faust, inspect.isclass)
    if found.__module__ == seam_faust.__name__ and found.__base__ is not object
]


@pytest.mark.parametrize("subclass", SUBCLASSES)
def test_each_override_replaces_something_that_faust_has(subclass):
    overrides = {name for name in vars(subclass) if not name.startswith("__")} - OWN
    assert overrides
    assert [name for name in overrides if not hasattr(subclass.__base__, name)] == []


@pytest.mark.parametrize(
    ("subclass", "use"),
    [
        (seam_faust.SourcedApp, "self._new_transport()"),
        (seam_faust._NoTables, "self._update_channels()"),
        (seam_faust._Consumer, "self._thread = self._new_consumer_thread()"),
        (seam_faust._ConsumerThread, "self._consumer = self._create_consumer("),
        (seam_faust._ConsumerThread, "self.Worker("),
        (seam_faust._ConsumerThread, "if self._method_queue is None:"),
    ],
)
def test_faust_still_goes_through_the_private_names_that_are_used(subclass, use):
    bases = [base for base in subclass.__mro__[1:] if base.__module__.startswith(("faust.", "mode."))]
    assert any(use in inspect.getsource(base) for base in bases)


SLOW_MAIN_THREAD = """
import sys, threading, time
from mode.threads import MethodQueue

def slowly(self, *arguments, make=MethodQueue.__init__, **options):
    if threading.current_thread() is threading.main_thread():
        print("held up", file=sys.stderr)
        time.sleep(1)
    make(self, *arguments, **options)

MethodQueue.__init__ = slowly
"""


@pytest.mark.kafka
def test_a_worker_joins_its_group_though_the_consumers_thread_overtakes_the_main_one(kafka_url, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SLOW_MAIN_THREAD)
    path = {"PYTHONPATH": os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])}
    with Service("worker", "--store", kafka_url, "--partitions", 1, env=path) as worker:
        assert worker.wait_ready().stop() == 0
        assert "held up" in worker.log
