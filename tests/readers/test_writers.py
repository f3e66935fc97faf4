"""Whatever a program writes is read as the graph that it wrote, or refused. It is never read as another."""

import random

import networkx as nx
import pytest

from arcstream.errors import InputError
from tests.readers.reading import read_path
from tests.readers.writers import WRITERS

WORDS = ["Ann", "Bob", "Cy", "Dee", "Eve", "Flo", "Gus", "Hal", "Ida", "Jo"]
NAMINGS = {
    "from 0": lambda at: at,
    "from 1": lambda at: at + 1,
    "large": lambda at: 400 + 17 * at,
    "letters": "abcdefghij".__getitem__,
    "last letters": "uvwxyztsrq".__getitem__,
    "words": WORDS.__getitem__,
    "serials": lambda at: f"v{at + 1}",
    "hyphens": lambda at: f"Site-{'abcdefghij'[at]}",
    "accents": lambda at: f"{WORDS[at]}é",
}
WEIGHTINGS = [None, [1, 2, 3, 7], [0.25, 0.5, 0.875, 1.5]]
USUALLY_REFUSED = {"counts first", "pandas edges, no header", "networkx network text", "igraph LGL"}


def random_graph(rng, writer):
    """From three vertices up: a matrix of two without labels is also two rows of an edge list."""
    size = rng.randint(3, 9)
    graph = nx.Graph()
    graph.add_nodes_from(rng.sample(range(size), size) if rng.random() < 0.3 else range(size))
    while not graph.edges:
        graph.add_edges_from(nx.gnp_random_graph(size, rng.random(), seed=rng).edges)
    if weights := writer.keeps_weights and rng.choice(WEIGHTINGS):
        nx.set_edge_attributes(graph, {edge: rng.choice(weights) for edge in graph.edges}, "weight")
    if not writer.keeps_isolated:
        graph.remove_nodes_from([*nx.isolates(graph)])
    threshold = rng.choice([None, weights[1]]) if weights else None
    return nx.relabel_nodes(graph, rng.choice([*NAMINGS.values()])), threshold


def is_read_as(found, written, threshold, keeps_names):
    expected = nx.relabel_nodes(written, str)
    expected.remove_edges_from([(a, b) for a, b, w in expected.edges(data="weight") if threshold and w < threshold])
    vertices, edges = found.graph
    if keeps_names:
        return (vertices, edges) == (set(expected), set(map(frozenset, expected.edges)))
    graph = nx.Graph([*map(tuple, edges)])
    graph.add_nodes_from(vertices)
    return nx.is_isomorphic(graph, expected)


def refusals(name, path, rounds):
    writer, rng, refused = WRITERS[name], random.Random(name), 0
    for _ in range(rounds):
        written, threshold = random_graph(rng, writer)
        writer.write(written, path)
        try:
            found = read_path(path, min_weight=threshold)
        except InputError:
            refused += 1
        else:
            assert is_read_as(found, written, threshold, writer.keeps_names), (found.account, path.read_bytes())
    return refused


@pytest.mark.parametrize("rounds", [8, pytest.param(300, marks=pytest.mark.exhaustive)])
@pytest.mark.parametrize("name", WRITERS)
def test_a_random_graph_is_read_as_itself_or_refused(tmp_path, name, rounds):
    rounds //= 8 if "Excel" in name else 1
    refused = refusals(name, tmp_path / "data", rounds)
    assert refused <= rounds // 2 or name in USUALLY_REFUSED
