from contextlib import closing

import pytest

from arcstream.core.processor import Processor
from arcstream.errors import InputError
from arcstream.replay import Replay
from arcstream.stores.sqlite.store import EmbeddedStore
from arcstream_schemas.codec import decode_verdict
from arcstream_schemas.events import Error, Witness
from arcstream_schemas.records import Record
from arcstream_schemas.routing import partition_for
from tests.logs import CLAW, SQUARE, contents, decided, entries, insert, mixed, rewrite_verdict, stored


def replayed(path, **options):
    with closing(EmbeddedStore(path)) as store:
        replay = Replay(store, **options)
        return [(was.offset, was.verdict, now.verdict) for was, now in replay.changes()], replay


def test_a_plain_replay_into_a_new_store_copies_the_log_and_leaves_the_old_one_alone(tmp_path):
    path = stored(tmp_path / "log.db", mixed(1200))
    before = path.read_bytes()
    assert replayed(path, into=tmp_path / "copy.db")[0] == []
    assert contents(tmp_path / "copy.db") == contents(path)
    for existing in path, tmp_path / "copy.db":
        with pytest.raises(InputError, match="only to a new store"):
            replayed(path, into=existing)
    assert path.read_bytes() == before


def test_a_plain_replay_sees_any_difference_but_the_wording_of_an_error(tmp_path):
    path = stored(tmp_path / "log.db", [*CLAW, insert("a")])
    rewrite_verdict(path, 4, error=Error("vertex_exists", "other words"))
    assert replayed(path)[0] == []
    rewrite_verdict(path, 3, witness=Witness("claw", ["a", "b", "c", "hub"]))
    assert replayed(path)[0] == [(3, "rejected", "rejected")]
    assert replayed(path, until=2)[0] == []


def test_without_a_vertex_its_victims_are_accepted(tmp_path):
    edge = {"graph": "g", "op": "add_edge", "vertex": "b", "neighbor": "a"}
    path = stored(tmp_path / "log.db", [insert("a", graph="h"), *CLAW, edge])
    changes, replay = replayed(path, graph="g", without=["a", "absent"], into=tmp_path / "new.db")
    assert changes == [(4, "rejected", "accepted")]
    assert (replay.compared, replay.left_out, replay.met) == (3, 2, {"a"})
    assert [decode_verdict(row[-1]).vertex for row in contents(tmp_path / "new.db")[0]] == ["hub", "b", "c"]


def test_another_class_holds_with_or_without_a_create_and_after_a_drop(tmp_path):
    drop, create = {"graph": "g", "op": "drop"}, {"graph": "g", "op": "create", "unknown_neighbors": "refuse"}
    path = stored(tmp_path / "log.db", [*SQUARE, drop, *SQUARE, drop, create, *SQUARE, insert("e", "gone")])
    assert replayed(path, graph_class="pig")[0] == [(offset, "accepted", "rejected") for offset in (3, 8, 14)]


class Partitions:
    """The reading half of a store with three partitions and gaps in its offsets."""

    partitions = 3

    def __init__(self, placed):
        self.logs = [
            [Record(2 * i + 5, None, entry.value) for i, entry in enumerate(entries(u for p, u in placed if p == home))]
            for home in range(3)
        ]

    def updates(self, partition, start):
        yield from self.logs[partition]

    def verdicts(self, partition, start):
        yield from Processor(partition, 3).process(self.logs[partition]).verdicts

    def last_update(self, partition):
        return max((record.offset for record in self.logs[partition]), default=None)


def test_partitions_merge_into_one_log_without_their_misrouted_updates(tmp_path):
    updates = [{**update, "graph": graph} for graph in "ghij" for update in CLAW]
    placed = [(partition_for(update["graph"].encode(), 3), update) for update in updates]
    placed.insert(0, ((partition_for(b"g", 3) + 1) % 3, insert("stray")))
    replay = Replay(Partitions(placed), into=tmp_path / "new.db")
    assert (list(replay.changes()), replay.compared) == ([], 17)
    merged = [decode_verdict(row[-1]) for row in contents(tmp_path / "new.db")[0]]
    assert sorted((v.graph, v.vertex, v.verdict) for v in merged) == sorted(
        (v.graph, v.vertex, v.verdict) for v in decided(updates)
    )
