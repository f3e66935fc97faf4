"""Reads from a vertex's verdicts how long it has been in its state, and what became of its last updates."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from arcstream.evidence.past import Past, is_boundary
from arcstream_schemas.events import Snapshot, Verdict
from arcstream_schemas.transitions import Cause as CauseInVerdict
from arcstream_schemas.transitions import transitions_in

State = Literal["kept", "tolerated", "quarantine", "rejected", "absent"]
Cause = CauseInVerdict | Literal["dropped", "base"]


@dataclass
class Course:
    """What the log says of one vertex."""

    entered: tuple[int, Cause] | None = None
    """The offset at which it came into its state, and how. Unless `is_exact`, it may have been there before."""
    is_exact: bool = False
    rejected: Verdict | None = None
    """That of its last valid update, if a graph that rejects turned it away."""
    invalid: Verdict | None = None
    """That of its very last update, if it was invalid."""


def course_of(past: Past, verdicts: Iterable[Verdict], vertex: str, state: State, repairs: bool) -> Course:
    """`verdicts` are newest first. `state` is the vertex's in the graph, which knows no "rejected"."""
    course, is_last, is_last_valid = Course(), True, True
    for verdict in verdicts:
        if verdict.vertex == vertex:
            if is_last and verdict.error is not None:
                course.invalid = verdict
            if is_last_valid and verdict.verdict == "rejected" and not repairs:
                course.rejected = verdict
            is_last, is_last_valid = False, is_last_valid and verdict.error is not None
        if state == "absent" and course.rejected is not None:
            course.entered, course.is_exact = (verdict.offset, "own_update"), True
            return course
        for then, cause in _changes(verdict, vertex, repairs):
            if then == state:
                course.entered = verdict.offset, cause
            if then != state or state == "absent" or (cause == "own_update" and verdict.op == "insert"):
                course.is_exact = cause != "dropped"  # The graph may never have had the vertex.
                return course
        if is_boundary(verdict) and state != "absent":
            break
    else:
        if past.is_cut_short:
            return course
        if (base := past.base()) is not None and state != "absent" and _state_in(base, vertex) == state:
            course.entered = base.offset, "base"
            return course
    course.is_exact = True
    return course


def _changes(verdict: Verdict, vertex: str, repairs: bool) -> Iterator[tuple[State, Cause]]:
    """The states that a verdict gives the vertex, the later first. It may have had the same one before."""
    if verdict.op == "drop" and verdict.accepted:
        yield "absent", "dropped"
    for moved, state, cause, _ in reversed(transitions_in(verdict, repairs)):
        if moved == vertex:
            yield state or "absent", cause


def _state_in(snapshot: Snapshot, vertex: str) -> State:
    if any(entry.vertex == vertex for entry in snapshot.quarantine):
        return "quarantine"
    if any(entry.vertex == vertex for entry in snapshot.tolerated):
        return "tolerated"
    return "kept" if vertex in snapshot.vertices else "absent"
