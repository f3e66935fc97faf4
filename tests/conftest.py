"""The real broker, for every test that asks for one."""

import contextlib
import os

import pytest

from tests.kafka.broker import NoBroker, any_broker, jars


def lacking(reason):
    """Skips the test, except in CI, where nothing may go untested."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def broker():
    with contextlib.ExitStack() as stack:
        try:
            running = stack.enter_context(any_broker())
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
