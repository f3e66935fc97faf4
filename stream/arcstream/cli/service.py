"""The options and the surroundings that the long-running commands share: logs and monitoring."""

import argparse
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from arcstream.errors import ArcstreamError

if TYPE_CHECKING:
    from arcstream.services.monitoring import Monitor


def add_service_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("monitoring")
    group.add_argument(
        "--metrics",
        type=_address,
        metavar="[HOST:]PORT",
        help="serve /metrics, /live and /ready; on 127.0.0.1 unless a host is given (default: off)",
    )
    group.add_argument("--log-format", choices=["text", "json"], default="text", help="(default: text)")
    group.add_argument(
        "--log-level",
        choices=["debug", "info", "warning", "error"],
        default="info",
        help="debug adds the Kafka clients' own messages (default: info)",
    )


@contextmanager
def service(args: argparse.Namespace) -> Iterator["Monitor"]:
    """Sets up logs and monitoring. An error that ends the service is a log line too, so a JSON log stays JSON."""
    from arcstream.services.logs import configure_logs
    from arcstream.services.monitoring import Monitor, serving

    configure_logs(args.log_format, args.log_level)
    monitor = Monitor()
    try:
        with serving(monitor, args.metrics):
            yield monitor
    except ArcstreamError as error:
        logging.getLogger("arcstream").error("%s", error)
        raise SystemExit(error.exit_status) from error
    except Exception as error:
        logging.getLogger("arcstream").critical("stopped by a fault in arcstream; please report it", exc_info=True)
        raise SystemExit(1) from error


def _address(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not (port.isdecimal() and 0 < int(port) < 65536):
        raise argparse.ArgumentTypeError("expected PORT or HOST:PORT, with a port from 1 to 65535")
    return host.strip("[]") or "127.0.0.1", int(port)
