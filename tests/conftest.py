"""Real brokers for the tests that ask for one, and the order in which several processes share the tests."""

import contextlib
import os

import pytest

from tests.kafka.broker import OLD, OLDEST, LocalBroker, LocalCluster, NoBroker, ZooKeeperBroker, jars, shared_broker

COSTLY_FIXTURES = ("secure", "managed", "three_brokers", "old_broker", "browser")
"""Each starts a program of its own, so the tests that use one stay in one process."""
OWN_BROKERS = {"secure", "managed"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Starts the long tests first, so that the short ones fill the gaps at the end."""
    for item in items:
        for name in COSTLY_FIXTURES:
            if name in item.fixturenames:
                item.add_marker(pytest.mark.xdist_group(name))
        if not OWN_BROKERS.isdisjoint(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    items.sort(key=lambda item: [item.get_closest_marker(name) is None for name in ("slow", "kafka")])


def pytest_make_parametrize_id(val, argname):
    """Every process must give a test the same name, and binary data such as gzip's may hold the time."""
    return argname if isinstance(val, bytes) and not val.isascii() else None


def lacking(reason):
    """Skips the test, except in CI, where nothing may go untested."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def broker(tmp_path_factory, worker_id):
    own = tmp_path_factory.getbasetemp()
    with contextlib.ExitStack() as stack:
        try:
            running = stack.enter_context(shared_broker(own if worker_id == "master" else own.parent))
        except NoBroker as missing:
            lacking(f"no Kafka broker: ARCSTREAM_TEST_KAFKA is not set, no Docker engine answers, and {missing}")
        yield running


@pytest.fixture(scope="session")
def kafka_jars():
    """For tests that run Kafka's tools, or a broker of their own."""
    try:
        jars()
    except NoBroker as missing:
        lacking(str(missing))


@pytest.fixture
def kafka_url(broker):
    """The URL of a new store on the shared broker."""
    return broker.new_store()


@pytest.fixture(scope="session")
def _cluster(kafka_jars):
    with LocalCluster() as cluster:
        yield cluster


@pytest.fixture
def three_brokers(_cluster):
    """A healthy cluster. A test may leave nodes down."""
    _cluster.heal()
    return _cluster


@pytest.fixture(scope="module", params=[OLD, OLDEST])
def old_broker(request, kafka_jars):
    with ZooKeeperBroker() if request.param == OLDEST else LocalBroker(version=request.param) as running:
        yield running
