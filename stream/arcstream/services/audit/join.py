"""Joins a partition's updates with their verdicts and snapshots by offset, and hands each pair to the checker.

The verdicts lead. Updates and snapshots are read only as far as they have come, so lag costs no memory. An update's
verdict is *missing* once a later update has one; until then it has merely not come yet.
"""

from collections.abc import Callable, Iterator
from typing import Final

from arcstream.services.audit.checkpoints import Checkpoints, Events
from arcstream.services.audit.ledger import Ledger
from arcstream_checker import Refuted
from arcstream_schemas.codec import DecodeError, decode_verdict, offset_of
from arcstream_schemas.records import Record
from arcstream_schemas.routing import Partitioner
from arcstream_schemas.updates import read_update

_STRETCH_VERDICTS: Final = 2000
_STRETCH_BYTES: Final = 4 * 1024 * 1024


def join(
    ledger: Ledger,
    partitions: int,
    updates: Iterator[Record],
    verdicts: Events,
    snapshots: Events,
    in_log: Callable[[int], bool],
    partitioner: Partitioner = "murmur2",
) -> Iterator[None]:
    """Checks from where the ledger stands to the last verdict, and pauses after each short stretch.

    The readers are first asked in this order: verdicts, then the others, which must reach at least as far.
    `in_log` says whether the updates have come as far as an offset.
    """
    checker, partition = ledger.checker, ledger.checker.number
    ahead = next(verdicts, None)
    checkpoints = Checkpoints(ledger, snapshots, in_log)
    record = next(updates, None)
    count = size_bytes = 0
    while ahead is not None:
        if count >= _STRETCH_VERDICTS or size_bytes >= _STRETCH_BYTES:
            yield
            count = size_bytes = 0
        position, data = ahead
        ahead = next(verdicts, None)
        count += 1
        size_bytes += len(data)
        try:
            verdict = decode_verdict(data)
        except DecodeError as error:
            ledger.find(None, ledger.offset + 1, f"a verdict cannot be read: {error}")
            ledger.next_verdict = position + 1
            continue
        offset: int = verdict.offset
        if offset <= ledger.offset:
            ledger.find(verdict.graph, offset, "the verdict is doubled, or comes after that of a later update")
        elif offset > ledger.offset + 1 and ahead is not None and _lies_between(ledger.offset, ahead[1], offset):
            # Taken at its word, one misplaced verdict would condemn every graph with an update before it.
            ledger.find(verdict.graph, offset, "the verdict comes before that of an earlier update")
        else:
            while record is not None and record.offset < offset and in_log(offset):
                checkpoints.check_before(record.offset)
                missed = read_update(record.key, record.value, partition, partitions, partitioner)
                checker.follow(missed)
                ledger.find(missed.graph, record.offset, "the verdict is missing: a later update has one")
                ledger.advance(record, b"")
                record = next(updates, None)
            if record is None or record.offset != offset:
                ledger.find(verdict.graph, offset, "there is no update at the verdict's offset")
            else:
                if checkpoints.due < offset:
                    checkpoints.check_before(offset)
                update = read_update(record.key, record.value, partition, partitions, partitioner)
                try:
                    if checker.check_verdict(update, verdict, record.time_ms):
                        ledger.verified += 1
                    else:
                        ledger.unchecked += 1
                except Refuted as refuted:
                    ledger.find(update.graph, offset, str(refuted))
                ledger.advance(record, data)
                record = next(updates, None)
        ledger.next_verdict = position + 1
    checkpoints.check_before(ledger.offset + 1)


def _lies_between(low: int, verdict: bytes, high: int) -> bool:
    try:
        return low < offset_of(verdict) < high
    except DecodeError:
        return False
