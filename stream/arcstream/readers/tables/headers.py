"""The column names that people and their programs give to edge lists, adjacency lists and intervals."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

_THING = "(node|vertex|id|name|label|item|read|gene|protein)"
_FIRST = re.compile(
    rf"{_THING}?(source|src|from|start|origin|query|tail|parent|ego|u){_THING}*|{_THING}+[1aix]|([vnx]|var)1|level0"
)
_SECOND = re.compile(
    rf"{_THING}?(target|tgt|dst|dest|destination|to|end|subject|head|child|alter|neighbou?r|v){_THING}*"
    rf"|{_THING}+[2bjy]|([vnx]|var)2|level1"
)
_THIRD = re.compile(rf"({_THING}+|[vnx]|var)3")
_HEAD = re.compile(f"{_THING}+")
_NEIGHBOURS = re.compile(r"neighbou?r(s|\d+)|adjacent(to)?|adjacency|overlaps")
_WEIGHT = re.compile(r"(edge)?(weights?|w|similarity|sim|score|strength|value|overlap)")
_TALLY = re.compile(r"freq|frequency|cor|corr|correlation")
_DISTANCE = re.compile(r"dist|distance|dissimilarity")
_WHEN = "(time|date|datetime|day|month|year|hour|pos|position|coord|at|on)?"
_IN = f"({_WHEN}|deg|degrees|angle|bearing|azimuth|rad|km|bp|ms|secs?|seconds|min|minute|frame|ts|timestamp|utc)"
_OF = f"(chrom|shift|tx|seq)?{_WHEN}"
# "gene from" and "gene to" would be the ends of an edge.
_PART = "(gene|read|protein|transcript|exon|cds|feature|region|peak|segment|interval|item|event|task)"
_START = re.compile(rf"({_PART}start|{_OF}(start(s|ed)?|begins?|from|open(s|ed)?|(check|clock|time)in)){_IN}")
_END = re.compile(rf"({_PART}end|{_OF}(end(s|ed)?|stop|finish(ed)?|to|until|close[sd]?|(check|clock|time)out)){_IN}")
_BOUNDS = re.compile(
    r"(\w*)min(imum)?(\w*) \1max(imum)?\3|lo(w|wer|werbound)? (hi|high|upper|upperbound)|arriv\w* depart\w*"
    r"|(born|birth)\w* (died|death)\w*|onset offset|ent(er|ry) exit|first last|(von|beginn|anfang) (bis|ende)"
    r"|d[e\u00e9]but fin|inicio fin"
)
_ATTRIBUTE = re.compile(
    r"[xyz]|lat(itude)?|lon(g|gitude)?|pos(ition)?|(in|out)?degree|community|cluster|(modularity)?class|group|block"
    r"|partition|membership|component|module|label|type|category|colou?r|size|age|year|rank|level|layer|count"
)
_UNITS = "seconds|secs|minutes|mins|hours|hrs|days|weeks"
_LENGTH = re.compile(rf".*duration.*|(shift|read|seq)?(length|len)(in)?({_UNITS}|min|h|bp)?|{_UNITS}")
_MAYBE_LENGTH = re.compile("width|size|span")
_GROUP = re.compile(r"(chr|chrom|chromosome)(scaffold)?(name|id)?|seqnames?|seqid|rname|contig|scaffold")
_DAY = re.compile(r"day|date|week|weekday|dayofweek")
_ZONE = re.compile(r"tz|timezone|utcoffset")
_GRAPH = re.compile(r"graph(id|name|no|nr|number)?")
_BOOKKEEPING = re.compile(r"(edge)?(id|key|index|no|nr|number|row)?|directed|type|graph(id)?|unnamed\d+")
_LONGEST_NAME = 40


class Columns(NamedTuple):
    """Where a header puts things."""

    first: int
    second: int
    weight: int | None
    lists_neighbours: bool = False


def columns(cells: Sequence[str]) -> Columns | None:
    """What the cells mean as a header, whatever their letter case, spaces and units; None if they are not known."""
    names = [*map(plain, cells)]
    first, second = _find(_HEAD, names), _find(_NEIGHBOURS, names)
    if first is not None and second is not None:
        return Columns(first, second, None, lists_neighbours=True)
    first, second = _find(_FIRST, names), _find(_SECOND, names)
    if first is None:
        first = _find(_HEAD, names)
    if first is None or second is None:
        return None
    # V1, V2, V3 and so on only number the columns.
    is_series = names[second].endswith("2") and _find(_THIRD, names) is not None
    return None if is_series else Columns(first, second, weight_column(cells))


def span(cells: Sequence[str]) -> tuple[list[int], list[int]] | None:
    """The columns that are headed as an interval's start, and those as its end, or else one as its length.

    A date and a time make two columns each.
    """
    names = [*map(plain, cells)]
    starts, ends, lengths = (
        [at for at, name in enumerate(names) if pattern.fullmatch(name)] for pattern in (_START, _END, _LENGTH)
    )
    if not ends and len(lengths) == 1 and columns(cells) is None:
        ends = lengths
    return (starts, ends) if starts and ends else None


def bounds(cells: Sequence[str]) -> int | None:
    """The first of two columns side by side whose headings suggest intervals, as "min" and "max" do."""
    pairs = map(" ".join, pairwise(map(plain, cells)))
    return _find(_BOUNDS, [*pairs])


def weight_column(cells: Sequence[str]) -> int | None:
    names = [*map(plain, cells)]
    at = _find(_WEIGHT, names)
    return _find(_TALLY, names) if at is None else at


def group_column(cells: Sequence[str]) -> int | None:
    """The column that says on which of several lines an interval lies."""
    return _find(_GROUP, [*map(plain, cells)])


def graph_column(cells: Sequence[str]) -> int | None:
    """The column that says to which of several graphs an edge belongs."""
    return _find(_GRAPH, [*map(plain, cells)])


def is_vertex(cell: str) -> bool:
    return bool(_HEAD.fullmatch(plain(cell)))


def is_attribute(cell: str) -> bool:
    """Whether a column, so headed, tells what a vertex is like."""
    return bool(_ATTRIBUTE.fullmatch(plain(cell)))


def holds_neighbours(cell: str) -> bool:
    """Whether a column of an adjacency list, so headed, has neighbours and not remarks."""
    return not cell or bool(_NEIGHBOURS.fullmatch(plain(cell)))


def is_weight(cell: str) -> bool:
    return weight_column([cell]) is not None


def is_length(cell: str) -> bool:
    """Whether a column, so headed and known to close an interval, has its length and not its end."""
    return any(pattern.fullmatch(plain(cell)) for pattern in (_LENGTH, _MAYBE_LENGTH))


def is_angle(cell: str) -> bool:
    """Degrees, or radians: those never span 360, so a circle of that length changes nothing for them."""
    return bool(re.search("\u00b0|(?<![a-z])(deg|degrees|angle|bearing|azimuth)(?![a-z])", _spaced(cell)))


def is_day(cell: str) -> bool:
    return bool(_DAY.fullmatch(plain(cell)))


def is_zone(cell: str) -> bool:
    return bool(_ZONE.fullmatch(plain(cell)))


def is_distance(cell: str) -> bool:
    return bool(_DISTANCE.fullmatch(plain(cell)))


def is_bookkeeping(cell: str) -> bool:
    """Whether a column, so headed, only numbers or classes the rows."""
    return bool(_BOOKKEEPING.fullmatch(plain(cell)))


def plain(cell: str) -> str:
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", cell[:_LONGEST_NAME]).lower()


def _spaced(cell: str) -> str:
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", cell[:_LONGEST_NAME]).lower()


def _find(pattern: re.Pattern[str], names: list[str]) -> int | None:
    return next((at for at, name in enumerate(names) if pattern.fullmatch(name)), None)
