"""Where the arcs, their names and the suspects go in the picture of a graph. The template turns this into SVG."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from arcstream.core.layout import Arc, Layout, reaches

MAX_ARCS = 5000

_WIDTH = 720
_CENTRE = _WIDTH / 2
_OUTER_RADIUS = 282
_MARGIN = 36
_LINE_TOP = 96
_MOST_LABELS = 72
_MOST_LEVEL_LABELS = 24
_FIRST_HUE = 300


class Stroke(NamedTuple):
    arc: Arc
    path: str
    hue: int


class Label(NamedTuple):
    text: str
    hue: int
    x: float
    y: float
    turn: float
    anchor: str


class Chord(NamedTuple):
    """A vertex that is not in the graph, with a line to each place that it overlaps."""

    name: str
    x: float
    y: float
    path: str
    feet: list[tuple[float, float]]


class ArcDrawing(NamedTuple):
    height: float
    thickness: float
    points: int
    per_arc: int
    """How many consecutive vertices one stroke stands for."""
    strokes: list[Stroke]
    labels: list[Label]
    chords: list[Chord]


def draw_arcs(layout: Layout, outsiders: Mapping[str, Sequence[str]]) -> ArcDrawing:
    """Lay out a graph that has a vertex. `outsiders` are absent vertices, each with some of its neighbours."""
    per_arc = math.ceil(len(layout.arcs) / MAX_ARCS)
    arcs = [
        arc._replace(end=layout.arcs[min(at * per_arc + per_arc, len(layout.arcs)) - 1].end)
        for at, arc in enumerate(layout.arcs[::per_arc])
    ]
    points = 2 * len(layout.arcs)
    lanes = _lanes(arcs, layout.is_ring)
    track = (_Circle if layout.is_ring else _Line)(points, max(lanes) + 1)
    strokes = [
        Stroke(arc, track.path(arc, lane), round(_FIRST_HUE - (360 if layout.is_ring else 290) * at / len(arcs)) % 360)
        for at, (arc, lane) in enumerate(zip(arcs, lanes, strict=True))
    ]
    named = strokes[:: math.ceil(len(arcs) / track.most_labels)]
    labels = [Label(arc.vertex, hue, *track.label(_middle(arc, points), len(named))) for arc, _, hue in named]
    by_name = {arc.vertex: arc for arc in layout.arcs}
    chords: list[Chord] = []
    for name, neighbours in outsiders.items():
        if places := _places([by_name[other] for other in neighbours if other in by_name], points):
            chords.append(_chord(name, places, track, chords))
    height = _WIDTH if layout.is_ring else max([track.foot(0)[1], *(chord.y for chord in chords)]) + 28
    return ArcDrawing(height, 0.72 * track.pitch, points, per_arc, strokes, labels, chords)


def _lanes(arcs: list[Arc], is_ring: bool) -> list[int]:
    """A staircase that starts again only when its first arc has ended. Round a ring, the flights must come out even."""
    steps = max(reaches(arcs)) + 1
    if not is_ring:
        return [at % steps for at in range(len(arcs))]
    flights = len(arcs) // steps
    sizes = (len(arcs) * (flight + 1) // flights - len(arcs) * flight // flights for flight in range(flights))
    return [lane for size in sizes for lane in range(size)]


def _middle(arc: Arc, points: int) -> float:
    return (arc.start + (arc.end - arc.start) % points / 2) % points


def _places(arcs: list[Arc], points: int) -> list[float]:
    """The middle of each stretch that these arcs cover without a gap."""
    stretches: list[list[int]] = []
    for arc in sorted(arcs, key=lambda arc: arc.start):
        end = arc.start + (arc.end - arc.start) % points
        if stretches and arc.start < stretches[-1][1]:
            stretches[-1][1] = end
        else:
            stretches.append([arc.start, end])
    if len(stretches) > 1 and stretches[-1][1] - points > stretches[0][0]:
        stretches[0][0] = stretches.pop()[0] - points
    return [(start + end) / 2 % points for start, end in stretches]


def _chord(name: str, places: list[float], track: "_Circle | _Line", earlier: list[Chord]) -> Chord:
    feet = [track.foot(place) for place in places]
    x, y = track.hub(feet)
    step = -24 if y > _CENTRE and isinstance(track, _Circle) else 24
    while any(abs(x - other.x) < 96 and abs(y - other.y) < 24 for other in earlier):
        y += step
    return Chord(name, x, y, "".join(track.bend(foot, feet, x, y) for foot in feet), feet)


class _Circle:
    most_labels = _MOST_LABELS

    def __init__(self, points: int, lanes: int) -> None:
        self._points = points
        self.pitch = min(17, 112 / lanes)
        self._inner = _OUTER_RADIUS - self.pitch * lanes - 6

    def _at(self, point: float, radius: float) -> tuple[float, float]:
        angle = math.tau * point / self._points
        return _CENTRE + radius * math.sin(angle), _CENTRE - radius * math.cos(angle)

    def path(self, arc: Arc, lane: int) -> str:
        radius = _OUTER_RADIUS - self.pitch * (lane + 0.5)
        (x0, y0), (x1, y1) = self._at(arc.start, radius), self._at(arc.end, radius)
        is_long = 2 * ((arc.end - arc.start) % self._points) > self._points
        return f"M{x0:.2f} {y0:.2f}A{radius:.2f} {radius:.2f} 0 {is_long:d} 1 {x1:.2f} {y1:.2f}"

    def label(self, point: float, labels: int) -> tuple[float, float, float, str]:
        level = labels <= _MOST_LEVEL_LABELS
        x, y = self._at(point, _OUTER_RADIUS + (14 if level else 8))
        side = "start" if x >= _CENTRE else "end"
        if level:
            return x, y, 0, "middle" if abs(x - _CENTRE) < 50 else side
        return x, y, 360 * point / self._points + (-90 if side == "start" else 90), side

    def foot(self, point: float) -> tuple[float, float]:
        return self._at(point, self._inner)

    def hub(self, feet: list[tuple[float, float]]) -> tuple[float, float]:
        x, y = (_CENTRE + 0.6 * (sum(axis) / len(feet) - _CENTRE) for axis in zip(*feet, strict=True))
        return x, y

    def bend(self, foot: tuple[float, float], feet: list[tuple[float, float]], x: float, y: float) -> str:
        """A curve from the hub. Those to two feet leave in opposite directions, and so make one smooth chord."""
        mean_x, mean_y = (sum(axis) / len(feet) for axis in zip(*feet, strict=True))
        control = x + (foot[0] - mean_x) / 2, y + (foot[1] - mean_y) / 2
        return f"M{x:.1f} {y:.1f}Q{control[0]:.1f} {control[1]:.1f} {foot[0]:.1f} {foot[1]:.1f}"


class _Line:
    most_labels = _MOST_LABELS // 2

    def __init__(self, points: int, lanes: int) -> None:
        self._points = points
        self.pitch = min(22, 200 / lanes)
        self._bottom = _LINE_TOP + self.pitch * lanes + 6

    def _x(self, point: float) -> float:
        return _MARGIN + (_WIDTH - 2 * _MARGIN) * point / (self._points - 1)

    def path(self, arc: Arc, lane: int) -> str:
        return f"M{self._x(arc.start):.2f} {_LINE_TOP + self.pitch * (lane + 0.5):.2f}H{self._x(arc.end):.2f}"

    def label(self, point: float, labels: int) -> tuple[float, float, float, str]:
        return self._x(point), _LINE_TOP - 10, -60, "start"

    def foot(self, point: float) -> tuple[float, float]:
        return self._x(point), self._bottom

    def hub(self, feet: list[tuple[float, float]]) -> tuple[float, float]:
        left, right = min(feet)[0], max(feet)[0]
        return (left + right) / 2, self._bottom + 36 + (right - left) / 6

    def bend(self, foot: tuple[float, float], feet: list[tuple[float, float]], x: float, y: float) -> str:
        return f"M{x:.1f} {y:.1f}Q{foot[0]:.1f} {y:.1f} {foot[0]:.1f} {foot[1]:.1f}"
