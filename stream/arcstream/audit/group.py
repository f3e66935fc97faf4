"""Shares a Kafka store's partitions among its auditors. The group only assigns: the audits say where to resume."""

from collections.abc import Iterable
from typing import Any

from kafka import ConsumerRebalanceListener, KafkaConsumer, TopicPartition
from kafka.coordinator.assignors.sticky.sticky_assignor import StickyPartitionAssignor

from arcstream.kafka.connection import consumer_options, explained
from arcstream.kafka.settings import Cluster

_JOIN = "join the auditors' group"


class Group(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._assigned: frozenset[int] | None = None
        options = consumer_options(cluster) | {"auto_offset_reset": "latest"}
        with explained(cluster, _JOIN):
            self._consumer: Any = KafkaConsumer(
                **options,
                group_id=cluster.group("auditors"),
                session_timeout_ms=cluster.session_timeout_ms,
                heartbeat_interval_ms=cluster.heartbeat_interval_ms,
                partition_assignment_strategy=[StickyPartitionAssignor],
            )
            self._consumer.subscribe([cluster.topic("verdicts")], listener=self)

    def assigned(self) -> frozenset[int] | None:
        """This auditor's partitions, or None while the group is sharing them out. Call it often."""
        with explained(self._cluster, _JOIN):
            self._consumer.poll(timeout_ms=0 if self._assigned is not None else 100)
        return self._assigned

    def close(self) -> None:
        self._consumer.close(autocommit=False, timeout_ms=2000)

    def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        self._assigned = None

    def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        self._consumer.pause(*assigned)
        self._assigned = frozenset(place.partition for place in assigned)
