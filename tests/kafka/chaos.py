"""Kills and pauses workers and kills the broker under load, then checks that none of it shows in the log.

Run it with `make chaos`. It starts a broker of its own on loopback. The seed fixes the updates and the order of faults.
"""

import argparse
import contextlib
import dataclasses
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from kafka import KafkaConsumer, TopicPartition

from arcstream.stores.kafka.connection import Unreachable, consumer_options
from arcstream.workloads import generate
from tests.kafka.broker import LocalBroker, wait_until
from tests.kafka.logs import assert_as_without_faults, entries, is_audited, opened, settle
from tests.kafka.services import SESSION_TIMEOUT_S, Service, arcstream


@dataclasses.dataclass(frozen=True)
class Plan:
    updates: int = 200_000
    graphs: int = 100
    partitions: int = 6
    workers: int = 3
    kills: int = 30
    pauses: int = 5
    broker_kills: int = 3
    joins_and_leaves: int = 4
    seed: int = 1


class Chaos:
    def __init__(self, plan, broker, store, stack):
        self.plan, self.broker, self.store, self.stack = plan, broker, store, stack
        self.random = random.Random(plan.seed)
        per_graph = -(-plan.updates // plan.graphs)
        self.entries = entries(generate("mixed", 150, seed=plan.seed, graphs=plan.graphs, updates=per_graph))
        self.allowed = 0
        self.over = threading.Event()
        self.workers = []
        self.everyone = []

    def run(self):
        plan = self.plan
        faults = [self.kill] * plan.kills + [self.pause] * plan.pauses + [self.kill_broker] * plan.broker_kills
        faults += [self.join_and_leave] * plan.joins_and_leaves
        self.random.shuffle(faults)
        for _ in range(plan.workers):
            self.start_worker()
        auditor = self.stack.enter_context(Service("audit", "--follow", "--store", self.store.cluster.url)).wait_ready()
        self.everyone.append(auditor)
        with ThreadPoolExecutor() as threads:
            sender, watcher = threads.submit(self.send), threads.submit(self.watch)
            try:
                for number, fault in enumerate(faults, start=1):
                    if fault == self.kill and self.random.random() < 0.3:
                        self.wait_for_recovery()
                    else:
                        self.wait_for_work(len(self.entries) * number // len(faults))
                    print(f"{number}/{len(faults)} {fault.__name__}", flush=True)
                    fault()
                self.allowed = len(self.entries)
                sender.result()
                settle(self.store, timeout_s=300)
                wait_until(lambda: is_audited(self.store), "the live audit to reach the end")
                for service in *self.workers, auditor:
                    assert service.wait_ready().stop() == 0
            finally:
                self.over.set()
        return self.check(watcher.result())

    def send(self):
        """A steady trickle, as far as allowed, so that faults meet transactions in flight."""
        sent = 0
        while sent < len(self.entries) and not self.over.wait(0.01):
            sent += len(self.store.append(self.entries[sent : min(sent + 60, self.allowed)]))

    def watch(self):
        """Reads the verdicts all along, as a consumer downstream would."""
        partitions = range(self.plan.partitions)
        positions, seen = [0 for _ in partitions], [[] for _ in partitions]
        while True:
            last_round = self.over.wait(0.1)
            with contextlib.suppress(Unreachable):
                for partition in partitions:
                    for position, verdict in self.store.scan("verdicts", partition, positions[partition]):
                        positions[partition] = position + 1
                        seen[partition].append(verdict)
            if last_round:
                return seen

    def wait_for_work(self, allowed):
        for worker in self.workers:
            worker.wait_ready()
        self.allowed = allowed
        time.sleep(self.random.uniform(0.2, 0.8))

    def wait_for_recovery(self):
        """Gives the last fault's recovery a chance to be under way."""
        with contextlib.suppress(TimeoutError):
            wait_until(lambda: any("recovering" in w.get("/ready")[1] for w in self.workers), "a recovery", 8)

    def start_worker(self):
        worker = self.stack.enter_context(Service("worker", "--store", self.store.cluster.url))
        self.workers.append(worker)
        self.everyone.append(worker)
        return worker

    def take_worker(self):
        worker = self.workers.pop(self.random.randrange(len(self.workers)))
        assert worker.process.poll() is None, f"a worker stopped by itself:\n{worker.log}"
        return worker

    def kill(self):
        self.take_worker().kill()
        self.start_worker()

    def pause(self):
        sleeper = self.take_worker()
        assigned = [worker.log.count("assigned") for worker in self.workers]
        with sleeper.paused():
            time.sleep(SESSION_TIMEOUT_S)
            wait_until(lambda: [w.log.count("assigned") for w in self.workers] != assigned, "the others to take over")
            time.sleep(self.random.uniform(0, 2))
        self.workers.append(sleeper)

    def kill_broker(self):
        self.broker.kill()
        time.sleep(self.random.uniform(0, 3))
        self.broker.start()

    def join_and_leave(self):
        self.start_worker().wait_ready()
        assert self.take_worker().stop() == 0

    def check(self, seen):
        store, partitions = self.store, range(self.plan.partitions)
        logged = [(record.key, record.value) for p in partitions for record in store.updates(p)]
        sent = [(entry.key, entry.value) for entry in self.entries]
        assert sorted(logged, key=lambda pair: pair[0]) == sorted(sent, key=lambda pair: pair[0])
        assert_as_without_faults(store)
        assert seen == [list(store.verdicts(p)) for p in partitions], "the live reader saw other verdicts"
        audit = arcstream("audit", "--store", store.cluster.url)
        logs = "".join(service.log for service in self.everyone)
        assert "Traceback" not in logs, logs
        return {
            "updates": len(sent),
            "verdicts, as in a fault-free replay and as seen live": sum(map(len, seen)),
            "snapshots, as in a fault-free replay": sum(1 for p in partitions for _ in store.snapshots(p)),
            "verdicts written and then aborted": self.count_written() - len(sent),
            "recoveries": logs.count(": recovered "),
            "owners fenced": logs.count("took it over"),
            "audit": audit.stdout.strip(),
        }

    def count_written(self):
        options = consumer_options(self.store.cluster) | {"isolation_level": "read_uncommitted"}
        places = [TopicPartition(self.store.cluster.topic("verdicts"), p) for p in range(self.plan.partitions)]
        with KafkaConsumer(**options) as consumer:
            consumer.assign(places)
            consumer.seek_to_beginning()
            ends, count = consumer.end_offsets(places), 0
            while any(consumer.position(place) < end for place, end in ends.items()):
                count += sum(map(len, consumer.poll(100, max_records=5000).values()))
            return count


def run_chaos(plan):
    with contextlib.ExitStack() as stack:
        broker = stack.enter_context(LocalBroker())
        store = stack.enter_context(opened(broker.new_store(), plan.partitions))
        return Chaos(plan, broker, store, stack).run()


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.kafka.chaos", description=__doc__)
    for field in dataclasses.fields(Plan):
        parser.add_argument(f"--{field.name.replace('_', '-')}", type=int, default=field.default)
    plan, started = Plan(**vars(parser.parse_args())), time.monotonic()
    print(plan)
    for name, figure in run_chaos(plan).items():
        print(f"{name}: {figure}")
    print(f"passed in {time.monotonic() - started:.0f} s")


if __name__ == "__main__":
    main()
