"""The answers that take work in proportion to a graph or to the log. Each restores a private copy of its graph."""

from collections.abc import Callable
from contextlib import closing, nullcontext, suppress
from typing import Any, NamedTuple, TypeVar

from arcstream.core.catalog import Copy
from arcstream.core.deadline import Deadline
from arcstream.core.held import HeldGraph
from arcstream.core.store import Log, within
from arcstream.errors import StoreError
from arcstream.library.explaining import Explanation, explain_held
from arcstream.library.showing import Shown, with_rejections
from arcstream.reports import served
from arcstream.reports.results import result_of
from arcstream.stores import open_store

T = TypeVar("T")

SEARCH_S = 20.0
"""How long an explanation may search the log. It then gives what it has found, and says that it is not complete."""

_PATIENCE_S = 5.0


class Job(NamedTuple):
    copy: Copy
    live: served.Live
    log: Log | None = None
    """None if it is not needed, or cannot be read."""
    is_unwanted: Callable[[], bool] | None = None


def graph_json(job: Job) -> dict[str, Any]:
    return _shown(job.copy, job.copy.restore(), []).as_json()


def graph_page(job: Job) -> str:
    """Without the log, the graph is drawn all the same."""
    copy, held = job.copy, job.copy.restore()
    notes = [] if copy.first_rejection is None else ["Its rejections are left out, since the log cannot be read now."]
    shown = _shown(copy, held, notes)
    if job.log is not None and copy.first_rejection is not None:
        with suppress(StoreError):
            log = within(job.log, Deadline(_PATIENCE_S))
            shown = with_rejections(log, copy.graph, held, copy.graph, start=copy.first_rejection, at=copy.offset)
    return served.graph_page(shown.result.picture(), shown.notes, job.live)


def vertex_json(vertex: str, job: Job) -> dict[str, Any]:
    return _explained(vertex, job, job.copy.restore()).as_json()


def vertex_page(vertex: str, job: Job) -> tuple[str, str]:
    """The vertex's state, and its page."""
    held = job.copy.restore()
    found = _explained(vertex, job, held)
    return found.state, served.vertex_page(vertex, found, held, job.live)


def with_own_log(task: Callable[[Job], T], job: Job, store: str | None, kafka_config: str | None) -> T:
    """For another process, which cannot share the server's connections."""
    with closing(open_store(store, create=False, kafka_config=kafka_config)) if store else nullcontext() as log:
        return task(job._replace(log=log))


def _shown(copy: Copy, held: HeldGraph, notes: list[str]) -> Shown:
    return Shown(copy.graph, result_of(copy.graph, held), notes)


def _explained(vertex: str, job: Job, held: HeldGraph) -> Explanation:
    assert job.log is not None
    log, deadline = within(job.log, Deadline(_PATIENCE_S)), Deadline(SEARCH_S)

    def is_late() -> bool:
        return deadline.has_passed or (job.is_unwanted is not None and job.is_unwanted())

    return explain_held(log, job.copy.graph, vertex, held, job.copy.offset, is_late=is_late)
