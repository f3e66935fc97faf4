import random
from importlib.resources import files

import pytest

from arcstream.errors import InputError
from tests.readers.reading import graph, read_path

MITO = files("arcstream.examples") / "mito-reads.paf"


def row(query, target, strand="+"):
    """Each read is (name, length, start, end)."""
    block = query[3] - query[2]
    return "\t".join(map(str, [*query, strand, *target, block, block, 60, "tp:A:S"])) + "\n"


AB = row(("a", 1000, 500, 1000), ("b", 1000, 0, 500))
BA = row(("b", 1000, 0, 500), ("a", 1000, 500, 1000))
BC = row(("b", 1000, 700, 1000), ("c", 1000, 0, 300))


def test_the_example_has_154_reads_and_1723_overlaps_of_300_bases_in_any_row_order(read):
    vertices, edges = read_path(MITO, min_overlap=300).graph
    assert (len(vertices), len(edges)) == (154, 1723)
    rows = MITO.read_text().splitlines(keepends=True)
    random.Random(0).shuffle(rows)
    shuffled = read("".join(rows), "mito-reads.paf", min_overlap=300, by_name=True)
    assert shuffled.records == read_path(MITO, min_overlap=300, by_name=True).records


@pytest.mark.parametrize(
    "content",
    [
        AB + BC,
        BA + BC,
        AB + BA + AB + BC + row(("a", 1000, 0, 1000), ("a", 1000, 0, 1000)),
        "qname\tqlen\tqstart\n\n# made by hand\n" + AB + BC,
        (AB + BC).replace("\t", "  "),
    ],
)
def test_direction_repeats_self_hits_and_remarks_change_nothing(read, content):
    assert read(content).graph == graph("a-b b-c")


def test_a_read_with_only_short_overlaps_or_none_stays_as_an_isolated_vertex(read):
    unmapped = "d\t900\t0\t0\t*\t*\t0\t0\t0\t0\t0\t0\n"
    assert read(AB + BC + unmapped, min_overlap=300).graph == graph("a-b b-c d")
    assert read(AB + BC + unmapped, min_overlap=301).graph == graph("a-b c d")
    assert "2 vertices have no edge: c and d" in read(AB + BC + unmapped, min_overlap=301).notes


def test_a_read_that_overlaps_only_reads_that_are_set_aside_is_reported_as_isolated(read):
    inside = row(("s", 400, 0, 400), ("b", 1000, 100, 500))
    found = read(row(("s", 400, 0, 300), ("c", 1000, 700, 1000)) + AB + inside)
    assert found.graph == graph("a-b c")
    assert "1 vertex has no edge: c." in found.notes


@pytest.mark.parametrize(
    "inside",
    [
        row(("s", 400, 0, 400), ("b", 1000, 100, 500)),
        row(("b", 1000, 100, 470), ("s", 400, 10, 380)),
        row(("s", 400, 60, 400), ("b", 1000, 0, 340), "-"),
    ],
)
def test_a_read_inside_a_longer_one_is_set_aside_and_counted(read, inside):
    found = read(row(("s", 400, 0, 300), ("a", 1000, 700, 1000)) + AB + inside, min_overlap=450)
    assert found.graph == graph("a-b")
    assert "Set aside 1 read that a longer read contains: s" in found.notes


@pytest.mark.parametrize(
    "not_inside",
    [
        row(("s", 1000, 0, 1000), ("b", 1000, 0, 1000)),
        row(("s", 400, 60, 400), ("b", 1000, 0, 340)),
        row(("s", 400, 0, 200), ("b", 1000, 300, 500)),
    ],
    ids=["equal length", "sticks out", "half matches"],
)
def test_other_reads_are_kept(read, not_inside):
    assert read(not_inside).graph == graph("s-b")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (AB + BC[:20], "line 2.*cut short"),
        (AB + BC.replace("700", "7e2"), "line 2.*whole numbers"),
        (AB + BC.replace("700", "1700"), "line 2.*within its reads"),
        (AB + row(("b", 999, 700, 999), ("c", 1000, 0, 300)), "line 2.*two reads share a name"),
    ],
)
def test_a_damaged_row_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_reads_set_aside_and_internal_matches_point_to_the_command_for_raw_reads(read):
    internal = read(row(("a", 9000, 3000, 5000), ("b", 9000, 4000, 6000)))
    assert internal.graph == graph("a-b")
    assert "1 internal match" in internal.notes and "`arcstream reads`" in internal.notes
    assert "`arcstream reads`" in read(row(("s", 400, 0, 400), ("b", 1000, 100, 500))).notes
    assert not read(AB + BC).notes
