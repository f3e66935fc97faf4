"""`arcstream diagnose --sweep`: the thresholds of a file with weights, and the diagnosis at the best."""

import argparse
import shlex
from dataclasses import replace

import msgspec

from arcstream.cli.inputs import options_from
from arcstream.cli.output import introduce, note, say, write_bytes, write_json_lines
from arcstream.cli.pictures import provenance
from arcstream.diagnosis.sweep import sweep
from arcstream.errors import InputError
from arcstream.readers import read
from arcstream.reports import diagnosis as report
from arcstream.reports import sweep as sweep_report
from arcstream.reports.page import write_page
from arcstream.reports.progress import progress


def run_sweep(args: argparse.Namespace) -> None:
    if args.store is not None:
        raise InputError("--sweep needs a file with weights, and a store keeps none")
    with read(
        args.file, replace(options_from(args), sweep="distances" if args.distances else "similarities")
    ) as source:
        weighted = source.weighted()
        if weighted is None or not weighted.pairs:
            raise InputError(f"--sweep needs one graph with weights, which {source.name} does not hold")
    introduce(source.account(), source.notes, for_programs=args.json or args.csv)
    with progress("Sweeping") as advance:
        found = sweep(
            weighted.vertices,
            weighted.pairs,
            args.graph_class or "pca",
            are_distances=weighted.are_distances,
            name=source.graph,
            advance=advance,
        )
    flag = weighted.flag
    others = replace(source.options, min_weight=None, max_weight=None, min_overlap=None)
    flags = [*others.flags(), *sweep_report.option(flag, found.best.threshold)]
    advice = sweep_report.advice(found, flag)
    if args.json:
        whole = report.as_json(found.diagnosis) | {"sweep": sweep_report.as_json(found, flag)}
        write_json_lines([msgspec.json.encode(whole)])
    elif args.csv:
        write_bytes(sweep_report.as_csv(found).encode())
    else:
        command = shlex.join(["arcstream", "diagnose", "FILE" if args.file == "-" else args.file, *flags])
        words = report.in_words(found.diagnosis)
        for line in "", *sweep_report.table(found, flag), "", *advice, f"  {command}", "", *words:
            say(line)
    if args.html:
        write_page(
            args.html,
            source.name,
            [report.picture(found.diagnosis)],
            source=provenance(
                source.account(), [*source.options.flags(), "--sweep", *["--distances"] * args.distances]
            ),
            notes=source.notes,
            sweep=sweep_report.plot(found, flag),
        )
        note(f"wrote {args.html}")
