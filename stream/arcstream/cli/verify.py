"""`arcstream verify`: the checker, on updates with their verdicts, or on a certificate."""

import argparse

from arcstream.cli.inputs import add_input_arguments, keywords_from
from arcstream.cli.output import say
from arcstream.library.verifying import verify
from arcstream.reports.progress import progress
from arcstream.services.audit.messages import describe
from arcstream_schemas.formats import FORMATS

EXAMPLE = """\
arcstream run updates.jsonl --json > verdicts.jsonl
arcstream verify updates.jsonl verdicts.jsonl
arcstream verify certificate.json"""

_USAGE = """\
%(prog)s UPDATES VERDICTS [--min-format N] [--snapshots FILE] [--live] [the options of that run]
       %(prog)s CERTIFICATE"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = _USAGE
    parser.add_argument(
        "--min-format",
        metavar="N",
        type=int,
        choices=FORMATS,
        help="refuse a verdict that only a release older than this format would give",
    )
    parser.add_argument(
        "--snapshots", metavar="FILE", help="from `dump snapshots`; an export of a trimmed store needs them"
    )
    parser.add_argument(
        "--live", action="store_true", help="the store was in use: the last updates may have no verdict"
    )
    add_input_arguments(parser, "UPDATES")
    verdicts = parser.add_argument(
        "verdicts", metavar="VERDICTS", help="JSON Lines, from `dump verdicts`, or `run --json` with the same options"
    )
    verdicts.required = False  # With nargs="?", it could not come after an option.


def main(args: argparse.Namespace) -> int:
    with progress("Verifying") as advance:
        checked = verify(
            args.file,
            args.verdicts,
            snapshots=args.snapshots,
            min_format=args.min_format,
            live=args.live,
            on_finding=lambda finding: say(describe(finding)),
            advance=advance,
            **keywords_from(args),
        )
    for line in str(checked).splitlines():
        say(line)
    return 1 if checked.findings else 0
