import random
from itertools import combinations

import pytest

from arcstream.errors import InputError
from tests.readers.reading import flags, graph

PATH = graph("a-b b-c")


@pytest.mark.parametrize(
    "ends",
    [
        ["-5", "2.5", "2", "9", "8.5", "1e2"],
        ["6:00", "14:30", "14:00", "22:30:15", "22:30", "24:00"],
        ["6 am", "12:30 PM", "12pm", "10:30 p.m.", "10 PM", "12:00 AM"],
        ["06h00", "14h30", "14h00", "22h30", "22h00", "25h30"],
        ["2025-12-30", "2026-01-05", "2026-01-04", "2026-02-01", "2026-01-31", "2026-03-01"],
        ["30.12.2025", "05.01.2026", "04.01.2026", "01.02.2026", "31.01.2026", "01.03.2026"],
        ["12/30/25", "1/5/26", "1/4/26", "2/1/26", "1/31/26", "3/1/26"],
        ["30 Dec 2025", "5-Jan-26", "Jan 4, 2026", "1 February 2026", "Sat, 31 Jan 2026", "March 1, 2026"],
        [f"2026-01-01T{time}" for time in ["06:00Z", "08:00Z", "09:30+02:00", "10:00Z", "04:15-05:30", "12:00+0000"]],
        ["Mon 08:00", "Wed 08:00", "Tuesday 20:00", "Fri 08:00", "Thu", "Mon 07:00"],
        ["Feb", "May", "April", "Sept", "Aug", "Jan"],
    ],
    ids=lambda ends: ends[0],
)
def test_each_way_to_write_a_time_gives_the_overlaps(read, ends):
    rows = "".join(f"{name}\t{start}\t{end}\n" for name, start, end in zip("abc", ends[::2], ends[1::2], strict=True))
    found = read(f"Name\tStart\tEnd\n{rows}")
    assert (found.format, found.graph) == ("intervals", PATH)


@pytest.mark.parametrize(
    ("content", "given"),
    [
        ("a,06:00,14:00\nb,13:00,22:00\nc,21:00,05:00\n", ""),
        ("Schicht;von;bis\na;06:00;14:00\nb;13:00;22:00\nc;21:00;05:00\n", ""),
        ("who,from,to\na,06:00,14:00\nb,13:00,22:00\nc,21:00,05:00\n", ""),
        (",end_time,room,start_time,id\n0,14:00,x,06:00,a\n1,22:00,x,13:00,b\n2,05:00,y,21:00,c\n", ""),
        ("id,start,end\na,100,250\nb,200,350\nc,300,450\n", ""),
        ("shift,date,start,end\na,2026-01-01,22:00,06:00\nb,2026-01-02,05:00,23:00\nc,2026-01-02,22:00,06:00\n", ""),
        (
            "Subject,Start Date,Start Time,End Date,End Time\na,1/30/2026,9:00 AM,1/31/2026,9:00 AM\n"
            "b,1/31/2026,8:00 AM,1/31/2026,1:00 PM\nc,1/31/2026,11:00 AM,2/1/2026,9:00 AM\n",
            "",
        ),
        ("size,tile,lo,hi\n1,a,0,15\n1,b,10,25\n1,c,20,35\n", "--format intervals --columns tile,lo,hi"),
        ("track name=tiles\nchr1\t0\t15\ta\t0\t+\nchr1\t10\t25\tb\t0\t-\nchr1\t20\t35\tc\t0\t+\n", ""),
        ("#chrom\tchromStart\tchromEnd\tname\n1\t0\t15\ta\n1\t10\t25\tb\n1\t20\t35\tc\n", ""),
    ],
    ids=range(10),
)
def test_each_layout_gives_the_overlaps(read, content, given):
    assert read(content, **flags(given)).graph == PATH


def test_intervals_on_two_chromosomes_never_overlap_and_are_named_by_their_place(read):
    found = read("1\t0\t15\n2\t5\t20\n1\t10\t25\n", "tiles.bed")
    assert found.graph == ({"1:0-15", "2:5-20", "1:10-25"}, {frozenset(["1:0-15", "1:10-25"])})


def test_each_row_is_a_vertex_even_where_a_name_recurs(read):
    found = read("who,start,end\nann,1,3\nbo,2,6\nann,5,7\nann,5,7\n")
    assert found.vertices == ["ann 1-3", "bo", "ann 5-7 (line 4)", "ann 5-7 (line 5)"]
    assert "have their interval added: ann" in found.notes


def test_intervals_that_only_touch_stay_apart_unless_asked(read):
    content = "shift,start,end\na,00:00,08:00\nb,08:00,16:00\nc,16:00,24:00\n"
    assert read(content).graph == graph("a b c")
    assert "Left apart 3 pairs" in read(content).notes
    assert read(content, touching=True).graph == graph("a-b b-c c-a")


def test_random_arcs_are_adjacent_exactly_when_they_share_a_point(read):
    rng = random.Random(1)
    for _ in range(60):
        arcs = {f"s{at}": rng.sample(range(24), 2) for at in range(rng.randint(1, 8))}
        hours = {name: {(start + at) % 24 for at in range((end - start) % 24)} for name, (start, end) in arcs.items()}
        edges = {frozenset(pair) for pair in combinations(arcs, 2) if hours[pair[0]] & hours[pair[1]]}
        unit = rng.choice(["", ":00"])
        rows = "".join(f"{name},{start}{unit},{end}{unit}\n" for name, (start, end) in arcs.items())
        assert read(f"name,start,end\n{rows}").graph == (set(arcs), edges)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,08:00,09:00\nb,08:30,\n", "line 3.*lacks its start or its end"),
        ("a,08:00,09:00\nb,08:30,late\n", 'line 3: "late" is not a number, a clock time'),
        ("a,08:00,09:00\nb,08:30,17\n", 'line 3: "17" is a number, but "08:00" is a clock time'),
        ("a,2026-01-01 08:00,2026-01-01 09:00Z\n", "with a time zone"),
        ("a,13/01/2026,01/14/2026\n", "a date like the rest"),
        ("a,08:00,08:00\n", "no time or all day"),
    ],
)
def test_a_damaged_row_is_refused_with_its_cause(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(f"name,start,end\n{rows}")
