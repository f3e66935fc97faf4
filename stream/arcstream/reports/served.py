"""The pages of `arcstream serve`. Every link is relative, and has each name whole in its query."""

import math
import time
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple
from urllib.parse import quote, urlencode

from arcstream.core.held import HeldGraph
from arcstream.evidence.explanation import Explanation
from arcstream.reports import overview as words
from arcstream.reports.near_misses import by_name
from arcstream.reports.overview import Overview
from arcstream.reports.page import Picture, render_page
from arcstream.reports.rendering import render, render_document
from arcstream.reports.witness_drawing import draw_witness

ROWS_ON_A_PAGE = 50
_MOST_LISTED = 200


def link(page: str, /, **query: object) -> str:
    return f"{page}?{urlencode(query, quote_via=quote)}" if query else page


class Live(NamedTuple):
    """How a page stands to the store. A page about a `graph` shows it after the update at `offset`."""

    troubles: Sequence[str] = ()
    graph: str | None = None
    offset: int = -1
    has_changed: bool = False
    root: str = "./"

    def link_to(self, vertex: str) -> str:
        return link("vertex", graph=self.graph, name=vertex)

    @property
    def source(self) -> str:
        """Where the page of a graph asks whether it is still true."""
        return link("status", graph=self.graph, offset=self.offset)


def list_page(store: str, overview: Overview, find: str, page: int) -> str:
    """The graphs whose names hold `find`. A page past the last shows the last, since graphs may go at any time."""
    part = find.casefold()
    rows = [row for row in overview.rows if part in row.graph.casefold()] if part else overview.rows
    pages = max(1, math.ceil(len(rows) / ROWS_ON_A_PAGE))
    page = min(page, pages)
    start = (page - 1) * ROWS_ON_A_PAGE
    return render_document(
        "list.jinja",
        store,
        live=Live(overview.troubles),
        overview=overview,
        find=find,
        found=len(rows),
        rows=rows[start : start + ROWS_ON_A_PAGE],
        start=start,
        page=page,
        pages=pages,
        link=link,
        words=words,
        clock=lambda time_s: time.strftime("%b %d, %H:%M:%S UTC", time.gmtime(time_s)),
    )


def graph_page(picture: Picture, notes: Sequence[str], live: Live) -> str:
    """What `show --html` draws, with a link from each vertex to its explanation."""
    return render_page(picture.layout.name, [picture], notes=notes, live=live)


def vertex_page(vertex: str, found: Explanation, held: HeldGraph, live: Live) -> str:
    """What `explain` prints, with the witness drawn, and with links to the vertices around."""
    neighbors = sorted(map(str, held.neighbors(vertex)), key=by_name) if held.has(vertex) else []
    named = [*neighbors, *(found.witness.vertices if found.witness else ())]
    return render_document(
        "vertex.jinja",
        vertex,
        live=live,
        state=found.state,
        paragraphs=[[*lines] for is_text, lines in groupby(found.lines(), bool) if is_text],
        witness=found.witness,
        drawing=found.witness and draw_witness(found.witness.kind, found.witness.vertices, vertex),
        neighbors=neighbors,
        states={name: held.state_of(name) for name in named if held.has(name) and name not in held.graph},
        link=link,
        most=_MOST_LISTED,
    )


def status(live: Live) -> str:
    """The part of a graph's or a vertex's page that keeps itself up to date."""
    return render("status.jinja", live=live)


def problem_page(title: str, message: str, root: str) -> str:
    """`root` leads from the page's address to the list of graphs."""
    return render_document("problem.jinja", title, live=Live(root=root), message=message)
