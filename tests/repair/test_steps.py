"""The bounds of repair, by counting executed lines and calls of the engine."""

from collections import deque
from random import Random

import networkx as nx
import pytest

from arcstream.core.processor import Processor
from arcstream.repair import RepairingGraph, exchange
from arcstream.workloads import generate
from tests.engine.test_steps import steps_of
from tests.logs import entries, insert

pytestmark = pytest.mark.skipif(not exchange.__file__.endswith(".py"), reason="compiled code has no lines to count")

COUNTED = 1000
STRAYS = [insert(f"stray{number}") for number in range(100)]


def with_chimeras(size):
    """A sound ring, then chimeras in one update of ten and removals of them in another."""
    updates = [*generate("rejections", size, degree=8, updates=size + COUNTED // 10, graph="g")]
    ring, chimeras = updates[:size], updates[size:]
    changes = changing(ring, COUNTED * 8 // 10)
    rounds = ([one, *changes[8 * at : 8 * at + 8], removal(one)] for at, one in enumerate(chimeras))
    return ring, [update for updates in rounds for update in updates]


def sliding_window(size):
    updates = [*generate("window", size, updates=2 * size + COUNTED, faults=size * 3 // 200, graph="g")]
    return updates[:-COUNTED], updates[-COUNTED:]


def noisy_window(size):
    noise = {"wobble": 0.1, "missed": 0.01, "false": 0.002, "tolerance": 0.3}
    updates = [*generate("window", size, degree=16, updates=size + 4 * COUNTED, faults=size // 100, graph="g", **noise)]
    return updates[: -4 * COUNTED], updates[-4 * COUNTED :]


def noisy_heartbeats(size):
    rules = {"tolerance": 0.3, "expire_after": "90s"}
    updates = [*generate("heartbeats", size, updates=size + 2 * COUNTED, missed=0.05, graph="g", **rules)]
    return updates[: -2 * COUNTED], updates[-2 * COUNTED :]


def strays_beside_a_ring(size, degree=8):
    ring = [*generate("ring", size, degree=degree, in_order=True, graph="g")]
    return ring + STRAYS, changing(ring, COUNTED)


def strays_beside_a_ring_that_opens_and_closes(size):
    return strays_beside_a_ring(size, 2)


def removal(update):
    return {"graph": "g", "op": "remove", "vertex": update["vertex"]}


def changing(ring, count):
    """Vertices of a ring that was inserted in order leave and come back."""
    rng, updates = Random(1), []
    for at in (rng.randrange(20, len(ring) - 20) for _ in range(count // 2)):
        name = ring[at]["vertex"]
        later = [update["vertex"] for update in ring[at : at + 20] if name in update["neighbors"]]
        updates += [removal(ring[at]), insert(name, *ring[at]["neighbors"], *later)]
    return updates


def steps_for_each_update(stream, size):
    """Through the processor, so that what is published counts too."""
    before, counted = stream(size)
    processor = Processor(snapshot_interval=0)
    rules = [] if before[0]["op"] == "create" else [{"graph": "g", "op": "create", "on_conflict": "repair"}]
    deque(processor.decide(entries([*rules, *before, *counted[:10]])))
    outputs = []
    steps = steps_of(lambda: outputs.extend(processor.decide(entries(counted[10:]))))
    assert not any(output.invalid for output in outputs)
    return steps / len(counted), sum(output.size_bytes for output in outputs) / len(counted)


@pytest.mark.parametrize(
    "stream",
    [
        with_chimeras,
        sliding_window,
        noisy_window,
        noisy_heartbeats,
        strays_beside_a_ring,
        strays_beside_a_ring_that_opens_and_closes,
    ],
)
@pytest.mark.parametrize("size", [500, pytest.param(10_000, marks=pytest.mark.exhaustive)])
@pytest.mark.slow
def test_steps_and_bytes_for_each_update_do_not_grow_with_the_graph(stream, size):
    small, large = steps_for_each_update(stream, size), steps_for_each_update(stream, 10 * size)
    print(f"\n{stream.__name__}: {small[0]:.0f} steps and {small[1]:.0f} B, then {large[0]:.0f} and {large[1]:.0f}")
    allowed = 1.5 if stream is strays_beside_a_ring_that_opens_and_closes else 1.2  # A cut costs log n.
    assert large[0] <= allowed * small[0] and large[1] <= 1.2 * small[1]


@pytest.mark.parametrize("graph", [nx.gnp_random_graph(120, 0.3, 1), nx.star_graph(300), nx.grid_graph([15, 15])])
def test_no_input_causes_a_storm_and_the_work_comes_to_an_end(graph, monkeypatch):
    repairs, start = [], exchange.Search.__init__
    monkeypatch.setattr(
        exchange.Search, "__init__", lambda *given, **named: repairs.append(given[0]) or start(*given, **named)
    )
    repairing, order = RepairingGraph(), Random(1).sample(list(graph), len(graph))
    for vertex in order:
        repairing.insert(vertex, graph[vertex], ignore_unknown=True)
    for vertex in order[::3]:
        repairing.remove(vertex)
    assert 0 < max(repair.calls for repair in repairs) <= 4 * exchange.BUDGET_CALLS
    repairing.settle()
    assert not repairing.settle().moves
