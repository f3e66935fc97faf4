"""Each format beside those before it: who gets which, and that a released log keeps its meaning."""

import json
from contextlib import closing
from pathlib import Path

import pytest

from arcstream.cli.main import main
from arcstream.core.history import history
from arcstream.core.processor import Processor
from arcstream.core.recovery import recover, recover_graph
from arcstream.stores.sqlite.store import EmbeddedStore
from arcstream.workloads import generate
from arcstream_schemas.codec import decode_snapshot, decode_verdict, parse
from arcstream_schemas.records import Record
from tests import released
from tests.kafka.services import arcstream
from tests.logs import CLAW, decided, entries, insert, mixed, sql, stored, written
from tests.repair.model import random_stream

REPAIR = {"graph": "g", "op": "create", "on_conflict": "repair"}
NEW_KINDS = [
    REPAIR,
    {"graph": "g", "op": "create", "on_conflict": "reject"},
    insert("x") | {"v": 2},
    insert("x") | {"v": 2, "neighbours": []},
    insert("y") | {"source": "s", "sequence": 1, "id": 7},
    insert("z") | {"source": None},
    {"graph": "g", "op": "drop", "v": 2},
]
REPORT = {"graph": "g", "op": "report", "vertex": "r", "neighbors": ["hub"]}
OF_FORMAT_3 = [
    {"graph": "t", "op": "create", "tolerance": 0.3},
    {"graph": "e", "op": "create", "edges": "either"},
    {"graph": "x", "op": "create", "expire_after": "90s"},
    REPORT,
    insert("x") | {"v": 3},
    insert("y") | {"time": 5},
    insert("z") | {"rules": {}},
    insert("n") | {"neighbor": None},
    {"schema": None, "payload": insert("p")},
]
COMMAND = "import sys; from arcstream.cli.main import main; sys.exit(main())"
DECIDE = """
import sys
from arcstream.processor import Processor
from arcstream_schemas.records import Entry
for output in Processor(snapshot_interval=50).decide([Entry(None, line) for line in open(sys.argv[1], "rb")]):
    print(*(value.hex() for value in output.verdicts + [record.value for record in output.snapshots]))
"""


def checkpoint(updates):
    (output,) = Processor(snapshot_interval=len(updates)).decide(entries(updates))
    return [(part.graph, part.v) for part in (decode_snapshot(record.value) for record in output.snapshots)]


@pytest.mark.parametrize("release", released.RELEASES)
def test_a_stream_that_uses_nothing_new_gets_the_bytes_that_the_release_gave(tmp_path, release):
    updates = mixed(1500)
    if release != released.FIRST:
        updates += [update | {"source": "s", "sequence": number % 290} for number, update in enumerate(mixed(300))]
        updates += generate("ring", 300, faults=5, repair=True, seed=1)
    path = written(tmp_path / "updates.jsonl", updates)
    (output,) = Processor(snapshot_interval=50).decide(entries(path.read_bytes().splitlines()))
    ours = [value.hex() for value in output.verdicts + [record.value for record in output.snapshots]]
    assert output.snapshots and ours == released.python(DECIDE, path, release=release).split()


def test_only_what_needs_format_2_gets_it():
    plain, stray_field = insert("a", graph="h"), insert("a", graph="h") | {"source": "sensor"}
    verdicts = decided([plain, REPAIR, insert("a"), plain, stray_field, {"graph": "g", "op": "drop"}, insert("a")])
    assert [verdict.v for verdict in verdicts] == [1, 2, 2, 1, 1, 2, 1]
    assert all(decided([update])[0].v == 2 for update in NEW_KINDS)


def test_only_what_needs_format_3_gets_it():
    plain, drop = insert("a", graph="h"), {"graph": "g", "op": "drop"}
    verdicts = decided([plain, REPAIR, insert("a"), REPORT, insert("b"), plain, drop, insert("a")])
    assert [verdict.v for verdict in verdicts] == [1, 2, 2, 3, 3, 1, 3, 1]
    assert [(verdict.v, verdict.verdict) for verdict in decided(OF_FORMAT_3)] == [(3, "accepted")] * len(OF_FORMAT_3)
    assert checkpoint([REPORT, drop, *[plain] * 20]) == [(None, 3), ("h", 1)]


def test_what_format_2_found_invalid_stays_so_in_a_store_that_goes_on_in_format_3(tmp_path):
    path, updates = tmp_path / "log.db", written(tmp_path / "old.jsonl", [REPAIR, *CLAW, *OF_FORMAT_3])
    released.python(COMMAND, "run", updates, "--store", path, release="1.1.0")
    stored(path, [REPORT | {"vertex": "new"}])
    with closing(EmbeddedStore(path)) as store:
        later = [decode_verdict(value).verdict for value in store.verdicts(0)][1 + len(CLAW) : -1]
        assert later == ["invalid"] * len(OF_FORMAT_3)
        graphs = recover(store, 0).graphs
        assert (list(graphs), sorted(graphs["g"].vertices())) == (["g"], ["a", "b", "c", "hub", "new"])
    assert main(["audit", "--store", str(path)]) == main(["replay", "--store", str(path)]) == 0


def test_once_a_partition_has_had_format_2_each_checkpoint_has_a_part_in_it():
    plain = insert("a", graph="h")
    assert checkpoint([plain] * 20) == [("h", 1)]
    assert checkpoint([REPAIR, *[plain] * 20]) == [("g", 2), ("h", 1)]
    assert checkpoint([REPAIR, {"graph": "g", "op": "drop"}, *[plain] * 20]) == [(None, 2), ("h", 1)]


@pytest.fixture(scope="module")
def old_file(tmp_path_factory):
    return written(tmp_path_factory.mktemp("old") / "updates.jsonl", [*NEW_KINDS[:2], *CLAW, *NEW_KINDS[2:]])


def test_what_the_release_found_invalid_stays_so_for_verify(old_file, tmp_path, capsys):
    text = released.python(COMMAND, "run", old_file, "--json")
    assert [json.loads(line)["verdict"] for line in text.splitlines()].count("invalid") == len(NEW_KINDS)
    (tmp_path / "verdicts.jsonl").write_text(text)
    assert main(["verify", str(old_file), str(tmp_path / "verdicts.jsonl")]) == 0
    assert "Verified 11 verdicts" in capsys.readouterr().out


def test_what_the_release_found_invalid_stays_so_in_a_store_that_goes_on_in_format_2(old_file, tmp_path):
    path = tmp_path / "log.db"
    released.python(COMMAND, "run", old_file, "--store", path)
    stored(path, [insert("x", "a") | {"source": "s", "sequence": 1}, REPAIR | {"graph": "h"}])
    with closing(EmbeddedStore(path)) as store:
        graphs = recover(store, 0).graphs
        assert sorted(graphs["g"].graph) == sorted(recover_graph(store, "g")) == ["a", "b", "hub", "x"]
        assert graphs["g"].repairing is None and graphs["h"].repairing is not None
    assert main(["audit", "--store", str(path)]) == 0


@pytest.fixture
def old_store(old_file, tmp_path):
    released.python(COMMAND, "run", old_file, "--store", tmp_path / "log.db")
    return str(tmp_path / "log.db")


def test_it_stays_so_for_replay_and_in_the_log_that_replay_writes(old_store, tmp_path, capsys):
    copy = str(tmp_path / "copy.db")
    assert main(["replay", "--store", old_store, "--into", copy]) == 0
    assert "11 verdicts replayed, 0 different" in capsys.readouterr().out
    with closing(EmbeddedStore(tmp_path / "copy.db")) as store:
        held = recover(store, 0).graphs["g"]
        assert (sorted(held.graph), held.repairing, store.format) == (["a", "b", "hub"], None, 1)


def test_it_stays_so_when_dumped_and_decided_anew(old_store, capsys):
    assert main(["dump", "updates", "--store", old_store]) == 0
    again = decided([line.encode() for line in capsys.readouterr().out.splitlines()])
    assert [verdict.verdict for verdict in again] == ["invalid"] * 2 + ["accepted"] * 3 + ["rejected"] + ["invalid"] * 5


def test_it_is_left_out_of_a_graphs_history(old_store):
    with closing(EmbeddedStore(Path(old_store))) as store:
        assert [record.offset for record in history(store, "g")] == [2, 3, 4, 5]


def test_the_release_uses_a_new_file_until_it_gets_format_2_and_then_refuses_it_by_name(tmp_path):
    path = stored(tmp_path / "log.db", mixed(1200))
    released.python(COMMAND, "run", written(tmp_path / "more.jsonl", CLAW), "--store", path)
    assert "No findings" in released.python(COMMAND, "audit", "--store", path)
    stored(path, [REPAIR | {"graph": "h"}])
    refused = arcstream("status", "--store", path, env=released.environment(), status=2)
    assert "it has format 2, and this release reads up to 1; upgrade arcstream" in refused.stderr


def claim_to_be_old(path, update, offset):
    """Puts in the verdicts that release 1.0.0 would have given from that update on."""
    later = [entry[0] for entry in sql(path, 'SELECT value FROM log WHERE "offset" >= ?', offset)]
    processor = Processor(snapshot_interval=0)
    decided([entry[0] for entry in sql(path, 'SELECT value FROM log WHERE "offset" < ?', offset)], processor)
    output = processor.process([Record(offset + at, None, value, version=1) for at, value in enumerate(later)])
    assert output.invalid[0] == 0 and parse(later[0]) == update
    for at, verdict in enumerate(output.verdicts):
        sql(path, 'UPDATE log SET verdict = ? WHERE "offset" = ?', verdict, offset + at)


@pytest.mark.parametrize("made_by", ["init", "run", "upgrade"])
@pytest.mark.parametrize("update", [REPAIR | {"graph": "h"}, insert("s", "a") | {"source": "s", "sequence": 1}, REPORT])
def test_a_store_cannot_claim_to_be_old_once_a_format_has_begun(tmp_path, capsys, made_by, update):
    path = str(tmp_path / "log.db")
    if made_by == "init":
        main(["init", "--store", path])
    stored(tmp_path / "log.db", CLAW[:2])
    if made_by == "upgrade":
        main(["init", "--upgrade", "--store", path])
    claim_to_be_old(stored(tmp_path / "log.db", [update, insert("t", "a")]), update, 2)
    assert main(["audit", "--store", path]) == 1
    assert "offset 2: the verdict calls the update invalid in format 1, but the log is" in capsys.readouterr().out
    assert (
        main(["replay", "--store", path])
        == main(["show", "h" if update["op"] == "create" else "g", "--store", path])
        == 1
    )


def test_a_file_in_format_3_that_has_lost_its_record_of_formats_is_held_to_that_format_throughout(tmp_path):
    path = stored(tmp_path / "log.db", [*CLAW[:2], REPORT])
    claim_to_be_old(path, REPORT, 2)
    sql(path, "DROP TABLE formats")
    assert main(["audit", "--store", str(path)]) == 1


def test_an_audit_of_an_old_store_says_what_it_read_under_an_older_format(old_store, capsys):
    assert main(["audit", "--store", old_store, "--min-format", "2"]) == 1
    assert main(["init", "--upgrade", "--store", old_store]) == 0
    capsys.readouterr()
    assert main(["audit", "--store", old_store]) == 0
    assert "Read under an older format, and so invalid: 7 updates." in capsys.readouterr().out
    assert sql(old_store, "SELECT count(*) FROM audits") == [(1,)]


def test_the_copy_of_an_upgraded_store_has_its_formats_begin_where_they_did(old_store, tmp_path):
    stored(Path(old_store), [REPAIR | {"graph": "h"}, REPORT])
    assert main(["replay", "--store", old_store, "--into", str(tmp_path / "copy.db")]) == 0
    for path in old_store, tmp_path / "copy.db":
        assert sql(path, "SELECT * FROM formats") == [(2, 11), (3, 12)]
        assert main(["audit", "--store", str(path)]) == 0


@pytest.mark.parametrize("count", [22, 70])
def test_checks_are_backed_in_a_store_whose_witnesses_the_last_release_gave(tmp_path, capsys, count):
    """The shorter log has no checkpoint from that release."""
    streams = [[update | {"graph": f"g{seed}"} for update in random_stream(seed, 100, 12)] for seed in range(40)]
    old, new = ([u for stream in streams for u in stream[cut]] for cut in (slice(count), slice(count, None)))
    path = tmp_path / "log.db"
    released.python(COMMAND, "run", written(tmp_path / "old.jsonl", old), "--store", path, release="1.1.0")
    assert main(["init", "--upgrade", "--store", str(path)]) == 0
    stored(path, [*({"graph": f"g{seed}", "op": "check", "class": "pca"} for seed in range(40)), *new])
    assert main(["audit", "--store", str(path)]) == 0
    assert "Left vertices in quarantine with no reason" in capsys.readouterr().out
