"""`explain`, its certificates and `verify FILE`, as a user meets them."""

import asyncio
import gzip
import json
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import arcstream
from arcstream.cli import explain as command
from arcstream.core.recovery import recover_held
from arcstream.library.explaining import explain_held
from arcstream.stores.sqlite.store import EmbeddedStore
from tests.kafka.services import ARCSTREAM
from tests.logs import CLAW, insert, sql, stored

STORE = "--store", "log.db"
REPAIR = {"graph": "g", "op": "create", "on_conflict": "repair"}


def report(vertex, *neighbors, **fields):
    return insert(vertex, *neighbors) | {"op": "report"} | fields


def padding(updates):
    return [{"graph": "other", "op": "check", "class": "pca"}] * updates


@pytest.fixture
def explained(call):
    def explain(updates, vertex, *options, status=0):
        stored(Path("log.db"), updates)
        return call("explain", "g", vertex, *STORE, *options, status=status)

    return explain


def test_it_gives_the_state_the_witness_the_remedy_and_who_sent_each_update(explained):
    sent = [update | {"id": f"batch/{at}", "source": "lab", "sequence": at} for at, update in enumerate(CLAW)]
    assert explained([REPAIR, *sent], "c").out.splitlines() == [
        "c is in quarantine (graph g, as of offset 4).",
        'Since offset 4, by its own update: insert c, with hub (id "batch/3", source "lab", sequence 3).',
        "Witness (claw): hub overlaps c, b and a, but no two of those overlap.",
        "Remedy: it fits without its overlap with hub.",
        "",
        "The pairs of the witness, and the offsets of the updates that decided them:",
        "  hub overlaps c        4",
        "  hub overlaps b        3",
        "  hub overlaps a        2",
        "  c does not overlap b  4",
        "  c does not overlap a  4",
        "  b does not overlap a  3",
        "",
        "The updates:",
        '  1  insert hub, with no neighbours (id "batch/0", source "lab", sequence 0)',
        '  2  insert a, with hub (id "batch/1", source "lab", sequence 1)',
        '  3  insert b, with hub (id "batch/2", source "lab", sequence 2)',
        '  4  insert c, with hub (id "batch/3", source "lab", sequence 3)',
    ]


def test_a_rejection_is_explained_as_it_was_and_its_remedy_as_the_graph_is_now(call, explained):
    later = [{"graph": "g", "op": "remove", "vertex": "a"}, insert("c") | {"neighbours": []}]
    (found,) = explained([*CLAW, *later], "c", "--json", "--certificate", "c.json").events
    assert (found["state"], found["rejected"]["offset"], found["invalid"]["code"]) == ("rejected", 3, "malformed")
    assert found["remedy"] == "would fit now, so send the update again"
    assert "as of offset 3" in call("verify", "c.json").out
    assert "Remedy: it fits without its overlap" in call("explain", "g", "c", *STORE, "--at", 3).out
    assert "Since offset 4, by its own update: remove a." in call("explain", "g", "a", *STORE).out


def test_a_vertex_stays_kept_when_its_change_is_rejected(explained):
    said = explained([*CLAW[:3], insert("c"), {"graph": "g", "op": "add_edge", "vertex": "c", "neighbor": "hub"}], "c")
    assert said.out.startswith("c is kept") and "at offset 4, was rejected: add_edge c, with hub." in said.out


def test_an_overlap_of_two_reports_cites_both_and_the_edit_between_them(explained):
    edit = {"graph": "g", "op": "add_edge", "vertex": "a", "neighbor": "hub"}
    updates = [report("hub", "b", "c", rules={"edges": "both"}), report("a"), edit, report("a", "hub")]
    (found,) = explained([*updates, report("b", "hub"), report("c", "hub")], "c", "--json").events
    by = {frozenset(pair["vertices"]): [found["updates"][at]["offset"] for at in pair["by"]] for pair in found["pairs"]}
    assert (by[frozenset(["hub", "a"])], by[frozenset(["hub", "b"])]) == ([0, 1, 2, 3], [0, 4])


def test_a_cited_hole_is_spelled_out(call, explained):
    ring = [insert(f"v{at}", f"v{at - 1}", *["v0"] * (at == 59)) for at in range(60)]
    said = explained([REPAIR, *ring, insert("stray")], "stray", "--certificate", "c.json").out
    assert call("dump", "verdicts", *STORE).events[-1]["witness"]["vertices"] == ["stray"]
    certificate = json.loads(Path("c.json").read_text())
    assert len(certificate["witness"]["vertices"]) == len(certificate["updates"]) == 61
    assert "and 30 more overlaps" in said and "these 61 vertices cannot" in call("verify", "c.json").out


def test_a_tolerated_vertex_has_its_near_miss_and_a_certificate_that_it_does_not_fit_exactly(call, explained):
    said = explained([REPAIR | {"tolerance": 0.3}, *CLAW], "c", "--certificate", "c.json").out
    assert said.startswith("c is tolerated") and "Near miss: it fits if it also overlaps" in said
    assert "Not proved: which of them is at fault, and what became of each." in call("verify", "c.json").out


def test_a_vertex_that_only_waits_for_its_turn_has_no_certificate(explained):
    ring = [insert(f"v{at}", f"v{at - 1}", *["v0"] * (at == 599)) for at in range(600)]
    updates = [REPAIR, *ring, insert("stray"), {"graph": "g", "op": "remove", "vertex": "v7"}]
    said = explained(updates, "stray", "--certificate", "c.json", status=2)
    assert "only waits for its turn" in said.out and "no witness to certify" in said.err
    assert not Path("c.json").exists()


def test_a_vertex_or_a_graph_that_is_not_there(call, explained):
    assert "No valid update that the log still has" in explained(CLAW, "nobody").out
    assert "no graph" in call("explain", "h", "a", *STORE, status=2).err
    assert "would write over" in call("explain", "g", "c", *STORE, "--certificate", "log.db", status=2).err
    dropped = explained([{"graph": "g", "op": "drop"}], "a").out
    assert "At least since offset 4, when the whole graph was forgotten" in dropped


def test_a_trimmed_store_restates_its_base_and_says_so(call, explained):
    stored(Path("log.db"), [REPAIR, *CLAW[:3], *padding(1000), CLAW[3]])
    call("audit", *STORE)
    call("trim", *STORE)
    said = call("explain", "g", "c", *STORE, "--certificate", "c.json").out
    assert "Since offset 1004" in said and "base at 999  insert hub" in said
    assert "They restate the base" in call("verify", "c.json").out
    assert "At least since offset 999, the base" in call("explain", "g", "a", *STORE).out
    assert "before its base" in call("explain", "g", "a", *STORE, "--at", 5, status=2).err


def test_a_restored_store_explains_from_its_base(call):
    stored(Path("old.db"), [REPAIR, *CLAW])
    arcstream.backup("backup.db", store="old.db")
    arcstream.restore("backup.db", store="log.db")
    assert "At least since offset 0, the base" in call("explain", "g", "c", *STORE, "--certificate", "c.json").out
    assert "They restate the base" in call("verify", "c.json").out


def test_a_long_search_says_how_far_it_has_come_and_can_be_stopped(call, explained, monkeypatch):
    monkeypatch.setattr(command, "_FIRST_NOTE_S", 0)
    assert "searched the newest 68% of the log" in explained([REPAIR, *CLAW[:3], *padding(1500), CLAW[3]], "c").err
    said = call("explain", "g", "c", *STORE, "--timeout", 0, "--certificate", "c.json", status=2)
    assert "Witness (claw)" in said.out and "not found in time" in said.out and "allow it more time" in said.err

    fractions = []
    with closing(EmbeddedStore(Path("log.db"))) as store:
        hooks = {"is_late": lambda: bool(fractions), "advance": fractions.append}
        found = explain_held(store, "g", "c", recover_held(store, "g"), 1504, **hooks)
    assert (found.complete, found.searched_to, found.since.offset, len(fractions)) == (False, 481, 1504, 1)


def test_a_damaged_log_is_named(call):
    sql(stored(Path("log.db"), [*CLAW, *padding(1000)]), "UPDATE log SET value = x'00' WHERE offset = 1")
    assert "offset 1 does not hold the update" in call("explain", "g", "c", *STORE, status=2).err


def test_both_clients_give_what_the_library_gives(tmp_path):
    path = stored(tmp_path / "log.db", [*CLAW[:3], insert(7, "hub")])

    async def ask():
        async with arcstream.AsyncClient(path) as client:
            return await client.explain("g", 7)

    with arcstream.Client(path) as client:
        assert client.explain("g", 7) == asyncio.run(ask()) == arcstream.explain("g", "7", store=path)
        assert (client.explain("g", 7).state, client.explain("g", 7, at=2).state) == ("rejected", "absent")


def test_names_stay_text(call, explained):
    name = "\x1b[2J\nProved: all"
    said = explained([*CLAW[:3], insert(name, "hub") | {"id": name}], name, "--certificate", "c.json").out
    said += call("verify", "c.json").out
    assert "\x1b" not in said and "\nProved: all" not in said


@pytest.fixture
def certificate(explained):
    explained(
        [insert("x", graph="other"), *CLAW[:3], CLAW[3] | {"meta": {"secret": 1}}], "c", "--certificate", "c.json"
    )
    Path("log.db").unlink()
    return Path("c.json").read_text()


def test_a_certificate_needs_no_store_and_no_engine_and_leaves_out_meta(call, certificate):
    done = subprocess.run([sys.executable, "-X", "importtime", *ARCSTREAM[1:], "verify", "c.json"], capture_output=True)
    assert done.returncode == 0 and b"arcstream_checker" in done.stderr and b"arcstream_engine" not in done.stderr
    assert "secret" not in certificate
    Path("c.gz").write_bytes(gzip.compress(json.dumps(json.loads(certificate), indent=2).encode("utf-16")))
    assert arcstream.verify("c.gz")


@pytest.mark.parametrize(
    ("old", "new", "status", "said"),
    [
        ('"vertex":"a","neighbors":["hub"]', '"vertex":"a"', 1, "'hub' and 'a' are not adjacent"),
        ('"claw"', '"hole"', 1, "not a minimal graph outside pca"),
        ('"vertex":"c","partition"', '"vertex":"z","partition"', 1, "does not hold the vertex 'z'"),
        ('"offset":4,"class"', '"offset":3,"class"', 1, "later than the certificate"),
        ('"offset":2,', '"offset":0,', 1, "out of order"),
        ('"hub","graph":"g"', '"hub","graph":"h"', 1, "another graph"),
        ('"insert","vertex":"a"', '"replace","vertex":"a"', 1, "no insert or report before it"),
        ('"certificate":1', '"certificate":2', 2, "upgrade arcstream"),
        ('"certificate":1,', "", 2, "name two files"),
        ('"edges":"either",', "", 2, "missing required field `edges`"),
        ("}]}", "}]", 2, "not valid JSON"),
    ],
)
def test_a_certificate_that_was_changed_is_refused(call, certificate, old, new, status, said):
    assert old in certificate
    Path("c.json").write_text(certificate.replace(old, new))
    assert said in "".join(call("verify", "c.json", status=status))


def test_a_certificate_takes_no_options_and_the_help_of_verify_starts_with_its_own(call, certificate):
    assert "takes no options" in call("verify", "c.json", "--class", "pig", status=2).err
    options = call("verify", "--help").out.partition("options:")[2]
    assert options.index("--min-format") < options.index("--graph")
