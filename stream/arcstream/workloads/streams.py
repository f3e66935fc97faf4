"""The stream of updates that each workload gives for one graph. All chance comes from the plan's generator."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, count, islice
from random import Random
from typing import Any

from arcstream.workloads.circle import Circle

Update = dict[str, Any]

_COMPONENT_SIZE = 20
_HALF_REACH = 0.7
"""How far half of a chimera reaches, as a share of how far a whole vertex does."""


@dataclass(frozen=True)
class Plan:
    rng: Random
    size: int
    degree: int
    faulty: list[int]
    """The turns at which a chimera is inserted, in addition to `size` sound vertices."""
    updates: int | None


def vertex_name(number: int) -> str:
    return f"v{number}"


def ring(plan: Plan) -> Iterator[Update]:
    """A sparse ring, inserted in random order."""
    return _scattered(plan, Circle.even(plan.rng, plan.size, plan.degree))


def components(plan: Plan) -> Iterator[Update]:
    """Many lines of 20 vertices, inserted in random order."""
    circle = Circle.even(plan.rng, plan.size, plan.degree)
    gap = 2 * circle.radius
    positions = [position + at // _COMPONENT_SIZE * gap for at, position in enumerate(circle.positions)]
    return _scattered(plan, Circle(positions, positions[-1] + gap, circle.radius))


def dense(plan: Plan) -> Iterator[Update]:
    """A ring in which each vertex is adjacent to half of the rest, inserted in random order."""
    return _scattered(plan, Circle.even(plan.rng, plan.size, plan.size // 2))


def twins(plan: Plan) -> Iterator[Update]:
    """A ring of blocks, each of `degree` twins, inserted in random order."""
    positions = [at // plan.degree for at in range(plan.size)]
    return _scattered(plan, Circle(positions, positions[-1] + 1, 1.5))


def co_bipartite(plan: Plan) -> Iterator[Update]:
    """Two cliques with every edge between them but a band `degree` wide, inserted in random order."""
    places = plan.rng.sample(range(plan.size), plan.size)
    names = [*map(vertex_name, range(plan.size))]
    for turn, place in enumerate(places):
        joined = ((place - other) % 2 == 0 or abs(place - other) > plan.degree for other in places[:turn])
        yield _insert(names[turn], (name for name, is_joined in zip(names, joined, strict=False) if is_joined))


def window(plan: Plan) -> Iterator[Update]:
    """A sliding window over a line: once `size` vertices are in, the oldest leaves after each insert."""

    def slide() -> Iterator[Update]:
        first = 0
        for new in count():
            reach = max(1, plan.degree // 2 + plan.rng.randint(-1, 1))
            first = max(first, new - reach, new - plan.size)
            yield _insert(vertex_name(new), map(vertex_name, range(first, new)))
            if new >= plan.size:
                yield {"op": "remove", "vertex": vertex_name(new - plan.size)}

    return _limited(plan, slide())


def cut_rejoin(plan: Plan) -> Iterator[Update]:
    """A path, then again and again a vertex of its middle half removed and put back."""

    def link(at: int, others: Iterable[int]) -> Update:
        return _insert(vertex_name(at), (vertex_name(other) for other in others if 0 <= other < plan.size))

    def cuts() -> Iterator[Update]:
        while True:
            at = plan.rng.randint(plan.size // 4, plan.size - 1 - plan.size // 4)
            yield {"op": "remove", "vertex": vertex_name(at)}
            yield link(at, [at - 1, at + 1])

    return _limited(plan, chain((link(at, [at - 1]) for at in range(plan.size)), cuts()))


def rejections(plan: Plan) -> Iterator[Update]:
    """A ring, then nothing but chimeras, which a ring several degrees long must reject."""
    circle = Circle.even(plan.rng, plan.size, plan.degree)
    sound = (
        _insert(vertex_name(at), (vertex_name(other) for other in circle.neighbours(at) if other < at))
        for at in range(plan.size)
    )
    chimeras = (
        _insert(vertex_name(number), map(vertex_name, _overlapped(circle, circle.far_apart(plan.rng))))
        for number in count(plan.size)
    )
    return _limited(plan, chain(sound, chimeras))


def mixed(plan: Plan) -> Iterator[Update]:
    """Every kind of update on a ring that keeps changing. Some are rejected, and some are invalid."""
    rng, circle = plan.rng, Circle.even(plan.rng, plan.size, plan.degree)
    present: set[int] = set()

    def step() -> Update:
        at, chance = rng.randrange(plan.size), rng.random()
        name, near = vertex_name(at), circle.neighbours(at)
        if chance < 0.0005:
            present.clear()
            return {"op": "drop"}
        if chance < 0.04:
            return {"op": "check", "class": rng.choice(["pig", "phca", "pca"])}
        if chance < 0.05:
            return {"op": "insert", "vertex": name, "neighbours": []}
        if rng.random() < 0.08:
            near = _overlapped(circle, circle.far_apart(rng))
        if at not in present or chance < 0.07:
            present.add(at)
            return _insert(name, map(vertex_name, near))
        if chance < 0.35:
            present.remove(at)
            return {"op": "remove", "vertex": name}
        if chance < 0.75 or not near:
            return {"op": "replace", "vertex": name, "neighbors": [*map(vertex_name, near)]}
        return {
            "op": rng.choice(["add_edge", "remove_edge"]),
            "vertex": name,
            "neighbor": vertex_name(rng.choice(near)),
        }

    create = {"op": "create", "class": rng.choice(["pig", "phca", "pca", "pca"])}
    return _limited(plan, chain([create], iter(step, None)))


def _insert(name: str, neighbours: Iterable[str]) -> Update:
    return {"op": "insert", "vertex": name, "neighbors": [*neighbours]}


def _limited(plan: Plan, updates: Iterator[Update]) -> Iterator[Update]:
    return islice(updates, 4 * plan.size if plan.updates is None else plan.updates)


def _overlapped(circle: Circle, halves: tuple[float, float]) -> list[int]:
    """The points that a chimera is adjacent to."""
    return sorted({other for half in halves for other in circle.near(half, _HALF_REACH * circle.radius)})


def _scattered(plan: Plan, circle: Circle) -> Iterator[Update]:
    """Insert the circle's points in random order, with the chimeras among them. A name tells only its turn."""
    waiting = plan.rng.sample(range(plan.size), plan.size)
    faulty = set(plan.faulty)
    names = [""] * plan.size
    chimeras_at: dict[int, list[str]] = {}
    for turn in range(plan.size + len(faulty)):
        name = vertex_name(turn)
        if turn in faulty:
            near: Iterable[int] = _overlapped(circle, circle.far_apart(plan.rng))
            yield _insert(name, filter(None, map(names.__getitem__, near)))
            for other in near:
                chimeras_at.setdefault(other, []).append(name)
        else:
            at = waiting.pop()
            near = circle.near(circle.positions[at], circle.radius)
            yield _insert(name, [*filter(None, map(names.__getitem__, near)), *chimeras_at.get(at, ())])
            names[at] = name
