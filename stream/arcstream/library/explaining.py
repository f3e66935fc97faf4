"""`arcstream explain`: one vertex's state, since when, and the updates that made the witness against it."""

from arcstream.core.store import Store
from arcstream.evidence.explanation import Explanation
from arcstream.evidence.inquiry import explain_held, explain_stored
from arcstream.library.opening import Advance, FilePath, ignore, use_store

__all__ = ["Explanation", "explain", "explain_held"]


def explain(
    graph: str,
    vertex: str | int,
    *,
    store: FilePath | Store,
    at: int | None = None,
    timeout: float | None = None,
    advance: Advance = ignore,
    kafka_config: str | None = None,
) -> Explanation:
    """Why a vertex is where it is now, or where it was after the update at the offset `at`.

    It reads the log backwards, as far as the answer needs. After `timeout` seconds of that it gives what it has found,
    and the result is not `complete`.
    """
    with use_store(store, kafka_config) as log:
        return explain_stored(log, graph, vertex, at, timeout, advance)
