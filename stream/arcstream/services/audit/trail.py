"""Reads what auditors have published about a partition, newest first."""

from collections.abc import Generator
from contextlib import closing

from arcstream.core.store import Store
from arcstream.errors import StoreError
from arcstream_schemas.audits import Audit, Finding, Progress, decode_audit
from arcstream_schemas.codec import DecodeError, UnsupportedVersion


def last_progress(store: Store, partition: int) -> Progress | None:
    with closing(_audits(store, partition)) as audits:
        return next((audit for audit in audits if isinstance(audit, Progress)), None)


def findings_since(store: Store, partition: int, offset: int) -> set[Finding]:
    """The findings that were published after the audit had come to `offset`, and perhaps some earlier ones."""
    findings = set()
    with closing(_audits(store, partition)) as audits:
        for audit in audits:
            if isinstance(audit, Finding):
                findings.add(audit)
            elif audit.offset < offset:
                break
    return findings


def _audits(store: Store, partition: int) -> Generator[Audit, None, None]:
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
