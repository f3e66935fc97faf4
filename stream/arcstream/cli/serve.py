"""`arcstream serve`: a store's graphs as web pages and as JSON, read-only."""

import argparse

from arcstream.cli.options import add_store, natural
from arcstream.cli.service import add_service_options, service
from arcstream.web.requests import host_in

EXAMPLE = """\
arcstream serve --store log.db --port 8080
arcstream serve --store kafka://localhost:9092 --port 8080 --allow-host graphs.example.org"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_store(parser)
    parser.add_argument("--port", required=True, type=_port, metavar="N", help="with 0, any free port is taken")
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        type=_address,
        metavar="ADDRESS",
        help="where to listen; there is no login, so put a proxy before any other (default: 127.0.0.1)",
    )
    parser.add_argument(
        "--allow-host",
        action="append",
        default=[],
        type=_host_name,
        metavar="NAME",
        help="a name by which the server may be called, besides localhost and any IP address; may be repeated",
    )
    add_service_options(parser)


def main(args: argparse.Namespace) -> int:
    from arcstream.web.server import serve

    with service(args) as monitor:
        serve(args.store, args.host, args.port, args.allow_host, monitor, args.kafka_config)
    return 0


def _port(text: str) -> int:
    if natural(text) > 65535:
        raise argparse.ArgumentTypeError("a port is at most 65535")
    return int(text)


def _address(text: str) -> str:
    """To a socket, the empty address means every interface. An unset shell variable must not ask for that."""
    if not (address := text.strip("[] ")):
        raise argparse.ArgumentTypeError("expected an address, such as 127.0.0.1, or 0.0.0.0 for every interface")
    return address


def _host_name(text: str) -> str:
    if (name := host_in(text)) is None:
        raise argparse.ArgumentTypeError(f"expected a host's name in ASCII, such as graphs.example.org, not {text!r}")
    return name
