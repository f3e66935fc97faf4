"""A validation gate in asyncio: each record has a task of its own, as in a web service, and all share one client.

    python examples/async_gate.py STORE

STORE is a file's path, or a kafka:// address with a worker running.
"""

import asyncio
import sys

from arcstream import AsyncClient

SHIFTS = [
    ("ana", []),
    ("ben", ["ana"]),
    ("cleo", ["ben"]),
    ("dev", ["ben"]),
    ("eli", ["cleo"]),
]


async def admit(client: AsyncClient, name: str, overlaps: list[str]) -> str:
    verdict = await client.submit({"graph": "rota", "op": "insert", "vertex": name, "neighbors": overlaps})
    if verdict.accepted:
        return f"{name}: passed"
    return f"{name}: set aside; {verdict.error.message if verdict.error else verdict.witness}"


async def main(store: str) -> None:
    async with AsyncClient(store) as client:
        for line in await asyncio.gather(*(admit(client, *shift) for shift in SHIFTS)):
            print(line)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    asyncio.run(main(sys.argv[1]))
