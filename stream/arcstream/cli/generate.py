"""`arcstream generate`: a seeded workload, as JSON Lines."""

import argparse
from itertools import islice
from pathlib import Path

import msgspec

from arcstream.cli.options import graph_name, natural, positive
from arcstream.cli.output import write_json_lines
from arcstream.workloads import FAULTS, WORKLOADS, generate

EXAMPLE = """\
arcstream generate ring --size 1000 --faults 3 --planted chimeras.json > ring.jsonl
arcstream generate window --size 500 --graphs 20 | arcstream run -"""

_BATCH_UPDATES = 1000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = f"{parser.description}\n\nworkloads:\n" + "\n".join(
        f"  {name:14}{kind.summary}" for name, kind in WORKLOADS.items()
    )
    add = parser.add_argument
    add("workload", metavar="WORKLOAD", choices=WORKLOADS, help="one of the above")
    add("--size", metavar="N", type=positive, default=100, help="vertices in each graph (default: 100)")
    add("--degree", type=positive, default=8, help="the mean degree of a sparse graph (default: 8)")
    add("--graphs", metavar="N", type=positive, help="how many graphs take turns")
    add("--updates", metavar="N", type=natural, help="for each graph, where the stream has no end (default: 4 * size)")
    add("--faults", metavar="N", type=natural, default=0, help="faulty vertices to plant in each graph")
    add("--fault", choices=FAULTS, default="chimera", help="what is wrong with them (default: chimera)")
    add("--planted", metavar="FILE", help="write their names here, as JSON")
    add("--in-order", action="store_true", help="insert vertices by position, not in random order")
    add("--repair", action="store_true", help="create each graph with the rule that it repairs itself")
    add("--graph", metavar="NAME", type=graph_name, help="the graph's name (default: the workload's)")
    add("--seed", type=natural, default=0, help="the same seed gives the same stream (default: 0)")


def main(args: argparse.Namespace) -> int:
    workload = generate(
        args.workload,
        args.size,
        seed=args.seed,
        degree=args.degree,
        graphs=args.graphs,
        faults=args.faults,
        updates=args.updates,
        graph=args.graph,
        fault=args.fault,
        in_order=args.in_order,
        repair=args.repair,
    )
    if args.planted:
        Path(args.planted).write_bytes(msgspec.json.encode(workload.planted) + b"\n")
    lines = map(msgspec.json.encode, workload)
    while batch := [*islice(lines, _BATCH_UPDATES)]:
        write_json_lines(batch)
    return 0
