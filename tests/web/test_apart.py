import asyncio
import os
from functools import partial

import pytest

from arcstream.errors import NoSuchStore
from arcstream.stores import open_store
from arcstream.web.apart import run_apart


def test_an_error_of_ours_comes_back_as_itself_and_a_crash_as_a_fault(tmp_path):
    with pytest.raises(NoSuchStore, match="no such file"):
        asyncio.run(run_apart(partial(open_store, str(tmp_path / "log.db"))))
    with pytest.raises(RuntimeError, match="exited with 3"):
        asyncio.run(run_apart(partial(os._exit, 3)))


def test_the_process_ends_when_its_caller_leaves(tmp_path):
    mark = tmp_path / "pid"
    code = f"import os, pathlib, time; pathlib.Path({str(mark)!r}).write_text(str(os.getpid())); time.sleep(600)"

    async def leave():
        task = asyncio.create_task(run_apart(partial(exec, code)))
        while not (task.done() or (mark.exists() and mark.read_text())):
            await asyncio.sleep(0.05)
        task.cancel()
        await asyncio.wait([task])

    asyncio.run(leave())
    with pytest.raises(ProcessLookupError):
        os.kill(int(mark.read_text()), 0)
