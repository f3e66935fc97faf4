"""Valid streams that are made to be costly for a repairing graph. Each takes a size, and is linear in it."""

from itertools import combinations
from random import Random
from uuid import UUID

from tests.logs import insert


def uuids(count):
    rng = Random(count)
    return [str(UUID(int=rng.getrandbits(128))) for _ in range(count)]


def line(names, reach=1):
    return [insert(name, *names[max(0, at - reach) : at]) for at, name in enumerate(names)]


def ring(names, reach=1):
    updates = line(names, reach)
    for at in range(reach):
        updates[-1 - at]["neighbors"] += names[: reach - at]
    return updates


def edge(op, vertex, neighbor):
    return {"graph": "g", "op": op, "vertex": vertex, "neighbor": neighbor}


def isolated_vertices_then_a_ring(size):
    names = uuids(256 + size)
    return [*map(insert, names[:256]), *ring(names[256:], 2)]


def a_ring_then_strays(size):
    names = uuids(size + size // 10)
    return [*ring(names[:size]), *map(insert, names[size:])]


def strays_beside_a_small_ring(size):
    """Now and then the ring is open for twenty updates."""
    names, updates = uuids(40 + size), []
    for at, name in enumerate(names[40:]):
        updates.append(insert(name))
        if at % 1000 == 999:
            opened = [edge("remove_edge", *names[:2])] * 20
            updates += [*opened, edge("add_edge", *names[:2])]
    return ring(names[:40]) + updates


def linked_junk_beside_a_ring(size):
    """Stars of 20, each large enough to count against the ring, and none with room for four of its vertices."""
    junk = [insert(f"j{at}", *([f"j{at - at % 20}"] if at % 20 else [])) for at in range(size // 2)]
    return ring([f"v{at}" for at in range(size)], 4) + junk


def closers_of_a_line(size):
    """Too many other components lie beside the line for any of them to close it."""
    names = uuids(size + 300)
    closers = [insert(f"closer{at}", names[0], names[size - 1]) for at in range(size // 10)]
    return [*line(names[:size]), *map(insert, names[size:]), *closers]


def edges_on_a_hub(size):
    """The first edges to go are those of the hub's first witness."""
    names = [f"v{at}" for at in range(size)]
    changed = [*names[: size // 120], *reversed(names[-size // 120 :])]
    edges = [edge(op, "hub", name) for op in ("remove_edge", "add_edge") for name in changed]
    return [*line(names), insert("hub", *names), *edges, *(edge("remove_edge", name, "hub") for name in changed)]


def a_hub_and_then_its_leaves(size):
    return [insert("hub"), *(insert(f"v{at}", "hub") for at in range(size))]


def leaves_on_a_vertex_of_a_ring(size):
    """That vertex stays kept, with all the leaves in quarantine."""
    leaves = [insert(f"leaf{at}", "v0") for at in range(size)]
    changes = [edge(op, "v0", "leaf0") for _ in range(size // 60) for op in ("remove_edge", "add_edge")]
    return [*ring([f"v{at}" for at in range(200)], 3), *leaves, *changes]


def a_hub_among_strays(size):
    changes = [edge("remove_edge", "hub", f"leaf{at}") for at in range(size // 60)]
    leaves = [f"leaf{at}" for at in range(size)]
    return [*ring([f"v{at}" for at in range(200)], 4), *map(insert, leaves), insert("hub", *leaves), *changes]


def random_junk(size):
    rng = Random(1)
    drawn = ([f"v{rng.randrange(at)}" for _ in range(min(at, 4))] for at in range(size))
    return [insert(f"v{at}", *dict.fromkeys(names)) for at, names in enumerate(drawn)]


def cliques_that_share_a_vertex(size):
    cliques = [[f"v{at}" for at in range(first, first + 10)] for first in range(0, size, 10)]
    members = [insert(name, "hub", *clique[:at]) for clique in cliques for at, name in enumerate(clique)]
    return [insert("hub"), *members, *(edge("remove_edge", *ends) for ends in combinations(cliques[0], 2))]


STREAMS = [
    isolated_vertices_then_a_ring,
    a_ring_then_strays,
    strays_beside_a_small_ring,
    linked_junk_beside_a_ring,
    closers_of_a_line,
    edges_on_a_hub,
    a_hub_and_then_its_leaves,
    leaves_on_a_vertex_of_a_ring,
    a_hub_among_strays,
    random_junk,
    cliques_that_share_a_vertex,
]
