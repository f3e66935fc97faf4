"""A store that a test can hold up or break, and looks at a log from outside."""

import threading
from contextlib import closing

from arcstream.services.audit.partition import PartitionAudit
from arcstream.stores import open_store
from arcstream.stores.sqlite.store import EmbeddedStore
from arcstream_schemas.updates import read_update


class Remote:
    """A file that a client takes for a broker with a worker. `faults` are raised, one at a time, by the call named."""

    def __init__(self, path):
        self.file = EmbeddedStore(path, create=True)
        self.commits = []
        self.readers = []
        self.faults = {"append": [], "follow_verdicts": []}
        self.appending, self.may_append, self.has_worker = threading.Event(), threading.Event(), threading.Event()
        self.may_append.set()
        self.has_worker.set()

    def __getattr__(self, name):
        return getattr(self.file, name)

    def append(self, entries):
        self.appending.set()
        assert self.may_append.wait(60)
        self._break("append")
        positions = self.file.append(entries)
        self.commits.append(len(entries))
        return positions

    def follow_verdicts(self, partition, start):
        self.readers.append(start)
        with closing(self.file.follow_verdicts(partition, start)) as values:
            while True:
                self._break("follow_verdicts")
                yield next(values) if self.has_worker.wait(0.02) else None

    def _break(self, call):
        if self.faults[call] and (fault := self.faults[call].pop(0)):
            raise fault


def step(graph, number):
    """The update that makes a path one longer. Out of order, its verdict has an ignored neighbour."""
    before = [f"v{number - 1}"] if number else []
    return {"graph": graph, "op": "insert", "vertex": f"v{number}", "neighbors": before, "id": f"{graph}/{number}"}


def audited_ids(location):
    """The ids of the log's updates, partition by partition, once the auditor has found nothing against it."""
    ids = []
    with closing(open_store(str(location))) as store:
        for partition in range(store.partitions):
            assert [
                finding for found in PartitionAudit(store, partition, resume=False).check() for finding in found
            ] == []
            ids += [read_update(record.key, record.value).id for record in store.updates(partition)]
    return ids
