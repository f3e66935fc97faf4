"""The real owner, processor and recovery against a log in memory that fails at every step.

The log models what the worker relies on in Kafka: a fence aborts the open transaction and bars every earlier producer,
and a commit publishes all of a transaction or none. Nothing waits on a clock, so a seed fixes the whole run.

The state topic is turned on and off meanwhile, and is deleted and made anew. One consumer follows it through all that.
"""

import asyncio
import itertools
import json
import random
from collections import Counter
from dataclasses import replace

from prometheus_client import CollectorRegistry

from arcstream.core.processor import Processor
from arcstream.core.recovery import recover
from arcstream.core.state_table import StateTable
from arcstream.services.worker.metrics import WorkerMetrics
from arcstream.services.worker.owner import Bounds, Delivery, Interrupted, Owner
from arcstream.services.worker.state_fill import differences
from arcstream.workloads import generate
from arcstream_schemas.codec import encode, offset_of
from arcstream_schemas.records import Record
from arcstream_schemas.states import decode_state_key
from tests.core.states import changes_by_looking, table_after, table_of

STEPS = "fence", "read", "recover", "begin", "write", "add_offset", "commit"
MOMENTS = "before", "after"
FAULTS = "crash", "error", "replaced"

_SNAPSHOT_INTERVAL = 4
_KINDS = [
    ("mixed", {}),
    ("mixed", {"repair": True}),
    ("mixed", {"tolerance": 0.3}),
    ("heartbeats", {"faults": 1, "deaths": 2, "missed": 0.1, "tolerance": 0.3, "expire_after": "40s"}),
]
_STORMY_TICKS = 500
_METRICS = WorkerMetrics(CollectorRegistry())


class Crashed(Exception):
    pass


class Simulation:
    """One partition. `faults` counts what happened, by (step, moment, fault)."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.faults = Counter()
        self.updates = self._make_updates(seed)
        self.expected = Processor(snapshot_interval=_SNAPSHOT_INTERVAL).process(self.updates)
        self.arrived = 0
        self.verdicts, self.snapshots, self.group_offset = [], [], None
        self.epoch, self.open = 0, None
        self.turn, self.whole_turn = seed // len(_KINDS) % 2, 0
        self.topic, self.consumed = {}, []
        """The state topic as compaction leaves it, and every record that any such topic has had."""
        self.changes = [*changes_by_looking(self.updates)]
        self._turns = self.turn
        self.in_flight = []
        """Requests whose sender gave up on them. They may still arrive."""
        self._fault_rate = self.random.choice([0.01, 0.03, 0.08])
        self._workers = []
        self._stormy = True

    async def run(self):
        """Lets faults rain for a while, then lets one owner finish."""
        try:
            for tick in itertools.count():
                self._stormy = tick < _STORMY_TICKS and len(self.verdicts) < len(self.updates)
                self._move_world()
                await asyncio.sleep(0)
                is_done = (self.group_offset or 0) > self.updates[-1].offset and self.open is None
                is_done = is_done and self.turn and self._workers[-1][0].processor and not self._owes_rows()
                if is_done and not self._stormy and not self.in_flight:
                    return
                assert tick < 20 * _STORMY_TICKS, "no progress, although the faults have stopped"
        finally:
            for _, task in self._workers:
                task.cancel()
            await asyncio.gather(*(task for _, task in self._workers), return_exceptions=True)

    def fence(self):
        self.epoch += 1
        self.open = None
        return self.epoch

    def require(self, epoch):
        if epoch != self.epoch:
            raise Interrupted("fenced")

    def commit(self):
        self.verdicts += self.open["verdicts"]
        self.snapshots += self.open["snapshots"]
        self._commit_rows(self.open.get("rows"), bool(self.open["verdicts"]))
        self.group_offset, self.open = self.open["offset"] or self.group_offset, None
        assert self.verdicts == self.expected.verdicts[: len(self.verdicts)], "a reader could see a wrong verdict"
        pending = self.updates[len(self.verdicts) : len(self.verdicts) + 1]
        self.faults["offset ahead"] += any((self.group_offset or 0) > record.offset for record in pending)

    def table_now(self):
        """What the committed verdicts imply."""
        end = self.updates[len(self.verdicts) - 1].offset if self.verdicts else -1
        return table_after(change for change in self.changes if change[-1] <= end)

    def _commit_rows(self, rows, has_verdicts):
        if has_verdicts:
            self.whole_turn = rows.turn if rows and rows.is_whole else 0
        if rows and rows.turn == self.turn:
            self.topic.update(rows.records)
            self.consumed += rows.records
            expected = self.table_now()
            assert table_of(dict(rows.records).items()).items() <= expected.items(), "a row is out of date"
            gone = {tuple(json.loads(key).values()) for key, row in dict(rows.records).items() if row is None}
            assert gone.isdisjoint(expected), "a vertex that is there got a tombstone"
            assert not rows.is_whole or table_of(self.topic.items()) == expected, "the topic is not whole"
            self.faults["rows owed"] += not rows.is_whole

    def _owes_rows(self):
        owner = self._workers[-1][0]
        return owner.owes_rows or owner._in_batch.locked() or not owner._feed or owner._feed.turn != self.turn

    def _switch_topic(self):
        if self.turn and self.random.random() < 0.5:
            self.turn = 0
        else:
            self.turn = self._turns = self._turns + 1
            self.topic = self.random.choice([self.topic, {}])

    def maybe_fail(self, step, moment):
        if not self._stormy or self.random.random() >= self._fault_rate:
            return
        fault = self.random.choice(FAULTS)
        self.faults[step, moment, fault] += 1
        if fault == "replaced":  # The group gives the partition away, and this owner is not told.
            self._start_worker()
        else:
            raise Crashed if fault == "crash" else Interrupted(step)

    def _make_updates(self, seed):
        """Graphs that reject, repair, tolerate, or report and expire. The last go by the log's times."""
        name, options = _KINDS[seed % len(_KINDS)]
        records, offset = [], 0
        updates = [*generate(name, 8, seed=seed, degree=3, graphs=2, updates=20, **options)]
        at = self.random.randrange(len(updates))
        updates.insert(at, {"graph": updates[at]["graph"], "op": "drop"})
        for update in updates:
            time_ms = update.pop("time", None)
            if seed % 3 == 0:  # About a third of these are duplicates.
                update |= {"source": "s", "sequence": len(records) + self.random.randrange(5)}
            offset += self.random.choice([0, 0, 0, 1, 4])  # Markers and aborted records leave gaps.
            value = encode(update) if self.random.random() > 0.03 else b"\xc1"
            records.append(Record(offset, None, value, time_ms=time_ms))
            offset += 1
        return records

    def _start_worker(self):
        draw = self.random
        bounds = Bounds(draw.randint(1, 6), draw.choice([1, 300, 5000]), draw.choice([1, 3]), draw.choice([1, 2000]))
        bounds = replace(bounds, offset_s=draw.choice([0, 10]))
        owner = Owner(0, _Log(self), _METRICS, bounds, clock=itertools.count().__next__)
        owner.resume()
        self._workers.append((owner, asyncio.create_task(owner.run())))

    def _move_world(self):
        draw = self.random
        self.arrived = min(len(self.updates), self.arrived + (draw.random() < 0.2))
        if self.in_flight and draw.random() < 0.2:
            self.in_flight.pop(draw.randrange(len(self.in_flight)))()
        if self._stormy and draw.random() < 0.003:  # The broker times the open transaction out.
            self.fence()
        if draw.random() < 0.01 if self._stormy else not self.turn:
            self._switch_topic()
        for worker in list(self._workers):
            owner, task = worker
            if task.done():
                self._workers.remove(worker)
                if not task.cancelled() and not isinstance(task.exception(), Crashed):
                    raise task.exception()
                continue
            if worker is not self._workers[-1] and draw.random() < 0.02:  # It hears that it has been replaced.
                task.cancel()
            if self._stormy and draw.random() < 0.02:
                owner.suspend()
            elif draw.random() < 0.3:
                owner.resume()
            self._fetch(owner)
            owner.catch_up_offset()
        if not self._workers:
            self._start_worker()

    def _fetch(self, owner):
        start = owner.wanted_offset()
        if start is None or self.random.random() < 0.5:
            return
        if self._stormy and self.random.random() < 0.1:  # A fetch from an earlier life, or after a lost one.
            start = self.random.randrange(self.updates[-1].offset)
        records = [record for record in self.updates[: self.arrived] if record.offset >= start]
        records = records[: self.random.randint(1, 10)]
        if records:
            owner.deliver(Delivery(0, start, records[-1].offset + 1, records, self.updates[-1].offset + 1))


class _Log:
    """One worker's connection: a PartitionLog, and the Store that its recovery reads."""

    partitions = 1

    def __init__(self, world):
        self._world = world
        self._epoch, self._has_begun, self.whole_turn = None, False, 0

    @property
    def state_turn(self):
        return self._world.turn

    async def fence(self):
        self._epoch = await self._request("fence", self._world.fence, fenced_by=None)

    async def recover(self):
        await self._pass_time()
        self._world.maybe_fail("recover", "before")
        processor = recover(self, 0, snapshot_interval=_SNAPSHOT_INTERVAL)
        self.whole_turn = self._world.whole_turn
        await self._pass_time()
        self._world.maybe_fail("recover", "after")
        return processor

    async def begin(self):
        assert not self._has_begun, "a transaction was begun inside another"
        self._has_begun = True

        def effect():
            self._world.open = {"verdicts": [], "snapshots": [], "offset": None}

        await self._request("begin", effect, self._epoch)

    async def begin_ahead(self):
        if is_willing := self._world.random.random() < 0.8:
            await self.begin()
        return is_willing

    async def fill_state(self, turn, stop, hand_over):
        await self._pass_time()
        table = StateTable([])
        found = [(key, None) for left in table.catch_up(self, 0, stop) for key in left if turn > 1]
        await self._pass_time()
        held = {decode_state_key(key): row for key, row in self._world.topic.items() if row}
        found += differences(table.rows(), held, 0)
        for first in range(0, len(found), 3):
            await self._pass_time()
            await hand_over(found[first : first + 3])

    async def write(self, outputs, rows):
        if rows is not None:
            await self._request("write", lambda: self._world.open.update(rows=rows), self._epoch)
        for output in outputs:
            for topic, values in ("verdicts", output.verdicts), ("snapshots", output.snapshots):
                if values:
                    await self._request("write", lambda t=topic, v=values: self._world.open[t].extend(v), self._epoch)

    async def add_offset(self, next_offset):
        await self._request("add_offset", lambda: self._world.open.update(offset=next_offset), self._epoch)

    async def commit(self):
        await self._request("commit", self._world.commit, self._epoch)
        self._has_begun = False

    async def release(self):
        self._epoch, self._has_begun = None, False

    async def back_off(self, cause):
        await self._pass_time()

    def snapshots_backward(self, partition, at):
        return self._read(record.value for record in reversed(self._world.snapshots))

    def verdicts(self, partition, start):
        return self._read(value for value in self._world.verdicts if offset_of(value) >= start)

    def updates(self, partition, start):
        return self._read(record for record in self._world.updates if record.offset >= start)

    def _read(self, items):
        self._world.maybe_fail("read", "before")
        for item in items:
            yield item
            if self._world.random.random() < 0.3:
                self._world.maybe_fail("read", "after")

    async def _request(self, step, effect, fenced_by):
        world = self._world

        def arrive():
            if fenced_by is not None:
                world.require(fenced_by)
            return effect()

        def arrive_late():
            try:
                arrive()
            except Interrupted:
                world.faults[step, "late", "refused"] += 1
            else:
                world.faults[step, "late", "applied"] += 1

        await self._pass_time()
        try:
            world.maybe_fail(step, "before")
        except (Crashed, Interrupted):
            if world.random.random() < 0.5:
                world.in_flight.append(arrive_late)
            raise
        result = arrive()
        await self._pass_time()
        world.maybe_fail(step, "after")
        return result

    async def _pass_time(self):
        for _ in range(self._world.random.choice([0, 0, 0, 1, 1, 2, 8])):
            await asyncio.sleep(0)
