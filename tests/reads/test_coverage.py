from random import Random

import numpy as np
import pytest

from arcstream.reads.columns import paired
from arcstream.reads.coverage import Coverage
from arcstream.reads.overlaps import Alignments, Overlaps

READS, BASES = 5, 30


@pytest.mark.parametrize("seed", range(30))
def test_depth_and_solid_stretches_agree_with_counting_each_base(seed):
    rng = Random(seed)
    rows = []
    for _ in range(rng.randrange(1, 25)):
        read, partner = rng.sample(range(READS), 2)
        on_read, on_partner = (sorted(rng.sample(range(BASES + 1), 2)) for _ in range(2))
        rows.append((read, *on_read, partner, *on_partner, rng.random() < 0.5))
    covering = [[set() for _ in range(BASES)] for _ in range(READS)]
    for read, start, end, partner, partner_start, partner_end, flipped in rows:
        for base in range(start, end):
            covering[read][base].add(partner)
        for base in range(partner_start, partner_end):
            covering[partner][BASES - 1 - base if flipped else base].add(read)

    given = Alignments(*map(np.array, zip(*rows, strict=True)))
    coverage = Coverage(Overlaps.of([*"abcde"], np.full(READS, BASES), given).rows)
    solid, bases = coverage.at_least(2), np.arange(BASES)
    hulls, longest = solid.hulls(READS), solid.longest(READS)
    for read, partners in enumerate(covering):
        same = np.full(BASES, read)
        assert coverage.depth(paired(same, bases)).tolist() == [*map(len, partners)]
        marks = "".join("#" if len(each) >= 2 else " " for each in partners)
        assert solid.bases_within(same, bases // 2, bases).tolist() == [marks[at // 2 : at].count("#") for at in bases]
        assert (hulls.start[read], hulls.end[read]) == (max(0, marks.find("#")), marks.rfind("#") + 1)
        assert marks[longest.start[read] : longest.end[read]] == max(marks.split(), key=len, default="")
