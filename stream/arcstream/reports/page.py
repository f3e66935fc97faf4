"""One self-contained HTML page: each graph's arcs, its suspects and its witnesses."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from arcstream import prose
from arcstream.core.layout import Layout
from arcstream.repair.placement import Placed
from arcstream.reports import near_misses
from arcstream.reports.answer import Line, Outside, tally
from arcstream.reports.arc_drawing import ArcDrawing, draw_arcs
from arcstream.reports.rendering import render_document, save
from arcstream.reports.sweep import Plot
from arcstream.reports.witness_drawing import WitnessDrawing, draw_witness, neighbours_within

if TYPE_CHECKING:
    from arcstream.reports.served import Live

MAX_GRAPHS = 12
MAX_CARDS = 120

_MOST_LINES = 2000
_MOST_SUSPECTS = 120
_MOST_CHORDS = 10
_MOST_TOLERATED = 2000


class Rejection(NamedTuple):
    """A witness, and the vertex that it was held against, if any."""

    vertex: str | None
    kind: str
    vertices: Sequence[str]
    offset: int | None = None
    neighbors: Sequence[str] | None = None
    """All of that vertex's neighbours, if they are known."""
    remedy: str | None = None
    """A small change after which it fits, such as "fits without its overlap with r0"."""


@dataclass(frozen=True)
class Picture:
    """A graph and what was kept out of it. `rejected` counts those that are not in `rejections` too."""

    layout: Layout
    rejections: Sequence[Rejection] = ()
    rejected: int = 0
    disjoint: Sequence[Rejection] | None = None
    """In a diagnosis, the witnesses that prove the lower bound. `rejections` are then the vertices to blame."""
    outside: Outside | None = None
    """None if `layout` is all of the input."""
    waiting: Sequence[str] = ()
    """Vertices in quarantine that would fit."""
    tolerated: Sequence[Placed] = ()
    """The worst first."""

    @property
    def is_settled(self) -> bool:
        """Whether `rejections` are the vertices that are out in the end, and not merely whoever came last."""
        return self.disjoint is not None or (self.outside is not None and self.outside.how == "quarantined")


class Card(NamedTuple):
    heading: str
    witness: Rejection
    drawing: WitnessDrawing

    @staticmethod
    def of(heading: str, witness: Rejection) -> "Card":
        return Card(heading, witness, draw_witness(witness.kind, witness.vertices, witness.vertex))


class _Suspect(NamedTuple):
    name: str
    witnesses: int
    is_out: bool


class _Section(NamedTuple):
    picture: Picture
    arcs: ArcDrawing | None
    suspects: list[_Suspect]
    suspect_count: int
    cards: list[Card]
    bound_cards: list[Card]
    class_card: Card | None


def render_page(
    title: str,
    pictures: Sequence[Picture],
    *,
    source: Sequence[str] = (),
    notes: Sequence[str] = (),
    graphs: int = 0,
    lines: Sequence[Line] = (),
    sweep: Plot | None = None,
    live: "Live | None" = None,
) -> str:
    """The page. `graphs` is how many there are in all, if that is more than `pictures`, and `lines` lists them.

    `source` says in sentences what was read, and with which options. `live` is for the page of a server.
    """
    return render_document(
        "page.jinja",
        title,
        source=source,
        notes=notes,
        sections=[*map(_section, pictures[:MAX_GRAPHS])],
        graphs=max(graphs, len(pictures), len(lines)),
        lines=lines[:_MOST_LINES],
        tally=tally([line.answer for line in lines]),
        sweep=sweep,
        live=live,
        near_miss=near_misses.describe,
        most_tolerated=_MOST_TOLERATED,
    )


def write_page(path: str | Path, title: str, pictures: Sequence[Picture], **options: Any) -> None:
    """Write what `render_page` gives."""
    save(path, render_page(title, pictures, **options))


def arcs_of(picture: Picture) -> ArcDrawing:
    """The picture's arcs, with lines from the chief suspects among the vertices that are out."""
    against = {rejection.vertex: rejection for rejection in picture.rejections}
    outsiders = {
        name: against[name].neighbors or neighbours_within(against[name].kind, against[name].vertices, name)
        for name in [suspect.name for suspect in _suspects(picture) if suspect.is_out][:_MOST_CHORDS]
        if name in against[name].vertices
    }
    tolerated = {
        str(vertex): [*map(str, [name for name in near if name not in miss.drop] + [*miss.add])]
        for vertex, near, miss in picture.tolerated[:_MOST_TOLERATED]
        if miss is not None
    }
    return draw_arcs(picture.layout, outsiders, tolerated)


def _section(picture: Picture) -> _Section:
    suspects = _suspects(picture)
    drawn = {frozenset(rejection.vertices) for rejection in picture.rejections[:MAX_CARDS]}
    disjoint = picture.disjoint or ()
    all_drawn = all(frozenset(witness.vertices) in drawn for witness in disjoint)
    why = picture.layout.obstruction
    return _Section(
        picture,
        arcs_of(picture) if picture.layout.arcs else None,
        suspects[:_MOST_SUSPECTS],
        len(suspects),
        [Card.of(rejection.vertex or "check", rejection) for rejection in picture.rejections[:MAX_CARDS]],
        [] if all_drawn else [Card.of(f"{at}.", witness) for at, witness in enumerate(disjoint[:MAX_CARDS], 1)],
        why and Card.of(f"Not {prose.CLASS_NAMES[why.outside]}", Rejection(None, why.kind, why.vertices)),
    )


def _suspects(picture: Picture) -> list[_Suspect]:
    """Every witness holds a culprit, so the vertices that most witnesses name come first."""
    named = Counter(name for rejection in picture.rejections for name in rejection.vertices)
    held = dict.fromkeys(rejection.vertex for rejection in picture.rejections if rejection.vertex is not None)
    if picture.is_settled:
        return [_Suspect(name, named[name], True) for name in held]
    present = {arc.vertex for arc in picture.layout.arcs}
    names = [*held, *(name for name in named if named[name] > 1 and name not in held)]
    suspects = [_Suspect(name, named[name], name in held and name not in present) for name in names]
    return sorted(suspects, key=lambda suspect: -suspect.witnesses)
