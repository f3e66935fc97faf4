"""A store's graphs in words: the cells of each one's row, their totals, and what has happened to them lately."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from arcstream.core.catalog import GraphSummary
from arcstream.prose import count, explain, listing, printable
from arcstream_schemas.events import Verdict
from arcstream_schemas.rules import GraphRules

_UNITS_MS = {"d": 86_400_000, "h": 3_600_000, "m": 60_000, "s": 1000, "ms": 1}
_MOST_NEWS = 8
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


class Seen(NamedTuple):
    """A verdict, and when the server read it."""

    time_s: float
    verdict: Verdict


class Overview(NamedTuple):
    """What a server knows of its store at one moment. `tag` differs from that of any other."""

    tag: str
    rows: list[GraphSummary]
    totals: Totals
    is_whole: bool
    """Whether every partition has been read."""
    troubles: list[str]
    last: Seen | None
    news: tuple[Seen, ...]


def latest_news(oldest_first: Iterable[Seen]) -> tuple[Seen, ...]:
    """The last few verdicts that refuse an update or move a vertex. A vertex that repeats itself is there once."""
    news: dict[object, Seen] = {}
    for seen in oldest_first:
        verdict = seen.verdict
        if not verdict.accepted or verdict.evicted or verdict.admitted or verdict.expired:
            news.pop((verdict.graph, verdict.vertex), None)
            news[verdict.graph, verdict.vertex] = seen
    return tuple(news.values())[-_MOST_NEWS:]


def news_in_words(verdict: Verdict) -> str:
    """Why it refuses its update, and whom it moves."""
    moves = {"evicts": verdict.evicted, "admits": verdict.admitted, "expires": verdict.expired}
    clauses = [f"{verb} {listing([entry.vertex for entry in entries])}" for verb, entries in moves.items() if entries]
    if verdict.error is not None:
        clauses.insert(0, verdict.error.message)
    elif verdict.witness is not None:
        clauses.insert(0, explain(verdict.witness.kind, verdict.witness.vertices))
    return "; ".join(clauses)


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
