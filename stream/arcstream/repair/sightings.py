"""Each vertex's own list of whom it sees, from its last report, and the overlaps that follow from those lists.

    Both have reported      They overlap if either lists the other, or under the rule "both" if each does.
    One has reported        They overlap if it lists the other.
    Neither has reported    They overlap if the other kinds of update have said so.

Those other kinds speak for both ends: an overlap that one of them adds or withdraws is written into the lists, or
struck from them. A list may name a vertex that the graph does not have. That name *waits*, and counts once the vertex
comes.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Final, final

from arcstream.repair.errors import TooManyWaiting
from arcstream_engine import CorruptState
from arcstream_schemas.limits import MAX_WAITING, WAITING_FOR_EACH_VERTEX

Names = dict[Hashable, None]
"""A set that keeps its order."""

_NOBODY: Final[Names] = {}


@final
class Sightings:
    """It keeps no edges. Its owner asks what an update leads to, changes the graph, and then calls `note`."""

    def __init__(self, needs_both: bool, is_present: Callable[[Hashable], bool]) -> None:
        self.lists: dict[Hashable, Names] = {}
        """In the order of the first reports."""
        self.size = 0
        """How many names all the lists have together."""
        self._needs_both = needs_both
        self._is_present = is_present
        self._listed_by: dict[Hashable, set[Hashable]] = {}
        self._seniority: dict[Hashable, int] = {}
        self._reporters_so_far = 0
        self._waiting = 0

    def is_unchanged(self, vertex: Hashable, listed: list[Hashable]) -> bool:
        """Whether the vertex's last report had the same names in the same order. O(d)."""
        last = self.lists.get(vertex)
        return last is not None and list(last) == listed

    def overlaps(self, vertex: Hashable, listed: list[Hashable], vertices: int) -> list[Hashable]:
        """The neighbours of the vertex after this report. Raises TooManyWaiting if a graph of that size has no room."""
        names = dict.fromkeys(listed)
        names.pop(vertex, None)
        most = MAX_WAITING + WAITING_FOR_EACH_VERTEX * vertices
        if self._waiting + len(names) > most:
            more = self._count_absent(names) - self._count_absent(self.lists.get(vertex, _NOBODY))
            if more > 0 and self._waiting + more > most:
                raise TooManyWaiting(most)
        return self._joined(vertex, names)

    def listing(self, name: Hashable) -> list[Hashable]:
        """The vertices whose lists have this name, in the order of their first reports."""
        return sorted(self._listed_by.get(name, ()), key=self._seniority.__getitem__)

    def denies(self, vertex: Hashable, neighbor: Hashable) -> bool:
        """Whether the vertex has reported, and did not list this neighbour."""
        own = self.lists.get(vertex)
        return own is not None and neighbor not in own

    def note(
        self, vertex: Hashable, old: list[Hashable] | None, new: list[Hashable] | None, listed: list[Hashable] | None
    ) -> None:
        """Follows an update that took the vertex's neighbours from `old` to `new`, where None means that it is absent.

        `listed` is the update's list if it was a report. The graph must have its new vertices already.
        """
        if old is None or new is None:
            self._waiting += len(self._listed_by.get(vertex, ())) * (1 if new is None else -1)
        if new is None:
            self._write(vertex, [])
            del self.lists[vertex], self._seniority[vertex]
        elif listed is not None:
            self._write(vertex, listed)
        else:
            before, after = set(old or ()), set(new)
            for other in [*(old or ()), *new]:
                if (other in before) != (other in after):
                    self._set(vertex, other, other in after)
                    self._set(other, vertex, other in after)

    def restore(
        self, lists: Sequence[tuple[Hashable, list[Hashable]]], neighbors: Callable[[Hashable], list[Hashable]]
    ) -> None:
        """Takes what `export` gave. Raises CorruptState unless the lists lead to the graph's own `neighbors`."""
        for vertex, listed in lists:
            self._write(vertex, listed)
        for vertex, own in self.lists.items():
            if not self._is_present(vertex) or set(neighbors(vertex)) != set(self._joined(vertex, own)):
                raise CorruptState(f"the report of {vertex!r} does not lead to the overlaps that it has")

    def export(self) -> list[tuple[Hashable, list[Hashable]]]:
        """Each vertex that has reported, with its list."""
        return [(vertex, list(names)) for vertex, names in self.lists.items()]

    def _joined(self, vertex: Hashable, names: Names) -> list[Hashable]:
        present = [name for name in names if self._is_present(name)]
        if self._needs_both:
            return [name for name in present if not self.denies(name, vertex)]
        return present + [name for name in self.listing(vertex) if name not in names]

    def _write(self, vertex: Hashable, listed: list[Hashable]) -> None:
        old, new = self.lists.get(vertex), dict.fromkeys(listed)
        new.pop(vertex, None)
        if old is None:
            old = _NOBODY
            self._reporters_so_far += 1
            self._seniority[vertex] = self._reporters_so_far
        for name in old:
            if name not in new:
                self._index(vertex, name, False)
        for name in new:
            if name not in old:
                self._index(vertex, name, True)
        self.lists[vertex] = new

    def _set(self, vertex: Hashable, name: Hashable, is_listed: bool) -> None:
        own = self.lists.get(vertex)
        if own is not None and (name in own) != is_listed:
            self._index(vertex, name, is_listed)
            if is_listed:
                own[name] = None
            else:
                del own[name]

    def _index(self, vertex: Hashable, name: Hashable, is_listed: bool) -> None:
        self.size += 1 if is_listed else -1
        if is_listed:
            self._listed_by.setdefault(name, set()).add(vertex)
        else:
            self._listed_by[name].remove(vertex)
            if not self._listed_by[name]:
                del self._listed_by[name]
        if not self._is_present(name):
            self._waiting += 1 if is_listed else -1

    def _count_absent(self, names: Names) -> int:
        return len([name for name in names if not self._is_present(name)])
