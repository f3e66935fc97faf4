"""What a run came to, for people: counts, each graph's class, and the first rejections in words."""

from collections import Counter
from collections.abc import Iterable, Iterator

from arcstream.core.processor import Output, Processor
from arcstream.words import CLASS_NAMES, count, explain, figure
from arcstream_engine import DynamicGraph
from arcstream_schemas.codec import decode_verdict
from arcstream_schemas.events import Verdict

_LISTED_GRAPHS = 10
_LISTED_VERDICTS = 5


class Summary:
    """Adds up outputs in bounded memory. It decodes only the few verdicts that it will cite."""

    def __init__(self) -> None:
        self.updates = 0
        self.rejected = 0
        self.invalid = 0
        self._ignored = 0
        self._keys: dict[bytes | None, None] = {}
        self._rejected_by_key: Counter[bytes | None] = Counter()
        self._first_rejected: list[Verdict] = []
        self._first_invalid: list[Verdict] = []

    def add(self, output: Output) -> None:
        self.updates += len(output.verdicts)
        self.rejected += len(output.rejected)
        self.invalid += len(output.invalid)
        self._ignored += output.ignored
        self._keys.update(dict.fromkeys(output.keys))
        self._rejected_by_key.update(map(output.keys.__getitem__, output.rejected))
        for first, indices in (self._first_rejected, output.rejected), (self._first_invalid, output.invalid):
            first += [decode_verdict(output.verdicts[index]) for index in indices[: _LISTED_VERDICTS - len(first)]]

    def forget_absent(self, processor: Processor) -> None:
        """Keeps an endless stream of short-lived graphs from filling memory with their names. Amortised O(1)."""
        if len(self._keys) > 2 * len(processor.graphs) + 10_000:
            self._keys = {key: None for key in self._keys if key and key.decode() in processor.graphs}
            self._rejected_by_key = Counter({key: n for key, n in self._rejected_by_key.items() if key in self._keys})

    def graphs(self, processor: Processor) -> list[tuple[str, DynamicGraph, int]]:
        """The graphs that the run touched and that still exist, each with its number of rejections, most first."""
        named = [(key.decode(), self._rejected_by_key[key]) for key in self._keys if key]
        found = [(name, processor.graphs[name].graph, n) for name, n in named if name in processor.graphs]
        return sorted(found, key=lambda graph: -graph[2])

    def lines(self, processor: Processor) -> Iterator[str]:
        accepted = self.updates - self.rejected - self.invalid
        yield (
            f"{count(self.updates, 'update')}: {accepted:,} accepted, {self.rejected:,} rejected, "
            f"{self.invalid:,} invalid"
        )
        if self._ignored:
            yield f"{count(self._ignored, 'listed neighbour')} not in the graph, and left out"
        graphs = self.graphs(processor)
        if graphs:
            yield ""
        for name, graph, _ in graphs[:_LISTED_GRAPHS]:
            yield f"{name}: {describe_graph(graph)}"
        if len(graphs) > _LISTED_GRAPHS:
            classes: Counter[str] = Counter(graph.graph_class for _, graph, _ in graphs[_LISTED_GRAPHS:])
            tally = ", ".join(f"{classes[name]:,} {name}" for name in CLASS_NAMES if name in classes)
            yield f"and {count(len(graphs) - _LISTED_GRAPHS, 'more graph')}: {tally}"
        several = len(self._keys.keys() - {None}) > 1
        yield from _section("Rejected", self.rejected, (_rejection(v, several) for v in self._first_rejected))
        yield from _section("Invalid", self.invalid, map(_fault, self._first_invalid))


def describe_graph(graph: DynamicGraph) -> str:
    """Such as "150 vertices in one ring; proper Helly circular-arc (phca)"."""
    shape = "empty"
    if len(graph):
        shape = f"{count(len(graph), 'vertex', 'vertices')} in {figure(graph.is_ring, len(graph.components()))}"
    return f"{shape}; {CLASS_NAMES[graph.graph_class]} ({graph.graph_class})"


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
