import asyncio
import itertools
from collections import Counter
from unittest.mock import AsyncMock

import pytest
from prometheus_client import CollectorRegistry

from arcstream.core import changes
from arcstream.core.processor import Processor
from arcstream.services.worker.metrics import WorkerMetrics
from arcstream.services.worker.owner import Bounds, Delivery, Owner
from arcstream_schemas.records import Record
from tests.core.states import table_of
from tests.services.worker.simulation import FAULTS, MOMENTS, STEPS, Simulation


@pytest.fixture(autouse=True)
def every_drop_is_large(monkeypatch):
    """The compiled build keeps its own constant, and there the simulation has small drops only."""
    monkeypatch.setattr(changes, "TOMBSTONE_BUDGET_BYTES", 60)


def simulate(seeds, kind=Simulation):
    async def run_all():
        faults = Counter()
        for seed in seeds:
            world = kind(seed)
            try:
                await world.run()
                assert world.verdicts == world.expected.verdicts
                assert world.snapshots == world.expected.snapshots
                assert table_of(world.topic.items()) == table_of(world.consumed) == world.table_now()
            except Exception as failure:
                failure.add_note(f"seed {seed}")
                raise
            faults += world.faults
        return faults

    return asyncio.run(run_all())


@pytest.mark.slow
@pytest.mark.parametrize("seeds", [range(1000), pytest.param(range(1000, 21000), marks=pytest.mark.exhaustive)])
def test_committed_output_is_the_fault_free_output_whatever_fails(seeds):
    faults = simulate(seeds)
    assert faults["rows owed"] and not faults["offset ahead"]
    assert set(faults) >= set(itertools.product(STEPS, MOMENTS, FAULTS))
    assert set(faults) >= {("commit", "late", "applied"), ("commit", "late", "refused"), ("fence", "late", "applied")}


def test_a_seed_fixes_the_whole_run():
    assert simulate(range(10)) == simulate(range(10))


def test_the_simulation_notices_a_log_that_does_not_fence():
    class Unfenced(Simulation):
        def fence(self):
            self.open = {"verdicts": [], "snapshots": [], "offset": None}
            return 0

        def commit(self):
            super().commit()
            self.fence()

    with pytest.raises(AssertionError, match="a reader could see a wrong verdict"):
        simulate(range(100), Unfenced)


def checks(start, stop):
    records = [Record(offset, b"g", b'{"op": "check", "class": "pig"}') for offset in range(start, stop)]
    return Delivery(0, start, stop, records, stop)


def with_owner(bounds, scenario, turn=None):
    """Runs `scenario(owner, log)` on a recovered owner whose log never fails."""

    async def run():
        log = AsyncMock(state_turn=0, whole_turn=0)
        log.recover.return_value = Processor()
        owner = Owner(0, log, WorkerMetrics(CollectorRegistry()), bounds, turn=turn)
        owner.resume()
        task = asyncio.create_task(owner.run())
        await idle()
        await scenario(owner, log)
        task.cancel()

    asyncio.run(run())


async def idle():
    for _ in range(500):
        await asyncio.sleep(0)


def test_a_full_backlog_stops_fetching_until_it_drains():
    async def scenario(owner, log):
        fetched = 0
        while owner.wanted_offset() is not None:
            owner.deliver(checks(fetched, fetched + 10))
            fetched += 10
            assert fetched <= 100
        assert owner.lag == fetched
        await idle()
        assert (owner.wanted_offset(), owner.lag) == (fetched, 0)

    with_owner(Bounds(backlog_bytes=10_000), scenario)


def test_a_transaction_passes_its_bound_by_one_verdict_at_most():
    async def scenario(owner, log):
        owner.deliver(checks(0, 200))
        await idle()
        batches = [[v for output in call.args[0] for v in output.verdicts] for call in log.write.call_args_list]
        assert sum(map(len, batches)) == 200
        assert max(sum(map(len, batch[:-1])) for batch in batches) < 1000

    with_owner(Bounds(batch_bytes=1000), scenario)


def test_the_next_transaction_is_begun_after_a_batch_and_a_stop_leaves_none_open():
    async def scenario(owner, log):
        log.reset_mock()
        for start in 0, 5:
            owner.deliver(checks(start, start + 5))
            await idle()
        await owner.finish_offset()
        await idle()
        steps = [call[0] for call in log.method_calls]
        assert steps == ["begin", *["write", "commit", "begin_ahead"] * 2, "write", "add_offset", "commit"]
        log.add_offset.assert_awaited_with(10)

    with_owner(Bounds(offset_s=3600), scenario)


def test_only_a_backlog_waits_for_the_turn_and_never_inside_a_transaction():
    turn = asyncio.Lock()

    async def scenario(owner, log):
        await turn.acquire()
        for start in range(5):
            owner.deliver(checks(start, start + 1))
        await idle()
        assert (owner.committed, log.begin_ahead.await_count) == (5, 1)
        log.reset_mock()
        owner.deliver(checks(5, 100))
        await idle()
        assert (owner.committed, [call[0] for call in log.method_calls]) == (15, ["write", "commit"])
        turn.release()
        await idle()
        assert owner.committed == 100

    with_owner(Bounds(slice_records=10, offset_s=3600), scenario, turn)


def test_a_suspended_owner_commits_nothing_and_goes_on_without_reloading():
    async def scenario(owner, log):
        owner.suspend()
        owner.deliver(checks(0, 5))
        await idle()
        assert owner.lag == 5
        owner.resume()
        await idle()
        assert (owner.lag, log.fence.await_count, log.recover.await_count) == (0, 1, 1)

    with_owner(Bounds(), scenario)


def test_an_owner_whose_offset_has_left_the_log_takes_over_again():
    async def scenario(owner, log):
        owner.deliver(Delivery(0, 0, 0, [], 0, out_of_range=True))
        await idle()
        assert "no longer holds offset 0" in str(log.back_off.call_args.args[0])
        owner.deliver(checks(0, 5))
        await idle()
        assert (owner.committed, log.recover.await_count) == (5, 2)

    with_owner(Bounds(), scenario)
