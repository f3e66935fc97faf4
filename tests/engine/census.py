"""Every small proper circular-arc graph, in every order and with every path that insertions lead to."""

from functools import cache

from arcstream_engine import DynamicGraph
from tests.oracle import subsets


def renamed(state):
    return state._replace(vertices=list(range(len(state.vertices))))


def shape_of(state):
    """Two states are one history if they differ only in names, or in which way their blocks face."""
    return tuple(state.reach), tuple(hint in "23" for hint in state.hints)


@cache
def histories(n):
    """States on the vertices 0 to n - 1, each reached by inserting one more vertex into a smaller state.

    Beyond eight vertices, only one smaller state of each order is grown. That still gives every graph.
    """
    if n == 0:
        return [DynamicGraph().export()]
    found = {}
    for state in histories(n - 1) if n <= 8 else one_for_each_order(histories(n - 1)):
        graph = DynamicGraph.restore(state)
        for neighbors in subsets(state.vertices):
            if graph.insert(n - 1, neighbors):
                grown = graph.export()
                found.setdefault(shape_of(grown), renamed(grown))
                graph = DynamicGraph.restore(state)
    return list(found.values())


def one_for_each_order(states):
    return list({tuple(state.reach): state for state in states}.values())
