"""The Store protocol on one SQLite file: its log, joined with a driver from the first write on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from arcstream.stores.sqlite.log import SqliteLog
from arcstream_schemas.records import Entry, Position

if TYPE_CHECKING:
    from arcstream.core.processor import Output, Processor
    from arcstream.stores.sqlite.driver import Driver


class EmbeddedStore(SqliteLog):
    """A `Store`. It becomes the file's writer at its first write, and stays so until it is closed."""

    _driver: Driver | None = None

    def take_over(self) -> Processor:
        """Becomes the writer, and gives the state at the log's end. Raises StoreError if there is another writer."""
        return self._driving().processor()

    def decide(self, entries: Sequence[Entry], source: str | None = None) -> Iterator[Output]:
        """Decides and stores the entries, and yields each output once it is committed. `source` is as for `commit`."""
        yield from self._driving().decide(entries, source)

    def append(self, entries: Sequence[Entry]) -> list[Position]:
        start = self.take_over().next_offset
        count = sum(len(output.verdicts) for output in self.decide(entries))
        return [Position(0, offset) for offset in range(start, start + count)]

    def close(self) -> None:
        super().close()
        if self._driver is not None:
            self._driver.close()
            self._driver = None

    def _driving(self) -> Driver:
        if self._driver is None:
            # Imported here so that a reader, the auditor above all, never loads the engine.
            from arcstream.stores.sqlite.driver import Driver

            self._driver = Driver(self)
        return self._driver
