"""`--html`, for what is in memory."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from arcstream.diagnosis import Diagnosis, Graph
from arcstream.errors import InputError
from arcstream.library.diagnosing import diagnose
from arcstream.library.display import Drawn, picture_of
from arcstream.library.files import FilePath
from arcstream.reports.page import write_page
from arcstream.reports.rendering import save

if TYPE_CHECKING:
    from arcstream.reads import Screening


def save_page(subject: Drawn | Screening | Graph, path: FilePath, *, title: str | None = None) -> None:
    """Writes the page that `--html` writes: one file, which needs no other and no network.

    `subject` is a diagnosis, a screening of reads or a graph of this library. A networkx graph or a mapping is
    diagnosed first. A file that exists is replaced only if its name ends in .html or .htm.
    """
    # These load numpy, which printing a graph or reading a file should not wait for.
    from arcstream.reads import Screening
    from arcstream.reports.reads_page import as_page

    if isinstance(subject, str | os.PathLike):
        raise InputError("`save_page` takes a diagnosis or a graph, and then the path; `diagnose` reads a file")
    page = Path(path)
    if page.is_file() and page.stat().st_size and page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"a page would write over {page}; name another file")
    if isinstance(subject, Screening):
        save(page, as_page(replace(subject, name=title or subject.name)))
        return
    drawn = subject if isinstance(subject, Drawn) else diagnose(subject, name=title)
    picture = picture_of(drawn, title or "graph")
    origin = {"source": drawn.source, "notes": drawn.notes} if isinstance(drawn, Diagnosis) else {}
    write_page(page, title or picture.layout.name, [picture], **origin)
