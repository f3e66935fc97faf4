"""What a run came to, for people: counts, the answer about each graph, and the first rejections in words."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from arcstream.core.processor import Output, Processor
from arcstream.reports.standing import Line, Outside, extent, tally
from arcstream.words import class_name, count, explain
from arcstream_engine import DynamicGraph
from arcstream_schemas.codec import decode_verdict
from arcstream_schemas.events import Verdict, Witness

_LISTED_GRAPHS = 50
_LISTED_VERDICTS = 5


@dataclass
class _Rejections:
    every: int = 0
    changes: int = 0
    """All but those of `check`, which keep nothing out."""
    first: Witness | None = None


class Result(NamedTuple):
    """One graph after a run. If anything was kept out of it, `outside` says what, and `witness` is one reason."""

    name: str
    graph: DynamicGraph
    rejected: int = 0
    outside: Outside | None = None
    witness: Witness | None = None

    def line(self) -> Line:
        if self.outside is None or self.witness is None:
            graph = self.graph
            return Line.inside(self.name, graph.graph_class, len(graph), graph.is_ring, len(graph.components()))
        return Line.outside(self.name, self.outside, self.witness.kind, self.witness.vertices)


class Summary:
    """Adds up outputs in bounded memory. It decodes no verdict that was accepted."""

    def __init__(self) -> None:
        self.updates = 0
        self.rejected = 0
        self.invalid = 0
        self.repeated = Counter[str]()
        """For each graph, the inserts of a vertex that it had already."""
        self._ignored = 0
        self._keys: dict[bytes | None, None] = {}
        self._rejections: dict[bytes | None, _Rejections] = {}
        self._first_rejected: list[Verdict] = []
        self._first_invalid: list[Verdict] = []

    def add(self, output: Output) -> None:
        self.updates += len(output.verdicts)
        self.rejected += len(output.rejected)
        self.invalid += len(output.invalid)
        self._ignored += output.ignored
        self._keys.update(dict.fromkeys(output.keys))
        for index in output.rejected:
            verdict = decode_verdict(output.verdicts[index])
            rejections = self._rejections.setdefault(output.keys[index], _Rejections())
            rejections.every += 1
            if verdict.op != "check":
                rejections.changes += 1
                rejections.first = rejections.first or verdict.witness
            if len(self._first_rejected) < _LISTED_VERDICTS:
                self._first_rejected.append(verdict)
        for index in output.invalid:
            verdict = decode_verdict(output.verdicts[index])
            if verdict.graph and verdict.error and verdict.error.code == "vertex_exists":
                self.repeated[verdict.graph] += 1
            if len(self._first_invalid) < _LISTED_VERDICTS:
                self._first_invalid.append(verdict)

    def kept_out(self, name: str) -> int:
        """How many changes to this graph were rejected."""
        return self._rejections.get(name.encode(), _Rejections()).changes

    def forget_absent(self, processor: Processor) -> None:
        """Keeps an endless stream of short-lived graphs from filling memory with their names. Amortised O(1)."""
        if len(self._keys) > 2 * len(processor.graphs) + 10_000:
            self._keys = {key: None for key in self._keys if key and key.decode() in processor.graphs}
            self._rejections = {key: found for key, found in self._rejections.items() if key in self._keys}
            self.repeated = Counter({name: n for name, n in self.repeated.items() if name in processor.graphs})

    def graphs(self, processor: Processor) -> list[tuple[str, DynamicGraph, int]]:
        """The graphs that the run touched and that still exist, each with its number of rejections, most first."""
        return [result[:3] for result in self.results(processor)]

    def results(self, processor: Processor, whole: Sequence[str] = ()) -> list[Result]:
        """Of the graphs in `whole`, which the input gave whole and in that order; or else as for `graphs`."""
        if whole:
            return [self._result(name, processor, True) for name in whole]
        names = [name for name in (key.decode() for key in self._keys if key) if name in processor.graphs]
        return sorted((self._result(name, processor, False) for name in names), key=lambda result: -result.rejected)

    def lines(self, processor: Processor, whole: Sequence[str] = ()) -> Iterator[str]:
        accepted = self.updates - self.rejected - self.invalid
        yield (
            f"{count(self.updates, 'update')}: {accepted:,} accepted, {self.rejected:,} rejected, "
            f"{self.invalid:,} invalid"
        )
        if self._ignored and not whole:
            yield f"{count(self._ignored, 'listed neighbour')} not in the graph, and left out"
        results = self.results(processor, whole)
        if results:
            yield ""
        if len(results) == 1:
            yield from _one(results[0])
        elif results:
            yield from _many(results, len(results) if whole else _LISTED_GRAPHS)
        several = len(self._keys.keys() - {None}) > 1
        if len(whole) < 2:
            yield from _section("Rejected", self.rejected, (_rejection(v, several) for v in self._first_rejected))
        yield from _section("Invalid", self.invalid, map(_fault, self._first_invalid))

    def _result(self, name: str, processor: Processor, is_whole: bool) -> Result:
        held = processor.graphs.get(name)
        if held is None:
            return Result(name, DynamicGraph())
        found = self._rejections.get(name.encode(), _Rejections())
        outside = Outside(held.graph.limit, found.changes, "rejected" if is_whole else "updates")
        return Result(name, held.graph, found.every, outside if found.changes else None, found.first)


def _one(result: Result) -> Iterator[str]:
    if result.outside is None:
        yield f"{result.name}: {describe_graph(result.graph)}"
    else:
        yield f"{result.name}: {result.outside.answer}; {result.outside.toll}"
        yield f"{result.outside.remainder}: {describe_graph(result.graph)}"


def _many(results: list[Result], most: int) -> Iterator[str]:
    lines = [result.line() for result in results]
    yield from map(str, lines[:most])
    if len(lines) > most:
        yield f"and {count(len(lines) - most, 'more graph')}"
    yield ""
    yield tally([line.answer for line in lines])


def describe_graph(graph: DynamicGraph) -> str:
    """Such as "150 vertices in one ring; proper Helly circular-arc (phca)"."""
    return f"{extent(len(graph), graph.is_ring, len(graph.components()))}; {class_name(graph.graph_class)}"


def describe_update(verdict: Verdict, with_graph: bool) -> str:
    """Such as "insert r17 in plasmid"."""
    words = [verdict.op or "update", verdict.vertex, f"in {verdict.graph}" if with_graph and verdict.graph else None]
    return " ".join(word for word in words if word)


def _section(title: str, total: int, lines: Iterable[str]) -> Iterator[str]:
    if total:
        yield ""
        yield f"{title}:" if total <= _LISTED_VERDICTS else f"{title} (the first {_LISTED_VERDICTS} of {total:,}):"
        yield from (f"  {line}" for line in lines)


def _rejection(verdict: Verdict, with_graph: bool) -> str:
    assert verdict.witness is not None
    kind = verdict.witness.kind
    return f"{describe_update(verdict, with_graph)} ({kind}): {explain(kind, verdict.witness.vertices)}"


def _fault(verdict: Verdict) -> str:
    assert verdict.error is not None
    return f"{verdict.error.message} [{verdict.error.code}]"
