import argparse
import gzip
import json

import networkx
import pytest

from arcstream import Client, InputError, read_graph, read_graphs, read_updates
from arcstream.cli.inputs import add_input_arguments, options_from
from arcstream.cli.main import main
from arcstream.library.options import read_options
from arcstream_schemas.codec import encode
from tests.logs import CLAW, SQUARE, insert, written


def edges(graph):
    return sorted(map(sorted, graph.edges))


@pytest.fixture
def weights(tmp_path):
    path = tmp_path / "weights.csv.gz"
    path.write_bytes(gzip.compress(b"id;from;to;weight\n1;a;b;0,9\n2;b;c;0,5\n3;c;d;0,1\n"))
    return path


def test_a_file_gives_a_networkx_graph_and_the_flags_are_keywords(weights, caplog, tmp_path):
    graph = read_graph(weights, min_weight=0.5, columns=["from", 3, 4], delimiter="semicolon")
    assert (graph.name, list(graph), edges(graph)) == ("weights", list("abcd"), [["a", "b"], ["b", "c"]])
    assert "1 vertex has no edge: d." in caplog.messages
    networkx.write_graphml(graph, tmp_path / "again.graphml")
    assert edges(read_graph(tmp_path / "again.graphml")) == edges(graph)


def test_a_file_of_updates_gives_the_graph_that_they_meant(tmp_path):
    path = written(tmp_path / "updates.jsonl", [*CLAW, insert("x", graph="other")])
    assert edges(read_graph(path, graph="g")) == [["a", "hub"], ["b", "hub"], ["c", "hub"]]
    assert [(graph.name, len(graph)) for graph in read_graphs(path)] == [("g", 4), ("other", 1)]
    with pytest.raises(InputError, match="has the graphs g and other; choose"):
        read_graph(path)


def test_one_of_several_whole_graphs_is_chosen_by_the_name_that_the_refusal_gives(tmp_path):
    path = tmp_path / "small.g6"
    path.write_bytes(b"".join(networkx.to_graph6_bytes(networkx.path_graph(n), header=False) for n in (3, 5)))
    with pytest.raises(InputError, match="small-1 and small-2"):
        read_graph(path)
    assert len(read_graph(path, graph="small-2")) == 5
    with pytest.raises(InputError, match='no graph "other"'):
        read_graph(path, graph="other")


@pytest.mark.parametrize("name", ["empty.csv", "empty.jsonl"])
def test_an_empty_file_is_an_empty_graph(tmp_path, name):
    (tmp_path / name).touch()
    assert (len(read_graph(tmp_path / name)), list(read_updates(tmp_path / name))) == (0, [])


@pytest.mark.parametrize("name", ["edges.csv", "updates.jsonl"])
def test_the_updates_of_a_file_get_the_verdicts_that_run_prints(tmp_path, capfd, name):
    (tmp_path / "edges.csv").write_text("a,b\nb,c\nc,d\nd,a\n")
    written(tmp_path / "updates.jsonl", [*SQUARE, {"op": "insert", "vertex": 7}])
    main(["run", str(tmp_path / name), "--graph", "mine", "--class", "pig", "--json"])
    printed = [json.loads(line) for line in capfd.readouterr().out.splitlines()]
    with Client(tmp_path / "log.db") as client:
        verdicts = client.submit_batch(read_updates(tmp_path / name, graph="mine", graph_class="pig"))
    assert [json.loads(encode(verdict, "json")) for verdict in verdicts] == printed
    assert [verdict.verdict for verdict in verdicts].count("rejected") == 1


def test_a_line_that_is_no_update_is_named(tmp_path):
    path = written(tmp_path / "updates.jsonl", SQUARE)
    path.write_text(path.read_text() + '{"op": "insert",\n')
    with pytest.raises(InputError, match=r"updates\.jsonl: line 5: not valid JSON"):
        list(read_updates(path))


@pytest.mark.parametrize("read", [read_graph, read_updates])
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"min_wieght": 1}, "no option 'min_wieght'.*min_weight"),
        ({"min_weight": "0.5"}, "must be a number"),
        ({"max_weight": float("nan")}, "must be a number"),
        ({"min_overlap": -1}, "whole number"),
        ({"format": "xls2"}, "one of .*'paf'"),
        ({"graph_class": "PIG"}, "one of 'pig'"),
        ({"header": "no"}, "one of True, False"),
        ({"encoding": "hex"}, "name of an encoding"),
        ({"columns": "ab"}, "a list of two or three"),
        ({"graph": ""}, "a name"),
    ],
)
def test_a_wrong_option_is_refused_at_once(weights, read, options, words):
    with pytest.raises(InputError, match=words):
        read(weights, **options)


def test_every_choice_of_the_command_line_is_one_here():
    parser = argparse.ArgumentParser()
    add_input_arguments(parser)
    for action in parser._actions:
        for choice in action.choices or ():
            flagged = options_from(parser.parse_args(["file", action.option_strings[0], choice]))
            assert read_options({action.dest: choice}) == flagged
