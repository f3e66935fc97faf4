"""The column names that people give to edge lists and adjacency lists."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_THING = "(node|vertex|id|name|label|item|read|gene|protein)"
_FIRST = re.compile(rf"{_THING}?(source|src|from|start|origin|query|tail|parent|ego|u){_THING}*|{_THING}+[1aix]|[vnx]1")
_SECOND = re.compile(
    rf"{_THING}?(target|tgt|dst|dest|destination|to|end|subject|head|child|alter|neighbou?r|v){_THING}*"
    rf"|{_THING}+[2bjy]|[vnx]2"
)
_HEAD = re.compile(f"{_THING}+")
_NEIGHBOURS = re.compile(r"(neighbou?rs|neighbou?r1|adjacent(to)?|adjacency|overlaps)")
_WEIGHT = re.compile(r"(edge)?(weights?|w|similarity|sim|score|strength|value|overlap)")
_LONGEST_NAME = 40


class Columns(NamedTuple):
    """Where a header puts things. `second` is None in an adjacency list, whose neighbours fill the rest of a row."""

    first: int
    second: int | None
    weight: int | None


def columns(cells: Sequence[str]) -> Columns | None:
    """What the cells mean as a header, whatever their letter case, spaces and units; None if they are not known."""
    names = [re.sub(r"\(.*\)|\[.*\]|[\W_]", "", cell[:_LONGEST_NAME]).lower() for cell in cells]
    if len(names) > 1 and _HEAD.fullmatch(names[0]) and _NEIGHBOURS.fullmatch(names[1]):
        return Columns(0, None, None)
    first, second = _find(_FIRST, names), _find(_SECOND, names)
    if first is None and second is not None:
        first = _find(_HEAD, names)
    return None if first is None or second is None else Columns(first, second, _find(_WEIGHT, names))


def is_weight(cell: str) -> bool:
    return bool(_WEIGHT.fullmatch(cell.lower()))


def _find(pattern: re.Pattern[str], names: list[str]) -> int | None:
    return next((at for at, name in enumerate(names) if pattern.fullmatch(name)), None)
