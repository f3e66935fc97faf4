"""Files in the shapes that users have. files/expected.tsv gives each one's flags and size, and if it may be refused."""

import csv
from pathlib import Path

import pytest

from arcstream.errors import InputError
from tests.readers.reading import advice, flags, read_path

FILES = Path(__file__).parent / "files"
CASES = [*csv.DictReader((FILES / "expected.tsv").read_text().splitlines(), delimiter="\t")]
SETTLED_BY = {
    "contacts-header.csv": "--columns i,j",
    "contacts-tij-classes.tsv": "--columns 2,3",
    "contacts-tij.dat": "--columns 2,3",
    "incidence-nolabels.csv": "--format incidence",
    "incidence-r.csv": "--format incidence",
    "incidence.csv": "--format incidence",
    "overlaps.mhap": "--format edges",
    "path-count-line.txt": "--format counted",
    "r-NA-target.csv": "--missing no-edge",
    "sightings.csv": "--columns sensor_a,sensor_b",
}


@pytest.mark.parametrize("case", CASES, ids=[f"{case['file']} {case['flags']}".strip() for case in CASES])
def test_a_file_gives_its_graph_at_once_or_by_the_advice_of_its_refusal(case):
    path, given = FILES / case["file"], case["flags"]
    if not given and path.name in SETTLED_BY:
        assert case["must"] == "read or refuse"
        with pytest.raises(InputError) as refusal:
            read_path(path)
        given = SETTLED_BY[path.name]
        assert given in advice(refusal.value)
    found = read_path(path, **flags(given))
    assert found.size == (int(case["vertices"]), int(case["edges"]))
    assert f"{case['vertices']} vertices and {case['edges']} edge" in found.account


def test_every_file_has_its_case():
    assert {path.name for path in FILES.iterdir()} == {case["file"] for case in CASES} | {"expected.tsv"}
