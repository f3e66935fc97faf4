"""The arguments of every command that reads a file."""

import argparse
import math
from contextlib import AbstractContextManager

from arcstream.cli.options import graph_name, natural
from arcstream.readers import Input, ReadOptions, read
from arcstream.readers.options import DELIMITERS, FORMATS
from arcstream.words import CLASS_NAMES


def add_input_arguments(parser: argparse.ArgumentParser, metavar: str = "FILE", *, optional: bool = False) -> None:
    parser.add_argument(
        "file",
        metavar=metavar,
        nargs="?" if optional else None,
        help="updates in JSON, an edge or adjacency list, a matrix, graph6 or PAF; plain or gzipped; - reads a pipe",
    )
    parser.add_argument("--graph", metavar="NAME", type=graph_name, help="the graph's name, where the file gives none")
    parser.add_argument(
        "--class", dest="graph_class", choices=CLASS_NAMES, help="the class that the graph must stay in (default: pca)"
    )
    parser.add_argument(
        "--repair", action="store_true", help="put the guilty vertex out, not the latest, and keep it in quarantine"
    )
    add = parser.add_argument_group("from a whole graph to updates").add_argument
    add("--order", choices=["appearance", "name"], default="appearance", help="of the inserts (default: appearance)")
    add("--min-overlap", metavar="N", type=natural, help="PAF: the shortest alignment that makes an edge, in bases")
    add("--min-weight", metavar="X", type=_weight, help="the least weight that makes an edge (default: any but 0)")
    add("--max-weight", metavar="X", type=_weight, help="for distances: the greatest weight that makes an edge")
    add = parser.add_argument_group("where the file's content cannot tell").add_argument
    add("--format", choices=FORMATS)
    add("--encoding", metavar="NAME", type=_encoding, help="a code page, such as cp1251")
    add("--delimiter", choices=DELIMITERS)
    add("--decimal", choices=["point", "comma"])
    add("--header", action=argparse.BooleanOptionalAction, help="whether a row of column names comes first")
    add("--comments", action=argparse.BooleanOptionalAction, help="whether a line that begins with # is a comment")


def open_input(args: argparse.Namespace) -> AbstractContextManager[Input]:
    return read(args.file, options_from(args))


def options_from(args: argparse.Namespace) -> ReadOptions:
    return ReadOptions(
        format=args.format,
        graph=args.graph,
        graph_class=args.graph_class,
        by_name=args.order == "name",
        min_overlap=args.min_overlap,
        min_weight=args.min_weight,
        encoding=args.encoding,
        delimiter=DELIMITERS.get(args.delimiter),
        decimal=args.decimal,
        header=args.header,
        comments=args.comments,
        max_weight=args.max_weight,
        repair=args.repair,
    )


def _weight(text: str) -> float:
    try:
        if math.isfinite(weight := float(text)):
            return weight
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 0.15")


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, UnicodeError):
        raise argparse.ArgumentTypeError(f"{name!r} is not a known encoding") from None
    return name
