"""Fuzzes with atheris: `python -m tests.fuzz.run [--seconds N] [TARGET ...]`.

It needs plain Python modules, since compiled ones give no coverage. The corpus grows in .cache/fuzz. An input that
crashes, hangs or passes the memory cap lands in tests/fuzz/findings, where test_targets.py runs it from then on.
"""

import argparse
import subprocess
import sys
from pathlib import Path

NAMES = ["readers", "events", "snapshots", "quarantines", "checker"]
PACKAGES = ["arcstream", "arcstream_checker", "arcstream_engine", "arcstream_schemas"]
HERE = Path(__file__).parent


def fuzz(name, seconds):
    import atheris

    with atheris.instrument_imports(include=PACKAGES):
        from tests.fuzz import targets

    corpus, findings = HERE.parents[1] / ".cache/fuzz" / name, HERE / "findings"
    corpus.mkdir(parents=True, exist_ok=True)
    findings.mkdir(exist_ok=True)
    for number, seed in enumerate(targets.seeds(name)):
        (corpus / f"seed-{number}").write_bytes(seed)
    flags = f"-max_total_time={seconds} -timeout=10 -rss_limit_mb=1024 -max_len=2048 -verbosity=0 -print_final_stats=1"
    atheris.Setup([name, str(corpus), *flags.split(), f"-artifact_prefix={findings / name}-"], targets.TARGETS[name])
    atheris.Fuzz()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"of {', '.join(NAMES)} (default: all)")
    parser.add_argument("--seconds", type=int, default=600, help="for each target")
    args = parser.parse_args()
    if unknown := set(args.targets) - set(NAMES):
        parser.error(f"no such target: {', '.join(unknown)}")
    if len(args.targets) == 1:
        fuzz(args.targets[0], args.seconds)  # libFuzzer ends the process, so each target needs its own.
    command = [sys.executable, "-m", "tests.fuzz.run", "--seconds", str(args.seconds)]
    failed = [name for name in args.targets or NAMES if subprocess.call([*command, name])]
    sys.exit(f"findings in: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
