"""Runs one call in a process of its own, of which this module is the program.

A copy of a large graph is millions of linked objects. To collect them would stop every thread of the server for a
second or more, whereas a process that ends gives its memory back at no cost.
"""

import asyncio
import gc
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from subprocess import PIPE
from typing import TypeVar, cast

from arcstream.errors import ArcstreamError

T = TypeVar("T")


async def run_apart(call: Callable[[], T]) -> T:
    """The call and its result must be fit to pickle. If the caller is cancelled, the process is ended."""
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", __name__, stdin=PIPE, stdout=PIPE, stderr=PIPE, start_new_session=True
    )
    try:
        output, complaints = await process.communicate(pickle.dumps(call))
    finally:
        if process.returncode is None:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()
    if process.returncode:
        raise RuntimeError(f"a process exited with {process.returncode}: {complaints.decode(errors='replace')}")
    result = pickle.loads(output)
    if isinstance(result, ArcstreamError):
        raise result
    return cast(T, result)


def _main() -> None:
    gc.disable()
    try:
        result = pickle.load(sys.stdin.buffer)()
    except ArcstreamError as error:
        result = error
    pickle.dump(result, sys.stdout.buffer)
    gc.freeze()


if __name__ == "__main__":
    _main()
