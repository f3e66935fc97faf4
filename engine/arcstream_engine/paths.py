"""Semiblock paths, and the connectivity structure on top of them.

The *stops* of a line are an induced path from one end block to the other. Those of a ring are an induced cycle that
goes round once, and it has three stops exactly if the ring has a long block: if three arcs cover the circle.

Connectivity answers one question: which is the other end of this line? Each end points at the other, which costs O(1)
until a removal cuts a line in two. For that, a skip list over the stops finds an end in O(log n) expected time. It is
built at the first removal, so a graph that only grows never pays for it. Its dice decide no answer.
"""

from typing import Final, final

from arcstream_engine.blocks import Side, Stop
from arcstream_engine.errors import InvariantError
from arcstream_engine.journal import Journal

_ODDS: Final = 8
"""One stop in this many is also on the level above."""


@final
class Paths:
    def __init__(self, journal: Journal) -> None:
        self.anchor: Stop | None = None
        """Where the order is read from: the left end of a line, or a stop of the ring."""
        self.is_ring = False
        self.cuts = 0
        """How often a path was cut, whether or not that was undone."""
        self._journal = journal
        self._has_levels = False
        self._dice = 1

    def triangle(self) -> list[Side]:
        """Three blocks that cover the circle, each reaching the next; or nothing if there are none. O(1)."""
        if not self.is_ring:
            return []
        first = present(self.anchor)
        second = present(first.next)
        third = present(second.next)
        return [first.side, second.side, third.side] if third.next is first else []

    def listed(self) -> list[list[Stop]]:
        """The stops of each line, or of the ring."""
        paths: list[list[Stop]] = []
        start = self.anchor
        while start is not None:
            path = [start]
            stop = start.next
            while stop is not None and stop is not start:
                path.append(stop)
                stop = stop.next
            paths.append(path)
            start = None if self.is_ring else path[-1].side.next.stop
            if start is self.anchor:
                break
        return paths

    def lay(self, sides: list[Side], is_ring: bool) -> None:
        """Makes a new path of blocks that are on none."""
        first = last = self.start(sides[0])
        for side in sides[1:]:
            stop = self.start(side)
            self.join(last, stop)
            last = stop
        if is_ring:
            self.join(last, first)

    def clear(self) -> None:
        """Erases every path. Only for a graph that three cliques cover: it has at most six stops."""
        for path in self.listed():
            for stop in path:
                self._set_stop(stop.side, None)
        self._set_anchor(None, False)

    def start(self, side: Side) -> Stop:
        """A new path of one stop."""
        stop = self._new_stop(side)
        self._pair(stop, stop.reverse)
        if self.anchor is None:
            self._set_anchor(stop, False)
        return stop

    def join(self, last: Stop, first: Stop) -> None:
        """Links the end of a line to the start of a line. If it is the same line, it becomes a ring."""
        left_end, right_end = present(last.other_end), present(first.reverse.other_end)
        self._set_other_end(last, None)
        self._set_other_end(first.reverse, None)
        if right_end is last:
            self._set_anchor(first, True)
        else:
            self._pair(left_end, right_end)
            if self.anchor is first:
                self._set_anchor(left_end.reverse, False)
            elif self.anchor is last.reverse:
                self._set_anchor(right_end.reverse, False)
        behind: Stop | None = last.reverse
        ahead: Stop | None = first
        while behind is not None and ahead is not None:
            low_behind, low_ahead = behind, ahead
            if not self._has_levels:
                behind = None
            else:
                behind, ahead = _above(behind), _above(ahead)
            self._link(low_behind.reverse, low_ahead)

    def cut(self, last: Stop) -> None:
        """Parts a stop from the next one. O(log n) expected."""
        self.cuts += 1
        first = present(last.next)
        stop: Stop | None = last
        while stop is not None and stop.next is not None:
            self._link(None, stop.next)
            self._link(stop, None)
            stop = _flip(_above(stop.reverse))
        if self.is_ring:
            self._pair(last, first.reverse)
            self._set_anchor(first, False)
        else:
            right_end = _last_from(first)
            self._pair(last, present(right_end.other_end))
            self._pair(first.reverse, right_end)

    def insert_after(self, stop: Stop, side: Side) -> None:
        """Puts a new stop between one and the next. O(1) expected."""
        behind: Stop | None = stop
        ahead = stop.next
        new: Stop | None = self._new_stop(side)
        while new is not None:
            self._link(behind, new)
            self._link(new, ahead)
            new = new.up
            if new is not None:
                behind, ahead = _flip(_above(_flip(behind))), _above(ahead)

    def drop(self, stop: Stop) -> None:
        """Takes a stop off its path, and links what was on either side of it. O(1) expected."""
        anchor = present(self.anchor)
        if anchor is stop or anchor is stop.reverse:
            following = anchor.side.next.stop if anchor.next is None else anchor.next
            self._set_anchor(None if following is anchor else following, self.is_ring)
        behind, ahead = stop.previous, stop.next
        if behind is not None and ahead is None:
            self._pair(behind, present(stop.other_end))
        elif behind is None and ahead is not None:
            self._pair(ahead.reverse, present(stop.reverse.other_end))
        level: Stop | None = stop
        while level is not None:
            self._link(level.previous, level.next)
            level = level.up
        self._set_stop(stop.side, None)
        if not self._journal.is_open:
            stop.release()

    def drop_chord(self, stop: Stop) -> None:
        """Drops the next stop if the one after it is reached from here, and from no block before."""
        ahead = stop.next
        if ahead is not None and ahead.next is not None and ahead.next.side.far_left is stop.side:
            self.drop(ahead)

    def move(self, stop: Stop, twin: Side) -> None:
        self._set_stop(stop.side, None)
        self._set_stop(twin, stop)
        level: Stop | None = stop
        while level is not None:
            self._journal.note(level, "side")
            self._journal.note(level.reverse, "side")
            level.side, level.reverse.side = twin, twin.reverse
            level = level.up

    def build_levels(self) -> None:
        """Prepares for `cut`, in O(n) the first time. The journal must be shut, so that this is never undone."""
        if self._has_levels:
            return
        self._has_levels = True
        for level in self.listed():
            while level:
                level = [_raise(stop) for stop in level if self._is_lucky()]
                for index in range(0 if self.is_ring else 1, len(level)):
                    self._link(level[index - 1], level[index])

    def _new_stop(self, side: Side) -> Stop:
        stop = top = Stop(side, None)
        while self._has_levels and self._is_lucky():
            top = _raise(top)
        self._set_stop(side, stop)
        return stop

    def _is_lucky(self) -> bool:
        self._dice = self._dice * 48271 % 2147483647  # Park and Miller's generator
        return self._dice % _ODDS == 0

    def _link(self, stop: Stop | None, following: Stop | None) -> None:
        if stop is not None:
            self._journal.note(stop, "next")
            stop.next = following
        if following is not None:
            self._journal.note(following.reverse, "next")
            following.reverse.next = _flip(stop)

    def _pair(self, end: Stop, other: Stop) -> None:
        """Both face out of their line."""
        self._set_other_end(end, other)
        self._set_other_end(other, end)

    def _set_other_end(self, end: Stop, other: Stop | None) -> None:
        self._journal.note(end, "other_end")
        end.other_end = other

    def _set_stop(self, side: Side, stop: Stop | None) -> None:
        self._journal.note(side, "stop")
        self._journal.note(side.reverse, "stop")
        side.stop, side.reverse.stop = stop, _flip(stop)

    def _set_anchor(self, anchor: Stop | None, is_ring: bool) -> None:
        self._journal.note(self, "anchor")
        self._journal.note(self, "is_ring")
        self.anchor, self.is_ring = anchor, is_ring


def present(stop: Stop | None) -> Stop:
    """For a stop that the invariants promise."""
    if stop is None:
        raise InvariantError("a semiblock path lacks a stop")
    return stop


def end_of_line(first: Side) -> Side:
    """The right end of the line that starts here. O(1)."""
    return present(present(first.reverse.stop).other_end).side


def _flip(stop: Stop | None) -> Stop | None:
    return None if stop is None else stop.reverse


def _raise(stop: Stop) -> Stop:
    upper = Stop(stop.side, None)
    stop.up, stop.reverse.up = upper, upper.reverse
    upper.down, upper.reverse.down = stop, stop.reverse
    return upper


def _above(stop: Stop | None) -> Stop | None:
    """Where the level above is first met, from here on."""
    while stop is not None:
        if stop.up is not None:
            return stop.up
        stop = stop.next
    return None


def _last_from(stop: Stop) -> Stop:
    upper = _above(stop)
    if upper is not None:
        stop = present(_last_from(upper).down)
    while stop.next is not None:
        stop = stop.next
    return stop
