"""`--html` for `run` and `show`. The page's modules are loaded only when a page is asked for."""

import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from arcstream.cli.output import note
from arcstream.core.layout import Layout
from arcstream.errors import InputError
from arcstream.reports import quarantine
from arcstream.reports.summary import Result
from arcstream_schemas.codec import decode_verdict
from arcstream_schemas.events import Verdict

if TYPE_CHECKING:
    from arcstream.reports.page import Picture


def require_page_path(path: str, *inputs: str | None, option: str = "--html") -> None:
    """Refuses, before any work is done, a page that could not be written or would take the place of an input."""
    page = Path(path)
    if page.is_dir() or not page.absolute().parent.is_dir():
        raise InputError(f"{option} needs a file in a folder that exists, not {path}")
    if any(name is not None and Path(name).resolve() == page.resolve() for name in inputs):
        raise InputError(f"{option} would write over {path}; name another file")


def provenance(account: str, flags: Sequence[str]) -> list[str]:
    """What a page says of its input: how it was read, and the options that made the graph."""
    return [account, f"Options: {shlex.join(flags)}" if flags else "No options."]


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

    def write(
        self, path: str, title: str, results: Sequence[Result], notes: Sequence[str], source: Sequence[str] = ()
    ) -> None:
        """Where not all can be drawn, graphs that are outside their class come first."""
        from arcstream.reports.page import MAX_GRAPHS, write_page

        drawn = results if len(results) <= MAX_GRAPHS else sorted(results, key=lambda result: not result.outside)
        pictures = [*map(self._picture, drawn[:MAX_GRAPHS])]
        lines = [result.line() for result in results] if len(results) > 1 else []
        write_page(path, title, pictures, source=source, notes=notes, lines=lines)
        note(f"wrote {path}")

    def _picture(self, result: Result) -> "Picture":
        from arcstream.reports.page import Picture, Rejection

        if result.repairing is not None:
            return quarantine.picture(result.name, result.repairing)
        rejections = [
            Rejection(verdict.vertex, verdict.witness.kind, verdict.witness.vertices, verdict.offset)
            for verdict in self._rejections.get(result.name, [])
            if verdict.witness is not None
        ]
        return Picture(Layout.of(result.name, result.graph), rejections, result.rejected, outside=result.outside)
