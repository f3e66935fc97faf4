import random
from itertools import combinations

import pytest

from arcstream.errors import InputError
from tests.readers.reading import advice, flags, graph

RING = graph("a-b b-c c-d d-a")


@pytest.mark.parametrize(
    ("content", "given"),
    [
        ("sensor,start_deg,end_deg\na,0,100\nb,90,190\nc,180,280\nd,270,370\n", ""),
        ("sensor,startAngle,endAngle\na,-10,100\nb,90,190\nc,180,280\nd,270,355\n", ""),
        ("sensor,start (\u00b0),end (\u00b0)\na,720,820\nb,90,190\nc,180,280\nd,270,10\n", ""),
        ("sensor,start_angle,end_angle\na,-0.5,1.6\nb,1.5,3.2\nc,3.1,4.8\nd,4.7,-0.4\n", ""),
        ("shift,start,length\na,0,7\nb,6,7\nc,12,7\nd,18,7\n", "--period 24"),
        ("read,start,end\na,0,5000\nb,4000,9000\nc,8000,13000\nd,12000,17000\n", "--period 16569"),
    ],
    ids=range(6),
)
def test_numbers_past_the_end_of_a_circle_come_round_to_its_start(read, content, given):
    found = read(content, **flags(given))
    assert found.graph == RING
    assert "on a circle of" in found.account


def test_numbers_lie_on_a_line_unless_something_gives_the_circle(read):
    assert read("name,start,end\na,0,100\nb,90,190\nc,180,280\nd,270,370\n").graph == graph("a-b b-c c-d")


def test_a_turn_of_the_circle_is_taken_off_exactly(read):
    content = "name,start_deg,end_deg\na,350,370.1\nb,10.1,20\n"
    assert read(content).graph == graph("a b")
    assert read(content, touching=True).graph == graph("a-b")


def test_random_arcs_in_any_turn_are_adjacent_exactly_when_they_share_a_point(read):
    rng = random.Random(2)
    for _ in range(60):
        period = rng.randint(5, 30)
        arcs = {f"s{at}": (rng.randint(-60, 60), rng.randint(1, period + 2)) for at in range(rng.randint(1, 8))}
        points = {name: {(start + at) % period for at in range(length)} for name, (start, length) in arcs.items()}
        edges = {frozenset(pair) for pair in combinations(arcs, 2) if points[pair[0]] & points[pair[1]]}
        rows = "".join(f"{name},{start},{start + length}\n" for name, (start, length) in arcs.items())
        assert read(f"name,start,end\n{rows}", period=period).graph == (set(arcs), edges)


def test_a_period_for_times_is_refused(read):
    with pytest.raises(InputError, match=r"--period .* but each start here is a clock time"):
        read("name,start,end\na,06:00,14:00\n", period=12)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("read,start,end,strand\na,100,600,+\nb,900,400,-\nc,800,1300,+\n", "line 3: the rows of the minus strand"),
        ("taxon,start,end\na,500,300\nb,350,100\nc,120,50\n", "all intervals .* start after their end"),
        ("n,start,end\na,2026-01-05,2026-01-01\nb,2026-01-08,2026-01-04\nc,2026-01-09,2026-01-07\n", "all intervals"),
    ],
    ids=range(3),
)
def test_rows_that_seem_to_be_written_backwards_wrap_only_on_request(read, content, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(content)
    assert advice(refusal.value) == ["--wrap", "--no-wrap"]
    assert read(content, wrap=False).graph == graph("a-b b-c")
    assert "wrap round the circle" in read(content, wrap=True).notes


def test_night_shifts_in_whole_hours_all_wrap(read):
    assert read("shift,start,end\na,22,6\nb,23,7\n").graph == graph("a-b")


def test_a_twelve_hour_clock_without_am_and_pm_is_refused(read):
    content = "shift,start,end\na,9:00,5:00\nb,6:00,8:00\n"
    with pytest.raises(InputError, match=r"line 2: no time is past 12:59.*add am and pm"):
        read(content)
    assert read(content, wrap=True).graph == graph("a b")
    assert read(content.replace(",5:", ",05:")).graph == graph("a b")
    with pytest.raises(InputError, match="no time is past 12:59"):
        read("shift,day,start,end\na,Mon,9:00,5:00\nb,Tue,4:00,8:00\n")
