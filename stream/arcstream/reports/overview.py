"""A store's graphs in words: the cells of each one's row, and their totals."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from arcstream.core.catalog import GraphSummary
from arcstream.prose import count, printable
from arcstream_schemas.rules import GraphRules

_UNITS_MS = {"d": 86_400_000, "h": 3_600_000, "m": 60_000, "s": 1000, "ms": 1}
_WIDEST_COLUMN = 40
"""A longer name pushes only its own row to the right."""


class Totals(NamedTuple):
    graphs: int
    kept: int
    tolerated: int
    quarantined: int
    rejected: int

    @staticmethod
    def of(rows: Sequence[GraphSummary]) -> "Totals":
        return Totals(
            len(rows),
            sum(row.kept for row in rows),
            sum(row.tolerated for row in rows),
            sum(row.quarantined for row in rows),
            sum(row.rejected or 0 for row in rows),
        )

    def __str__(self) -> str:
        vertices = f"{count(self.kept, 'vertex', 'vertices')} kept, {self.tolerated:,} tolerated"
        out = f"{self.quarantined:,} in quarantine; {count(self.rejected, 'update')} rejected"
        return f"{count(self.graphs, 'graph')}: {vertices}, {out}."


def rules_in_words(rules: GraphRules) -> str:
    """Such as "pca, repair, tolerance 0.3". Beyond the first two, a rule is named only if it is not the default."""
    words: list[str] = [rules.graph_class, rules.on_conflict]
    if rules.tolerance is not None:
        words.append(f"tolerance {rules.tolerance:g}")
    if rules.edges == "both":
        words.append("edges both")
    if (after_ms := rules.expire_after_ms) is not None:
        unit = next(unit for unit, size_ms in _UNITS_MS.items() if after_ms % size_ms == 0)
        words.append(f"expire after {after_ms // _UNITS_MS[unit]}{unit}")
    if rules.unknown_neighbors != "ignore":
        words.append("no unknown neighbours")
    return ", ".join(words)


def counts_of(row: GraphSummary) -> list[int | None]:
    """Kept, tolerated, quarantined and rejected. None stands where the graph's rules allow no such thing."""
    tolerated = None if row.rules.tolerance is None else row.tolerated
    return [row.kept, tolerated, row.quarantined if row.rejected is None else None, row.rejected]


def as_table(rows: Sequence[GraphSummary]) -> Iterator[str]:
    """For people, with the totals below."""
    if not rows:
        yield "The store has no graphs."
        return
    table = [["graph", "class", "shape", "kept", "tolerated", "quarantined", "rejected", "rules"]]
    for row in rows:
        counts = ["-" if number is None else f"{number:,}" for number in counts_of(row)]
        table.append([printable(row.graph), row.graph_class, row.shape, *counts, rules_in_words(row.rules)])
    widths = [min(_WIDEST_COLUMN, max(map(len, column))) for column in zip(*table, strict=True)]
    for cells in table:
        yield "  ".join([*map(str.ljust, cells[:3], widths), *map(str.rjust, cells[3:7], widths[3:]), cells[7]])
    yield from ["", str(Totals.of(rows))]
