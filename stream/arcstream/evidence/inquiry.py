"""Explains one vertex. Its state, witness and remedy come from the graph, and its history from the log."""

from collections.abc import Callable
from itertools import tee
from threading import Event
from typing import cast

from arcstream.core.deadline import Deadline
from arcstream.core.decisions import published
from arcstream.core.held import HeldGraph
from arcstream.core.recovery import recover_held
from arcstream.core.store import Log, home_of
from arcstream.errors import InputError, StoreError
from arcstream.evidence.causes import find_causes
from arcstream.evidence.explanation import Explanation, Since
from arcstream.evidence.past import Past
from arcstream.evidence.remedies import remedy_after_rejection, remedy_in_quarantine
from arcstream.evidence.states import Course, State, course_of
from arcstream.repair import RepairingGraph
from arcstream.repair.remedies import Remedy
from arcstream_schemas.certificates import Change, Step
from arcstream_schemas.codec import DecodeError, offset_of
from arcstream_schemas.rules import DEFAULT_RULES
from arcstream_schemas.updates import quote


def explain_stored(
    log: Log,
    graph: str,
    vertex: str | int,
    at: int | None,
    timeout: float | None,
    advance: Callable[[float], object] = lambda fraction: None,
    stop: Event | None = None,
) -> Explanation:
    """Rebuilds the graph first. `timeout` and `stop` end the search that follows."""
    last = log.last_verdict(home_of(log, graph))
    try:
        offset = -1 if last is None else offset_of(last)
    except DecodeError as error:
        raise StoreError(f"the last verdict cannot be read: {error}; `arcstream audit` tells more") from None
    offset = offset if at is None else min(at, offset)
    held = recover_held(log, graph, offset)
    deadline = Deadline(timeout)

    def is_late() -> bool:
        return deadline.has_passed or (stop is not None and stop.is_set())

    return explain_held(log, graph, str(vertex), held, offset, is_late=is_late, advance=advance)


def explain_held(
    log: Log,
    graph: str,
    vertex: str,
    held: HeldGraph | None,
    offset: int,
    *,
    is_late: Callable[[], bool] = lambda: False,
    advance: Callable[[float], object] = lambda fraction: None,
) -> Explanation:
    """For a caller that holds the graph as it is after `offset`, or None if there is none then.

    The search of the log stops once `is_late()`.
    """
    state = cast(State, (held.state_of(vertex) if held else None) or "absent")
    found = Explanation(graph, vertex, home_of(log, graph), offset, held.rules if held else DEFAULT_RULES, state)
    if held is not None and held.repairing is not None and state in ("tolerated", "quarantine"):
        _judge(held.repairing, found)
    _trace(Past(log, graph, offset, is_late, advance), found)
    if held is None and found.since is None and found.invalid is None:
        raise InputError(f"the store has no graph {quote(graph)} at offset {offset}; `arcstream graphs` lists them")
    if held is not None and found.rejected is not None:
        found.remedy = remedy_after_rejection(found.rejected.update, held)
    return found


def _judge(graph: RepairingGraph, found: Explanation) -> None:
    """For a vertex that is tolerated or in quarantine."""
    witness = graph.witness_against(found.vertex)
    if witness is None:
        found.waiting = True
        return
    found.witness = published(witness)
    if found.state == "tolerated" and (miss := graph.near_miss(found.vertex)) is not None:
        found.near_miss = {"drop": [*map(str, miss.drop)], "add": [*map(str, miss.add)]}
        found.remedy = str(Remedy(miss.drop, miss.add))
    elif (remedy := remedy_in_quarantine(graph, found.vertex)) is not None:
        found.remedy = str(remedy)


def _trace(past: Past, found: Explanation) -> None:
    """A repairing graph has its witness already, so one pass over the log serves both questions."""
    vertex, witness = found.vertex, found.witness
    verdicts = past.verdicts([vertex] if witness is None else witness.vertices, found.offset)
    if witness is not None:
        verdicts, same = tee(verdicts)
        found.pairs, found.updates = find_causes(past, same, witness, None)
        found.has_all_updates = not past.is_cut_short
        del same  # Or all that is read from here on would be kept for it.
    course = course_of(past, verdicts, vertex, found.state, found.rules.on_conflict == "repair")
    found.since, found.invalid = _since(past, course), course.invalid
    if course.rejected is not None and (witness := course.rejected.witness) is not None:
        offset = course.rejected.offset
        found.state = "rejected" if found.state == "absent" else found.state
        found.rejected, found.witness = Step(offset, cast(Change, past.updates([offset])[offset][0])), witness
        found.pairs, found.updates = find_causes(past, past.verdicts(witness.vertices, offset), witness, offset)
        found.has_all_updates = not past.is_cut_short
    found.complete, found.searched_to = not past.is_cut_short, past.searched_to


def _since(past: Past, course: Course) -> Since | None:
    if course.entered is None:
        return None
    offset, cause = course.entered
    update, time_ms = (None, None) if cause == "base" else past.updates([offset])[offset]
    return Since(offset, cause, course.is_exact, update, time_ms)
