"""However wrong the rows, the search ends, and claims nothing that the verification refutes."""

from contextlib import suppress
from random import Random

import pytest

from arcstream.errors import InputError
from arcstream.reads import screen_reads
from arcstream.reports import reads as report
from tests.reads.sequencing import Piece, Run


def damaged(seed):
    rng = Random(seed)
    bases, size = rng.choice([3000, 8000, 20_000]), rng.choice([300, 1200])
    repeat = [Piece(start, start + size, rng.random() < 0.5) for start in rng.sample(range(bases - size), 3)]
    run = Run(bases, rng.random() < 0.5, [repeat][: rng.randrange(2)], seed=seed)
    run.sequence(rng.choice([1, 4, 10, 20]), rng.choice([1500, 4000]), chimeras=0.1 * (bases > 8000))
    rows = [row.split() for row in run.rows(noise=rng.choice([0, 40, 300]), missed=rng.choice([0, 0.4]))]
    share = rng.choice([0, 0.05, 0.9])
    for row in rows + rng.sample(rows, int(share * len(rows))):
        row, first = [*row], rng.choice([2, 7])
        if rng.random() < share:
            places = (int(place) + rng.randint(-700, 700) for place in row[first : first + 2])
            row[first : first + 2] = map(str, sorted(min(max(place, 0), int(row[first - 1])) for place in places))
        if rng.random() < share / 4:
            row[4] = rng.choice("+-")
        yield "\t".join(row) + "\n"


@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(40, 3000), marks=pytest.mark.exhaustive)])
def test_damaged_overlaps_give_a_verified_result(tmp_path, seeds):
    chimeras = rings = 0
    for seed in seeds:
        print("seed", seed)
        (tmp_path / "run.paf").write_text("".join(damaged(seed)))
        with suppress(InputError):
            screening = screen_reads(tmp_path / "run.paf")
            assert len(report.as_csv(screening).splitlines()) == 1 + len(screening.lengths)
            chimeras, rings = chimeras + len(screening.chimeras), rings + screening.is_ring
    assert chimeras and rings
