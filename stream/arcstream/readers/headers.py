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
_NEIGHBOURS = re.compile(r"neighbou?r(s|\d+)|adjacent(to)?|adjacency|overlaps")
_WEIGHT = re.compile(r"(edge)?(weights?|w|similarity|sim|score|strength|value|overlap)")
_LONGEST_NAME = 40


class Columns(NamedTuple):
    """Where a header puts things."""

    first: int
    second: int
    weight: int | None
    lists_neighbours: bool = False


def columns(cells: Sequence[str]) -> Columns | None:
    """What the cells mean as a header, whatever their letter case, spaces and units; None if they are not known."""
    names = [*map(_plain, cells)]
    first, second = _find(_HEAD, names), _find(_NEIGHBOURS, names)
    if first is not None and second is not None:
        return Columns(first, second, None, lists_neighbours=True)
    first, second = _find(_FIRST, names), _find(_SECOND, names)
    if first is None:
        first = _find(_HEAD, names)
    return None if first is None or second is None else Columns(first, second, _find(_WEIGHT, names))


def holds_neighbours(cell: str) -> bool:
    """Whether a column of an adjacency list, so headed, has neighbours and not remarks."""
    return not cell or bool(_NEIGHBOURS.fullmatch(_plain(cell)))


def is_weight(cell: str) -> bool:
    return bool(_WEIGHT.fullmatch(_plain(cell)))


def _plain(cell: str) -> str:
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", cell[:_LONGEST_NAME]).lower()


def _find(pattern: re.Pattern[str], names: list[str]) -> int | None:
    return next((at for at, name in enumerate(names) if pattern.fullmatch(name)), None)
