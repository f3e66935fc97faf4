import networkx as nx
import pytest

from arcstream.errors import InputError
from tests.readers.reading import graph


@pytest.mark.parametrize("size", [0, 1, 2, 28, 60, 62, 63, 200])
@pytest.mark.parametrize("header", [False, True])
def test_it_agrees_with_networkx_also_where_the_first_character_is_a_bracket(read, size, header):
    written = nx.gnp_random_graph(size, 0.3, seed=size)
    found = read(nx.to_graph6_bytes(written, header=header))
    assert found.format == "graph6"
    assert found.graph == (set(map(str, written)), {frozenset(map(str, edge)) for edge in written.edges})


def test_isolated_vertices_are_kept(read):
    assert read("D_?\n").graph == graph("0-1 2 3 4")


def test_each_line_is_a_graph_of_its_own(read):
    assert [update["graph"] for update in read("A_\n\n@\n", "two.g6").updates] == ["two-1", "two-1", "two-2"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("D?", "cut short"),
        ("A_\nD?\n", "line 2.*cut short"),
        ("D???", "too long"),
        ("~", "cut short"),
        ("~~~~~~~~", "cut short"),
        ("A`", "zero bits"),
        (">>graph6<<D? ?", "only the characters"),
        (":Fa@x^\n;a\n", "line 2.*incremental sparse6"),
        (":Fa@x^\n:~", "line 2.*cut short"),
        ("&EPgSID", "digraph6 that is cut short"),
        ("ann\nbob\n", "--format edges"),
    ],
)
def test_anything_but_whole_graphs_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
