"""Seeded streams of updates, for experiments, tests and benchmarks alike.

>>> workload = generate("ring", 1000, faults=2, seed=1)
>>> len(list(workload)), len(workload.planted["ring"])
(1002, 2)
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from arcstream.errors import InputError
from arcstream.workloads import streams
from arcstream.workloads.streams import Plan, Update, vertex_name

__all__ = ["WORKLOADS", "Workload", "generate"]


class Kind(NamedTuple):
    summary: str
    stream: Callable[[Plan], Iterator[Update]]
    takes: str = ""
    """Which of `faults` and `updates` it has a use for."""
    graphs: int = 1


WORKLOADS = {
    "ring": Kind("a sparse ring in random order", streams.ring, "faults"),
    "components": Kind("many lines of 20 vertices, in random order", streams.components, "faults"),
    "twins": Kind("a ring of blocks of DEGREE twins, in random order", streams.twins, "faults"),
    "small-graphs": Kind("10,000 rings, interleaved", streams.ring, "faults", graphs=10_000),
    "dense": Kind("a ring with half of all edges, in random order", streams.dense),
    "co-bipartite": Kind("two cliques, joined but for a band, in random order", streams.co_bipartite),
    "window": Kind("a sliding window of inserts and removals", streams.window, "updates"),
    "cut-rejoin": Kind("a path that is cut in its middle and joined again", streams.cut_rejoin, "updates"),
    "rejections": Kind("a ring, then nothing but chimeras", streams.rejections, "updates"),
    "mixed": Kind("every kind of update, some rejected and some invalid", streams.mixed, "updates"),
}


@dataclass(frozen=True)
class Workload:
    """Iterate it for the updates, as maps. They are made on demand, and are the same each time."""

    kind: Kind
    graphs: list[str]
    size: int
    degree: int
    faults: int
    updates: int | None
    seed: int

    @property
    def planted(self) -> dict[str, list[str]]:
        """The chimeras of each graph: vertices that overlap two distant places."""
        return {graph: [*map(vertex_name, self._plan(at).faulty)] for at, graph in enumerate(self.graphs)}

    def __iter__(self) -> Iterator[Update]:
        turns = deque((graph, self.kind.stream(self._plan(at))) for at, graph in enumerate(self.graphs))
        while turns:
            graph, stream = turns.popleft()
            if (update := next(stream, None)) is not None:
                yield {"graph": graph, **update}
                turns.append((graph, stream))

    def _plan(self, graph_number: int) -> Plan:
        rng = Random(f"{self.seed}/{graph_number}")
        faulty = sorted(rng.sample(range(self.size + self.faults), self.faults))
        return Plan(rng, self.size, self.degree, faulty, self.updates)


def generate(
    name: str,
    size: int,
    *,
    seed: int = 0,
    degree: int = 8,
    graphs: int | None = None,
    faults: int = 0,
    updates: int | None = None,
    graph: str | None = None,
) -> Workload:
    """A workload of `WORKLOADS`. `size`, `faults` and `updates` (4 * `size` unless given) count for each graph.

    One graph is called `graph`, or else `name`. Several take turns, and have -0, -1 and so on added to that.
    """
    if name not in WORKLOADS:
        raise InputError(f"there is no workload {name!r}; there are {', '.join(WORKLOADS)}")
    kind = WORKLOADS[name]
    graphs = kind.graphs if graphs is None else graphs
    if min(size, degree, graphs) < 1 or min(faults, updates or 0) < 0:
        raise InputError("size, degree and graphs must be at least 1, and faults and updates at least 0")
    for option, given in (("faults", faults > 0), ("updates", updates is not None)):
        if given and kind.takes != option:
            takers = ", ".join(other for other in WORKLOADS if WORKLOADS[other].takes == option)
            raise InputError(f"the workload {name} has no use for {option}; these do: {takers}")
    names = [graph or name] if graphs == 1 else [f"{graph or name}-{at}" for at in range(graphs)]
    return Workload(kind, names, size, degree, faults, updates, seed)
