"""Diagnoses, pages, sentences and notebook cells are those of the commands."""

import networkx
import pytest

from arcstream import Client, DynamicGraph, InputError, RepairingGraph, diagnose, read_graph, save_page, screen_reads
from arcstream.cli.main import main
from arcstream_schemas.events import Create, Witness
from tests.logs import CLAW, SQUARE, decided, written
from tests.test_docs import ROOT

READS = ROOT / "examples/mito-reads.paf"
HOSTILE = "<script>\x1b[2J"


def star(kind, hub):
    graph = kind()
    results = [graph.insert(vertex, [] if vertex == hub else [hub]) for vertex in (hub, 1, (2, 3), "1")]
    return graph, results[-1]


def test_a_file_s_diagnosis_prints_and_saves_as_the_command_s_does(tmp_path, capfd):
    main(["diagnose", str(READS), "--min-overlap", "300", "--html", str(tmp_path / "command.html")])
    _, *printed = capfd.readouterr().out.splitlines()
    diagnosis = diagnose(READS, min_overlap=300)
    assert " ".join(printed).split() == str(diagnosis).split() == repr(diagnosis).split()
    assert diagnosis == diagnose(read_graph(READS, min_overlap=300))
    save_page(diagnosis, tmp_path / "library.html", title=str(READS))
    assert (tmp_path / "library.html").read_text("utf-8") == (tmp_path / "command.html").read_text("utf-8")


def test_the_class_is_that_of_the_call_or_the_option_or_the_file(tmp_path):
    path = written(tmp_path / "updates.jsonl", [{"graph": "g", "op": "create", "class": "pig"}, *SQUARE])
    found = diagnose(path), diagnose(path, graph_class="phca"), diagnose(path, "pca")
    assert [(each.limit, len(each.blamed)) for each in found] == [("pig", 1), ("phca", 0), ("pca", 0)]
    with pytest.raises(InputError, match="'min_weight' is for reading a file"):
        diagnose({"a": []}, min_weight=1)


def test_graphs_of_this_library_are_diagnosed_with_their_quarantine():
    assert len(diagnose(DynamicGraph.from_networkx(networkx.cycle_graph(5)), "pig").blamed) == 1
    assert len(diagnose(star(RepairingGraph, "hub")[0]).blamed) == 1


def test_graphs_and_witnesses_print_as_sentences():
    graph = DynamicGraph.from_networkx(networkx.cycle_graph(5))
    assert str(graph) == "5 vertices in one ring; proper Helly circular-arc (phca)"
    assert str(DynamicGraph()) == "empty; proper interval (pig)"
    assert str(graph.witness("pig")).endswith("form a ring with no shortcut, which cannot lie on a line")
    assert str(decided(CLAW)[-1].witness).startswith("claw: hub overlaps ")
    assert str(star(RepairingGraph, "hub")[0]).startswith("not proper circular-arc; 1 vertex in quarantine\n")
    assert "'hub'" in str(Witness("no such kind", ["hub"]))


@pytest.mark.parametrize(
    "make",
    [
        lambda: star(DynamicGraph, HOSTILE)[0],
        lambda: star(DynamicGraph, HOSTILE)[1].witness,
        lambda: star(RepairingGraph, HOSTILE)[0],
        lambda: Witness("claw", [HOSTILE, "a", "b", "c"]),
        lambda: diagnose({HOSTILE: [1, (2, 3), "1", frozenset()]}),
    ],
)
def test_each_draws_itself_in_a_notebook_and_its_names_stay_text(make):
    thing = make()
    cell = thing._repr_html_()
    assert "<svg" in cell and "&lt;script&gt;" in cell and "<script" not in cell
    assert "\x1b" not in str(thing) + cell


def test_empty_things_draw_too():
    assert all("empty" in thing._repr_html_() for thing in (DynamicGraph(), RepairingGraph(), diagnose({})))


def test_a_client_s_repairing_graph_comes_with_its_quarantine_and_has_a_page(tmp_path):
    with Client(tmp_path / "log.db") as client:
        client.submit(Create(graph="g", on_conflict="repair"))
        assert len(client.graph("g")) == 0
        client.submit_batch(CLAW)
        graph = client.graph("g")
    save_page(graph, tmp_path / "page.html")
    assert len(graph.quarantine) == 1 and "1 vertex in quarantine" in (tmp_path / "page.html").read_text("utf-8")


def test_a_networkx_graph_is_diagnosed_for_its_page(tmp_path):
    save_page(networkx.petersen_graph(), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "Petersen Graph" in page and "not proper circular-arc" in page


def test_a_screening_of_reads_has_its_page(tmp_path):
    screening = screen_reads(READS)
    save_page(screening, tmp_path / "page.html", title="My reads")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "My reads" in page and screening.chimeras[0].read in page


def test_a_page_takes_the_place_of_no_data(tmp_path):
    data = written(tmp_path / "updates.jsonl", SQUARE)
    for subject, path, words in [
        (diagnose(data), data, "would write over"),
        (data, tmp_path / "page.html", "takes a diagnosis or a graph"),
        (DynamicGraph(), tmp_path / "absent/page.html", "cannot write"),
    ]:
        with pytest.raises(InputError, match=words):
            save_page(subject, path)
    assert len(read_graph(data)) == 4
