"""Shares a Kafka store's partitions among its auditors. The group only assigns: the audits say where to resume."""

import time
from collections.abc import Collection
from typing import Any

from kafka import ConsumerRebalanceListener, KafkaConsumer, TopicPartition
from kafka.admin import OffsetSpec
from kafka.coordinator.assignors.sticky.sticky_assignor import StickyPartitionAssignor

from arcstream.stores.kafka.connection import consumer_options, explained, persist
from arcstream.stores.kafka.settings import Cluster, Topic
from arcstream.stores.kafka.store import KafkaStore
from arcstream.stores.kafka.truncation import list_offsets

_JOIN = "join the auditors' group"
_JOIN_WAIT_MS = 1000
_POLL_INTERVAL_S = 0.15
_READ: tuple[Topic, ...] = "updates", "verdicts", "snapshots"


def ends_of(store: KafkaStore, partitions: frozenset[int]) -> dict[int, list[int]]:
    """The committed ends of the topics that an auditor reads, in one request to each leader."""
    places = [(topic, partition) for topic in _READ for partition in partitions]
    ends = list_offsets(store.connection, places, OffsetSpec.LATEST, "read_committed") if places else {}
    return {partition: [ends[topic, partition] for topic in _READ] for partition in partitions}


class Group(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._assigned: frozenset[int] | None = None
        self._next_poll = 0.0
        self._consumer: Any = persist(
            cluster,
            _JOIN,
            lambda _: KafkaConsumer(
                **consumer_options(cluster),
                group_id=cluster.group("auditors"),
                session_timeout_ms=cluster.session_timeout_ms,
                heartbeat_interval_ms=cluster.heartbeat_interval_ms,
                partition_assignment_strategy=[StickyPartitionAssignor],
            ),
        )
        self._consumer.subscribe([cluster.topic("verdicts")], listener=self)
        # A leader that has not yet heard of the partitions would assign none.
        persist(cluster, _JOIN, lambda _: self._consumer.partitions_for_topic(cluster.topic("verdicts")))

    def assigned(self) -> frozenset[int] | None:
        """This auditor's partitions, or None while the group is sharing them out. Call it often.

        After None, call it again at once: the client discards an assignment that arrives between two polls.
        """
        with explained(self._cluster, _JOIN):
            if time.monotonic() >= self._next_poll:
                self._next_poll = time.monotonic() + _POLL_INTERVAL_S
                self._consumer.poll(0)
            if self._assigned is None:
                self._consumer.poll(_JOIN_WAIT_MS)
        return self._assigned

    def close(self) -> None:
        self._consumer.close(autocommit=False, timeout_ms=2000)

    def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        self._assigned = None

    def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        for place in assigned:  # This consumer is to fetch nothing, not even the group's offsets.
            self._consumer.seek(place, 0)
            self._consumer.pause(place)
        self._assigned = frozenset(place.partition for place in assigned)
