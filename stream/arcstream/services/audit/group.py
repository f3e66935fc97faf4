"""Shares a Kafka store's partitions among its auditors. The group only assigns: the audits say where to resume."""

import time
from collections.abc import Iterable
from typing import Any

from kafka import ConsumerRebalanceListener, KafkaConsumer, TopicPartition
from kafka.coordinator.assignors.sticky.sticky_assignor import StickyPartitionAssignor

from arcstream.stores.kafka.connection import consumer_options, explained
from arcstream.stores.kafka.settings import Cluster

_JOIN = "join the auditors' group"
_FIND_TIMEOUT_MS = 500
_POLL_INTERVAL_S = 0.15


class Group(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._assigned: frozenset[int] | None = None
        self._next_poll = 0.0
        with explained(cluster, _JOIN):
            self._consumer: Any = KafkaConsumer(
                **consumer_options(cluster),
                group_id=cluster.group("auditors"),
                session_timeout_ms=cluster.session_timeout_ms,
                heartbeat_interval_ms=cluster.heartbeat_interval_ms,
                partition_assignment_strategy=[StickyPartitionAssignor],
            )
            self._consumer.subscribe([cluster.topic("verdicts")], listener=self)
            # A leader that has not yet heard of the partitions would assign none.
            self._consumer.partitions_for_topic(cluster.topic("verdicts"))

    def assigned(self) -> frozenset[int] | None:
        """This auditor's partitions, or None while the group is sharing them out. Call it often."""
        if time.monotonic() < self._next_poll:
            return self._assigned
        self._next_poll = time.monotonic() + _POLL_INTERVAL_S
        coordinator = self._consumer._coordinator
        with explained(self._cluster, _JOIN):
            if coordinator.ensure_coordinator_ready(_FIND_TIMEOUT_MS):
                # This waits only during a rebalance, and long enough for a dead member to expire. The client discards
                # an assignment that arrives between two polls and joins again, so short polls might never settle.
                coordinator.poll(1.5 * self._cluster.session_timeout_ms)
        return self._assigned

    def close(self) -> None:
        self._consumer.close(autocommit=False, timeout_ms=2000)

    def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        self._assigned = None

    def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        self._assigned = frozenset(place.partition for place in assigned)
