"""No use of an embedded store writes a false log."""

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from itertools import count

import pytest

from arcstream.errors import StoreError
from arcstream.stores.sqlite.store import EmbeddedStore
from arcstream_schemas.records import Record
from tests.client.doubles import audited_ids, step
from tests.logs import entries

BULKY = 1 << 19
"""Names of this many bytes in all, ignored by each of 17 updates, pass the budget of one output."""


@pytest.fixture
def store(tmp_path):
    with closing(EmbeddedStore(tmp_path / "log.db", create=True)) as store:
        yield store


def steps(graph, *numbers):
    return entries([step(graph, number) for number in numbers])


def at_event(number, action):
    """Has `action` run where a signal's handler could: at that call or return within the store's code."""
    events = count()

    def hook(frame, event, _):
        is_near = any(part in frame.f_code.co_filename for part in ("stores", "processor", "contextlib"))
        if event in ("call", "c_return") and is_near and next(events) == number:
            action()

    sys.setprofile(hook)
    return events


def test_threads_that_append_at_once_get_their_own_positions(store):
    def grow(graph):
        return [(store.append(steps(graph, 2 * n, 2 * n + 1)), f"{graph}/{2 * n}") for n in range(10)]

    with ThreadPoolExecutor(8) as pool:
        appended = [item for items in pool.map(grow, "abcdefgh") for item in items]
    ids = audited_ids(store.path)
    assert len(ids) == 160
    assert all(ids[first.offset] == id_ and second.offset == first.offset + 1 for (first, second), id_ in appended)


def test_a_write_between_two_outputs_of_another_loses_and_repeats_nothing(store):
    strangers = [f"{number:0200}" for number in range(BULKY // 200)]
    long = entries([step("g", number) | {"neighbors": strangers} for number in range(20)])
    outputs = store.decide(long)
    done = len(next(outputs).verdicts)
    long[-1].value = b"changed meanwhile"
    store.append(steps("between", 0))
    assert 0 < sum(len(output.verdicts) for output in outputs) == 20 - done
    expected = [f"g/{number}" for number in range(20)]
    assert audited_ids(store.path) == [*expected[:done], "between/0", *expected[done:]]


def test_a_processor_that_its_borrower_has_moved_on_is_not_trusted(store):
    store.append(steps("g", 0))
    store.take_over().process([Record(1, None, steps("g", 1)[0].value)])
    assert store.append(steps("g", 1, 2)) == [(0, 1), (0, 2)]
    assert audited_ids(store.path) == ["g/0", "g/1", "g/2"]


def test_a_closed_store_takes_neither_a_write_nor_the_lock(store, tmp_path):
    outputs = store.decide(steps("g", 0))
    store.close()
    for write in store.take_over, lambda: next(outputs), lambda: store.append(steps("g", 0)):
        with pytest.raises(StoreError, match="it is closed"):
            write()
    assert [path.name for path in tmp_path.iterdir()] == ["log.db"]


def interrupt(store, number):
    raise KeyboardInterrupt


def write_too(store, number):
    with suppress(StoreError):
        store.append(steps("handler", number))


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("handler", [interrupt, write_too])
def test_a_signal_at_any_step_of_a_write_leaves_a_true_log(store, handler):
    kept = []  # An interrupt's traceback keeps alive whatever it has left half done.
    acknowledged = {}
    for number in count():
        store.take_over()
        events = at_event(number, lambda: handler(store, number))  # noqa: B023
        try:
            acknowledged[store.append(steps("g", number))[0].offset] = f"g/{number}"
        except KeyboardInterrupt as error:
            kept.append(error)
        finally:
            sys.setprofile(None)
        acknowledged[store.append(steps("after", number))[0].offset] = f"after/{number}"
        if next(events) <= number:
            break
    ids = audited_ids(store.path)
    assert number > 20 and len(ids) == len(set(ids))
    assert all(ids[offset] == id_ for offset, id_ in acknowledged.items())
