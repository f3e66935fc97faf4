import asyncio
import threading

import pytest

from arcstream.errors import Unreachable
from arcstream.web.lanes import MOST_WAITING, Lane


def test_a_full_queue_refuses_and_work_whose_caller_has_left_is_not_done():
    started, go_on, done = threading.Event(), threading.Event(), []

    async def scenario():
        lane = Lane("test", 1)
        slow = asyncio.create_task(lane.run(lambda: (started.set(), go_on.wait())))
        await asyncio.to_thread(started.wait)
        waiting = [asyncio.create_task(lane.run(lambda at=at: done.append(at))) for at in range(MOST_WAITING)]
        await asyncio.sleep(0)
        with pytest.raises(Unreachable, match="too many"):
            await lane.run(list)
        for task in waiting[:-1]:
            task.cancel()
        await asyncio.wait(waiting[:-1])
        go_on.set()
        await asyncio.gather(slow, waiting[-1])

    asyncio.run(scenario())
    assert done == [MOST_WAITING - 1]
