"""The embedded log has no worker. Whoever appends runs the processor, and commits updates and output together."""

from collections.abc import Iterator, Sequence

from arcstream.core.processor import Output, Processor
from arcstream.core.recovery import recover
from arcstream.stores.sqlite.database import WriterLock
from arcstream.stores.sqlite.log import SqliteLog
from arcstream_schemas.records import Entry


class Driver:
    """A log's one writer, until it is closed. Raises StoreError if there is another."""

    def __init__(self, log: SqliteLog) -> None:
        self._log = log
        self._lock = WriterLock(log.path)
        self._processor: Processor | None = None

    def processor(self) -> Processor:
        """The state at the log's end."""
        if self._processor is None:
            self._processor = recover(self._log, 0)
        return self._processor

    def decide(self, entries: Sequence[Entry], source: str | None = None) -> Iterator[Output]:
        """Decides and stores the entries, and yields each output once it is committed."""
        processor = self.processor()
        first = start = processor.next_offset
        try:
            for output in processor.decide(entries):
                stop = processor.next_offset
                self._log.commit(start, entries[start - first : stop - first], output, source)
                start = stop
                yield output
        except BaseException:
            self._processor = None  # It may be ahead of the log.
            raise

    def close(self) -> None:
        self._lock.release()
