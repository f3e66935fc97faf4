"""`arcstream show`: a stored graph's class, order, arcs and quarantine, rebuilt from the nearest snapshot."""

from collections.abc import Iterator
from dataclasses import dataclass

from arcstream.core.base import after, base_of, start_from_base
from arcstream.core.catalog import rejections_and_drops
from arcstream.core.held import HeldGraph
from arcstream.core.recovery import recover_held
from arcstream.core.store import Log, Store, home_of
from arcstream.errors import InputError
from arcstream.library.opening import FilePath, use_store
from arcstream.prose import count, explain, listing, printable
from arcstream.reports import writers
from arcstream.reports.results import Rejections, Result, as_page, result_of
from arcstream_schemas.updates import quote


@dataclass(frozen=True, repr=False)
class Shown:
    """A stored graph as it was at one offset. Printing it gives the command's sentences."""

    title: str
    result: Result
    notes: list[str]

    @property
    def thinnest(self) -> list[str]:
        """The vertices over the least covered point of a ring. Their number is the depth there."""
        return [*map(str, self.result.graph.thinnest())]

    @property
    def fewest_cover(self) -> list[str]:
        """The fewest vertices whose arcs cover a ring."""
        return [*map(str, self.result.graph.fewest_cover())]

    def lines(self, with_arcs: bool = True) -> Iterator[str]:
        layout = self.result.layout
        # Past rejections are for the page. They are no part of the graph as it is.
        now = Result(self.title, self.result.graph) if self.result.rejections.changes else self.result
        *answer, kept = now.heading(self.title)
        yield from [*answer, f"{kept}; {count(layout.edges, 'edge')}"]
        if layout.obstruction is not None:
            narrower, kind, vertices = layout.obstruction
            yield f"Not {narrower} ({kind}): {explain(kind, vertices)}"
        if layout.is_ring:
            thinnest, cover = self.thinnest, self.fewest_cover
            yield f"Thinnest place: depth {len(thinnest):,}, covered only by {listing(thinnest)}"
            yield f"Fewest arcs that cover the ring: {len(cover):,}, such as {listing(cover)}"
        yield from self.result.who_is_outside()
        if with_arcs:
            yield from writers.as_table(layout)

    def as_json(self) -> dict[str, object]:
        ring = {"thinnest": self.thinnest, "fewest_cover": self.fewest_cover} if self.result.graph.is_ring else {}
        return self.result.as_json() | ring

    def as_csv(self) -> str:
        return self.result.as_csv()

    def as_page(self, title: str | None = None) -> str:
        return as_page(title or self.title, [self.result], self.notes)

    def __repr__(self) -> str:
        return "\n".join(map(printable, self.lines(with_arcs=False)))


def show(
    graph: str,
    *,
    store: FilePath | Store,
    at: int | None = None,
    history: bool = False,
    kafka_config: str | None = None,
) -> Shown:
    """The graph of this name as it is now, or as it was after the update at the offset `at`.

    With `history`, a graph that rejects also gets its past rejections, for its page. That reads the whole partition.
    """
    with use_store(store, kafka_config) as log:
        held = recover_held(log, graph, at)
        if held is None:
            when = "" if at is None else f" at offset {at}"
            raise InputError(f"the store has no graph {quote(graph)}{when}; `arcstream graphs` lists them")
        start_from_base(log, home_of(log, graph))
        title = graph if at is None else f"{graph} at offset {at}"
        if history:
            return with_rejections(log, graph, held, title, at=at)
    return Shown(title, result_of(graph, held), [])


def with_rejections(
    log: Log, graph: str, held: HeldGraph, title: str, *, start: int | None = None, at: int | None = None
) -> Shown:
    """A graph that rejects gets those among the verdicts from `start` to `at` that came since it was last dropped."""
    partition, notes = home_of(log, graph), []

    def look_up() -> Rejections:
        if (base := base_of(log, partition)) is not None:
            notes.append(f"The store is trimmed, so rejections up to offset {base.offset} are not shown.")
        found = Rejections()
        for verdict in rejections_and_drops(log, partition, max(start or 0, after(base)), at):
            if verdict.graph == graph and verdict.accepted:
                found = Rejections()
            elif verdict.graph == graph:
                found.add(verdict)
        return found

    return Shown(title, result_of(graph, held, look_up=look_up), notes)
