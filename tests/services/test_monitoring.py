import argparse
import socket
import urllib.request

import pytest

from arcstream.cli.service import add_service_options
from arcstream.errors import InputError
from arcstream.services.monitoring import STALLED_AFTER_S, STUCK_AFTER_S, Monitor, serving
from tests.kafka.broker import free_port


def metrics_address(*arguments):
    parser = argparse.ArgumentParser(exit_on_error=False)
    add_service_options(parser)
    return parser.parse_args(arguments).metrics


def test_monitoring_is_off_unless_asked_for_and_on_loopback_unless_told_otherwise():
    assert metrics_address() is None
    assert metrics_address("--metrics", "9464") == metrics_address("--metrics", ":9464") == ("127.0.0.1", 9464)
    assert metrics_address("--metrics", "0.0.0.0:9464") == ("0.0.0.0", 9464)
    assert metrics_address("--metrics", "[::1]:9464") == ("::1", 9464)
    with pytest.raises(argparse.ArgumentError, match="HOST:PORT"):
        metrics_address("--metrics", "localhost")


def test_readiness_gives_the_reason_while_it_is_false():
    monitor = Monitor()
    monitor.not_ready = "recovering partitions [3]"
    assert monitor.answer("/ready")[::2] == (503, b"recovering partitions [3]\n")
    assert monitor.answer("/live")[0] == 200
    monitor.not_ready = None
    assert monitor.answer("/ready")[::2] == (200, b"ok\n")
    assert monitor.answer("/")[0] == 404


def test_a_service_that_is_held_up_in_a_read_is_alive_but_not_ready():
    now = [0.0]
    monitor = Monitor(lambda: now[0])
    monitor.not_ready, now[0] = None, STUCK_AFTER_S + 1
    assert (monitor.answer("/ready")[::2], monitor.answer("/live")[0]) == ((503, b"no progress for 11 s\n"), 200)
    monitor.beat()
    assert monitor.answer("/ready")[0] == 200


def test_liveness_fails_when_the_main_loop_stops_turning():
    now = [0.0]
    monitor = Monitor(lambda: now[0])
    now[0] = STALLED_AFTER_S + 1
    assert monitor.answer("/live")[0] == 503
    monitor.beat()
    assert monitor.answer("/live")[0] == 200


def test_it_answers_over_http_until_the_service_ends():
    port = free_port()
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with serving(Monitor(), ("127.0.0.1", port)), direct.open(f"http://127.0.0.1:{port}/live?probe=1") as response:
        assert response.read() == b"ok\n"
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", port))


def test_a_port_in_use_is_named():
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(InputError, match=r"cannot serve metrics on 127\.0\.0\.1:\d+: Address already in use"),
        serving(Monitor(), taken.getsockname()),
    ):
        pass
