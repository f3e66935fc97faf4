"""`--html` for `run` and `show`. The page's modules are loaded only when a page is asked for."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from arcstream.cli.output import note
from arcstream.errors import InputError
from arcstream_engine import DynamicGraph
from arcstream_schemas.codec import decode_verdict
from arcstream_schemas.events import Verdict


def require_page_path(path: str, *inputs: str | None, option: str = "--html") -> None:
    """Refuses, before any work is done, a page that could not be written or would take the place of an input."""
    page = Path(path)
    if page.is_dir() or not page.absolute().parent.is_dir():
        raise InputError(f"{option} needs a file in a folder that exists, not {path}")
    if any(name is not None and Path(name).resolve() == page.resolve() for name in inputs):
        raise InputError(f"{option} would write over {path}; name another file")


class Gallery:
    """Keeps as many of each graph's rejections as a page can use."""

    def __init__(self) -> None:
        self._rejections: dict[str | None, list[Verdict]] = {}

    def add(self, rejected: Iterable[bytes]) -> None:
        from arcstream.reports.page import MAX_REJECTIONS

        for verdict in map(decode_verdict, rejected):
            kept = self._rejections.setdefault(verdict.graph, [])
            if len(kept) < MAX_REJECTIONS:
                kept.append(verdict)

    def write(self, path: str, title: str, graphs: list[tuple[str, DynamicGraph, int]], notes: Sequence[str]) -> None:
        """`graphs` holds each graph's name, its state and its number of rejections."""
        from arcstream.core.layout import Layout
        from arcstream.reports.page import MAX_GRAPHS, Picture, Rejection, write_page

        pictures = [
            Picture(
                Layout.of(name, graph),
                rejections=[
                    Rejection(verdict.vertex, verdict.witness.kind, verdict.witness.vertices, verdict.offset)
                    for verdict in self._rejections.get(name, [])
                    if verdict.witness is not None
                ],
                rejected=rejected,
            )
            for name, graph, rejected in graphs[:MAX_GRAPHS]
        ]
        write_page(path, title, pictures, notes=notes, graphs=len(graphs))
        note(f"wrote {path}")
