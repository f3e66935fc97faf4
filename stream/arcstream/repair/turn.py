"""What follows every update of a repairing graph, once its claim is on the books.

  1. Move.    The search exchanges vertices between the kept graph and the rest, within its budget (`exchange`).
  2. Judge.   Those that are not kept, if their answer may have changed, are tolerated or quarantined (`tolerance`).
  3. Report.  Each vertex's state is compared with what it was before the update, which gives the outcome.

Every witness and near miss in the outcome holds among the vertices that are kept at the end.
"""

from collections.abc import Container, Hashable

from arcstream.repair import tolerance
from arcstream.repair.claims import KEPT, QUARANTINED, Claims
from arcstream.repair.exchange import Search
from arcstream.repair.outcome import Outcome
from arcstream_engine import Witness


def confirm(claims: Claims, evicted: Container[Hashable]) -> dict[Hashable, Witness]:
    """After a thorough search: a witness against each vertex in quarantine whose last one may have lapsed.

    A stray needs none. A closer's runs along a whole line, and is never watched, so it is given every time.
    """
    confirmed: dict[Hashable, Witness] = {}
    for name in [*claims.untold, *claims.closers]:
        if claims.state_of(name) == QUARANTINED and name not in evicted:
            witness = claims.held[name].witness or claims.kept.try_insert(name, claims.kept_neighbors(name)).witness
            assert witness is not None
            claims.untold.pop(name, None)
            confirmed[name] = witness
    return confirmed


def conclude(
    claims: Claims, search: Search, vertex: Hashable, ignored: tuple[Hashable, ...], is_newly_held: bool
) -> Outcome:
    """Steps 2 and 3, for the update of `vertex`. After a thorough search, every vertex that is not kept is judged."""
    fallen = [name for name, state in claims.before.items() if state == KEPT]
    in_question = dict.fromkeys([vertex, *fallen])
    if claims.tolerance is not None:
        in_question.update(dict.fromkeys(claims.in_turn(claims.held) if search.is_thorough else tolerance.due(claims)))

    # A hole that is held while a vertex comes in costs O(n), so these witnesses are let go, and asked for again below.
    for name in in_question:
        if name in claims.held and claims.held[name].witness is None:
            search.admit_if_fit(name)

    misses = tolerance.judge_all(claims, in_question, None if is_newly_held or vertex in fallen else vertex)

    def witness_against(name: Hashable) -> Witness:
        witness = claims.held[name].witness or search.admit_if_fit(name)
        assert witness is not None
        claims.untold.pop(name, None)
        return witness

    before, claims.before = claims.before, {}
    changed = {name: was for name, was in before.items() if name != vertex and claims.state_of(name) != was}
    own_witness = witness_against(vertex) if claims.state_of(vertex) == QUARANTINED else None
    outcome = Outcome(own_witness, ignored, search.moves, None, None)
    outcome.near_miss, outcome.before = misses.get(vertex), before
    if not changed:
        return outcome
    return outcome.with_others(
        {name: witness_against(name) for name in changed if claims.state_of(name) == QUARANTINED},
        [name for name, was in changed.items() if was == QUARANTINED],
        {name: miss for name, miss in misses.items() if miss is not None and name in changed},
    )
