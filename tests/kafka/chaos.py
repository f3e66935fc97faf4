"""Kills, pauses and restarts workers and brokers under load and `trim`, then checks that a live reader saw none of it.

The state topic is on, and is compacted all along. At the end it must hold what the verdicts imply.

Run it with `make chaos`. It starts brokers of its own on loopback. The seed fixes the updates and the order of faults.
"""

import argparse
import contextlib
import dataclasses
import math
import random
import re
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

from arcstream.core.deadline import Deadline
from arcstream.core.store import home_of
from arcstream.errors import Unreachable, WriteInterrupted
from arcstream.services.monitoring import LOOK_INTERVAL_S
from arcstream.workloads import generate
from arcstream_schemas.codec import decode_verdict
from tests.core.states import table_after, table_of
from tests.kafka.broker import QUICK, LocalBroker, LocalCluster, wait_until
from tests.kafka.clients import configure_topic, read
from tests.kafka.logs import (
    assert_as_by_one_processor,
    changes_in_store,
    entries,
    is_audited,
    opened,
    settle,
    state_topic,
)
from tests.kafka.services import SESSION_TIMEOUT_S, Service, arcstream

_READERS_LEAD_S = 5
"""How much `trim` is told to keep beyond what the live reader has yet to see."""
_CLEANING = QUICK | {
    "log.cleaner.enable": "true",
    "log.cleaner.backoff.ms": "1000",
    "log.cleaner.dedupe.buffer.size": "16000000",
}
_OFTEN = {"segment.ms": "3000", "min.cleanable.dirty.ratio": "0.01"}
"""Tombstones and markers keep their day. A replica that is away for longer than they last would never get them."""


@dataclasses.dataclass(frozen=True)
class Plan:
    updates: int = 200_000
    graphs: int = 100
    partitions: int = 6
    workers: int = 3
    brokers: int = 3
    """Three, or one."""
    kills: int = 30
    pauses: int = 5
    broker_kills: int = 3
    broker_hangs: int = 3
    broker_restarts: int = 3
    joins_and_leaves: int = 4
    state_losses: int = 0
    """How often the state topic is deleted and made anew. That costs the offsets which `trim` has taken."""
    trim_every_s: int = 2
    seed: int = 1


def load(plan):
    """Graphs that refuse, repair, tolerate and expire, in turns. One source numbers its updates, and sends some twice.

    Of the two fleets of sensors, one goes by its reports' own times and the other by Kafka's timestamps.
    """
    rng, length, tenth = random.Random(plan.seed), -(-plan.updates // plan.graphs), plan.graphs // 10
    noise = {"tolerance": 0.3, "missed": 0.02, "faults": 1}

    def graphs(name, size, count, **options):
        return list(generate(name, size, seed=plan.seed, graphs=count, **options))

    stamped = graphs("heartbeats", 60, tenth, updates=length, deaths=3, expire_after="2s", graph="stamped", **noise)
    streams = [
        graphs("mixed", 150, plan.graphs - 6 * tenth, updates=length),
        graphs("mixed", 150, 3 * tenth, updates=length, repair=True, graph="mended"),
        graphs("ring", length, tenth, wobble=0.1, graph="noisy", **noise),
        graphs("heartbeats", 60, tenth, updates=length, deaths=3, expire_after="90s", **noise),
        [{name: field for name, field in update.items() if name != "time"} for update in stamped],
    ]
    turns = [turn for stream in streams for turn in [iter(stream)] * len(stream)]
    rng.shuffle(turns)
    updates = []
    for number, update in enumerate(map(next, turns)):
        updates.append(update | {"source": "chaos", "sequence": number} if number % 4 == 0 else update)
        if rng.random() < 0.02 and "source" in (earlier := rng.choice(updates[-100:])):
            updates.append(earlier)
    return entries(updates)


class Watcher:
    """Reads one kind of event all along, as a consumer downstream would."""

    def __init__(self, store, events):
        self.store, self.events = store, events
        self.seen = [{} for _ in range(store.partitions)]
        """For each partition, the events by their positions."""
        self.caught_up_at = time.monotonic()

    def run(self, over):
        while not over.wait(0.5):
            with contextlib.suppress(Unreachable):
                self.catch_up()

    def catch_up(self):
        began = time.monotonic()
        for partition, seen in enumerate(self.seen):
            start = next(reversed(seen), -1) + 1
            if self.events == "updates":
                seen.update((record.offset, record) for record in self.store.updates(partition, start))
            else:
                seen.update(self.store.scan(self.events, partition, start))
        self.caught_up_at = began


class Chaos:
    def __init__(self, plan, broker, store, stack):
        self.plan, self.broker, self.store, self.stack = plan, broker, store, stack
        self.random = random.Random(plan.seed)
        self.entries = load(plan)
        self.allowed = 0
        self.over = threading.Event()
        self.watchers = [Watcher(store, events) for events in ("updates", "verdicts", "snapshots")]
        self.updates, self.verdicts, self.snapshots = self.watchers
        self.workers = []
        self.everyone = []

    def run(self):
        plan = self.plan
        faults = [self.kill] * plan.kills + [self.pause] * plan.pauses + [self.join_and_leave] * plan.joins_and_leaves
        faults += [self.kill_broker] * plan.broker_kills + [self.hang_broker] * plan.broker_hangs
        faults += [self.restart_broker] * plan.broker_restarts + [self.lose_state] * plan.state_losses
        self.random.shuffle(faults)
        for _ in range(plan.workers):
            self.start_worker()
        auditor = self.stack.enter_context(Service("audit", "--follow", "--store", self.store.cluster.url)).wait_ready()
        self.everyone.append(auditor)
        with ThreadPoolExecutor(5) as threads:
            sender, trimmer = threads.submit(self.send), threads.submit(self.trim)
            watching = [threads.submit(watcher.run, self.over) for watcher in self.watchers]
            try:
                for number, fault in enumerate(faults, start=1):
                    if fault == self.kill and self.random.random() < 0.3:
                        self.wait_for_recovery()
                    else:
                        self.wait_for_work(len(self.entries) * number // len(faults))
                    print(f"{number}/{len(faults)} {fault.__name__}", flush=True)
                    fault()
                self.allowed = len(self.entries)
                sent = sender.result()
                settle(self.store, timeout_s=300)
                wait_until(lambda: is_audited(self.store), "the live audit to reach the end")
                wait_until(self.has_all_rows, "the state topic to be filled")
                for service in *self.workers, auditor:
                    assert service.wait_ready().stop() == 0
            finally:
                self.over.set()
        for watcher, job in zip(self.watchers, watching, strict=True):
            job.result()
            watcher.catch_up()
        return self.check(sent, trimmer.result())

    def send(self):
        """A steady trickle, as far as allowed, so that faults meet transactions in flight. Returns the positions."""
        positions = []
        while len(positions) < len(self.entries) and not self.over.wait(0.02):
            if batch := self.entries[len(positions) : min(len(positions) + 60, self.allowed)]:
                try:
                    positions += self.store.within(Deadline(120)).append(batch)
                except WriteInterrupted as failure:
                    assert failure.outcome == "not stored"  # `check` finds out if that was untrue.
        return positions

    def trim(self):
        """Again and again. Returns how many runs deleted something. One may fail only for a broker that is away."""
        deletions = 0
        while not self.over.wait(self.plan.trim_every_s):
            keep_s = time.monotonic() - min(watcher.caught_up_at for watcher in self.watchers) + _READERS_LEAD_S
            done = arcstream("trim", "--store", self.store.cluster.url, "--keep", f"{math.ceil(keep_s)}s", status=None)
            assert done.returncode == 0 or re.search("not answer|cannot reach|too few|in its time", done.stderr), done
            deletions += "deleted" in done.stdout
        return deletions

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

    @contextlib.contextmanager
    def some_broker(self):
        """Afterwards it runs again, and has caught up."""
        if self.plan.brokers == 1:
            yield self.broker
            self.broker.start()
        else:
            yield self.random.choice(self.broker.nodes)
            self.broker.heal()

    def kill_broker(self):
        with self.some_broker() as node:
            node.kill()
            time.sleep(self.random.uniform(0, 3))

    def restart_broker(self):
        with self.some_broker() as node:
            node.stop()

    def hang_broker(self):
        with self.some_broker() as node, node.paused():
            time.sleep(self.random.uniform(2, 15))

    def join_and_leave(self):
        self.start_worker().wait_ready()
        assert self.take_worker().stop() == 0

    def lose_state(self):
        self.store.connection.admin.delete_topics([self.store.cluster.topic("state")])
        time.sleep(self.random.uniform(1, 6))
        arcstream("init", "--store", self.store.cluster.url, "--state")
        configure_topic(self.store, "state", _OFTEN)

    def has_all_rows(self):
        time.sleep(2 * LOOK_INTERVAL_S)  # In which every worker sees the topic as it is now.
        return not any(worker.wait_ready().metric("arcstream_state_behind") for worker in self.workers)

    def check_state(self):
        """Returns figures. Afterwards a fill reads the compacted topic, and must find no row to change."""
        store = self.store
        implied = [*changes_in_store(store, [seen.values() for seen in self.updates.seen])]
        expected, changes = table_after(implied), len(implied)
        records = read(store, "state")
        found = table_of((record.key, record.value) for record in records)
        undated = {key for key, (_, offset) in found.items() if offset is None} if self.plan.state_losses else set()
        assert all(expected[key][1] <= store.base(home_of(store, key[0])).offset for key in undated)
        expected |= {key: (expected[key][0], None) for key in undated}
        wrong = {key: (found.get(key), expected.get(key)) for key, _ in found.items() ^ expected.items()}
        assert not wrong, f"{len(wrong)} rows, as found and as implied: {sorted(wrong.items())[:30]}"
        assert len(records) < changes, "compaction has not run"

        store.switch_state(False), store.switch_state(True)
        worker = self.start_worker()
        wait_until(lambda: worker.log.count("is up to date") == store.partitions, "the fills")
        assert (worker.stop(), state_topic(store)) == (0, found)
        return {
            "rows in the state topic, as the verdicts imply": dict(Counter(s for s, _ in found.values())),
            "of those, without an offset": len(undated),
            "changes of state, and the records that compaction left": (changes, len(records)),
        }

    def check(self, positions, deletions):
        """The log is largely gone by now, so what was sent is held against what was seen."""
        store, sent = self.store, [[] for _ in range(self.plan.partitions)]
        for (partition, offset), entry in zip(positions, self.entries, strict=True):
            sent[partition].append((offset, entry.key, entry.value))
        for partition, own in enumerate(sent):
            updates, *output = ([*watcher.seen[partition].values()] for watcher in self.watchers)
            assert [(update.offset, update.key, update.value) for update in updates] == own, "one was stored twice"
            assert_as_by_one_processor(store, partition, updates, *output)
        verdicts = (decode_verdict(value) for seen in self.verdicts.seen for value in seen.values())
        expired = Counter(verdict.graph.startswith("stamped") for verdict in verdicts for _ in verdict.expired or ())
        assert expired[False] and expired[True]
        state = self.check_state()
        audit = arcstream("audit", "--store", store.cluster.url)
        logs = "".join(service.log for service in self.everyone)
        assert "Traceback" not in logs, logs
        # A commit's marker takes one offset. A wider gap is an aborted transaction's.
        gaps = (later - earlier for seen in self.verdicts.seen for earlier, later in pairwise(seen))
        return {
            "updates": len(positions),
            "verdicts seen live, as in a fault-free replay": sum(map(len, self.verdicts.seen)),
            "snapshots seen live, as in a fault-free replay": sum(map(len, self.snapshots.seen)),
            "vertices expired by their own times, and by Kafka's": (expired[False], expired[True]),
            "times that transactions were aborted": sum(gap > 2 for gap in gaps),
            "recoveries": logs.count(": recovered "),
            "owners fenced": logs.count("took it over"),
            "runs of trim that deleted": deletions,
            "updates trimmed": sum(store.reader("updates", p).beginning() for p in range(self.plan.partitions)),
            "audit": audit.stdout.strip(),
        } | state


def run_chaos(plan):
    with contextlib.ExitStack() as stack:
        broker = stack.enter_context(LocalBroker(_CLEANING) if plan.brokers == 1 else LocalCluster(_CLEANING))
        url = broker.new_store()
        arcstream("init", "--store", url, "--partitions", plan.partitions, "--state")
        store = stack.enter_context(opened(url))
        configure_topic(store, "state", _OFTEN)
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
