"""Cuts a JSON object with long lists into pages. All pages of one answer come from the same moment."""

from collections.abc import Mapping
from itertools import islice
from secrets import token_hex
from typing import Any

Document = Mapping[str, Any]
Page = dict[str, Any]

DEFAULT_LIMIT = 1000
MOST_LIMIT = 100_000

_MAPS_BY_VERTEX = {"arcs", "remedies", "tolerated"}
_MOST_ANSWERS = 64
_MOST_ITEMS = 2_000_000


class Pager:
    """It keeps the answers that have further pages, and forgets the longest unused when they are too many or large."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[str, Document]] = {}

    def first(self, subject: str, document: Document, limit: int) -> Page:
        """`subject` names what was asked for. A cursor is good only for the same."""
        if max(_lengths(document), default=0) <= limit:
            return dict(document)
        key = token_hex(8)
        self._kept[key] = subject, document
        items = sum(sum(_lengths(kept)) for _, kept in self._kept.values())
        while len(self._kept) > _MOST_ANSWERS or (items > _MOST_ITEMS and len(self._kept) > 1):
            items -= sum(_lengths(self._kept.pop(next(iter(self._kept)))[1]))
        return _page(document, key, 0, limit)

    def later(self, subject: str, cursor: str, limit: int) -> Page | None:
        """None if the cursor is unknown, or its answer has been forgotten."""
        key, _, start = cursor.partition("-")
        if key not in self._kept or self._kept[key][0] != subject or not (start.isdecimal() and len(start) < 10):
            return None
        self._kept[key] = self._kept.pop(key)
        return _page(self._kept[key][1], key, int(start), limit)


def _lengths(document: Document) -> list[int]:
    return [len(value) for name, value in document.items() if isinstance(value, list) or name in _MAPS_BY_VERTEX]


def _page(document: Document, key: str, start: int, limit: int) -> Page:
    """Each list, and each map by vertex, is cut alike. A `cursor` is added if any of them goes on."""
    stop, page = start + limit, dict(document)
    for name, value in document.items():
        if isinstance(value, list):
            page[name] = value[start:stop]
        elif name in _MAPS_BY_VERTEX:
            page[name] = dict(islice(value.items(), start, stop))
    if "components" in document:
        page["components"], page["first_component"] = _pieces(document["components"], start, stop)
    if max(_lengths(document)) > stop:
        page["cursor"] = f"{key}-{stop}"
    return page


def _pieces(components: list[list[str]], start: int, stop: int) -> tuple[list[list[str]], int]:
    """The parts of the components that lie in this stretch of the order, and the number of the first of them."""
    pieces, passed, position = [], 0, 0
    for component in components:
        if position >= stop:
            break
        if piece := component[max(0, start - position) : stop - position]:
            pieces.append(piece)
        else:
            passed += 1
        position += len(component)
    return pieces, passed
