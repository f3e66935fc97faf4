"""python -m benchmarks.client [embedded] [kafka]: what a gate pays for submitting its updates one at a time."""

import asyncio
import sys
import time
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from arcstream.client import AsyncClient, Client
from arcstream.workloads import generate
from benchmarks.library import DEGREE
from benchmarks.ratios import Row, compare, seconds, summarize
from tests.kafka.broker import any_broker
from tests.kafka.services import Service

TASKS = 1000
TURNS = 15
LONE_CALLS = 60
GAP_S = 0.03


def rows() -> Iterator[Row]:
    yield from _embedded()
    yield from _kafka()


def _embedded() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        yield _concurrent(str(Path(folder, "log.db")), "a file")


def _kafka() -> Iterator[Row]:
    with any_broker() as broker:
        url = broker.new_store()
        with Service("worker", "--store", url, "--partitions", 1) as worker:
            worker.wait_ready()
            yield _concurrent(url, "Kafka")
            yield _lone(url, broker.address)


def _concurrent(location: str, where: str) -> Row:
    """Each turn builds the same ring in a new graph. The time of the tasks includes making and gathering them."""
    ring, graphs = list(generate("ring", TASKS, degree=DEGREE, seed=1)), count()
    client = AsyncClient(location)

    async def singly(updates: list[dict[str, Any]]) -> list[Any]:
        return await asyncio.gather(*map(client.submit, updates))

    with asyncio.Runner() as runner:

        def rate(submit: Callable[[list[dict[str, Any]]], Any]) -> float:
            name, verdicts = f"ring-{next(graphs)}", []
            updates = [update | {"graph": name} for update in ring]

            async def run() -> None:
                verdicts.extend(await submit(updates))

            elapsed = seconds(lambda: runner.run(run()))
            assert [(v.vertex, v.accepted) for v in verdicts] == [(update["vertex"], True) for update in updates]
            return len(updates) / elapsed

        rate(client.submit_batch)
        pairs = [(rate(singly), rate(client.submit_batch)) for _ in range(TURNS)]
        runner.run(client.close())
    what = f"{TASKS:,} concurrent `AsyncClient.submit`, on {where}"
    return summarize(what, "one `submit_batch` of them", pairs, "updates/s", 0.33, "higher")


def _lone(url: str, address: str) -> Row:
    from confluent_kafka import Producer

    producer = Producer({"bootstrap.servers": address, "transactional.id": "lone", "linger.ms": 0})
    producer.init_transactions()

    with Client(url) as client:
        topic = client.store.cluster.topic("audits")  # Nobody reads it here.

        def transaction() -> None:
            producer.begin_transaction()
            producer.produce(topic, b"{}", partition=0)
            producer.commit_transaction()

        return compare(
            f"One `Client.submit` on an idle Kafka store, {GAP_S * 1e3:g} ms apart, median",
            "a transaction of one record by confluent-kafka, as far apart",
            lambda: _median_ms(lambda: client.submit({"graph": "idle", "op": "check", "class": "pca"})),
            lambda: _median_ms(transaction),
            "ms",
            3,
        )


def _median_ms(call: Callable[[], object]) -> float:
    times = []
    for _ in range(LONE_CALLS):
        time.sleep(GAP_S)
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return median(times) * 1e3


if __name__ == "__main__":
    from benchmarks.page import ratio_table

    parts = {"embedded": _embedded, "kafka": _kafka}
    print(ratio_table([row for name in sys.argv[1:] or parts for row in parts[name]()]))
