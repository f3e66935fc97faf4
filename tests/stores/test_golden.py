"""golden-1.db is a store of format 1. Never write it again: every release must open it and go on from it."""

import shutil
from contextlib import closing
from pathlib import Path

from arcstream.cli.main import main
from arcstream.recovery import recover
from arcstream.stores.embedded import EmbeddedStore
from tests.logs import contents, insert, mixed, stored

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
