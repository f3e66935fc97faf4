"""The minimal forbidden subgraphs of each class, and finding one among a few given vertices."""

from collections.abc import Hashable
from functools import lru_cache
from typing import Final, final

from arcstream_engine.errors import InvariantError
from arcstream_engine.representation import GraphClass

Rows = tuple[int, ...]
"""A small graph: for each vertex, the bits of its neighbours."""


@final
class Forbidden:
    """A witness in the making. With `around_ring`, a name for each stop of the ring goes before `names`."""

    def __init__(self, kind: str, names: list[Hashable], around_ring: bool = False) -> None:
        self.kind = kind
        self.names = names
        self.around_ring = around_ring


def _graph(size: int, pairs: str) -> Rows:
    rows = [0] * size
    for pair in pairs.split():
        one, other = int(pair[0]), int(pair[1])
        rows[one] |= 1 << other
        rows[other] |= 1 << one
    return tuple(rows)


def _all_but(size: int, pairs: str) -> Rows:
    return tuple([row ^ (1 << index) ^ ((1 << size) - 1) for index, row in enumerate(_graph(size, pairs))])


def _cycle(size: int) -> str:
    return " ".join([f"{index}{(index + 1) % size}" for index in range(size)])


_TENT: Final = "01 02 12 03 13 14 24 05 25"

_SMALL_KINDS: Final[list[tuple[str, Rows, str]]] = [
    ("claw", _graph(4, "01 02 03"), "pig phca pca"),
    ("hole", _graph(4, _cycle(4)), "pig"),
    ("hole", _graph(5, _cycle(5)), "pig"),
    ("hole_plus_point", _graph(5, _cycle(4)), "phca pca"),
    ("wheel4", _all_but(5, "02 13"), "phca"),
    ("net", _graph(6, "01 02 12 03 14 25"), "pig phca pca"),
    ("tent", _graph(6, _TENT), "pig phca"),
    ("hole_plus_point", _graph(6, _cycle(5)), "phca pca"),
    ("even_antihole", _all_but(6, _cycle(6)), "phca pca"),
    ("odd_antihole_plus_hub", _all_but(6, _cycle(5)), "phca pca"),
    ("tent_plus_point", _graph(7, _TENT), "pca"),
    ("co_h2", _all_but(7, _cycle(6) + " 03 06"), "pca"),
    ("co_h3", _all_but(7, _cycle(6) + " 03 06 36"), "pca"),
    ("co_h4", _all_but(7, _cycle(4) + " 04 15 26"), "pca"),
    ("co_h5", _all_but(7, "01 02 03 14 25 36"), "pca"),
    ("odd_antihole_plus_hub", _all_but(8, _cycle(7)), "pca"),
]
"""Each kind that a small family can hold, its edges, and the classes outside which it is minimal."""


def reduce(names: list[Hashable], rows: Rows, limit: GraphClass) -> Forbidden:
    """A minimal witness within an adequate forbidden family. No family has more than eleven vertices, so O(1)."""
    kind, positions = _search(rows, limit)
    return Forbidden(kind, [names[position] for position in positions])


@lru_cache(maxsize=4096)
def _search(rows: Rows, limit: str) -> tuple[str, list[int]]:
    for kind, pattern, classes in _SMALL_KINDS:
        positions: list[int] = []
        if limit in classes.split() and _embed(pattern, rows, positions):
            return kind, positions
    raise InvariantError(f"the family with the adjacency bits {rows} holds no witness outside {limit}")


def _embed(pattern: Rows, rows: Rows, positions: list[int]) -> bool:
    """Extends an induced copy of the pattern's first vertices to all of it."""
    if len(positions) == len(pattern):
        return True
    wanted = pattern[len(positions)]
    candidates = (1 << len(rows)) - 1
    for index, position in enumerate(positions):
        candidates &= (rows[position] if wanted >> index & 1 else ~rows[position]) & ~(1 << position)
    for position in range(len(rows)):
        if candidates >> position & 1:
            positions.append(position)
            if _embed(pattern, rows, positions):
                return True
            positions.pop()
    return False


def antihole(cycle: list[Hashable], hub: Hashable) -> Forbidden:
    """From an induced cycle of the complement, of any length but 4. `hub` is adjacent to all of it if that is odd."""
    if len(cycle) == 3:
        return Forbidden("claw", [hub, *cycle])
    if len(cycle) % 2 == 1:
        return Forbidden("odd_antihole_plus_hub", [*cycle, hub])
    return Forbidden("even_antihole", cycle)


def narrow(found: Forbidden, limit: GraphClass) -> Forbidden:
    """From a witness outside a wider class, one that is minimal outside `limit`, which is pig or phca. O(1).

    Without the new vertex the witness is within the limit. So it is no long antihole: that would leave a wheel.
    """
    kind, names = found.kind, found.names
    if kind == "hole_plus_point":
        return found if limit == "phca" else Forbidden("hole", names[:-1], found.around_ring)
    rows = next(rows for name, rows, _ in _SMALL_KINDS if name == kind and len(rows) == len(names))
    return reduce(names, rows, limit)
