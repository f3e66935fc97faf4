"""`arcstream run`: the main job, with no broker."""

import argparse
import shlex
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path

from arcstream.cli.entries import entries_of
from arcstream.cli.inputs import add_input_arguments, open_input
from arcstream.cli.output import note, say, write_json_lines
from arcstream.cli.pictures import Gallery, require_page_path
from arcstream.core.processor import Output, Processor
from arcstream.core.recovery import recorded_verdict
from arcstream.errors import InputError
from arcstream.readers import Batch, Input
from arcstream.readers.options import FORMATS
from arcstream.reports.progress import progress
from arcstream.reports.summary import Summary
from arcstream.stores import is_kafka
from arcstream.stores.sqlite.store import EmbeddedStore
from arcstream.words import count
from arcstream_schemas.codec import to_json

EXAMPLE = """\
arcstream run overlaps.paf --min-overlap 300 --html overlaps.html
arcstream run updates.jsonl --store log.db --json > verdicts.jsonl"""

_REJECTIONS_WORTH_DIAGNOSIS = 5
_RECORDED_BATCH = 1024


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    parser.add_argument("--store", metavar="PATH", help="keep the log in this file, and go on from what it holds")
    parser.add_argument("--json", action="store_true", help="print one verdict a line instead of the summary")
    parser.add_argument("--html", metavar="FILE", help="also draw the graphs and their witnesses on one page")
    parser.add_argument(
        "--fail-on",
        choices=["rejected", "invalid"],
        action="append",
        default=[],
        help="exit with 1 if any verdict is this; give it twice for both",
    )


def main(args: argparse.Namespace) -> int:
    if args.store is not None and is_kafka(args.store):
        raise InputError("`run` keeps its log in a file; for Kafka, use `arcstream send` and `arcstream worker`")
    if args.html:
        require_page_path(args.html, args.file, args.store)
    summary, gallery = Summary(), Gallery()
    outputs: Iterator[Output]
    with ExitStack() as stack:
        source = stack.enter_context(open_input(args))
        if args.store is None:
            processor = Processor(encoding="json", snapshot_interval=0)
            outputs = (out for batch in source.batches() for out in processor.decide(entries_of(batch, args.graph)))
        else:
            store = stack.enter_context(closing(EmbeddedStore(Path(args.store), create=True)))
            processor = store.take_over()
            outputs = _decide_into(store, source, args)
        with progress("Deciding") as advance:
            for output in outputs:
                summary.add(output)
                summary.forget_absent(processor)
                if args.html:
                    gallery.add(output.verdicts[index] for index in output.rejected)
                if args.json:
                    write_json_lines(output.verdicts if args.store is None else [*map(to_json, output.verdicts)])
                else:
                    advance(source.fraction())
    for line in source.notes:
        note(line)
    if not args.json:
        say(f"Read {source.name} as {FORMATS[source.format]}.")
        for line in summary.lines(processor):
            say(line)
        if summary.rejected >= _REJECTIONS_WORTH_DIAGNOSIS:
            say()
            say("A stream blames whoever came last. To find the few vertices at fault:")
            say(f"  {_diagnose_command(args)}")
    if args.html:
        gallery.write(args.html, source.name, summary.graphs(processor), source.notes)
    failing = {"rejected": summary.rejected, "invalid": summary.invalid}
    return int(any(failing[kind] for kind in args.fail_on))


def _decide_into(store: EmbeddedStore, source: Input, args: argparse.Namespace) -> Iterator[Output]:
    """The outputs for the whole input: first those that an earlier run of it left in the store, then the new ones."""
    batches: Iterable[Batch] = source.batches()
    digest = None
    if args.file != "-" and Path(args.file).is_file():
        if source.format == "jsonl":
            with open_input(args) as first_pass:
                digest, total = _digest(first_pass.batches(), args.graph)
        else:
            batches = list(batches)
            digest, total = _digest(batches, args.graph)
    stretches = [] if digest is None else store.stretches(digest)
    done = sum(map(len, stretches))
    if done:
        rest = "going on from there" if done < total else "nothing to add"
        note(f"{args.store} already holds {done:,} of this file's {count(total, 'update')}; {rest}")
        yield from _recorded(store, stretches)
    for batch in batches:
        if done < len(batch.records):
            yield from store.decide(entries_of(batch, args.graph)[done:], digest)
        done = max(0, done - len(batch.records))


def _digest(batches: Iterable[Batch], graph: str | None) -> tuple[str, int]:
    """A file is known by the updates that it yields, so its name does not matter and the options that shape it do."""
    from hashlib import sha256

    digest, total = sha256(f"{graph!r}\n".encode()), 0
    for batch in batches:
        digest.update(b"\n".join([*batch.records, b""]))
        total += len(batch.records)
    return digest.hexdigest(), total


def _recorded(store: EmbeddedStore, stretches: list[range]) -> Iterator[Output]:
    for stretch in stretches:
        output = Output()
        for offset, value in zip(stretch, store.verdicts(0, stretch.start), strict=False):
            output.add(recorded_verdict(value, 0, offset), value)
            if len(output.verdicts) == _RECORDED_BATCH:
                yield output
                output = Output()
        yield output


def _diagnose_command(args: argparse.Namespace) -> str:
    words = ["arcstream", "diagnose", "FILE" if args.file == "-" else args.file]
    for flag in "graph", "min_overlap", "min_weight", "format", "encoding", "delimiter", "decimal":
        if getattr(args, flag) is not None:
            words += [f"--{flag.replace('_', '-')}", str(getattr(args, flag))]
    for flag in "header", "comments":
        if getattr(args, flag) is not None:
            words.append(f"--{flag}" if getattr(args, flag) else f"--no-{flag}")
    return shlex.join(words + ([] if args.graph_class is None else ["--class", args.graph_class]))
