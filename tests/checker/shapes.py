"""The forbidden subgraphs as networkx builds them, apart from the checker's table."""

import networkx as nx


def _graph(size, pairs):
    graph = nx.empty_graph(size)
    graph.add_edges_from((int(i), int(j)) for i, j in pairs.split())
    return graph


def _plus_point(graph):
    return nx.disjoint_union(graph, nx.empty_graph(1))


_TENT = _graph(6, "01 02 12 03 13 14 24 05 25")
_ALL, _NARROW, _CIRCULAR = {"pig", "phca", "pca"}, {"pig", "phca"}, {"phca", "pca"}


def _shapes(largest):
    yield "claw", nx.star_graph(3), _ALL
    yield "net", _graph(6, "01 02 12 03 14 25"), _ALL
    yield "tent", _TENT, _NARROW
    yield "tent_plus_point", _plus_point(_TENT), {"pca"}
    yield "wheel4", nx.complement(_plus_point(nx.complement(nx.cycle_graph(4)))), {"phca"}
    yield "co_h2", nx.complement(_graph(7, "01 12 23 34 45 05 03 06")), {"pca"}
    yield "co_h3", nx.complement(_graph(7, "01 12 23 34 45 05 03 06 36")), {"pca"}
    yield "co_h4", nx.complement(_graph(7, "01 12 23 03 04 15 26")), {"pca"}
    yield "co_h5", nx.complement(_graph(7, "01 02 03 14 25 36")), {"pca"}
    for size in range(4, largest):
        yield "hole", nx.cycle_graph(size), {"pig"}
        yield "hole_plus_point", _plus_point(nx.cycle_graph(size)), _CIRCULAR
    for size in range(6, largest, 2):
        outside = _CIRCULAR if size == 6 else {"pca"}
        yield "even_antihole", nx.complement(nx.cycle_graph(size)), outside
        yield "odd_antihole_plus_hub", nx.complement(_plus_point(nx.cycle_graph(size - 1))), outside


SHAPES = {
    (kind, len(graph)): ({i: set(graph[i]) for i in sorted(graph)}, outside) for kind, graph, outside in _shapes(31)
}
KINDS = sorted({kind for kind, _ in SHAPES})


def is_witness(graph, kind, vertices, graph_class):
    shape, outside = SHAPES.get((kind, len(vertices)), (None, ()))
    if graph_class not in outside or len(set(vertices) & set(graph)) < len(vertices):
        return False
    return all((vertices[j] in graph[vertices[i]]) == (j in shape[i]) for i in shape for j in shape)
