"""Picks the command, imports only its module, and turns failures into exit statuses.

A command's module has `configure(parser)`, `main(args) -> int`, and an `EXAMPLE` for its help.
"""

import argparse
import atexit
import gc
import os
import sys
from importlib import import_module

from arcstream.errors import ArcstreamError, NoSuchStore

COMMANDS = {
    "run": "validate a file of updates or a graph, with no broker",
    "diagnose": "find the few vertices that keep a graph out of its class",
    "reads": "find the chimeras among sequencing reads, and lay out the rest",
    "verify": "check verdicts against their updates, or a certificate, without the engine",
    "init": "make a store, with its partitions, replicas and partitioner",
    "send": "publish a file's updates to a store",
    "worker": "give verdicts to the updates on Kafka",
    "audit": "check a store's verdicts and snapshots, without the engine",
    "replay": "decide a store's updates again, as they were or under other rules",
    "dump": "print a store's events, or each vertex's state, as JSON Lines",
    "graphs": "list a store's graphs with their rules and counts, the worst first",
    "show": "print a graph's class, order and arcs, now or at an offset",
    "explain": "say why one vertex is out, with the updates that put it there",
    "status": "show how far updates, verdicts and audit have come",
    "serve": "show a store's graphs as web pages and as JSON, read-only",
    "trim": "delete what lies before the newest audited checkpoint",
    "backup": "write the state of a store's graphs to a file, or salvage it",
    "restore": "make a new store from a backup",
    "generate": "write a seeded workload, with planted faults if asked",
    "example": "write out the example data",
}

_EPILOG = """example:
  arcstream run overlaps.paf --min-overlap 300

`arcstream COMMAND --help` explains one command.
Exit status: 0 job done, 1 a check failed, 2 wrong call or unreadable input."""

_INTERRUPTED = 130
_BROKEN_PIPE = 141


def main(argv: list[str] | None = None) -> int:
    if sys.stdout is None:
        return _fail("standard output is closed; to discard it, send it to /dev/null", 2)
    try:
        try:
            return _dispatch(sys.argv[1:] if argv is None else argv)
        finally:
            sys.stdout.flush()
    except ArcstreamError as error:
        return _fail(str(error), error.exit_status)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        _abandon_output()
        return _BROKEN_PIPE
    except OSError as error:
        _abandon_output()
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error), 2)


def _dispatch(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="arcstream",
        description="Keeps graphs proper circular-arc as they change, and proves every verdict.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="print the version and whether it is compiled")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        if argv[:1] == [name]:
            module = import_module(f"arcstream.cli.{name}")
            if hasattr(module, "EXAMPLE"):
                command.epilog = "example:\n" + "\n".join(f"  {line}" for line in module.EXAMPLE.splitlines())
            module.configure(command)
    args = parser.parse_args(argv)
    if args.version:
        print(_version())
        return 0
    if args.command is None:
        parser.print_help(sys.stderr)
        return 2
    _relax_collector()
    from arcstream.cli.notes import notes_shown

    try:
        with notes_shown():
            status: int = module.main(args)
    except NoSuchStore as missing:
        from arcstream.cli.options import status_without_store

        return _fail(str(missing), status_without_store(args))
    return status


def _relax_collector() -> None:
    """A graph is millions of linked objects that stay alive, and the default settings walk them over and over.

    The collector stays on for the cycles that are dropped. At exit there is no reason to walk anything.
    """
    gc.set_threshold(100_000, 20, 2)
    atexit.register(gc.freeze)


def _version() -> str:
    from importlib.metadata import version

    from arcstream_engine import DynamicGraph

    source = sys.modules[DynamicGraph.__module__].__file__ or ""
    return f"arcstream {version('arcstream')} ({'plain Python' if source.endswith('.py') else 'compiled'})"


def _fail(message: str, status: int) -> int:
    from arcstream.cli.output import note

    note(message)
    return status


def _abandon_output() -> None:
    """Keeps the interpreter's last flush from failing again, with a traceback."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
