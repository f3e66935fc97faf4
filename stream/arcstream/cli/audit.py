"""`arcstream audit`: the checker on a store, once from its start or as a live consumer."""

import argparse
from threading import Event

from arcstream.cli.options import add_store, store_from
from arcstream.cli.output import say
from arcstream.cli.service import add_service_options, service
from arcstream.errors import InputError
from arcstream.library.auditing import audit
from arcstream.reports.progress import progress
from arcstream.services.audit.messages import describe
from arcstream.stores import is_kafka

EXAMPLE = """\
arcstream audit --store log.db
arcstream audit --store kafka://localhost:9092 --follow --metrics 9101"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_store(parser)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument(
        "--follow",
        action="store_true",
        help="go on from the last audit and wait for more, sharing the partitions with other auditors",
    )
    mode.add_argument("--read-only", action="store_true", help="publish nothing to the store's audits")
    parser.add_argument(
        "--expect", metavar="DIGEST", help="what an earlier audit printed; the log must still lead to it"
    )
    parser.add_argument(
        "--min-format",
        metavar="N",
        type=int,
        default=1,
        help="allow no verdict from a release that did not know format N, whatever the store records",
    )
    add_service_options(parser)


def main(args: argparse.Namespace) -> int:
    if args.follow:
        if args.expect is not None or args.min_format != 1:
            raise InputError("--expect and --min-format need an audit from the start; leave out --follow")
        return _follow(args)
    if args.metrics:
        raise InputError("--metrics needs --follow")
    with progress("Auditing") as advance:
        audited = audit(
            args.store,
            read_only=args.read_only,
            expect=args.expect,
            min_format=args.min_format,
            on_finding=lambda finding: say(describe(finding)),
            advance=advance,
            kafka_config=args.kafka_config,
        )
    for line in str(audited).splitlines():
        say(line)
    return 0 if audited else 1


def _follow(args: argparse.Namespace) -> int:
    from arcstream.services.audit.live import follow
    from arcstream.services.signals import on_stop

    stop = Event()
    # Like a worker, an auditor may be the first service to start, and then makes the topics.
    with service(args) as monitor, store_from(args, create=is_kafka(args.store)) as store, on_stop(stop.set):
        return 0 if follow(store, monitor, stop) else 1
