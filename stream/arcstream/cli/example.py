"""`arcstream example`: copies the example data and programs out of the installed package."""

import argparse
import shlex
from importlib.resources import files
from pathlib import Path

from arcstream.cli.output import say
from arcstream.errors import InputError

EXAMPLE = """\
arcstream example
arcstream run examples/mito-reads.paf --min-overlap 300 --repair"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", nargs="?", default="examples", help="default: examples")


def main(args: argparse.Namespace) -> int:
    folder = Path(args.folder)
    sources = sorted(files("arcstream.examples").iterdir(), key=lambda source: source.name)
    contents = {folder / source.name: source.read_bytes() for source in sources if not source.name.startswith("_")}
    for path, content in contents.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} exists and differs from the example; nothing was written. Name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in contents.items():
        if not path.exists():
            path.write_bytes(content)
        say(str(path))
    reads = shlex.quote(str(folder / "mito-reads.paf"))
    say()
    say("mito-reads.paf holds the overlaps of 154 simulated reads of a circular genome. Four are chimeras. Try:")
    say(f"  arcstream run {reads} --min-overlap 300 --repair")
    say(f"  arcstream diagnose {reads} --min-overlap 300 --html mito.html")
    say("mito-ont.paf.gz holds those of noisy simulated reads of the same genome, with nine chimeras. Try:")
    say(f"  arcstream reads {shlex.quote(str(folder / 'mito-ont.paf.gz'))} --html mito-ont.html")
    return 0
