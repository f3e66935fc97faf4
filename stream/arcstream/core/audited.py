"""Reads how far auditors have said that they came in a partition."""

from collections.abc import Generator
from contextlib import closing

from arcstream.core.store import Log
from arcstream.errors import StoreError
from arcstream_schemas.audits import Audit, Progress, decode_audit
from arcstream_schemas.codec import DecodeError, UnsupportedVersion


def last_progress(store: Log, partition: int) -> Progress | None:
    with closing(newest_audits(store, partition)) as audits:
        return next((audit for audit in audits if isinstance(audit, Progress)), None)


def newest_audits(store: Log, partition: int) -> Generator[Audit, None, None]:
    with closing(store.audits_backward(partition)) as values:
        for value in values:
            try:
                audit = decode_audit(value)
            except UnsupportedVersion as error:
                raise StoreError(f"a later release has audited partition {partition}: {error}") from None
            except DecodeError:
                continue  # It vouches for nothing, so the worst is that some of the log is checked again.
            if audit.partition == partition:
                yield audit


def stops_short(value: bytes, offset: int) -> bool:
    """Whether an audit only reports progress to before `offset`. A trim deletes no other."""
    try:
        audit = decode_audit(value)
    except DecodeError:
        return False
    return isinstance(audit, Progress) and audit.offset < offset
