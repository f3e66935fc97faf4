"""Vertices that fall silent, and clocks that are wrong."""

import tracemalloc
from collections import deque

import pytest

from arcstream.core.processor import Processor
from arcstream.workloads import generate
from arcstream_schemas.codec import decode_verdict, encode
from arcstream_schemas.limits import MAX_EXPIRED
from arcstream_schemas.records import Entry
from tests.logs import decided, entries

NOW = 1_800_000_000
YEARS = 5 * 365 * 86_400


def beat(vertex, second, **fields):
    return {
        "graph": "g",
        "op": "report",
        "vertex": vertex,
        "time": second * 1000,
        "rules": {"expire_after": "90s"},
        **fields,
    }


def rounds(names, start, stop):
    return [beat(name, second) for second in range(start, stop, 30) for name in names]


def expiries(updates):
    """Each vertex that expired, with the second of the update that did it."""
    pairs = zip(updates, decided(updates), strict=True)
    return [
        (entry.vertex, update["time"] // 1000 - NOW) for update, verdict in pairs for entry in verdict.expired or ()
    ]


def test_a_vertex_expires_with_the_first_update_that_comes_that_long_after_its_last():
    assert expiries(rounds("abc", NOW, NOW + 60) + rounds("ab", NOW + 60, NOW + 300)) == [("c", 120)]


@pytest.mark.parametrize("wrong", [NOW + YEARS, NOW + 3600, NOW + 80, 0])
@pytest.mark.parametrize("at", [0, 1, 4, 7])
def test_one_record_from_a_wrong_clock_neither_empties_the_graph_nor_stops_expiry(wrong, at):
    updates = rounds("abc", NOW, NOW + 60) + rounds("ab", NOW + 60, NOW + 300)
    updates.insert(at, beat("x", wrong))
    assert [(vertex, second) for vertex, second in expiries(updates) if vertex != "x"] == [("c", 120)]


def test_a_sensor_whose_clock_stays_years_ahead_lives_by_the_others_time():
    updates = rounds("abc", NOW, NOW + 60)
    for second in range(NOW + 60, NOW + 300, 30):
        updates += [beat("a", second), beat("x", second + YEARS), beat("x", second + YEARS + 1), beat("b", second)]
    assert expiries(updates) == [("c", 120)]


def test_after_a_long_silence_the_second_sensor_to_speak_confirms_the_time():
    assert expiries([*rounds("abc", NOW, NOW + 60), beat("a", NOW + 3600), beat("b", NOW + 3601)]) == [("c", 3601)]


def test_a_clock_that_two_records_have_led_astray_comes_back():
    updates = [*rounds("ab", NOW, NOW + 60), beat("x", NOW + YEARS), beat("y", NOW + YEARS)]
    later = expiries(updates + rounds("ab", NOW + 60, NOW + 400))
    assert later[:2] == [("a", YEARS), ("b", YEARS)] and [vertex for vertex, _ in later[2:]] == ["x", "y"]


def test_late_records_do_not_turn_the_clock_back():
    late = [beat(name, NOW - 3600 + second) for second in range(0, 600, 30) for name in "ab"]
    assert expiries(rounds("abc", NOW, NOW + 60) + late + rounds("abc", NOW + 60, NOW + 200)) == []


def test_one_update_expires_a_bounded_number_and_the_next_goes_on():
    updates = [*(beat(f"v{n}", NOW) for n in range(MAX_EXPIRED + 10)), *rounds("ab", NOW + 1000, NOW + 1060)]
    assert [len(verdict.expired or ()) for verdict in decided(updates)[-4:]] == [0, MAX_EXPIRED, 10, 0]


def test_an_update_without_a_time_has_that_of_its_record():
    updates = [*generate("heartbeats", 20, updates=200, deaths=3, expire_after="90s")]
    stamped = [Entry(None, encode({k: v for k, v in u.items() if k != "time"}), 0, u["time"]) for u in updates]
    verdicts = [decode_verdict(value) for output in Processor().decide(stamped) for value in output.verdicts]
    assert verdicts == decided(updates) and sum(len(verdict.expired or ()) for verdict in verdicts) == 3


def test_a_silent_source_is_forgotten():
    first = beat("a", NOW, source="s", sequence=5)
    early, late = (decided([first, *rounds("bc", NOW, NOW + stop), first])[-1] for stop in (60, 120))
    assert (early.error.code, late.error) == ("duplicate", None)


@pytest.mark.parametrize("count", [3000, pytest.param(1_000_000, marks=pytest.mark.exhaustive)])
def test_a_window_that_only_expires_keeps_its_memory_flat(count):
    processor = Processor()

    def slide(start, stop):
        for first in range(start, stop, 500):
            batch = [
                beat(f"v{n}", NOW + n, neighbors=[f"v{n - 1}", f"v{n + 1}", f"ghost{n}"], source=f"s{n}", sequence=1)
                for n in range(first, first + 500)
            ]
            deque(processor.decide(entries(batch)), maxlen=0)
        return tracemalloc.get_traced_memory()[0], processor.size()

    tracemalloc.start()
    try:
        (early_bytes, early_size), (late_bytes, late_size) = slide(0, 1000), slide(1000, count)
    finally:
        tracemalloc.stop()
    assert late_size == early_size == 8 + 90 * 5  # A graph, and each vertex with its source and three names.
    assert late_bytes < 1.2 * early_bytes
