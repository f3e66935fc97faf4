"""Random graphs of each shape that the algorithm treats apart, and new vertices that almost fit them."""

from tests.oracle import adjacency


def arcs(rng, n):
    """Equal arcs on a circle or a line, from sparse to nearly half the circle."""
    length = rng.choice([0.08, 0.2, 0.3, 0.36, 0.42, 0.46, 0.49])
    extent = rng.choice([1, 1, 1, 0.9, 0.6])
    starts = sorted(rng.random() * extent for _ in range(n))
    return adjacency(range(n), [sum(0 < (other - start) % 1 <= length for other in starts) for start in starts])


def co_components(rng, n):
    """The complement of a few bipartite staircases, some of them single vertices."""
    missing = set()
    vertex = 0
    while vertex < n:
        size = min(n - vertex, rng.choice([1, 1, 2, 3, 5, 8, n, n]))
        half, width = rng.randint(1, max(1, size - 1)), rng.choice([0, 0, 1, 3])
        xs, ys = range(vertex, vertex + half), range(vertex + half, vertex + size)
        turns = sorted(rng.randrange(len(ys)) for _ in xs) if ys else []
        for index, turn in enumerate(turns):
            last = len(ys) if index == len(turns) - 1 else turns[index + 1] + width
            missing |= {(xs[index], y) for y in ys[turn if index else 0 : last + 1]}
        vertex += size
    return {one: {o for o in range(n) if o != one and (min(o, one), max(o, one)) not in missing} for one in range(n)}


def co_path(rng, n):
    """The complement of a path, or of an odd cycle."""
    gaps = {1, n - 1} if n % 2 and rng.random() < 0.5 else {1}
    return {one: {other for other in range(n) if abs(one - other) not in {0, *gaps}} for one in range(n)}


MODELS = [arcs, arcs, co_components, co_components, co_path]


def near_miss(rng, graph):
    """Neighbours for a new vertex of a DynamicGraph."""
    order = list(graph)
    if not order:
        return []
    start = rng.randrange(len(order))
    order = order[start:] + order[:start]
    neighbors = set(
        rng.choice(
            [
                order,
                order[: rng.randint(0, len(order))],
                order[: rng.randint(0, len(order))],
                [order[0], *graph.neighbors(order[0])],
                [vertex for vertex in order if rng.random() < 0.15],
            ]
        )
    )
    neighbors ^= {rng.choice(order) for _ in range(rng.choice([0, 0, 1, 2, 2, 3, 4]))}
    return rng.sample(sorted(neighbors), len(neighbors))
