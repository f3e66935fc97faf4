import csv
import io
import random
from itertools import combinations

import networkx as nx
import pytest

from arcstream.core.layout import Layout
from arcstream.reports.arc_drawing import draw_arcs
from arcstream.reports.writers import as_csv, as_json
from arcstream.workloads import generate
from arcstream_engine import DynamicGraph


def layout_of(graph, order):
    dynamic = DynamicGraph()
    if all(dynamic.insert(vertex, graph[vertex], ignore_unknown=True).accepted for vertex in order):
        return Layout.of("g", dynamic)
    return None


def covered(arc, points):
    return {(arc.start + step) % points for step in range((arc.end - arc.start) % points + 1)}


def test_the_arcs_of_every_small_graph_are_a_proper_model_of_it():
    rng, models = random.Random(0), 0
    for graph in nx.graph_atlas_g():
        layout = layout_of(graph, rng.sample(list(graph), len(graph)))
        if layout is None:
            continue
        models += 1
        points = 2 * len(graph)
        assert sorted(end for arc in layout.arcs for end in (arc.start, arc.end)) == list(range(points))
        assert [arc.start for arc in layout.arcs] == sorted(arc.start for arc in layout.arcs)
        for one, other in combinations(layout.arcs, 2):
            mine, theirs = covered(one, points), covered(other, points)
            assert bool(mine & theirs) == graph.has_edge(int(one.vertex), int(other.vertex))
            assert not (mine <= theirs or theirs <= mine)
        assert (layout.edges, layout.components) == (len(graph.edges), nx.number_connected_components(graph))
    assert models == 1 + 1 + 2 + 4 + 10 + 25 + 75 + 230


@pytest.mark.parametrize("name", ["ring", "twins", "components"])
def test_the_order_does_not_depend_on_the_history(name):
    graph = nx.Graph({update["vertex"]: update["neighbors"] for update in generate(name, 60, degree=4)})
    rng = random.Random(0)
    first, *others = (layout_of(graph, rng.sample(list(graph), 60)).arcs for _ in range(6))
    assert others == [first] * 5


@pytest.mark.parametrize("name", ["ring", "twins", "components", "dense", "co-bipartite"])
def test_arcs_that_overlap_are_drawn_in_different_lanes(name):
    graph = nx.Graph({update["vertex"]: update["neighbors"] for update in generate(name, 53)})
    layout = layout_of(graph, graph)
    strokes = draw_arcs(layout, {}).strokes
    # The third number of an arc's path is its radius, and the second of a bar's is its height.
    lanes = {
        arc.vertex: path.split("A")[1].split()[0] if "A" in path else path.split("H")[0].split()[1]
        for arc, path, _ in strokes
    }
    assert all(lanes[one] != lanes[other] for one, other in graph.edges)


def test_json_has_the_order_and_the_arcs():
    graph = nx.Graph({"r10": ["r9"], "=x": []})
    assert as_json(layout_of(graph, graph)) == {
        "graph": "g",
        "class": "pig",
        "ring": False,
        "order": ["=x", "r9", "r10"],
        "components": [["=x"], ["r9", "r10"]],
        "arcs": {"=x": [0, 1], "r9": [2, 4], "r10": [3, 5]},
    }


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("+1", "'+1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("-2+3", "'-2+3"),
        ("a;=1+1", "a;'=1+1"),
        ("\t=1\r\x1b[2J", r"\t=1\r\x1b[2J"),
        ('a,"b"-c', 'a,"b"-c'),
    ],
)
def test_a_name_stays_text_in_csv(name, cell):
    text = as_csv(layout_of({name: []}, [name]))
    assert list(csv.reader(io.StringIO(text))) == [
        ["position", "vertex", "component", "start", "end"],
        ["0", cell, "0", "0", "1"],
    ]
