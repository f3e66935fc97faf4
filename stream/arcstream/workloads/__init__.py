"""Seeded streams of updates, for experiments, tests and benchmarks alike.

>>> workload = generate("ring", 1000, faults=2, seed=1)
>>> len(list(workload)), len(workload.planted["ring"])
(1002, 2)
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from random import Random
from typing import NamedTuple, get_args

from arcstream.errors import InputError
from arcstream.workloads import streams
from arcstream.workloads.plan import Fault, Plan, Update, vertex_name

__all__ = ["FAULTS", "WORKLOADS", "Fault", "Workload", "generate"]

FAULTS: tuple[Fault, ...] = get_args(Fault)


class Kind(NamedTuple):
    summary: str
    stream: Callable[[Plan], Iterator[Update]]
    takes: str = ""
    """Which of `faults`, `in_order` and `updates` it has a use for."""
    graphs: int = 1


WORKLOADS = {
    "ring": Kind("a sparse ring in random order", streams.ring, "faults in_order"),
    "components": Kind("many lines of 20 vertices, in random order", streams.components, "faults in_order"),
    "twins": Kind("a ring of blocks of DEGREE twins, in random order", streams.twins, "faults in_order"),
    "small-graphs": Kind("10,000 rings, interleaved", streams.ring, "faults in_order", graphs=10_000),
    "dense": Kind("a ring with half of all edges, in random order", streams.dense),
    "co-bipartite": Kind("two cliques, joined but for a band, in random order", streams.co_bipartite),
    "window": Kind("a sliding window of inserts and removals", streams.window, "faults updates"),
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
    fault: Fault = "chimera"
    in_order: bool = False
    repair: bool = False

    @property
    def planted(self) -> dict[str, list[str]]:
        """The faulty vertices of each graph."""
        return {graph: [*map(vertex_name, self._plan(at).faulty)] for at, graph in enumerate(self.graphs)}

    @property
    def other_ends(self) -> dict[str, dict[str, str]]:
        """For each graph and planted vertex, the other end of its false or missed overlap. Either may be blamed."""
        plans = {graph: self._plan(at) for at, graph in enumerate(self.graphs)}
        for plan in plans.values():
            deque(self.kind.stream(plan), maxlen=0)
        return {graph: plan.other_ends for graph, plan in plans.items()}

    def __iter__(self) -> Iterator[Update]:
        stream_of = (lambda plan: _repairing(self.kind.stream(plan))) if self.repair else self.kind.stream
        turns = deque((graph, stream_of(self._plan(at))) for at, graph in enumerate(self.graphs))
        while turns:
            graph, stream = turns.popleft()
            if (update := next(stream, None)) is not None:
                yield {"graph": graph, **update}
                turns.append((graph, stream))

    def _plan(self, graph_number: int) -> Plan:
        rng = Random(f"{self.seed}/{graph_number}")
        updates = 4 * self.size if self.updates is None else self.updates
        turns = _inserts_of_window(self.size, updates) if "updates" in self.kind.takes else self.size + self.faults
        faulty = sorted(rng.sample(range(turns), self.faults))
        return Plan(rng, self.size, self.degree, faulty, updates, self.fault, self.in_order)


def _inserts_of_window(size: int, updates: int) -> int:
    return min(updates, (updates + size + 1) // 2)


def _repairing(updates: Iterator[Update]) -> Iterator[Update]:
    """The stream with the rule "repair" on its graph, from the start and again after each drop."""
    exists = False
    for update in updates:
        if update["op"] == "create":
            update = {**update, "on_conflict": "repair"}
        elif not exists:
            yield {"op": "create", "on_conflict": "repair"}
        exists = update["op"] != "drop"
        yield update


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
    fault: Fault = "chimera",
    in_order: bool = False,
    repair: bool = False,
) -> Workload:
    """A workload of `WORKLOADS`. `size`, `faults` and `updates` (4 * `size` unless given) count for each graph.

    One graph is called `graph`, or else `name`. Several take turns, and have -0, -1 and so on added to that.
    `fault` is one of `FAULTS`. With `in_order`, vertices come by position. With `repair`, the graphs repair themselves.
    """
    if name not in WORKLOADS:
        raise InputError(f"there is no workload {name!r}; there are {', '.join(WORKLOADS)}")
    kind = WORKLOADS[name]
    graphs = kind.graphs if graphs is None else graphs
    if min(size, degree, graphs) < 1 or min(faults, updates or 0) < 0:
        raise InputError("size, degree and graphs must be at least 1, and faults and updates at least 0")
    for option, given in (("faults", faults > 0), ("updates", updates is not None), ("in_order", in_order)):
        if given and option not in kind.takes:
            takers = ", ".join(other for other in WORKLOADS if option in WORKLOADS[other].takes)
            raise InputError(f"the workload {name} has no use for {option}; these do: {takers}")
    if fault not in FAULTS:
        raise InputError(f"there is no fault {fault!r}; there are {', '.join(FAULTS)}")
    if "updates" in kind.takes and faults > _inserts_of_window(size, 4 * size if updates is None else updates):
        raise InputError("there are more faults than inserts; ask for more updates")
    names = [graph or name] if graphs == 1 else [f"{graph or name}-{at}" for at in range(graphs)]
    return Workload(kind, names, size, degree, faults, updates, seed, fault, in_order, repair)
