import asyncio
import inspect
import random
import threading

import pytest

from arcstream.client import AsyncClient, Client, session
from arcstream.errors import InputError, StoreError, VerdictTimeout
from tests.client.doubles import Remote, audited_ids, step
from tests.logs import CLAW


def on_client(store, scenario):
    async def main():
        async with AsyncClient(store) as client:
            return await scenario(client)

    return asyncio.run(main())


async def held_up(client, store):
    """A submit whose commit has begun, and lasts until `store.may_append` is set."""
    store.may_append.clear()
    task = asyncio.create_task(client.submit(step("held", 0)))
    await asyncio.to_thread(store.appending.wait, 60)
    return task


def test_it_has_the_calls_of_the_blocking_client():
    for name, call in inspect.getmembers(Client, inspect.isfunction):
        if name == "__init__" or not name.startswith("_"):
            assert inspect.signature(getattr(AsyncClient, name)).parameters == inspect.signature(call).parameters


def test_a_thousand_tasks_get_their_own_verdicts_in_order_also_when_others_are_cancelled(location):
    updates = [step(f"g{number % 10}", number // 10) for number in range(1000)]
    doomed = [step(f"h{number % 10}", number // 10) for number in range(1000)]
    chance = random.Random(1)

    async def scenario(client):
        verdicts = await asyncio.gather(*map(client.submit, updates))
        assert [(v.id, v.verdict, v.ignored) for v in verdicts] == [(u["id"], "accepted", None) for u in updates]

        tasks = []
        for update in doomed:
            tasks.append(asyncio.create_task(client.submit(update)))
            if chance.random() < 0.3:
                chance.choice(tasks[-20:]).cancel()
            if chance.random() < 0.2:
                await asyncio.sleep(chance.choice([0, 0.001]))
        ends = await asyncio.gather(*tasks, return_exceptions=True)
        survivors = [update["id"] for update, task in zip(doomed, tasks, strict=True) if not task.cancelled()]
        assert 500 < len(survivors) < 1000
        assert [end.id for end in ends if not isinstance(end, asyncio.CancelledError)] == survivors
        return survivors

    survivors = on_client(location, scenario)
    ids = audited_ids(location)
    assert len(ids) == len(set(ids)) and set(ids) >= {*survivors, *(update["id"] for update in updates)}
    for graph in "g0", "h0", "h9":
        numbers = [int(id_[3:]) for id_ in ids if id_.startswith(graph)]
        assert numbers == sorted(numbers)


def test_concurrent_submits_share_a_commit_and_a_reader(path):
    store = Remote(path)

    async def scenario(client):
        first = await held_up(client, store)
        rest = asyncio.gather(*(client.submit(step("g", number)) for number in range(500)))
        await asyncio.sleep(0.01)
        store.may_append.set()
        await asyncio.gather(first, rest)

    on_client(store, scenario)
    assert (store.commits, store.readers) == ([1, 500], [0])


def test_the_order_is_that_of_the_calls_however_their_tasks_start_and_however_long_a_batch(path):
    async def scenario(client):
        calls = [client.submit(step("g", number)) for number in range(50)]
        calls.append(client.submit_batch(step("g", number) for number in range(50, 2200)))
        calls += [client.submit(step("g", number)) for number in range(2200, 2250)]
        for call in asyncio.as_completed(calls):
            await call

    on_client(path, scenario)
    assert audited_ids(path) == [f"g/{number}" for number in range(2250)]


def test_an_update_is_taken_as_it_was_when_it_was_submitted(path):
    async def scenario(client):
        update, calls = step("g", 0), []
        for name in "abc":
            update["vertex"] = name
            calls.append(client.submit(update))
        return [verdict.vertex for verdict in await asyncio.gather(*calls)]

    assert on_client(path, scenario) == ["a", "b", "c"]


def test_a_cancelled_submit_is_withdrawn_unless_its_commit_has_begun_and_says_which(path):
    store = Remote(path)

    async def scenario(client):
        begun = await held_up(client, store)
        queued, kept = (asyncio.create_task(client.submit(step(graph, 0))) for graph in ("queued", "kept"))
        await asyncio.sleep(0.01)
        for task, outcome in (begun, "unknown"), (queued, "not stored"):
            task.cancel()
            with pytest.raises(asyncio.CancelledError) as raised:
                await task
            assert raised.value.__notes__[0].endswith(f": {outcome}.")
        store.may_append.set()
        assert (await kept).id == "kept/0"

    on_client(store, scenario)
    assert audited_ids(path) == ["held/0", "kept/0"]


def test_a_bad_update_or_a_failing_generator_harms_only_its_own_call(path):
    def breaking():
        yield from (step("lost", number) for number in range(1500))
        raise KeyError("the caller's own")

    async def scenario(client):
        calls = client.submit({"vertex": object()}), client.submit_batch(breaking()), client.submit(step("g", 0))
        return [type(end).__name__ for end in await asyncio.gather(*calls, return_exceptions=True)]

    assert on_client(path, scenario) == [InputError.__name__, "KeyError", "Verdict"]
    assert audited_ids(path) == ["g/0"]


def test_the_loop_s_thread_never_touches_the_store(path, monkeypatch):
    threads = set()

    class Watched(Remote):
        def __getattribute__(self, name):
            threads.add(threading.current_thread())
            return super().__getattribute__(name)

    async def scenario(client):
        verdicts = await client.submit_batch(CLAW)
        assert await client.wait([(0, 3)]) == verdicts[3:]
        assert [verdict async for verdict in client.follow("g", timeout=0.1)] == verdicts
        assert len(await client.graph("g")) == 3

    monkeypatch.setattr(session, "open_store", lambda *_, **__: Watched(path))
    on_client("kafka://127.0.0.1:1", scenario)
    assert threads and threading.current_thread() not in threads


def test_many_followers_see_what_comes_and_leave_no_thread(path):
    async def first_two(client, graph):
        seen = []
        async for verdict in client.follow(graph):
            seen.append(verdict.id)
            if len(seen) == 2:
                return seen
        return None

    async def scenario(client):
        followers = [asyncio.create_task(first_two(client, f"g{number}")) for number in range(40)]
        assert await client.graph("g0") is None
        await client.submit_batch([step(f"g{graph}", number) for number in range(3) for graph in range(40)])
        assert await asyncio.gather(*followers) == [[f"g{graph}/0", f"g{graph}/1"] for graph in range(40)]
        for thread in threading.enumerate():
            if thread.name == "arcstream-follow":
                await asyncio.to_thread(thread.join, 30)
                assert not thread.is_alive()

    on_client(path, scenario)


def test_a_timeout_gives_the_positions_to_wait_for(path):
    store = Remote(path)
    store.has_worker.clear()

    async def scenario(client):
        with pytest.raises(VerdictTimeout, match="is a worker running") as late:
            await client.submit(step("g", 0), timeout=0.05)
        store.has_worker.set()
        assert (await client.wait(late.value.positions))[0].id == "g/0"

    on_client(store, scenario)


def test_closing_finishes_the_tasks_that_exist_and_refuses_later_ones(path):
    async def main():
        async with AsyncClient(path) as client:
            tasks = [asyncio.create_task(client.submit(step("g", number))) for number in range(20)]
        assert [verdict.offset for verdict in await asyncio.gather(*tasks)] == list(range(20))
        for call in client.submit(step("g", 20)), client.wait([(0, 0)]), client.graph("g"), anext(client.follow("g")):
            with pytest.raises(StoreError, match="closed"):
                await call

    asyncio.run(main())


def test_one_client_serves_one_loop_after_another_without_async_with(path):
    client = AsyncClient(path)
    assert [asyncio.run(client.submit(step("g", number))).offset for number in range(2)] == [0, 1]
    asyncio.run(client.close())


def test_a_process_that_can_start_no_thread_fails_the_call_and_no_later_one(path, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    async def scenario(client):
        with monkeypatch.context() as patch, pytest.raises(StoreError, match=r"new thread\. Nothing was stored"):
            patch.setattr(threading.Thread, "start", refuse)
            await client.submit(step("lost", 0))
        await client.submit(step("g", 0))

    on_client(path, scenario)
    assert audited_ids(path) == ["g/0"]


def test_a_store_that_cannot_be_opened_fails_the_block_or_the_first_call(tmp_path):
    with pytest.raises(StoreError, match="a folder"):
        on_client(tmp_path, None)
    with pytest.raises(StoreError, match=r"a folder.*Nothing was stored"):
        asyncio.run(AsyncClient(tmp_path).submit(step("g", 0)))
