"""A consumer that acts on a verdict only after the independent checker has verified it.

    python examples/auditing_consumer.py STORE

It reads each partition from its start. `arcstream audit` is the full form: it also checks snapshots, resumes, and
publishes what it finds.
"""

import sys
from collections.abc import Iterator

from arcstream import Client, Trimmed
from arcstream.core.store import partitioner_of
from arcstream_checker import Refuted
from arcstream_checker.partition import Partition
from arcstream_schemas.codec import decode_verdict
from arcstream_schemas.events import Verdict
from arcstream_schemas.updates import read_update


def verified(client: Client) -> Iterator[Verdict]:
    """Every committed verdict. Raises Refuted at the first one that is false."""
    store = client.store
    for partition in range(store.partitions):
        checker = Partition(partition)
        # On Kafka the newest updates may have no verdict yet, so the verdicts lead.
        for value, record in zip(store.verdicts(partition, 0), store.updates(partition, 0), strict=False):
            verdict = decode_verdict(value)
            if verdict.offset != record.offset:
                raise Refuted(f"the update at offset {record.offset} has the verdict of offset {verdict.offset}")
            place = partition, store.partitions
            update = read_update(record.key, record.value, *place, partitioner=partitioner_of(store), version=verdict.v)
            checker.check_verdict(update, verdict)
            yield verdict


def main(store: str) -> None:
    with Client(store) as client:
        try:
            for verdict in verified(client):
                print(f"{verdict.graph!r} {verdict.op} {verdict.vertex!r}: {verdict.verdict}, verified")
        except Refuted as reason:
            sys.exit(f"false verdict: {reason}")
        except Trimmed:
            sys.exit("this store is trimmed; `arcstream audit` starts from its base")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
