"""What the commands say of graphs that repair themselves."""

import pytest

from tests.logs import contents, insert, written

CREATE = {"graph": "g", "op": "create", "on_conflict": "repair"}


def line(size=40, liar="r20"):
    """Each record overlaps the four before it, and one also claims r0."""
    updates = [insert(f"r{at}", *(f"r{other}" for other in range(max(0, at - 4), at))) for at in range(size)]
    return [CREATE, *(u | {"neighbors": [*u["neighbors"], "r0"]} if u["vertex"] == liar else u for u in updates)]


def test_the_summary_tells_who_is_out_at_the_end_and_what_is_wrong_with_it(call, tmp_path):
    out = call("run", written(tmp_path / "u.jsonl", line())).out
    assert "g: not proper circular-arc; 1 vertex in quarantine\nThe rest: 39 vertices in one line" in out
    (vertex,) = (row.split()[0] for row in out.partition("In quarantine:\n")[2].splitlines()[:1])
    other = {"r0": "r20", "r20": "r0"}[vertex]
    assert f"It fits without its overlap with {other}." in out
    assert "Rejected" not in out and "--repair" not in out


def test_after_a_correction_nothing_is_held_against_the_graph(call, tmp_path):
    correction = {"graph": "g", "op": "remove_edge", "vertex": "r20", "neighbor": "r0"}
    path = written(tmp_path / "u.jsonl", [*line(), correction])
    assert call("run", path, "--fail-on", "quarantined").out.endswith(
        "g: 40 vertices in one line; proper interval (pig)\n"
    )


@pytest.mark.parametrize("kind", ["rejected", "quarantined"])
def test_a_vertex_that_ends_in_quarantine_fails_the_run(call, tmp_path, kind):
    call("run", written(tmp_path / "u.jsonl", line()), "--fail-on", kind, status=1)


def test_a_failed_check_is_still_listed(call, tmp_path):
    square = [CREATE, insert("a"), insert("b", "a"), insert("c", "b"), insert("d", "a", "c")]
    out = call("run", written(tmp_path / "u.jsonl", [*square, {"graph": "g", "op": "check", "class": "pig"}])).out
    assert "Rejected:\n  check (hole)" in out


def test_show_and_diagnose_give_the_quarantine_and_its_remedies(call, tmp_path):
    call("run", written(tmp_path / "u.jsonl", line()), "--store", "log.db")
    (shown,) = call("show", "g", "--store", "log.db", "--json").events
    (case,) = shown["quarantine"]
    other = {"r0": "r20", "r20": "r0"}[case["vertex"]]
    text = f"fits without its overlap with {other}"
    assert other in case["neighbors"] and case["vertex"] in case["witness"]["vertices"]
    assert shown["remedies"] == {case["vertex"]: {"without": [other], "also": [], "places": [], "text": text}}
    assert len(shown["order"]) == 39
    out = call("show", "g", "--store", "log.db", "--html", "page.html").out
    assert out.startswith("g: not proper circular-arc; 1 vertex in quarantine\n") and text in out
    assert text in (tmp_path / "page.html").read_text()
    assert call("diagnose", "g", "--store", "log.db", "--json").events[0]["quarantine"] == [case]
    assert "its quarantine holds" in call("diagnose", "g", "--store", "log.db").out
    assert call("show", "g", "--store", "log.db", "--at", 5, "--json").events[0]["quarantine"] == []


def test_diagnose_does_not_take_a_second_insert_or_a_resend_for_a_correction(call, tmp_path):
    numbered = [update | {"source": "p", "sequence": at} for at, update in enumerate(line())]
    resent = {"graph": "g", "op": "remove", "vertex": "r20", "source": "p", "sequence": 3}
    again = [insert("r0"), insert("r20", "r19")]
    done = call("diagnose", written(tmp_path / "u.jsonl", [*numbered, resent, *again]), "--json")
    assert "Left out 2 invalid updates" in done.err
    assert done.events[0]["remove"] in (["r0"], ["r20"])


def test_an_edited_file_brings_the_claims_in_line_those_in_quarantine_too(call, tmp_path):
    call("run", written(tmp_path / "u.jsonl", line()), "--store", "log.db")
    sync = "run", written(tmp_path / "u.jsonl", line(liar=None)), "--store", "log.db", "--sync"
    assert [verdict["op"] for verdict in call(*sync, "--json").events] == ["remove_edge"]
    assert "g: 40 vertices in one line" in call(*sync).out
    written(tmp_path / "u.jsonl", line(41, liar="r30"))
    assert "1 vertex in quarantine" in call(*sync).out
    assert "nothing to add" in call(*sync).out
    assert len(contents(tmp_path / "log.db")[0]) == 41 + 3
    call("audit", "--store", "log.db")


def test_work_that_is_left_over_is_named_and_a_sync_finishes_it(call, tmp_path):
    """One removal lets in more vertices than one update may try."""
    updates = [CREATE, *(insert(f"c{at}", *([f"c{at - 1}"] if at else [])) for at in range(400))]
    updates[-1]["neighbors"].append("c0")
    updates += [*(insert(f"s{at}") for at in range(150)), {"graph": "g", "op": "remove", "vertex": "c7"}]
    path = written(tmp_path / "u.jsonl", updates)
    out = call("run", path, "--html", "page.html").out
    assert "g: not yet settled; " in out and "Repair is not finished" in out
    assert "Repair is not finished" in (tmp_path / "page.html").read_text()
    assert "g: 549 vertices in 151 separate lines" in call("run", path, "--store", "log.db", "--sync").out
