"""A consumer that acts on a verdict only after the independent checker has verified it.

    python examples/auditing_consumer.py STORE

It reads each partition from its start, or from its base if it is trimmed. `arcstream audit` is the full form: it also
checks the snapshots, resumes, and publishes what it finds.
"""

import sys
from collections.abc import Iterator

from arcstream import Client
from arcstream.core.store import partitioner_of
from arcstream_checker import Refuted
from arcstream_checker.partition import Partition
from arcstream_schemas.codec import decode_snapshot, decode_verdict
from arcstream_schemas.events import Verdict
from arcstream_schemas.updates import read_update


def verified(client: Client) -> Iterator[Verdict]:
    """Every committed verdict. Raises Refuted at the first one that is false."""
    store = client.store
    for partition in range(store.partitions):
        checker, start = Partition(partition, store.format_starts(partition)), 0
        if (base := store.base(partition)) is not None:
            # Nothing before the base is left, so its snapshots are taken on trust. An auditor checked them earlier.
            for snapshot in map(decode_snapshot, store.snapshots(partition, base.offset)):
                if snapshot.offset > base.offset:
                    break
                checker.restore(snapshot)
            start = base.offset + 1
        # On Kafka the newest updates may have no verdict yet, so the verdicts lead.
        for value, record in zip(store.verdicts(partition, start), store.updates(partition, start), strict=False):
            verdict = decode_verdict(value)
            if verdict.offset != record.offset:
                raise Refuted(f"the update at offset {record.offset} has the verdict of offset {verdict.offset}")
            place = partition, store.partitions
            update = read_update(record.key, record.value, *place, partitioner=partitioner_of(store))
            checker.check_verdict(update, verdict, record.time_ms)
            yield verdict


def main(store: str) -> None:
    with Client(store) as client:
        try:
            for verdict in verified(client):
                print(f"{verdict.graph!r} {verdict.op} {verdict.vertex!r}: {verdict.verdict}, verified")
        except Refuted as reason:
            sys.exit(f"false verdict: {reason}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
