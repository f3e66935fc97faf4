"""Reads what is left of a store's topics, with none of the checks by which a store is refused. It writes nothing."""

from collections.abc import Iterator
from contextlib import closing
from hashlib import sha256
from itertools import chain

from arcstream.errors import NoSuchStore, StoreError
from arcstream.stores.kafka.chunks import HEADER
from arcstream.stores.kafka.connection import Connection
from arcstream.stores.kafka.meta import Description, Meta, unfinished_restore
from arcstream.stores.kafka.reader import Fetched, Reader
from arcstream.stores.kafka.seam_aiokafka import records_of
from arcstream.stores.kafka.settings import Topic
from arcstream.stores.kafka.topics import TOPICS, describe_all
from arcstream.stores.remains import Events, Remains
from arcstream_schemas.codec import DecodeError
from arcstream_schemas.records import Record


class KafkaRemains(Remains):
    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection, cluster = connection, connection.cluster
        self._states = states = describe_all(connection)
        self._pieces: dict[int, dict[bytes | None, list[int]]] = {}
        counts = [len(state.epochs) for topic, state in states.items() if topic != "meta"]
        if not counts:
            raise NoSuchStore(f"there is no such store as {cluster.url}, and no topic of it that holds events")
        known = self._description() if "meta" in states else None
        if known and known.restoring:
            raise unfinished_restore(cluster)
        self.partitions = known.partitions if known else min(counts)
        self.partitioner, self.bases = (known.partitioner, known.bases) if known else (None, {})
        ids = known.topics if known else {}
        same = {topic for topic, state in states.items() if state.id and state.id == ids.get(topic)}
        self.keeps_offsets = "updates" in same
        if not same:
            doubt = "The topics are a copy." if ids else "The topics' ids are not on record, so they may be a copy."
            self.notes.append(f"{doubt} What has not reached a copy cannot be known.")
        for topic in TOPICS:
            if topic not in states or (same and topic not in same):
                self.notes.append(f"{cluster.topic(topic)} was deleted{' and made anew' * (topic in states)}.")
        self.lost_updates = "updates" not in states or bool(same and not self.keeps_offsets)
        self.update_partitions = len(states["updates"].epochs) if "updates" in states else 0

    def beginning(self, partition: int) -> int:
        return Reader(self._connection, "updates", partition).beginning()

    def held_back(self, partition: int) -> int:
        reader = Reader(self._connection, "updates", partition)
        return max(0, reader.written_end() - reader.end())

    def _description(self) -> Description | None:
        meta = Meta()
        try:
            return meta.read(self._connection)
        except StoreError as error:
            if type(error.__context__) is not DecodeError:  # A later release's store is not ours to read.
                raise
            self.notes.append("`meta` holds a foreign record, and only what comes before that is used.")
            return meta.known

    def _read(self, events: Events, partition: int, start: int) -> Iterator[Record]:
        for found in self._fetch(events, partition, start):
            [record] = records_of([found])
            if events != "updates" and (location := dict(found.headers).get(HEADER)):
                record.value = self._joined(partition, location.rpartition(b" ")[2]) or record.value
            yield record

    def _fetch(self, topic: Topic, partition: int, start: int = 0, stop: int | None = None) -> Iterator[Fetched]:
        if topic in self._states and partition in self._states[topic].epochs:
            reader = Reader(self._connection, topic, partition)
            with closing(reader.between(max(start, reader.beginning()), stop or reader.end())) as batches:
                yield from chain.from_iterable(batches)

    def _joined(self, partition: int, digest: bytes) -> bytes | None:
        """The pieces are found by their key, since a copy has them at other offsets, and may have some twice."""
        if partition not in self._pieces:
            self._pieces[partition] = {}
            with self.noting_damage("chunks", partition):
                for piece in self._fetch("chunks", partition):
                    self._pieces[partition].setdefault(piece.key, []).append(piece.offset)
        offsets = self._pieces[partition].get(digest)
        found = self._fetch("chunks", partition, offsets[0], offsets[-1] + 1) if offsets else ()
        pieces = [piece.value or b"" for piece in found if piece.key == digest]
        values = (b"".join(each) for each in (pieces, dict.fromkeys(pieces)))
        return next((value for value in values if sha256(value).hexdigest().encode() == digest), None)
