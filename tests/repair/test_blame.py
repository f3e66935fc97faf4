"""Whether the right records are out at the end."""

from pathlib import Path
from random import Random

import pytest

from arcstream.readers import ReadOptions, read
from arcstream.repair import RepairingGraph
from arcstream_schemas.updates import read_update
from benchmarks.blame import CASES, Case, totals

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(map(str, case)))
@pytest.mark.parametrize(("seeds", "size"), [(1, 1000), pytest.param(20, 5000, marks=pytest.mark.exhaustive)])
def test_nearly_all_faults_are_out_and_nearly_nothing_else(case, seeds, size):
    (score,) = totals(case, ("repair",), seeds, size)
    assert score.planted > 0
    assert score.faults_in <= 0.02 * score.planted and score.innocents_out <= 0.03 * score.planted


def test_without_repair_they_are_not():
    (score,) = totals(Case("ring", False, "chimera", 5), ("reject",), 1, 1000)
    assert score.faults_in > 0 and score.innocents_out > score.planted


def test_the_mitochondrial_reads_end_with_their_four_chimeras_in_any_order():
    truth = (EXAMPLES / "mito-reads.truth.tsv").read_text().splitlines()
    chimeras = sorted(row.split("\t")[0] for row in truth if "chimera" in row.split("\t", 1)[1])
    overlaps = {}
    with read(str(EXAMPLES / "mito-reads.paf"), ReadOptions(min_overlap=300)) as source:
        for update in (read_update(None, record) for batch in source.batches() for record in batch.records):
            overlaps[update.vertex] = list(update.neighbors)
            for other in update.neighbors:
                overlaps[other].append(update.vertex)
    assert len(chimeras) == 4
    for seed in range(100):
        graph = RepairingGraph()
        for name in Random(seed).sample(sorted(overlaps), len(overlaps)):
            graph.insert(name, overlaps[name], ignore_unknown=True)
        assert sorted(graph.quarantine) == chimeras
