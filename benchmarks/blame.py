"""Who is out at the end of a stream with planted faults: under `reject`, under `repair`, and by `diagnose`."""

from collections.abc import Iterator
from typing import NamedTuple

from arcstream.diagnosis import diagnose
from arcstream.repair import RepairingGraph
from arcstream.workloads import FAULTS, Workload, generate
from arcstream_engine import DynamicGraph

SIZE = 5000
DEGREE = 16
SEEDS = 20


class Case(NamedTuple):
    workload: str
    in_order: bool
    fault: str
    percent: float

    def generate(self, seed: int, size: int = SIZE) -> Workload:
        inserts = size if self.workload == "ring" else 5 * size // 2
        faults = 3 if self.fault == "stray" else round(inserts * self.percent / 100)
        return generate(
            self.workload, size, degree=DEGREE, seed=seed, faults=faults, fault=self.fault, in_order=self.in_order
        )


class Score(NamedTuple):
    """Of the faults that are claimed at the end. A false or missed overlap is out if one end is, which is enough."""

    planted: int
    faults_in: int
    innocents_out: int


CASES = [
    *(Case("ring", in_order, fault, 1) for fault in FAULTS for in_order in (False, True)),
    *(Case("ring", in_order, fault, 5) for fault in FAULTS[:3] for in_order in (False, True)),
    *(Case("window", False, fault, 1) for fault in FAULTS[:3]),
]


def claimed_by(workload: Workload) -> dict[str, list[str]]:
    """Each vertex that is there at the end, with its earlier neighbours that are."""
    claims = {}
    for update in workload:
        if update["op"] == "insert":
            claims[update["vertex"]] = update["neighbors"]
        else:
            del claims[update["vertex"]]
    return {vertex: [other for other in near if other in claims] for vertex, near in claims.items()}


def kept_by(workload: Workload, graph: DynamicGraph | RepairingGraph) -> set[str]:
    """No `check` follows the stream."""
    for update in workload:
        if update["op"] == "insert":
            graph.insert(update["vertex"], update["neighbors"], ignore_unknown=True)
        elif update["vertex"] in graph or isinstance(graph, RepairingGraph):
            graph.remove(update["vertex"])
    return set(graph)


def scores(workload: Workload, rules: tuple[str, ...]) -> list[Score]:
    (name,) = workload.graphs
    claims, other_ends = claimed_by(workload), workload.other_ends[name]
    faults = [{vertex, other_ends.get(vertex, vertex)} for vertex in workload.planted[name]]
    faults = [ends for ends in faults if ends <= claims.keys()]
    found = []
    for rule in rules:
        if rule == "diagnose":
            out = set(diagnose(claims).blamed)
        else:
            out = claims.keys() - kept_by(workload, RepairingGraph() if rule == "repair" else DynamicGraph())
        caught = [ends & out for ends in faults]
        needed = {vertex for ends in caught if len(ends) == 1 for vertex in ends}
        needed.update([min(ends) for ends in caught if ends and needed.isdisjoint(ends)])
        found.append(Score(len(faults), caught.count(set()), len(out - needed)))
    return found


def totals(case: Case, rules: tuple[str, ...], seeds: int = SEEDS, size: int = SIZE) -> list[Score]:
    each_seed = [scores(case.generate(seed, size), rules) for seed in range(seeds)]
    return [Score(*map(sum, zip(*of_rule, strict=True))) for of_rule in zip(*each_seed, strict=True)]


def table() -> Iterator[str]:
    yield "| Stream | Faults | Planted | `reject` | `repair` | `diagnose` |"
    yield "|---|---|--:|--:|--:|--:|"
    for case in CASES:
        found = totals(case, ("reject", "repair", "diagnose"))
        stream = "Window" if case.workload == "window" else f"Ring, {'by position' if case.in_order else 'shuffled'}"
        faults = f"{'3' if case.fault == 'stray' else f'{case.percent}%'} {case.fault.replace('-', ' ')}s"
        cells = " | ".join(f"{score.faults_in:,}, {score.innocents_out:,}" for score in found)
        yield f"| {stream} | {faults} | {found[0].planted:,} | {cells} |"
