"""`arcstream run`: the main job, with no broker."""

import argparse
import shlex
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from arcstream.cli.entries import entries_of
from arcstream.cli.inputs import add_input_arguments, open_input
from arcstream.cli.output import introduce, note, outliving_the_reader, say, write_json_lines
from arcstream.cli.pictures import Gallery, provenance, require_page_path
from arcstream.core.processor import Output, Processor
from arcstream.errors import InputError
from arcstream.readers import Input
from arcstream.reports.progress import progress
from arcstream.reports.summary import Result, Summary
from arcstream.stores import is_kafka
from arcstream.stores.sqlite.store import EmbeddedStore
from arcstream_schemas.codec import to_json

EXAMPLE = """\
arcstream run overlaps.paf --min-overlap 300 --repair --html overlaps.html
arcstream run updates.jsonl --store log.db --json > verdicts.jsonl
arcstream run edited.csv --store log.db --sync"""

_REJECTIONS_WORTH_A_HINT = 5


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    parser.add_argument("--store", metavar="PATH", help="keep the log in this file, and go on from what it holds")
    parser.add_argument(
        "--sync", action="store_true", help="bring the stored graphs in line with the file, by the fewest updates"
    )
    parser.add_argument("--json", action="store_true", help="print one verdict a line instead of the summary")
    parser.add_argument("--html", metavar="FILE", help="also draw the graphs and their witnesses on one page")
    parser.add_argument(
        "--fail-on",
        choices=["rejected", "invalid", "quarantined"],
        action="append",
        default=[],
        help="exit with 1 if any verdict is this, or any vertex ends in quarantine; it may be repeated",
    )


def main(args: argparse.Namespace) -> int:
    if args.store is not None and is_kafka(args.store):
        raise InputError("`run` keeps its log in a file; for Kafka, use `arcstream send` and `arcstream worker`")
    if args.sync and args.store is None:
        raise InputError("--sync needs the --store that is to be brought in line")
    if args.html:
        require_page_path(args.html, args.file, args.store)
    with outliving_the_reader(bool(args.html or args.sync)), ExitStack() as stack:
        run = _Run(stack.enter_context(open_input(args)), args)
        if args.store is None:
            run.alone()
        else:
            store = stack.enter_context(closing(EmbeddedStore(Path(args.store), create=True)))
            (run.in_line_with if args.sync else run.into)(store)
    # An update that is accepted may put another vertex out, so a quarantine need not come with any rejection.
    failing = {
        "rejected": run.summary.rejected + run.quarantined,
        "invalid": run.summary.invalid,
        "quarantined": run.quarantined,
    }
    return int(any(failing[kind] for kind in args.fail_on))


class _Run:
    def __init__(self, source: Input, args: argparse.Namespace) -> None:
        self.summary = Summary()
        self.quarantined = 0
        self._gallery = Gallery()
        self._source = source
        self._args = args

    def alone(self) -> None:
        processor = Processor(encoding="json", snapshot_interval=0)
        batches = (entries_of(batch, self._args.graph) for batch in self._source.batches())
        for output in self._added_up((output for batch in batches for output in processor.decide(batch)), processor):
            if self._args.json:
                write_json_lines(output.verdicts)
        self._report(processor, self._source.graph_names)

    def into(self, store: EmbeddedStore) -> None:
        from arcstream.cli.stored import StoredRun

        stored = StoredRun(store, self._source, self._args)
        self._print_verdicts(self._added_up(stored.outputs(), stored.processor))
        astray = stored.astray(self.summary)
        remarks = stored.explanation(self.summary, astray)
        if remarks:
            flags = [*self._source.options.flags(), "--store", self._args.store, "--sync"]
            remarks += [
                "For a file that has grown or was edited, this brings the store in line with it by the fewest updates:",
                f"  {self._command('run', flags)}",
            ]
        whole = [] if astray or stored.trimmed else self._source.graph_names
        self._report(stored.processor, whole, stored.caveat() + remarks)

    def in_line_with(self, store: EmbeddedStore) -> None:
        from arcstream.cli.sync import Sync

        sync = Sync(store, self._source, self._args.graph)
        for _ in self._added_up(sync.rehearse(), sync.alone):
            pass
        self._print_verdicts(sync.apply())
        self._report(sync.processor, self._source.graph_names, [sync.account()])

    def _added_up(self, outputs: Iterator[Output], processor: Processor) -> Iterator[Output]:
        with progress("Deciding") as advance:
            for output in outputs:
                self.summary.add(output)
                self.summary.forget_absent(processor)
                if self._args.html:
                    self._gallery.add(output.verdicts[index] for index in output.rejected)
                if not self._args.json:
                    advance(self._source.fraction())
                yield output

    def _print_verdicts(self, stored: Iterator[Output]) -> None:
        for output in stored:
            if self._args.json:
                write_json_lines([*map(to_json, output.verdicts)])

    def _report(self, processor: Processor, whole: Sequence[str], remarks: Sequence[str] = ()) -> None:
        """`whole` names the graphs that the file gave whole, if the processor holds just those."""
        source, args = self._source, self._args
        results = self.summary.results(processor, whole)
        self.quarantined = sum(result.rejected for result in results if result.repairing is not None)
        introduce(source.account(), source.notes, for_programs=args.json)
        if args.json:
            for line in remarks:
                note(line)
        else:
            for line in self.summary.lines(processor, whole):
                say(line)
            for paragraph in filter(None, [self._hint(results), remarks]):
                for line in "", *paragraph:
                    say(line)
        if args.html:
            origin = provenance(source.account(), source.options.flags())
            notes = [*source.notes, " ".join(remarks)] if remarks else source.notes
            self._gallery.write(args.html, source.name, results, notes, origin)

    def _hint(self, results: Sequence[Result]) -> list[str]:
        tolls = (result.outside.out for result in results if result.outside and result.repairing is None)
        if max(tolls, default=0) < _REJECTIONS_WORTH_A_HINT:
            return []
        options = replace(self._source.options, repair=False)
        return [
            "A stream rejects whoever came last. To put out the few vertices at fault instead, or to name them:",
            f"  {self._command('run', [*options.flags(), '--repair'])}",
            f"  {self._command('diagnose', options.flags())}",
        ]

    def _command(self, name: str, flags: list[str]) -> str:
        return shlex.join(["arcstream", name, "FILE" if self._args.file == "-" else self._args.file, *flags])
