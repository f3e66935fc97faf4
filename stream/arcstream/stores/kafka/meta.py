"""The meta topic: what a store is, as the sum of its records.

The first record fixes the partitions and the partitioner. Later ones add the topics' ids, the steps of an upgrade, the
bases and the state topic. Adding them up is idempotent, so writers need no lock. A release refuses the store as soon as
it meets a record whose `v` it does not know. Release 1.0.0 reads only the first record.
"""

import threading
from contextlib import closing
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from arcstream.core.base import Base, after
from arcstream.errors import StoreError, Unreachable
from arcstream.stores.kafka.connection import Connection
from arcstream.stores.kafka.gaps import beyond_repair
from arcstream.stores.kafka.reader import Reader
from arcstream.stores.kafka.settings import Cluster
from arcstream.stores.kafka.topics import delete_before
from arcstream.stores.kafka.writer import BATCH_BYTES, Outgoing, Writer
from arcstream_schemas.codec import DecodeError, Decoder, UnsupportedVersion, encode, parse, require_version
from arcstream_schemas.events import LATEST_VERSION
from arcstream_schemas.formats import known_starts
from arcstream_schemas.routing import Partitioner

_SPARE_RECORDS = 1000
"""How many records may pile up, beyond one for each partition, before their sum takes their place."""


class StateSwitch(Struct, frozen=True):
    """Whether the store has a state topic, and which."""

    turn: int
    """It rises each time that the topic is turned on, turned off or made anew."""
    is_on: bool
    id: str | None


class Description(Struct, omit_defaults=True, frozen=True):
    """One record, or the sum of several."""

    v: int
    """In a sum, the store's format. In a record that starts an upgrade, the format that the upgrade leads to."""
    partitions: int
    partitioner: Partitioner = "murmur2"
    topics: dict[str, str] = {}
    """The id of each topic."""
    upgrade: Literal["started", "done"] | None = None
    """The last step of an upgrade that was recorded. Each base is recorded as "done" too."""
    bases: dict[int, Base] = {}
    restoring: bool = False
    """Set in the first record by a restore. Its last record, which says "done", ends that."""
    state: StateSwitch | None = None
    starts: dict[int, list[int]] = {}
    """For each format that an upgrade has led to, the offset at which it begins in each partition."""

    def plus(self, later: "Description") -> "Description":
        if (later.partitions, later.partitioner) != (self.partitions, self.partitioner):
            return self  # From a creator that lost the race.
        newer = {number: base for number, base in later.bases.items() if base.offset >= after(self.bases.get(number))}
        return replace(
            self,
            v=max(self.v, later.v) if later.upgrade == "done" else self.v,
            topics=self.topics or later.topics,
            upgrade=later.upgrade or self.upgrade,
            bases=self.bases | newer,
            starts=later.starts | self.starts,
            restoring=self.restoring and later.upgrade != "done",
            state=max(self.state, later.state, key=lambda switch: switch.turn if switch else 0),
        )

    def format_starts(self, partition: int) -> dict[int, int]:
        """The offset at which each format begins."""
        return known_starts(self.v, {version: offsets[partition] for version, offsets in self.starts.items()})


_decode = Decoder[Description](Description, LATEST_VERSION).decode


class Meta:
    """Threads may share it. Each method takes the caller's connection, which carries its deadline."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.known: Description | None = None
        """As of the last `read`."""
        self._position = 0

    def read(self, connection: Connection) -> Description | None:
        """Catches up with the topic. None if nothing was ever written to it."""
        reader = Reader(connection, "meta", 0)
        with connection.holding(self._lock, f"read {connection.cluster.topic('meta')}"):
            while self._position < (end := reader.end()):
                start = max(self._position, reader.beginning())
                try:
                    for batch in reader.between(start, end):
                        for record in batch:
                            fact = _decoded(connection.cluster, record.value or b"")
                            self.known = _alone(fact) if self.known is None else self.known.plus(fact)
                except Unreachable:
                    raise
                except StoreError:
                    if reader.beginning() <= start:  # Or else someone has just tidied up.
                        raise
                else:
                    self._position = end
                    break
            return self.known

    def current(self, connection: Connection) -> Description:
        description = self.read(connection)
        if description is None:
            raise meta_lost(connection.cluster)
        return description

    def write(self, connection: Connection, *facts: Description) -> Description:
        with closing(Writer(connection.cluster, BATCH_BYTES)) as writer:
            writer.write("meta", [Outgoing(0, b"store", encode(fact, "json")) for fact in facts], connection.deadline)
        return self.current(connection)

    def record_base(self, connection: Connection, partition: int, base: Base) -> None:
        self.write(connection, _only_base(self.current(connection), partition, base))
        with self._lock:
            whole, read_to = self.known, self._position
        if whole and read_to - Reader(connection, "meta", 0).beginning() > whole.partitions + _SPARE_RECORDS:
            bases = [_only_base(whole, number, base) for number, base in whole.bases.items()]
            self.write(connection, replace(whole, upgrade="done", bases={}), *bases)
            delete_before(connection, "meta", 0, read_to)


def is_meta_emptied(connection: Connection) -> bool:
    reader = Reader(connection, "meta", 0)
    return 0 < reader.beginning() == reader.end()


def meta_lost(cluster: Cluster) -> StoreError:
    return beyond_repair(
        f"{cluster.topic('meta')} has expired or been deleted, and with it the record of the "
        "store's topics, partitioner and bases."
    )


def unfinished_restore(cluster: Cluster) -> StoreError:
    return StoreError(
        f"the restore into {cluster.url} has not finished. If it was stopped, delete the topics "
        f"{cluster.prefix}.* and run it again."
    )


def _decoded(cluster: Cluster, value: bytes) -> Description:
    try:
        require_version(parse(value), LATEST_VERSION)
        return _decode(value)
    except UnsupportedVersion as error:
        raise StoreError(f"a later release made {cluster.url}: {error}. Upgrade arcstream.") from None
    except DecodeError:
        raise StoreError(f"{cluster.topic('meta')} is not arcstream's. Use another prefix.") from None


def _alone(fact: Description) -> Description:
    """The sum of one record. After the topic has been tidied, the first may be one that only starts an upgrade."""
    return replace(fact, v=1) if fact.upgrade == "started" else fact


def _only_base(whole: Description, partition: int, base: Base) -> Description:
    return Description(whole.v, whole.partitions, whole.partitioner, upgrade="done", bases={partition: base})
