"""Tells a vertex that is slightly off from one that is wrong. It never changes the kept graph.

A vertex that is not kept is *tolerated* if few changes to its overlaps would let it fit, and is *in quarantine* if not.
That answer depends on the kept vertices around it, so it is judged again as they come and go. Each of those changes the
count by about one. A vertex that is well within the tolerance therefore has *slack*: it sits out that many changes.
One that is costly to judge sits out a few in any case, which pay for its next judgement.
"""

from collections.abc import Hashable, Iterable
from typing import Final

from arcstream.repair.claims import QUARANTINED, Claims
from arcstream_engine import NearMiss
from arcstream_schemas.rules import most_changes

BUDGET_JUDGEMENTS: Final = 32
"""Of vertices that are judged again in one update, beside those that the update has moved."""


def due(claims: Claims) -> list[Hashable]:
    """The vertices whose slack is used up, as many as one update's budget allows."""
    found, left = [], BUDGET_JUDGEMENTS
    for vertex in claims.unjudged:
        if left <= 0:
            break
        found.append(vertex)
        left -= claims.steps_for(vertex)
    return found


def judge_all(claims: Claims, vertices: Iterable[Hashable], touched: Hashable) -> dict[Hashable, NearMiss | None]:
    """Judges those of the vertices that are not kept, if the graph has a tolerance.

    `touched` has had an update that left it where it was, give or take one edge. If it is heavy and in quarantine, that
    is no reason to read all its overlaps.
    """
    if claims.tolerance is None:
        return {}
    spared = touched if claims.is_heavy(touched) and claims.state_of(touched) == QUARANTINED else None
    return {name: judge(claims, name, claims.tolerance) for name in vertices if name in claims.held and name != spared}


def judge(claims: Claims, vertex: Hashable, tolerance: float) -> NearMiss | None:
    """Makes a vertex that is not kept tolerated, and gives its near miss; or else leaves it in quarantine."""
    near = claims.kept_neighbors(vertex)
    allowed = most_changes(tolerance, len(near))
    miss = claims.kept.near_miss(vertex, near, allowed)
    slack = 0 if miss is None else min(allowed - miss.changes, len(near) - len(miss.drop) - 1)
    claims.set_judged(vertex, miss is not None, max(slack, claims.steps_for(vertex) - 1))
    return miss
