"""A stock Faust agent that copies each record's bytes to another topic, at least once."""

import asyncio
import sys

import faust
from faust.types import StreamT


async def copy(server: str, source: str, target: str, scratch: str) -> None:
    app = faust.App(f"{source}.faust", broker=f"kafka://{server}", datadir=scratch, web_enabled=False)
    updates, copies = (app.topic(name, key_serializer="raw", value_serializer="raw") for name in (source, target))

    @app.agent(updates)
    async def agent(records: StreamT[bytes]) -> None:
        async for key, value in records.items():
            await copies.send(key=key, value=value)

    await app.start()
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(copy(*sys.argv[1:]))
