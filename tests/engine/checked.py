"""A graph under test: each update is mirrored in adjacency sets, and everything that can be checked is."""

from arcstream_checker import Monitor
from arcstream_engine import DynamicGraph
from tests.oracle import CLASSES, adjacency, assert_witness, with_vertex, without


class Checked:
    def __init__(self, limit="pca", state=None):
        self.graph = DynamicGraph(limit, proofs=True) if state is None else DynamicGraph.restore(state, proofs=True)
        self.monitor = Monitor(self.graph)
        self.state = self.graph.export()
        self.edges = edges_of(self.state)

    def insert(self, vertex, neighbors=()):
        return self._settle(self.monitor.insert(vertex, neighbors), vertex, set(neighbors))

    def replace(self, vertex, neighbors):
        return self._settle(self.monitor.replace(vertex, neighbors), vertex, set(neighbors))

    def add_edge(self, vertex, neighbor):
        return self._settle(self.monitor.add_edge(vertex, neighbor), vertex, self.edges[vertex] | {neighbor})

    def remove_edge(self, vertex, neighbor):
        return self._settle(self.monitor.remove_edge(vertex, neighbor), vertex, self.edges[vertex] - {neighbor})

    def remove(self, vertex):
        return self._settle(self.monitor.remove(vertex), vertex, None)

    def _settle(self, result, vertex, neighbors):
        attempted = without(self.edges, vertex) if neighbors is None else with_vertex(self.edges, vertex, neighbors)
        state = self.graph.export()
        assert_pointers(self.graph)
        if not result.accepted:
            assert_witness(attempted, result.witness, self.graph.limit)
            assert state == self.state, "a rejection left a trace"
            return result
        self.edges, self.state = attempted, state
        assert edges_of(state) == attempted
        # `restore` refuses twin blocks, a path with a chord, and a ring that could be straighter.
        assert DynamicGraph.restore(state).export() == state
        for narrower in CLASSES[: CLASSES.index(self.graph.graph_class)]:
            assert_witness(attempted, self.graph.witness(narrower), narrower)
        return result


def edges_of(state):
    return adjacency(state.vertices, state.reach)


def assert_pointers(graph):
    """The invariants that an export does not show."""
    order = graph._order
    assert not order.journal.is_open
    sides = order.sides()
    index = {side: position for position, side in enumerate(sides)}
    m = len(sides)
    reached_from = {}
    for position, side in enumerate(sides):
        for step in range((index[side.far_right] - position) % m + 1):
            other = (position + step) % m
            reached_from[other] = max(reached_from.get(other, 0), step)
    for position, side in enumerate(sides):
        assert side.far_left is sides[position - reached_from[position]]
        assert side.next.previous is side
        for view in (side, side.reverse):
            assert view.cell.owner is view and view.far.owner.cell is view.far
            assert view.reverse.reverse is view and view.block is side.block
            assert view.stop is None or (view.stop.side is view and view.stop.reverse is view.reverse.stop)
        members = side.members(side.block.size)
        assert side.member_after(members[-1]) is members[0]
        assert members[::-1] == side.reverse.members(side.block.size)
        assert all(member.block is side.block and graph._vertices[member.name] is member for member in members)
    assert sum(side.block.size for side in sides) == len(graph)

    paths = order.paths.listed()
    assert [stop.side for path in paths for stop in path] == [side for side in sides if side.stop is not None]
    for level in paths:
        ends = {} if order.paths.is_ring else {level[-1]: level[0].reverse, level[0].reverse: level[-1]}
        assert all(view.other_end is ends.get(view) for stop in level for view in (stop, stop.reverse))
        while level:
            first, last = (level[0], level[-1]) if order.paths.is_ring else (None, None)
            assert [stop.next for stop in level] == [*level[1:], first]
            assert [stop.previous for stop in level] == [last, *level[:-1]]
            assert all(stop.up.down is stop and stop.up.side is stop.side for stop in level if stop.up is not None)
            level = [stop.up for stop in level if stop.up is not None]
