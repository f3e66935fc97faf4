import shutil
from contextlib import closing

import pytest

from arcstream.errors import InputError, StoreError
from arcstream.stores import open_store
from arcstream.stores.sqlite.database import FORMAT_VERSION
from arcstream.stores.sqlite.store import EmbeddedStore
from tests.logs import SQUARE, contents, entries, insert, mixed, sql, stored
from tests.stores.contract import StoreContract


class FileLog:
    def __init__(self, path):
        self.path = path

    def open(self):
        return EmbeddedStore(self.path, create=True)

    def settle(self):
        """An append returns with its verdicts committed."""


@pytest.fixture
def log(tmp_path):
    return FileLog(tmp_path / "log.db")


class TestEmbeddedStore(StoreContract):
    pass


def test_a_second_writer_is_refused_until_the_first_has_closed(log, tmp_path):
    (tmp_path / "link.db").symlink_to(log.path)
    with closing(log.open()) as first, closing(EmbeddedStore(tmp_path / "link.db")) as second:
        first.append(entries(SQUARE))
        with pytest.raises(StoreError, match="one writer at a time"):
            second.append(entries([insert("x")]))
        second.append_audits(0, [b"{}"])
        first.close()
        assert second.append(entries([insert("x")])) == [(0, 4)]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link.db", "log.db"]


def test_two_writers_cannot_fork_the_log_even_without_the_lock(log, tmp_path):
    with closing(log.open()) as first, closing(log.open()) as second:
        first.take_over()
        (tmp_path / "log.db-lock").unlink()
        second.append(entries(SQUARE))
        with pytest.raises(StoreError, match="one writer at a time"):
            first.append(entries([insert("x")]))
    assert len(contents(log.path)[0]) == 4


def test_a_full_disk_loses_nothing_committed_and_the_writer_goes_on(log, tmp_path):
    updates = mixed(3000)
    with closing(log.open()) as store:
        store.append(entries(updates[:500]))
        store._connection.execute("PRAGMA max_page_count = 1")
        with pytest.raises(StoreError, match="the disk is full"):
            store.append(entries(updates[500:]))
        assert store.last_update(0) == 499
        store._connection.execute("PRAGMA max_page_count = 100000")
        store.append(entries(updates[500:]))
    assert contents(log.path) == contents(stored(tmp_path / "whole.db", updates))


def test_a_store_from_a_newer_format_is_refused(log):
    sql(stored(log.path, SQUARE), f"PRAGMA user_version = {FORMAT_VERSION + 1}")
    with pytest.raises(StoreError, match="upgrade arcstream"):
        log.open()


@pytest.mark.parametrize(
    "make", [lambda path: path.write_text("a,b\n" * 100), lambda path: sql(path, "CREATE TABLE mine (x)")]
)
def test_another_kind_of_file_is_refused_and_left_as_it_is(log, make):
    make(log.path)
    before = log.path.read_bytes()
    with pytest.raises(StoreError, match="not an arcstream store"):
        log.open()
    assert log.path.read_bytes() == before


def test_a_damaged_file_is_reported(log, tmp_path):
    damaged = shutil.copy(stored(log.path, mixed(1500)), tmp_path / "damaged.db")
    with open(damaged, "r+b") as file:
        file.truncate(log.path.stat().st_size // 2)
    with pytest.raises(StoreError, match="damaged"), closing(EmbeddedStore(damaged)) as store:
        list(store.updates(0))


@pytest.mark.parametrize(
    ("location", "options", "words"),
    [
        ("absent.db", {}, "no such file"),
        (".", {"create": True}, "a folder"),
        ("absent/log.db", {"create": True}, "its folder exists"),
        ("log.db", {"create": True, "partitions": 3}, "one partition"),
        ("postgres://db", {"create": True}, "not postgres://"),
    ],
)
def test_a_wrong_location_makes_nothing(tmp_path, monkeypatch, location, options, words):
    monkeypatch.chdir(tmp_path)
    with pytest.raises((StoreError, InputError), match=words):
        open_store(location, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", [":memory:", "file:log?mode=memory", "100% é.db"])
def test_any_path_is_a_file(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    with closing(open_store(name, create=True)) as store:
        store.append(entries(SQUARE))
    assert len(contents(tmp_path / name)[0]) == 4
