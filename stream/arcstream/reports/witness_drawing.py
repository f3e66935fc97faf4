"""Where a witness's vertices and edges go in its picture. drawings.jinja turns this into SVG."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from arcstream_checker.witnesses import shape

_CENTRE_X, _CENTRE_Y, _RADIUS = 150, 106, 72
_MOST_ON_CYCLE = 10
_TENT: list[tuple[float, float]] = [(300, 0.5), (60, 0.5), (180, 0.5), (0, 1.0), (120, 1.0), (240, 1.0)]
# Each position's direction in degrees from the top, and its distance from the centre in radii.
_PLACES: dict[str, list[tuple[float, float]]] = {
    "claw": [(0, 0.0), (0, 1.0), (120, 1.0), (240, 1.0)],
    "net": [(0, 0.42), (120, 0.42), (240, 0.42), (0, 1.1), (120, 1.25), (240, 1.25)],
    "tent": _TENT,
    "tent_plus_point": [*_TENT, (55, 1.6)],
}
_WITH_CENTRE = ("hole_plus_point", "wheel4", "odd_antihole_plus_hub")


class Node(NamedTuple):
    name: str
    x: float
    y: float
    label_x: float
    label_y: float
    anchor: str


class Link(NamedTuple):
    one: Node
    other: Node
    style: str
    """One of edge; faint, for an edge among many; missing; and elided, for a stretch of a long cycle."""


class WitnessDrawing(NamedTuple):
    nodes: list[Node]
    links: list[Link]
    left_out: int


def neighbours_within(kind: str, vertices: Sequence[str], vertex: str) -> list[str]:
    """The vertices of a witness that are adjacent to one of them."""
    lists_missing, partners, _ = shape(kind, len(vertices))
    own = vertices.index(vertex)
    return [name for at, name in enumerate(vertices) if at != own and (at in partners[own]) != lists_missing]


def draw_witness(kind: str, vertices: Sequence[str], subject: str | None) -> WitnessDrawing:
    """Of a long cycle, only the stretch around `subject` is drawn."""
    lists_missing, partners, _ = shape(kind, len(vertices))
    cycle = len(vertices) - (kind in _WITH_CENTRE)
    shown = [*range(cycle)]
    if cycle > _MOST_ON_CYCLE:
        middle = vertices.index(subject) if subject in vertices[:cycle] else 0
        shown = [(middle + step) % cycle for step in range(-3, 4)]
    left_out = cycle - len(shown)
    step_degrees = 360 / (len(shown) + bool(left_out))
    places = _PLACES.get(kind) or [
        *(((at - (3 if left_out else 0)) * step_degrees, 1.0) for at in range(len(shown))),
        (0, 0.0),
    ]
    positions = [*shown, *range(cycle, len(vertices))]
    nodes = {at: _node(vertices[at], *place) for at, place in zip(positions, places, strict=False)}
    mostly_edges = lists_missing and kind != "wheel4"
    links = []
    for one, other in combinations(positions, 2):
        if (other in partners[one]) != lists_missing:
            links.append(Link(nodes[one], nodes[other], "faint" if mostly_edges else "edge"))
        elif mostly_edges:
            links.append(Link(nodes[one], nodes[other], "missing"))
    if left_out and not mostly_edges:
        links.append(Link(nodes[shown[-1]], nodes[shown[0]], "elided"))
    return WitnessDrawing([*nodes.values()], links, left_out)


def _node(name: str, degrees: float, distance: float) -> Node:
    right, up = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
    x, y = _CENTRE_X + _RADIUS * distance * right, _CENTRE_Y - _RADIUS * distance * up
    if distance < 0.5:
        # An inner vertex has an edge that leads straight out, so its name goes to the side.
        right, up = (-1 if right < -0.1 else 1), 0.6
    if distance > 1.2:
        right, up = 0, -1
    anchor = "middle" if abs(right) < 0.3 else "start" if right > 0 else "end"
    return Node(name, x, y, x + 11 * right, y - 15 * up, anchor)
