"""The compacted topic with a row for each vertex. It is derived, so no fault in it stops the store."""

import logging
import time
from collections.abc import Generator

from kafka import errors
from kafka.admin import ConfigResource

from arcstream.errors import StoreError, Unreachable
from arcstream.stores.kafka.connection import Connection
from arcstream.stores.kafka.creation import make_state_topic
from arcstream.stores.kafka.gaps import RecordsLost
from arcstream.stores.kafka.meta import Description, Meta, StateSwitch
from arcstream.stores.kafka.reader import SECOND_LOOK_S, Fetched, Reader
from arcstream.stores.kafka.topics import ONLY_STATE, Layout, TopicState, describe_some, room_bytes

STATE_FORMAT = 3
"""A store needs this format for the topic, so that no worker can run on it that would write no rows."""

WHOLE = "arcstream-state"
"""The header by which a verdict says that the topic has all rows up to it. Its value is the topic's turn."""

_log = logging.getLogger(__name__)


class StateTopic:
    """Each method takes the caller's connection, which carries its deadline."""

    def __init__(self, meta: Meta, layout: Layout) -> None:
        self._meta = meta
        self._layout = layout
        self.turn = 0
        """As of the last `look`: the turn of the topic that takes rows, or 0 if none does."""
        self.ailment: str | None = None
        """Why no topic takes rows, although the store should have one."""

    def turn_on(self, connection: Connection, replicas: int) -> bool:
        """Makes the topic if it is missing, and records it. Returns whether that changed anything."""
        found = _described(connection)
        state = found or make_state_topic(connection, self._layout.partitions, replicas)
        if unfit := self._why_unfit(connection, state):
            raise StoreError(unfit)
        switch = self._meta.current(connection).state
        if found and switch and switch.is_on and switch.id == state.id:
            return False
        self._record(connection, True, state.id)
        return True

    def turn_off(self, connection: Connection) -> bool:
        """Leaves the topic as it is. Returns whether it was on."""
        switch = self._meta.current(connection).state
        if switch is None or not switch.is_on:
            return False
        self._record(connection, False, None)
        return True

    def look(self, connection: Connection) -> None:
        """Goes by `meta` as it was last read, and costs nothing while the topic is off. It logs each ailment once."""
        switch = self._meta.known.state if self._meta.known else None
        if switch is None or not switch.is_on:
            self.turn, self.ailment = 0, None
            return
        ailment = self._ailment(connection, switch)
        if ailment not in (None, self.ailment):
            time.sleep(SECOND_LOOK_S)  # A broker may not yet know a topic that is new.
            if ailment := self._ailment(connection, switch):
                _log.warning("no rows are written, since %s", ailment)
        self.turn, self.ailment = 0 if ailment else switch.turn, ailment

    def records(self, connection: Connection, partition: int) -> Generator[list[Fetched], None, None]:
        """All that is committed and not yet compacted away, in batches."""
        reader = Reader(connection, "state", partition)
        try:
            yield from reader.between(reader.beginning(), reader.settled_end())
        except RecordsLost as error:
            raise Unreachable(f"the start of {connection.cluster.topic('state')} moved while it was read") from error

    def _record(self, connection: Connection, is_on: bool, topic_id: str | None) -> None:
        whole = self._meta.current(connection)
        switch = StateSwitch(whole.state.turn + 1 if whole.state else 1, is_on, topic_id)
        self._meta.write(connection, Description(whole.v, whole.partitions, whole.partitioner, state=switch))

    def _ailment(self, connection: Connection, switch: StateSwitch) -> str | None:
        try:
            state = _described(connection)
        except StoreError as error:
            if isinstance(error.__cause__, errors.AuthorizationError):
                return str(error)
            raise
        if state is not None and state.id == switch.id:
            return self._why_unfit(connection, state)
        return (
            f"{connection.cluster.topic('state')} has been {'deleted' if state is None else 'made anew'}. "
            "Have it filled again with `arcstream init --state`, or do without it with `arcstream init --no-state`."
        )

    def _why_unfit(self, connection: Connection, state: TopicState) -> str | None:
        name, partitions = connection.cluster.topic("state"), self._layout.partitions
        if len(state.epochs) != partitions:
            return (
                f"{name} must have the store's number of partitions, {partitions}, and not {len(state.epochs)}. "
                "Delete it, and run `arcstream init --state`."
            )
        asked = [ConfigResource("TOPIC", name, dict.fromkeys(("cleanup.policy", "max.message.bytes")))]
        described = connection.ask(
            f"read the settings of {name}", lambda: connection.admin.describe_configs(asked, config_filter="all")
        )
        settings = {setting: found["value"] for setting, found in described["topic"][name].items()}
        if (policy := settings.get("cleanup.policy", "compact")) != "compact":
            return f"{name} has cleanup.policy={policy}, under which rows expire. Set cleanup.policy=compact."
        if room_bytes(settings) < self._layout.value_bytes:
            return f"{name} takes smaller records than the other topics. Raise its max.message.bytes to theirs."
        return None


def _described(connection: Connection) -> TopicState | None:
    return describe_some(connection, ONLY_STATE).get("state")
