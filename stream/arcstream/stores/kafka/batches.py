"""Unpacks fetched record batches with aiokafka's compiled decoder, also for kafka-python's consumer.

kafka-python's own takes longer over a record than the checker takes over a verdict. It still checks each batch's CRC
and decides which batches were aborted, so in that the auditor shares no code with the worker.
"""

from collections.abc import Iterator
from typing import Any

from aiokafka.record.default_records import DefaultRecordBatch, _DefaultRecordBatchPy
from kafka import errors
from kafka.consumer.fetcher import Fetcher


def records_in(batch: bytes) -> list[Any]:
    """Both clients raise on a header whose name is not UTF-8, but a broker stores one. It must not stop a partition."""
    try:
        return list(DefaultRecordBatch(batch))
    except UnicodeDecodeError:
        plain = _DefaultRecordBatchPy(batch)
        plain._maybe_uncompress()
        plain._buffer = _AnyText(plain._buffer)
        return list(plain)


def unpack_quickly(consumer: Any) -> None:
    """The consumer must read committed records. They then have only an offset, a key, a value, headers and a time."""
    consumer._fetcher.PartitionRecords = _CommittedRecords


class _AnyText(bytearray):
    """Bytes whose slices always decode."""

    def __getitem__(self, index: Any) -> Any:
        item = super().__getitem__(index)
        return _AnyText(item) if isinstance(index, slice) else item

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


class _CommittedRecords(Fetcher.PartitionRecords):  # type: ignore[misc]
    def _unpack_records(self, place: Any, batches: Any, *_: object) -> Iterator[Any]:
        for batch in batches:
            if not batch.validate_crc():
                raise errors.CorruptRecordError(f"the batch at offset {batch.base_offset} of {place} fails its CRC")
            self.leader_epoch = batch.leader_epoch
            self._consume_aborted_transactions_up_to(batch.last_offset)
            if self._contains_abort_marker(batch):
                self.aborted_producer_ids.discard(batch.producer_id)
            elif not batch.is_control_batch and not self._is_batch_aborted(batch):
                for record in records_in(bytes(batch._buffer)):
                    self.next_fetch_offset = record.offset + 1
                    yield record
            self.next_fetch_offset = batch.next_offset
        self.drain()
