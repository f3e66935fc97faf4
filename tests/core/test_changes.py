import json
from collections import Counter
from contextlib import closing

import pytest

from arcstream.cli.main import main
from arcstream.core.changes import TOMBSTONE_BUDGET_BYTES
from arcstream.core.processor import Processor
from arcstream.core.recovery import recover
from arcstream.core.state_table import state_rows
from arcstream.stores.sqlite.store import EmbeddedStore
from arcstream.workloads import generate
from arcstream_schemas.codec import encode
from arcstream_schemas.records import Record
from arcstream_schemas.states import encode_state
from tests import released
from tests.core.states import changes_by_looking, states_in, table_by_looking, table_of_rows
from tests.core.test_formats import COMMAND
from tests.logs import CLAW, insert, stored, written
from tests.repair.messy import messy_stream

DROP = {"graph": "g", "op": "drop"}
REPAIR = {"graph": "g", "op": "create", "on_conflict": "repair"}


def numbered(updates):
    return [Record(offset, None, encode(update)) for offset, update in enumerate(updates)]


def gathering():
    processor = Processor()
    processor.gathers_rows = True
    return processor


def rows_of(updates):
    return gathering().process(numbered(updates)).rows.records


def messy(seed):
    """The graph is dropped twice, and comes back first with other rules and then with those of its first update."""
    last = [*messy_stream(seed + 2000, 50, 9)][1:]
    return [*messy_stream(seed, 110, 12), DROP, DROP, *messy_stream(seed + 1000, 50, 9), DROP, *last]


@pytest.mark.parametrize("seeds", [range(25), pytest.param(range(25, 3000), marks=pytest.mark.exhaustive)])
def test_a_row_is_written_exactly_when_a_state_changes(seeds):
    steps = Counter()
    for seed in seeds:
        records, processor, found = numbered(messy(seed)), gathering(), []
        for record in records:
            for key, value in sorted(processor.process([record]).rows.records, key=lambda pair: pair[0]):
                row = json.loads(value) if value else json.loads(key) | {"state": None, "offset": record.offset}
                found.append((row["graph"], row["vertex"], row["state"], row["offset"]))
        assert found == [*changes_by_looking(records)], f"seed {seed}"
        last = {}
        for _, vertex, state, _ in found:
            steps[last.get(vertex), state] += 1
            last[vertex] = state
    assert len(steps) == 12  # From each of the three states and from absence, to each of the others.


def test_the_table_that_the_verdicts_add_up_to_has_the_same_rows(tmp_path):
    updates = [update | {"graph": f"g{seed}"} for seed in range(12) for update in messy(seed)[: 20 * seed + 40]]
    with closing(EmbeddedStore(stored(tmp_path / "log.db", updates))) as store:
        assert [*map(encode_state, state_rows(store, 0))] == sorted(filter(None, dict(rows_of(updates)).values()))
        assert [*state_rows(store, 0, "g4")] == [row for row in state_rows(store, 0) if row.graph == "g4"] != []


def test_the_bytes_of_a_key_and_a_row():
    name = 'é/"\n'
    assert rows_of([insert(name, graph="a b"), insert(7)]) == [
        (
            '{"graph":"a b","vertex":"é/\\"\\n"}'.encode(),
            '{"graph":"a b","vertex":"é/\\"\\n","state":"kept","offset":0}'.encode(),
        ),
        (b'{"graph":"g","vertex":"7"}', b'{"graph":"g","vertex":"7","state":"kept","offset":1}'),
    ]
    assert rows_of([REPAIR, *CLAW])[-1][1].endswith(b'"state":"quarantine","offset":4,"reason":"claw"}')


def test_a_graph_that_rejects_has_no_row_for_what_it_turned_away():
    replaced = {"graph": "g", "op": "replace", "vertex": "d", "neighbors": ["hub"]}
    rows = [json.loads(value) for _, value in rows_of([*CLAW, insert("d"), replaced])]
    assert [(row["vertex"], row["state"]) for row in rows] == [(name, "kept") for name in ("hub", "a", "b", "d")]


def test_gathering_rows_changes_no_verdict_and_no_snapshot():
    records = numbered(generate("mixed", 30, updates=1100, tolerance=0.3))
    plain, with_rows = Processor().process(records), gathering().process(records)
    assert (plain.rows, plain.verdicts, plain.snapshots) == (None, with_rows.verdicts, with_rows.snapshots)


def test_a_large_drop_ends_its_output_and_leaves_the_other_tombstones_for_later():
    graph = "g" * 1000
    updates = [*(insert(f"v{n}", graph=graph) for n in range(2500)), DROP | {"graph": graph}, insert("v0", graph=graph)]
    records, processor = numbered(updates), gathering()
    processor.process(records[:2500], 2**40)
    output = processor.process(records[2500:])
    assert len(output.verdicts) == 1
    assert TOMBSTONE_BUDGET_BYTES <= output.rows.size_bytes < TOMBSTONE_BUDGET_BYTES + 1100
    assert len(output.rows.records) + len(output.rows.rest[1]) == 2500


def test_after_a_trim_a_row_that_is_older_than_the_base_has_no_offset(tmp_path):
    updates = [*generate("ring", 1200, faults=12, wobble=0.1, tolerance=0.3, seed=3)]
    path = stored(tmp_path / "log.db", updates)
    assert main(["audit", "--store", str(path)]) == main(["trim", "--store", str(path)]) == 0
    with closing(EmbeddedStore(path)) as store:
        base, table = store.base(0).offset, table_of_rows(state_rows(store, 0))
    whole = table_by_looking(numbered(updates))
    assert table == {key: (state, offset if offset > base else None) for key, (state, offset) in whole.items()}
    assert {state for state, offset in table.values() if offset is None} == {"kept", "tolerated", "quarantine"}


def test_the_table_has_the_choices_that_an_earlier_release_recorded(tmp_path):
    updates = [*generate("line", 120, degree=32, missed=0.05, in_order=True, faults=1, repair=True, graph="g", seed=2)]
    path = tmp_path / "log.db"
    released.python(COMMAND, "run", written(tmp_path / "old.jsonl", updates[:90]), "--store", path, release="1.1.0")
    with closing(EmbeddedStore(path)) as store:
        found = {row.vertex: row.state for row in state_rows(store, 0)}
        assert found == states_in(recover(store, 0).graphs["g"])
    assert found != {vertex: state for (_, vertex), (state, _) in table_by_looking(numbered(updates[:90])).items()}
