"""Runs every contender once in each round, so that a slow spell of the machine falls on all of them."""

import argparse
import json
import sys
from contextlib import closing
from typing import NamedTuple

from arcstream.stores.kafka.store import KafkaStore
from arcstream.workloads import generate
from arcstream_schemas.records import Entry
from benchmarks.on_kafka import latency, throughput
from benchmarks.ratios import Better, Row, summarize
from tests.kafka.broker import Broker, LocalBroker
from tests.kafka.logs import entries, opened
from tests.kafka.services import arcstream

UPDATES = 400_000
WINDOW = 10_000
GRAPHS = 10_000
PARTITIONS = 24


class Comparison(NamedTuple):
    what: str
    against: str
    ours: str
    """The name of a figure of `one_round`, as is `theirs`."""
    theirs: str
    unit: str
    target: float
    better: Better


_WORKER = f"One worker, exactly once, sliding window of {WINDOW:,} vertices"
_REPORTS = f"One worker, unchanged reports of {WINDOW:,} sensors, tolerance 0.3"
_OFF = "the same with the topic off"
_LATENCY = f"From send to committed verdict at {latency.UPDATES_PER_S:,} updates a second"
_LONE = "the median of one-record transactions by stock aiokafka, 30 ms apart"
_MANY = f"Worker's CPU time per update, {GRAPHS:,} graphs on {PARTITIONS} partitions"
COMPARISONS = [
    Comparison(_WORKER, "a stock Faust agent that only copies", "worker", "faust", "updates/s", 5, "higher"),
    Comparison(_WORKER, "Quix Streams, exactly once, a fixed verdict", "worker", "quix", "updates/s", 0.6, "higher"),
    Comparison(_REPORTS, "that worker on inserts alone, along a line", "reports", "inserts", "updates/s", 1, "higher"),
    Comparison(_REPORTS, "that worker on that window", "reports", "worker", "updates/s", 1, "higher"),
    Comparison(f"{_WORKER}, state topic on", _OFF, "worker, state", "worker", "updates/s", 0.6, "higher"),
    Comparison(f"{_REPORTS}, state topic on", _OFF, "reports, state", "reports", "updates/s", 0.95, "higher"),
    Comparison(_MANY, "one graph on one partition", "many graphs", "one graph", "µs", 1.25, "lower"),
    Comparison(f"{_LATENCY}, median", _LONE, "median", "lone transaction", "ms", 3, "lower"),
    Comparison(f"{_LATENCY}, 99th percentile", _LONE, "p99", "lone transaction", "ms", 10, "lower"),
    Comparison("One auditor, on that sliding window", "one worker", "auditor", "worker", "updates/s", 1.2, "higher"),
]


def opened_with_state(url: str) -> closing[KafkaStore]:
    arcstream("init", "--store", url, "--partitions", 1, "--state")
    return opened(url)


def one_round(
    broker: Broker, one_graph: list[Entry], many_graphs: list[Entry], reports: list[Entry], inserts: list[Entry]
) -> dict[str, float]:
    def new_store(partitions: int = 1) -> closing[KafkaStore]:
        return opened(broker.new_store(), partitions)

    figures = {}
    with new_store() as store:
        figures["worker"] = throughput.worker(store, one_graph)
        figures["auditor"] = throughput.auditor(store, len(one_graph))
    with new_store() as store:
        figures["reports"] = throughput.worker(store, reports)
    for name, updates in ("reports", reports), ("worker", one_graph):
        with opened_with_state(broker.new_store()) as store:
            figures[f"{name}, state"] = throughput.worker(store, updates)
    with new_store() as store:
        figures["inserts"] = throughput.worker(store, inserts)
    for peer in "quix", "faust":
        with new_store() as store:
            figures[peer] = throughput.peer(f"benchmarks.on_kafka.{peer}_peer", store, one_graph)
    with new_store() as store:
        figures["one graph"] = throughput.worker_cpu_us(store, one_graph)
    with new_store(PARTITIONS) as store:
        figures["many graphs"] = throughput.worker_cpu_us(store, many_graphs)
    with new_store() as store:
        figures["lone transaction"] = latency.transaction_ms(store)
    with new_store() as store:
        figures["median"], figures["p99"] = latency.verdict_ms(store, one_graph)
    return figures


def row(comparison: Comparison, rounds: list[dict[str, float]]) -> Row:
    what, against, ours, theirs, unit, target, better = comparison
    return summarize(what, against, [(figures[ours], figures[theirs]) for figures in rounds], unit, target, better)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.on_kafka", description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    one_graph = entries(generate("window", WINDOW, updates=UPDATES))
    many_graphs = entries(generate("window", 10, graphs=GRAPHS, updates=UPDATES // GRAPHS))
    reports = entries(generate("heartbeats", WINDOW, updates=UPDATES, tolerance=0.3))
    inserts = entries(generate("line", UPDATES, in_order=True))
    rounds = []
    with LocalBroker() as broker:
        for number in range(1, repeats + 1):
            rounds.append(one_round(broker, one_graph, many_graphs, reports, inserts))
            print(f"round {number}:", ", ".join(f"{k} {v:.1f}" for k, v in rounds[-1].items()), file=sys.stderr)
    print(json.dumps([row(comparison, rounds)._asdict() for comparison in COMPARISONS], indent=2))


if __name__ == "__main__":
    main()
