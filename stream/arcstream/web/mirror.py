"""A whole store in memory: its partitions' followers, and a watch on whether what they hold is still true."""

import logging
import os
import time
from contextlib import suppress
from secrets import token_hex
from threading import Event, Thread

from arcstream.core.base import first_offset
from arcstream.core.catalog import GraphSummary, worst_first
from arcstream.core.deadline import Deadline
from arcstream.core.store import home_of, within
from arcstream.errors import ArcstreamError, NoSuchStore, StoreError, Unreachable
from arcstream.reports.overview import Overview, Totals, latest_news
from arcstream.services.monitoring import LOOK_INTERVAL_S, LOOK_PATIENCE_S
from arcstream.stores import OwnStore, is_kafka, open_store
from arcstream.web.following import Follower
from arcstream_schemas.codec import offset_of

_log = logging.getLogger(__name__)


class Mirror(Thread):
    """It waits for topics that do not exist yet. Any other failure to open the store is raised at once.

    If the store is lost later, the graphs stay as they last were. If another takes its place, that one is read.
    """

    def __init__(self, location: str, kafka_config: str | None) -> None:
        super().__init__(name="arcstream-mirror", daemon=True)
        self.location = location
        self.followers: list[Follower] = []
        self.kafka_config = kafka_config
        self._store: OwnStore | None = None
        self._file: os.stat_result | None = None
        self._stopping, self._followers_stop = Event(), Event()
        self._trouble: Exception | None = None
        self._delays: list[str] = []
        self._answered_at: float | None = None
        self._last_updates: dict[int, int | None] = {}
        """As of the last look."""
        self._overview: Overview | None = None
        self._overview_of: object = None
        self._listed: list[object] = []
        self._rows: list[GraphSummary] = []
        self._totals = Totals.of([])
        try:
            self._open()
        except NoSuchStore as missing:
            if not is_kafka(location):
                raise
            self._report(missing)

    def follower_of(self, graph: str) -> Follower:
        """Raises Unreachable until the graph's partition has been read, since until then nothing is known of it."""
        if not (followers := self.followers):
            raise Unreachable(self.outage() or "the store is being opened")
        follower = followers[home_of(followers[0].log, graph)]
        if follower.published is None:
            raise Unreachable(follower.trouble or f"partition {follower.partition} is being read")
        return follower

    def size(self) -> int:
        """Of the graphs in memory, as `Processor.size` counts it."""
        return sum(follower.size() for follower in self.followers)

    def outage(self) -> str | None:
        """Why the store as a whole cannot be read, or None if it can."""
        if (error := self._trouble) is None:
            return None
        trouble = str(error) or repr(error)
        if self._answered_at is None:
            return trouble
        since = time.strftime("%b %d, %H:%M:%S UTC", time.gmtime(self._answered_at))
        return f"The store was last read at {since}. Since then: {trouble}"

    def not_ready(self) -> str | None:
        """Why there is nothing true to serve. One partition at fault, or a slow worker, is no such reason."""
        is_reading = any(each.published is None and not each.trouble for each in self.followers)
        return self.outage() or ("reading the store" if is_reading else None)

    def troubles(self) -> list[str]:
        """The reasons why the graphs may not be those of this moment. There are none when all is well."""
        if outage := self.outage():
            return [outage]
        followers = self.followers
        troubles = [f"Partition {each.partition} is not followed: {each.trouble}" for each in followers if each.trouble]
        if unread := sum(each.published is None and not each.trouble for each in followers):
            troubles.append(
                f"The store is being read: {len(followers) - unread} of {len(followers)} partitions are in."
            )
        return troubles + self._delays

    def overview(self) -> Overview:
        """Each partition at one offset. It is the same object until something changes. Only one thread may call it."""
        parts, troubles = [follower.published for follower in self.followers], self.troubles()
        known = [part for part in parts if part is not None]
        if self._overview is None or self._overview_of != (parts, troubles):
            if self._listed != (listed := [part.rows for part in known]):
                self._rows = worst_first(row for part in known for row in part.rows.values())
                self._listed, self._totals = [*listed], Totals.of(self._rows)
            self._overview_of = parts, troubles
            self._overview = Overview(
                token_hex(8),
                self._rows,
                self._totals,
                0 < len(parts) == len(known),
                troubles,
                max((part.last for part in known if part.last), key=lambda seen: seen.time_s, default=None),
                latest_news(sorted((seen for part in known for seen in part.news), key=lambda seen: seen.time_s)),
            )
        return self._overview

    def run(self) -> None:
        while not self._stopping.is_set():
            try:
                self._look(self._store or self._open())
            except Unreachable as error:
                self._report(error)
            except Exception as error:
                self._report(error)
                self._close()
            else:
                if self._trouble is not None:
                    _log.info("the store can be read now")
                self._trouble, self._answered_at = None, time.time()
            self._stopping.wait(LOOK_INTERVAL_S)
        self._close()

    def stop(self) -> None:
        """It writes nothing, so it does not wait long for a broker that has gone."""
        self._stopping.set()
        self._followers_stop.set()
        if self.is_alive():
            self.join(2)
        else:
            self._close()

    def _open(self) -> OwnStore:
        """The old followers' graphs give way only to those of a store that is sound."""
        store = open_store(self.location, create=False, kafka_config=self.kafka_config)
        try:
            self._file = None if is_kafka(self.location) else os.stat(self.location)
            self._require_sound(store)
        except BaseException:
            store.close()
            raise
        self._store = store
        self._followers_stop, self._last_updates, self._delays = Event(), {}, []
        self.followers = [Follower(store, partition, self._followers_stop) for partition in range(store.partitions)]
        for follower in self.followers:
            follower.start()
        return store

    def _close(self) -> None:
        self._followers_stop.set()
        store, self._store = self._store, None
        if store is not None:
            deadline = Deadline(1)
            for follower in self.followers:
                follower.join(deadline.seconds_left)
            with suppress(StoreError):
                store.close()

    def _look(self, store: OwnStore) -> None:
        store = within(store, Deadline(LOOK_PATIENCE_S))
        self._require_sound(store)
        self._delays = [delay for follower in self.followers if (delay := self._delay(store, follower))]

    def _require_sound(self, store: OwnStore) -> None:
        if self._file is not None and not _is_at(self.location, self._file):
            raise StoreError(f"store {self.location}: the file has been deleted or replaced")
        store.look(on_fault=lambda partition, fault: _log.warning("%s", fault, extra={"partition": partition}))

    def _delay(self, store: OwnStore, follower: Follower) -> str | None:
        """A sentence, if an update that was there at the last look is still not applied."""
        partition, published = follower.partition, follower.published
        follower.first_offset = first_offset(store, partition)
        due, last = self._last_updates.get(partition), store.last_update(partition)
        self._last_updates[partition] = last
        if published is None or follower.trouble:
            return None
        if published.offset > (-1 if last is None else last):
            raise StoreError(f"partition {partition} has become shorter: it had reached offset {published.offset}")
        if due is None or due <= published.offset:
            return None
        verdict = store.last_verdict(partition)
        if verdict is not None and offset_of(verdict) >= due:
            return f"Partition {partition} is shown at offset {published.offset:,}, and the server is catching up."
        return (
            f"Partition {partition} has updates up to offset {last:,} that wait for a worker. "
            "`arcstream status` tells more."
        )

    def _report(self, error: Exception) -> None:
        """A line in the log for each kind of trouble, and not for each look."""
        if type(error) is not type(self._trouble) and not self._stopping.is_set():
            _log.warning("%s", error, exc_info=not isinstance(error, ArcstreamError))
        self._trouble = error


def _is_at(path: str, file: os.stat_result) -> bool:
    """SQLite would go on reading a file that no name leads to any more."""
    try:
        return os.path.samestat(os.stat(path), file)
    except OSError:
        return False
