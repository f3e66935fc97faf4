import json
import os
import random
import re
import resource
import shlex
import subprocess
import time
from contextlib import closing, suppress
from importlib.resources import files

import networkx as nx
import pytest

from arcstream.stores.sqlite.store import EmbeddedStore
from arcstream_schemas.limits import MAX_RECORD_BYTES
from tests.kafka.services import ARCSTREAM
from tests.logs import CLAW, SQUARE, contents, insert, mixed, sql, written

READS = files("arcstream.examples") / "mito-reads.paf"


def test_in_order_of_name_exactly_the_chimeras_are_rejected(call):
    options = READS, "--min-overlap", 300, "--order", "name"
    truth = (files("arcstream.examples") / "mito-reads.truth.tsv").read_text()
    chimeras = [line.split("\t")[0] for line in truth.splitlines()[1:] if "chimera" in line]
    assert len(chimeras) == 4
    assert [v["vertex"] for v in call("run", *options, "--json").events if v["verdict"] != "accepted"] == sorted(
        chimeras
    )
    summary = call("run", *options).out
    assert "154 updates: 150 accepted, 4 rejected, 0 invalid" in summary
    assert "mito-reads: not proper circular-arc; 4 vertices rejected\n" in summary
    assert "The rest: 150 vertices in one ring; proper Helly circular-arc (phca)" in summary
    assert "diagnose" not in summary


def test_when_rejections_pile_up_the_summary_points_to_diagnose(call):
    summary = call("run", READS, "--min-overlap", 300).out
    assert "Rejected (the first 5 of 51):" in summary
    assert summary.endswith(f"arcstream diagnose {READS} --min-overlap 300\n")


def test_the_repair_that_the_summary_suggests_ends_with_the_chimeras_out(call):
    suggested = call("run", READS, "--min-overlap", 300).out.splitlines()[-2]
    out = call(*shlex.split(suggested)[1:]).out
    assert "4 vertices in quarantine\nThe rest: 150 vertices in one ring" in out
    assert sorted(re.findall(r"^  (read\d+)", out, re.MULTILINE)) == ["read097", "read111", "read112", "read131"]


def test_a_bad_line_is_named_and_the_stream_goes_on(call, tmp_path):
    lines = [json.dumps(insert("a")), "", '{"graph": "g", "op": "insert", "vertex": "b", "neighbours": ["a"]}', "{oops"]
    (tmp_path / "u.jsonl").write_text("\n".join([*lines, "x" * (MAX_RECORD_BYTES + 9), json.dumps(insert("b", "a"))]))
    verdicts = call("run", "u.jsonl", "--json").events
    assert [verdict["offset"] for verdict in verdicts] == [0, 1, 2, 3, 4]
    assert [(v["error"]["code"], v["error"]["message"][:7]) for v in verdicts[1:4]] == [
        ("malformed", "line 3:"),
        ("malformed", "line 4:"),
        ("too_large", "line 5:"),
    ]
    assert verdicts[4]["verdict"] == "accepted"
    assert "did you mean `neighbors`?" in call("run", "u.jsonl").out


def test_graph_names_only_the_updates_that_name_none(call, tmp_path):
    written(tmp_path / "u.jsonl", [insert("a"), {"op": "insert", "vertex": "a"}])
    assert [(v["graph"], v["verdict"]) for v in call("run", "u.jsonl", "--graph", "h", "--json").events] == [
        ("g", "accepted"),
        ("h", "accepted"),
    ]


def test_fail_on_turns_a_kind_of_verdict_into_a_failure_also_on_a_second_run(call, tmp_path):
    written(tmp_path / "claw.jsonl", CLAW)
    call("run", "claw.jsonl", "--fail-on", "invalid")
    for _ in range(2):
        call("run", "claw.jsonl", "--fail-on", "invalid", "--fail-on", "rejected", "--store", "log.db", status=1)


def test_names_cannot_steer_a_terminal(call, tmp_path):
    name = "\x1b[2J\x9b\u202e\n"
    updates = [insert(name, graph=name), *(insert(leaf, name, graph=name) for leaf in "abc"), insert(name, graph=name)]
    written(tmp_path / "u.jsonl", updates)
    text = call("run", "u.jsonl", "--store", "log.db").out + call("show", name, "--store", "log.db").out
    text += call("replay", "--store", "log.db", "--without", "a").out
    assert all(line.isprintable() for line in text.split("\n"))
    assert (text.count(r"\x1b[2J"), text.count(r"\u001b[2J")) == (5, 1)


@pytest.mark.parametrize(
    "arguments",
    [
        ["absent.jsonl", "--store", "log.db"],
        ["."],
        ["claw.jsonl", "--store", "kafka://localhost:1"],
        ["claw.jsonl", "--store", "claw.jsonl"],
        ["claw.jsonl", "--html", "claw.jsonl"],
        ["claw.jsonl", "--html", "absent/page.html", "--store", "log.db"],
    ],
)
def test_a_wrong_call_is_one_line_and_touches_nothing(call, tmp_path, arguments):
    before = written(tmp_path / "claw.jsonl", CLAW).read_bytes()
    done = call("run", *arguments, status=2)
    assert (done.out, len(done.err.splitlines())) == ("", 1)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_the_page_has_the_graph_and_its_rejections(call, tmp_path):
    call("run", written(tmp_path / "u.jsonl", CLAW), "--html", "page.html")
    assert "but no two of those overlap" in (tmp_path / "page.html").read_text()


def test_the_same_file_adds_nothing_under_any_name_and_another_is_appended(call, tmp_path):
    first = call("run", written(tmp_path / "claw.jsonl", CLAW), "--store", "log.db", "--json")
    assert first.out == call("run", "claw.jsonl", "--json").out
    other = call("run", written(tmp_path / "more.jsonl", [CLAW[0], insert("c", "b")]), "--store", "log.db", "--json")
    assert [(verdict["offset"], verdict["verdict"]) for verdict in other.events] == [(4, "invalid"), (5, "accepted")]
    again = call("run", written(tmp_path / "renamed.jsonl", CLAW), "--store", "log.db", "--json")
    assert again.out == first.out
    assert "already holds 4 of this file's 4 updates; nothing to add" in again.err
    assert len(contents(tmp_path / "log.db")[0]) == 6


def test_a_file_goes_on_where_it_stopped_also_after_another_file(call, tmp_path):
    (tmp_path / "path.txt").write_text("a b\nb c\nc d\nd e\n")
    call("run", "path.txt", "--store", "log.db")
    sql(tmp_path / "log.db", "DELETE FROM log WHERE offset >= 2")
    sql(tmp_path / "log.db", "UPDATE sources SET stop = 2")
    call("run", written(tmp_path / "square.jsonl", SQUARE), "--store", "log.db")
    for words in "going on from there", "nothing to add":
        done = call("run", "path.txt", "--store", "log.db", "--json")
        assert words in done.err
        assert [(v["offset"], v["vertex"]) for v in done.events] == [(0, "a"), (1, "b"), (6, "c"), (7, "d"), (8, "e")]


def test_a_second_writer_is_refused(call, tmp_path):
    with closing(EmbeddedStore(tmp_path / "log.db", create=True)) as store:
        store.take_over()
        command = [*ARCSTREAM, "run", written(tmp_path / "u.jsonl", CLAW), "--store", tmp_path / "log.db"]
        done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert "another process is writing" in done.stderr


def padded(updates):
    """Wide updates make many batches, and so many commits, of a short stream."""
    return [update | {"meta": {"padding": "x" * 2000}} for update in updates]


@pytest.mark.parametrize("rounds", [2, pytest.param(40, marks=pytest.mark.exhaustive)])
@pytest.mark.slow
def test_killed_at_random_moments_it_ends_with_the_uninterrupted_log(tmp_path, rounds):
    command = [*ARCSTREAM, "run", written(tmp_path / "u.jsonl", padded(mixed(6000))), "--json", "--store"]
    started = time.monotonic()
    printed = subprocess.check_output([*command, tmp_path / "whole.db"])
    seconds, whole, rng, interrupted = time.monotonic() - started, contents(tmp_path / "whole.db"), random.Random(1), 0
    for number in range(rounds):
        path = tmp_path / f"{number}.db"
        for attempt in range(4):
            with subprocess.Popen([*command, path], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
                if attempt == 1:  # A full pipe holds the process back, so this kill is sure to come in mid-stream.
                    process.stdout.read(rng.randrange(1, len(printed) // 2))
                    time.sleep(rng.uniform(0, seconds / 20))
                else:
                    with suppress(subprocess.TimeoutExpired):
                        process.communicate(timeout=rng.uniform(0, seconds / 3 if attempt == 0 else seconds))
                process.kill()
            interrupted += attempt == 1 and 0 < len(contents(path)[0]) < len(whole[0])
        assert subprocess.check_output([*command, path], stderr=subprocess.DEVNULL) == printed
        assert contents(path) == whole
        path.unlink()
    assert interrupted


def test_when_the_file_system_refuses_more_bytes_nothing_committed_is_lost(call, tmp_path):
    command = [*ARCSTREAM, "run", written(tmp_path / "u.jsonl", padded(mixed(3000))), "--json", "--store", "log.db"]
    cap = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3 << 20, 3 << 20))  # noqa: E731
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert "all that was committed is safe" in done.stderr
    assert 0 < len(done.stdout.splitlines()) == len(contents(tmp_path / "log.db")[0])
    for store in "log.db", "whole.db":
        call("run", "u.jsonl", "--store", store)
    assert contents(tmp_path / "log.db") == contents(tmp_path / "whole.db")


@pytest.mark.parametrize("command", ["run", "diagnose"])
def test_each_of_many_graphs_gets_a_line_with_its_class_or_its_witness(call, tmp_path, command):
    graphs = [graph for graph in nx.graph_atlas_g() if len(graph) == 6]
    (tmp_path / "six.g6").write_bytes(b"".join(nx.to_graph6_bytes(graph, header=False) for graph in graphs))
    lines = call(command, "six.g6").out.splitlines()
    own = [line for line in lines if line.startswith("six-")]
    assert [line.partition(":")[0] for line in own] == [f"six-{number}" for number in range(1, 157)]
    assert lines[-1] == (
        "156 graphs: 55 proper interval (pig), 13 proper Helly circular-arc (phca), 7 proper circular-arc (pca), "
        "81 not proper circular-arc"
    )
    for graph, line in zip(graphs, own, strict=True):
        if nx.isomorphism.GraphMatcher(graph, nx.star_graph(3)).subgraph_is_isomorphic():
            assert ": not proper circular-arc; " in line and "overlap" in line and "interval" not in line


def test_a_stream_is_outside_its_class_for_a_rejected_change_but_not_for_a_check(call, tmp_path):
    out = call("run", written(tmp_path / "u.jsonl", CLAW)).out
    assert "g: not proper circular-arc as sent; 1 update rejected\nWhat was accepted: 3 vertices" in out
    check = {"graph": SQUARE[0]["graph"], "op": "check", "class": "pig"}
    assert ": 4 vertices in one ring; proper Helly" in call("run", written(tmp_path / "u.jsonl", [*SQUARE, check])).out


@pytest.mark.parametrize("words", [["run"], ["run", "--json"], ["diagnose"], ["diagnose", "--json"]])
def test_the_page_is_written_though_nobody_reads_the_output(tmp_path, words):
    command = [*ARCSTREAM, *words, READS, "--min-overlap", "300", "--html", tmp_path / "page.html"]
    closed, pipe = os.pipe()
    os.close(closed)
    done = subprocess.run(command, stdout=pipe, stderr=pipe, env=os.environ | {"PYTHONUNBUFFERED": "1"})
    os.close(pipe)
    assert done.returncode == 141
    assert (tmp_path / "page.html").read_text().rstrip().endswith("</html>")
