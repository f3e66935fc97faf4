"""Weights as people write them, with a decimal point or a decimal comma, and the threshold that makes an edge."""

import re
from collections.abc import Iterable

from arcstream.readers.options import ReadOptions, Unreadable
from arcstream.words import quoted

_FORM = r"[-+]?(([1-9]\d{{0,2}}({group}\d{{3}})+|\d++)({mark}\d*+)?|{mark}\d++)([eE][-+]?\d++)?"
# Spreadsheets group digits with these. A plain space would make "1 250" one number, where it may be two neighbours.
_FIXED_SPACES = "\u00a0\u202f"
_FORMS = {
    "point": re.compile(_FORM.format(mark=r"\.", group=f"[,{_FIXED_SPACES}]")),
    "comma": re.compile(_FORM.format(mark=",", group=f"[.{_FIXED_SPACES}]")),
}
_TO_PYTHON = {
    "point": str.maketrans("", "", f",{_FIXED_SPACES}"),
    "comma": str.maketrans(",", ".", f".{_FIXED_SPACES}"),
}


def is_number(cell: str) -> bool:
    return any(form.fullmatch(cell) for form in _FORMS.values())


class Weights:
    """Decides which weights make an edge: those of at least `min_weight`, or without it all but zero."""

    def __init__(self, cells: Iterable[str], delimiter: str, options: ReadOptions) -> None:
        self._min_weight, self._max_weight = options.min_weight, options.max_weight
        self._has_threshold = (options.min_weight, options.max_weight, options.sweep) != (None, None, None)
        self._values: dict[str, float] = {}
        distinct = set(cells)
        self._decimal = options.decimal or _decimal_in_use(distinct, delimiter)

    def value(self, cell: str, line: int) -> float:
        value = self._values.get(cell)
        if value is None:
            value = self._values[cell] = self._parse(cell, line)
        return value

    def is_edge(self, cell: str, line: int) -> bool:
        value = self.value(cell, line)
        if self._max_weight is not None:
            return value <= self._max_weight
        return value != 0 if self._min_weight is None else value >= self._min_weight

    def advice(self) -> list[str]:
        """A note for the user, if weights that differ were all taken alike."""
        values = {value for value in self._values.values() if value}
        if self._has_threshold or len(values) < 2:
            return []
        return [f"Every weight but 0 made an edge. They run from {min(values):g} to {max(values):g}: see --min-weight."]

    def _parse(self, cell: str, line: int) -> float:
        readings = {
            name: float(cell.translate(_TO_PYTHON[name])) for name, form in _FORMS.items() if form.fullmatch(cell)
        }
        if self._decimal in readings:
            return readings[self._decimal]
        if not readings:
            raise Unreadable(f"the weight {quoted(cell)} is not a number", line)
        if self._decimal is not None:
            raise Unreadable(f"the weight {quoted(cell)} is not a number with a decimal {self._decimal}", line)
        if len(set(readings.values())) > 1 and self._min_weight is not None:
            raise Unreadable(
                f"the weight {quoted(cell)} may be {readings['point']:g} or {readings['comma']:g}; "
                "pass --decimal point or --decimal comma",
                line,
            )
        return min(readings.values())


def _decimal_in_use(cells: set[str], delimiter: str) -> str | None:
    """The decimal mark, if the cells show it. 0,5 does; 1,234 does not."""
    points, commas = ({cell for cell in cells if form.fullmatch(cell)} for form in _FORMS.values())
    if commas - points:
        return None if points - commas else "comma"
    # Semicolons are the sign of a locale in which 1.234 may well be a thousand and more.
    return "point" if points - commas or not (delimiter == ";" or any("," in cell for cell in points)) else None
