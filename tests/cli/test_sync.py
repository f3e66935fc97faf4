"""A file that has grown or was edited, run again into its store."""

import json
import random
import shlex
from contextlib import closing
from importlib.resources import files

import networkx as nx
import pytest

from arcstream.core.alignment import edges_of
from arcstream.core.recovery import recover_held
from arcstream.stores import open_store
from tests.logs import CLAW, contents, insert, mixed, written

MITO = files("arcstream.examples") / "mito-reads.paf"
PATH = "a b\nb c\nc d\nd e\n"


@pytest.fixture
def run(call, tmp_path):
    def run_text(text, *flags, store="log.db", status=0):
        (tmp_path / "g.txt").write_text(text)
        return call("run", "g.txt", "--store", store, *flags, status=status)

    return run_text


def stored(path, name="g"):
    with closing(open_store(path)) as store:
        held = recover_held(store, name)
    return held.graph.limit, held.repairing is None, edges_of(held)


def ops(done):
    return [(verdict["op"], verdict["verdict"]) for verdict in done.events]


def test_without_the_option_the_run_says_what_happened_and_its_advice_mends_it(run, call):
    run(PATH)
    out = run(PATH + "e a\nf e\nf a\n").out
    assert "log.db already held the graph g, from another file or another version of this one." in out
    assert "So 5 inserts of a vertex that was there changed nothing" in out
    assert "What is stored is not what this file describes." in out
    call(*shlex.split(out.splitlines()[-1])[1:])
    call("run", "g.txt", "--store", "fresh.db")
    assert stored("log.db") == stored("fresh.db")


def test_an_old_version_that_the_store_knows_is_not_taken_for_what_it_holds(run):
    run(PATH)
    assert "--sync" not in run(PATH).out
    run(PATH + "e a\n", "--sync")
    assert "What is stored is not what this file describes." in run(PATH, "--json").err


def test_a_file_with_its_own_repeated_insert_is_not_taken_for_an_edit(call, tmp_path):
    path = written(tmp_path / "u.jsonl", [insert("a"), insert("a")])
    assert all("--sync" not in call("run", path, "--store", "log.db").out for _ in range(2))


@pytest.mark.parametrize(
    ("edited", "sent"),
    [
        (PATH + "e f\n", ["insert"]),
        (PATH + "a c\n", ["add_edge"]),
        ("b c\nc d\nd e\n", ["remove"]),
        ("b c\nc d\nd e\ne a\n", ["replace"]),
        ("d e\nc d\nb a\nb c\n", []),
        ("x y\n", ["drop", "insert", "insert"]),
    ],
)
def test_an_edit_takes_the_fewest_updates_and_a_second_run_none(run, edited, sent):
    run(PATH)
    assert ops(run(edited, "--sync", "--json")) == [(op, "accepted") for op in sent]
    assert "nothing to add" in run(edited, "--sync").out


def test_a_grown_file_of_updates_adds_its_new_lines_as_they_are(call, tmp_path):
    updates = [*mixed(300), insert("z", graph="late") | {"id": "mine", "meta": {"row": 301}}]
    call("run", written(tmp_path / "u.jsonl", updates[:200]), "--store", "log.db")
    call("run", written(tmp_path / "u.jsonl", updates), "--store", "log.db", "--sync")
    call("run", "u.jsonl", "--store", "fresh.db")

    def by_graph(store):
        dumped = call("dump", "updates", "--store", store).events
        assert all(update["meta"].pop("_log") for update in dumped)
        named = (update for update in dumped if update.get("graph"))
        return sorted(named, key=lambda update: update["graph"])

    assert by_graph("log.db") == by_graph("fresh.db")


def test_a_rejection_goes_on_record_once_and_fails_every_run(run):
    run(PATH)
    edited = "b x\n" + PATH.replace("d e\n", "")
    assert ops(run(edited, "--sync", "--json", "--fail-on", "rejected", status=1))[-1] == ("insert", "rejected")
    again = run(edited, "--sync", "--fail-on", "rejected", status=1).out
    assert "g: not proper circular-arc; 1 vertex rejected" in again
    assert "nothing to add" in again


def test_the_stored_rules_hold_unless_the_command_gives_others(run):
    run(PATH, "--class", "pig")
    assert "not proper interval" in run(PATH + "e a\n", "--sync").out
    assert ops(run(PATH + "e a\n", "--sync", "--class", "pca", "--json"))[0] == ("drop", "accepted")
    assert "5 vertices in one ring" in run(PATH + "e a\n", "--sync").out


def test_other_graphs_are_left_alone(run, call, tmp_path):
    call("run", written(tmp_path / "u.jsonl", [update | {"graph": "other"} for update in CLAW]), "--store", "log.db")
    before = stored("log.db", "other")
    run(PATH, "--sync")
    assert stored("log.db", "other") == before


def test_after_a_new_threshold_the_store_is_diagnosed_as_the_file_is(call):
    call("run", MITO, "--min-overlap", 600, "--store", "log.db")
    call("run", MITO, "--min-overlap", 550, "--store", "log.db", "--sync")
    from_file = call("diagnose", MITO, "--min-overlap", 550, "--json").out
    assert call("diagnose", "mito-reads", "--store", "log.db", "--json").out == from_file


@pytest.mark.parametrize("seed", [0, 3, *(pytest.param(seed, marks=pytest.mark.exhaustive) for seed in range(4, 40))])
def test_after_any_edits_the_store_holds_what_a_first_run_would(run, call, tmp_path, seed):
    rng = random.Random(seed)
    graph = nx.circulant_graph(12, [1, 2]) if seed % 2 else nx.path_graph(12)
    for turn in range(6):
        for _ in range(rng.randint(1, 3)):
            one, other = rng.sample(range(14), 2)
            (graph.remove_edge if graph.has_edge(one, other) else graph.add_edge)(one, other)
        graph.remove_nodes_from(rng.sample(sorted(graph), rng.random() < 0.3))
        text = "".join(f"v{vertex}: {' '.join(f'v{other}' for other in graph[vertex])}\n" for vertex in graph)
        done = run(text, "--sync", "--json", "--format", "adjacency")
        assert all(op == ("insert", "rejected") or op[1] == "accepted" for op in ops(done))
        run(text, "--format", "adjacency", store=f"{turn}.db")
        assert stored("log.db") == stored(f"{turn}.db")
        log = contents(tmp_path / "log.db")
        run(text, "--sync", "--format", "adjacency")
        assert contents(tmp_path / "log.db") == log
    call("audit", "--store", "log.db")


def test_an_edited_file_of_updates_is_reached_too(call, tmp_path):
    updates = [*mixed(300)]
    call("run", written(tmp_path / "u.jsonl", updates), "--store", "log.db")
    call("run", written(tmp_path / "u.jsonl", updates[:40] + updates[60:]), "--store", "log.db", "--sync")
    verdicts = call("run", "u.jsonl", "--store", "fresh.db", "--json").out.splitlines()
    names = {verdict["graph"] for verdict in map(json.loads, verdicts) if verdict["verdict"] == "accepted"}
    assert names and all(stored("log.db", name) == stored("fresh.db", name) for name in names)


def test_the_option_needs_a_store(call, tmp_path):
    assert "--store" in call("run", written(tmp_path / "u.jsonl", CLAW), "--sync", status=2).err
