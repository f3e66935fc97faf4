"""golden-1.db is a store of format 1. Never write it again: every release must open it and go on from it."""

import shutil
from contextlib import closing
from pathlib import Path

from arcstream.cli.main import main
from arcstream.core.recovery import decision, recover
from arcstream.stores.sqlite.store import EmbeddedStore
from arcstream_schemas.codec import decode_verdict
from tests.logs import contents, decided, insert, mixed, stored

GOLDEN = Path(__file__).with_name("golden-1.db")


def test_the_golden_store_is_restored_from_its_snapshots_continued_and_audited(tmp_path, caplog):
    path = shutil.copy(GOLDEN, tmp_path / "log.db")
    with closing(EmbeddedStore(path)) as store:
        graphs = {name: held.graph for name, held in recover(store, 0).graphs.items()}
    assert not caplog.records
    assert {name: (graph.limit, graph.graph_class, len(graph)) for name, graph in graphs.items()} == {
        "line": ("pig", "pig", 5),
        "ring": ("phca", "phca", 7),
        "wheel": ("pca", "pca", 6),
    }
    old_log, old_snapshots = contents(path)
    more = [
        insert(f"{vertex}'", vertex, *graph.neighbors(vertex), graph=name)
        for name, graph in graphs.items()
        for vertex in list(graph)[:1]
    ]
    log, snapshots = contents(stored(path, more + mixed(1100)))
    assert (log[: len(old_log)], snapshots[: len(old_snapshots)]) == (old_log, old_snapshots)
    assert len(snapshots) > len(old_snapshots) > 0
    assert main(["audit", "--store", str(path)]) == 0


def test_the_golden_updates_still_lead_to_the_recorded_decisions(tmp_path):
    """Witnesses and orders are left out: a release may pick others."""
    with closing(EmbeddedStore(shutil.copy(GOLDEN, tmp_path / "log.db"))) as store:
        recorded = [*map(decode_verdict, store.verdicts(0))]
        again = decided([record.value for record in store.updates(0)])
    assert {verdict.verdict for verdict in recorded} == {"accepted", "rejected", "invalid"}
    assert [*map(decision, again)] == [*map(decision, recorded)]
