"""The answer about an input, which every report gives before it speaks of what is left.

What is left is always in the class, so its class alone says nothing about the input.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from arcstream.words import CLASS_NAMES, class_name, count, explain, figure


class Outside(NamedTuple):
    """An input is not in the class `limit`, and `out` vertices or updates had to be kept from it."""

    limit: str
    out: int
    how: Literal["blamed", "quarantined", "rejected", "updates"]
    """The first three are said of vertices. The last is for rejections in a stream, which may be corrected later."""

    @property
    def answer(self) -> str:
        return f"not {CLASS_NAMES[self.limit]}{' as sent' if self.how == 'updates' else ''}"

    @property
    def toll(self) -> str:
        if self.how == "updates":
            return f"{count(self.out, 'update')} rejected"
        fate = {"blamed": "to blame", "quarantined": "in quarantine", "rejected": "rejected"}[self.how]
        return f"{count(self.out, 'vertex', 'vertices')} {fate}"

    @property
    def remainder(self) -> str:
        return "What was accepted" if self.how == "updates" else "The rest"


class Line(NamedTuple):
    """One graph among many: its class, or its witness."""

    name: str
    answer: str
    detail: str
    is_in_class: bool

    @staticmethod
    def inside(name: str, graph_class: str, vertices: int, is_ring: bool, components: int) -> "Line":
        return Line(name, class_name(graph_class), extent(vertices, is_ring, components), True)

    @staticmethod
    def outside(name: str, outside: Outside, kind: str, vertices: Sequence[str], toll: str = "") -> "Line":
        return Line(name, outside.answer, f"{toll or outside.toll}; {kind}: {explain(kind, vertices)}", False)

    def __str__(self) -> str:
        return f"{self.name}: {self.answer}; {self.detail}"


def extent(vertices: int, is_ring: bool, components: int) -> str:
    """Such as "150 vertices in one ring"."""
    return f"{count(vertices, 'vertex', 'vertices')} in {figure(is_ring, components)}" if vertices else "empty"


def tally(answers: Sequence[str]) -> str:
    """Such as "21 graphs: 10 proper interval (pig), 11 not proper circular-arc", with the narrowest class first."""
    kinds = dict.fromkeys([*map(class_name, CLASS_NAMES), *answers], 0)
    for answer in answers:
        kinds[answer] += 1
    return f"{count(len(answers), 'graph')}: " + ", ".join(f"{n:,} {answer}" for answer, n in kinds.items() if n)
