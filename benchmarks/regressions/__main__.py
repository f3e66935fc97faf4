"""Prints what each case costs today, divided by what it costs in the last release. Run it with the compiled build."""

import argparse
from functools import partial

from benchmarks.builds import compiled
from benchmarks.page import figure
from benchmarks.ratios import REPEATS, summarize
from benchmarks.regressions import in_process, processes
from benchmarks.regressions.turns import side_by_side
from tests.released import RELEASES

CASES = {name: partial(processes.in_children, name) for name in in_process.CASES} | processes.CASES


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.regressions", description=__doc__)
    parser.add_argument("words", nargs="*", metavar="TEXT", help="only the cases whose names have one of these")
    parser.add_argument("--repeats", type=int, default=REPEATS)
    options = parser.parse_args()
    chosen = [name for name in CASES if not options.words or any(text in name for text in options.words)]
    if not chosen:
        parser.error("no case has such a name. The cases are:\n" + "\n".join(CASES))
    release = RELEASES[-1]
    builds = [{}, compiled(release)]
    print(f"| Case | Unit | Today | {release} | Ratio (range) |\n|---|---|--:|--:|--:|")
    for name in chosen:
        with CASES[name]() as measure:
            # The builds take it in turns to go first.
            orders = [1 if number % 2 else -1 for number in range(options.repeats)]
            turns = [side_by_side(*map(measure, builds[::order]))[::order] for order in orders]
        for unit in turns[0][0]:
            row = summarize(name, release, [(ours[unit], theirs[unit]) for ours, theirs in turns], unit, 1)
            ratios = f"{row.ratio:.2f} ({row.low:.2f} to {row.high:.2f})"
            print(f"| {name} | {unit} | {figure(row.ours)} | {figure(row.theirs)} | {ratios} |", flush=True)


if __name__ == "__main__":
    main()
