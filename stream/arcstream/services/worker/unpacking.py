"""Has aiokafka's consumer hand over plain Records, and unpack its batches as the store's readers do."""

from collections.abc import Iterator
from typing import Any

from aiokafka.consumer import fetcher
from aiokafka.record.default_records import DefaultRecordBatch
from aiokafka.record.memory_records import _MemoryRecordsPy

from arcstream.stores.kafka.batches import records_in
from arcstream_schemas.records import Record


def unpack_to_records() -> None:
    """This holds for every consumer in the process: aiokafka has no setting for it."""
    fetcher.MemoryRecords = _Batches
    # Building aiokafka's own record, with its eleven fields, would take a tenth of the worker's time.
    fetcher.PartitionRecords._consumer_record = lambda _, __, found: Record(found.offset, found.key, found.value)


class _Batches(_MemoryRecordsPy):  # type: ignore[misc]
    def next_batch(self) -> "_Batch":
        batch = _Batch(bytes(self._next_slice))
        self._cache_next()
        return batch


class _Batch:
    """The compiled batch, which cannot be subclassed, with another way to list its records."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._compiled = DefaultRecordBatch(data)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._compiled, name)

    def __next__(self) -> Any:
        """How the consumer reads a transaction's marker."""
        return next(self._compiled)

    def __iter__(self) -> Iterator[Any]:
        return iter(records_in(self._data))
