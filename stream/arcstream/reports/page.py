"""One self-contained HTML page: each graph's arcs, its suspects and its witnesses."""

import hashlib
from base64 import b64encode
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from arcstream import words
from arcstream.core.layout import Layout
from arcstream.errors import InputError
from arcstream.reports.arc_drawing import ArcDrawing, draw_arcs
from arcstream.reports.witness_drawing import WitnessDrawing, draw_witness, neighbours_within

MAX_GRAPHS = 12
MAX_REJECTIONS = 1000

_MOST_CARDS = 120
_MOST_SUSPECTS = 120
_MOST_CHORDS = 10


class Rejection(NamedTuple):
    """A witness, and the vertex that it was held against, if any."""

    vertex: str | None
    kind: str
    vertices: Sequence[str]
    offset: int | None = None
    neighbors: Sequence[str] | None = None
    """All of that vertex's neighbours, if they are known."""


@dataclass(frozen=True)
class Picture:
    """A graph and what was kept out of it. `rejected` counts those that are not in `rejections` too."""

    layout: Layout
    rejections: Sequence[Rejection] = ()
    rejected: int = 0
    disjoint: Sequence[Rejection] | None = None
    """In a diagnosis, the witnesses that prove the lower bound. `rejections` are then the vertices to blame."""


class _Suspect(NamedTuple):
    name: str
    witnesses: int
    is_out: bool


class _Card(NamedTuple):
    heading: str
    witness: Rejection
    drawing: WitnessDrawing


class _Section(NamedTuple):
    picture: Picture
    arcs: ArcDrawing | None
    suspects: list[_Suspect]
    suspect_count: int
    cards: list[_Card]
    bound_cards: list[_Card]
    class_card: _Card | None


def write_page(
    path: str | Path, title: str, pictures: Sequence[Picture], *, notes: Sequence[str] = (), graphs: int = 0
) -> None:
    """Write the page. `graphs` is how many there are in all, if that is more than `pictures`."""
    import jinja2

    assets = files("arcstream.reports")
    style, script, template = (assets.joinpath(f"page.{kind}").read_text("utf-8") for kind in ("css", "js", "jinja"))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True, finalize=_rounded
    )
    environment.filters.update(count=words.count, text=words.printable, short=_short)
    page = environment.from_string(template).render(
        title=title,
        notes=notes,
        sections=[*map(_section, pictures[:MAX_GRAPHS])],
        graphs=max(graphs, len(pictures)),
        style=style,
        script=script,
        script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        style_hash=b64encode(hashlib.sha256(style.encode()).digest()).decode(),
        class_names=words.CLASS_NAMES,
        explain=words.explain,
        figure=words.figure,
    )
    try:
        Path(path).write_text(page, "utf-8")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _section(picture: Picture) -> _Section:
    layout = picture.layout
    present = {arc.vertex for arc in layout.arcs}
    suspects = _suspects(picture, present)
    against = {rejection.vertex: rejection for rejection in picture.rejections}
    outsiders = {
        name: against[name].neighbors or neighbours_within(against[name].kind, against[name].vertices, name)
        for name in [suspect.name for suspect in suspects if suspect.is_out][:_MOST_CHORDS]
        if name in against[name].vertices
    }
    drawn = {frozenset(rejection.vertices) for rejection in picture.rejections[:_MOST_CARDS]}
    disjoint = picture.disjoint or ()
    all_drawn = all(frozenset(witness.vertices) in drawn for witness in disjoint)
    why = layout.obstruction
    return _Section(
        picture,
        draw_arcs(layout, outsiders) if layout.arcs else None,
        suspects[:_MOST_SUSPECTS],
        len(suspects),
        [_card(rejection.vertex or "check", rejection) for rejection in picture.rejections[:_MOST_CARDS]],
        [] if all_drawn else [_card(f"{at}.", witness) for at, witness in enumerate(disjoint[:_MOST_CARDS], 1)],
        why and _card(f"Not {words.CLASS_NAMES[why.outside]}", Rejection(None, why.kind, why.vertices)),
    )


def _suspects(picture: Picture, present: set[str]) -> list[_Suspect]:
    """Every witness holds a culprit, so the vertices that most witnesses name come first."""
    named = Counter(name for rejection in picture.rejections for name in rejection.vertices)
    held = dict.fromkeys(rejection.vertex for rejection in picture.rejections if rejection.vertex is not None)
    if picture.disjoint is not None:
        return [_Suspect(name, named[name], True) for name in held]
    names = [*held, *(name for name in named if named[name] > 1 and name not in held)]
    suspects = [_Suspect(name, named[name], name in held and name not in present) for name in names]
    return sorted(suspects, key=lambda suspect: -suspect.witnesses)


def _card(heading: str, witness: Rejection) -> _Card:
    return _Card(heading, witness, draw_witness(witness.kind, witness.vertices, witness.vertex))


def _short(name: str, most: int) -> str:
    """A name that fits a picture. Long names tend to differ at their ends, so the middle goes."""
    name = words.printable(name)
    return name if len(name) <= most else f"{name[: (most - 1) // 2]}…{name[-(most // 2) :]}"


def _rounded(value: object) -> object:
    return round(value, 2) if isinstance(value, float) else value
