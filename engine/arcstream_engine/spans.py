"""Whether the neighbours of a new vertex are consecutive in the order, and between which blocks. All of it is O(d)."""

from typing import final

from arcstream_engine.blocks import Side
from arcstream_engine.neighborhood import UNRANKED, Neighborhood


@final
class Run:
    """Full blocks in a row, with the touched block on either side if there is one; or one touched block by itself.

    A run crosses no gap. A block that is not full may end two runs, or both ends of one.
    """

    def __init__(self, first: Side, last: Side, length: int) -> None:
        self.first = first
        self.last = last
        self.length = length

    def reversed(self) -> "Run":
        return Run(self.last.reverse, self.first.reverse, self.length)

    def sides(self) -> list[Side]:
        return [self.first] if self.length == 1 else [self.first, *self.first.next.up_to(self.last)]

    def without_first(self) -> "Run":
        return Run(self.first.next, self.last, self.length - 1)


@final
class Span:
    """All the touched blocks in order: a run, or the end of one line and then, after a gap, the start of one.

    Only the first and the last block may have strangers, and those go to the outside.
    """

    def __init__(self, run: Run, after_gap: Run | None = None) -> None:
        self.run = run
        self.after_gap = after_gap
        self.first = run.first
        self.last = run.last if after_gap is None else after_gap.last

    def sides(self) -> list[Side]:
        return self.run.sides() if self.after_gap is None else self.run.sides() + self.after_gap.sides()


def find_runs(near: Neighborhood) -> list[Run]:
    """The vertex must have a stranger in each ring. Within a run, the blocks' ranks come out in order."""
    runs = []
    for block in near.blocks:
        if block.rank == UNRANKED and block.hits == block.size:
            block.rank = 0
            first = _extend(near, block.forward.reverse, -1).reverse
            first_rank = first.block.rank
            last = _extend(near, block.forward, 1)
            runs.append(Run(first, last, last.block.rank - first_rank + 1))
            if runs[-1].length == len(near.blocks) and first is not last:
                return runs
    for block in near.blocks:
        if block.rank == UNRANKED:
            block.rank = 0
            runs.append(Run(block.forward, block.forward, 1))
    return runs


def find_spans(near: Neighborhood, runs: list[Run]) -> list[Span]:
    """Each way to see the runs as one span. There are two if a single block has all the strangers of its component."""
    if len(runs) == 1:
        run = runs[0]
        if run.length > 1 and run.first is run.last:
            return [Span(run.without_first()), Span(run.reversed().without_first())]
        if run.length > 1 or near.fills(run.first):
            return [Span(run)]
        end = facing_gap(near, run)
        return [] if end is None else [Span(end)]
    if len(runs) > 2:
        return []
    one, other = facing_gap(near, runs[0]), facing_gap(near, runs[1])
    if one is None or other is None:
        return []
    if one.first.block is other.first.block:
        return [Span(one.without_first(), other.reversed()), Span(other.without_first(), one.reversed())]
    return [Span(one, other.reversed())]


def facing_gap(near: Neighborhood, run: Run) -> Run | None:
    """The run in a direction in which its neighbours can come last in their line, if there is one."""
    for way in (run, run.reversed()):
        if way.last.is_right_end and (way.length == 1 or near.fills(way.last)):
            return way
    return None


def _extend(near: Neighborhood, side: Side, step: int) -> Side:
    rank = 0
    while not side.is_right_end and near.touches(side.next):
        side = side.next
        rank += step
        block = side.block
        block.rank = rank
        if block.hits != block.size:
            break
    return side
