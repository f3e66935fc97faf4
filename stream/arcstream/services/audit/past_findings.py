"""Reads what auditors have published about a partition, newest first."""

from contextlib import closing

from arcstream.core.audited import last_progress, newest_audits
from arcstream.core.store import Store
from arcstream.services.audit.digests import Mark
from arcstream_schemas.audits import Finding

__all__ = ["last_progress", "published_since"]


def published_since(store: Store, partition: int, offset: int) -> tuple[set[Finding], list[Mark]]:
    """The findings and the digests since the audit had come to `offset`, and perhaps some earlier findings."""
    findings, marks = set(), []
    with closing(newest_audits(store, partition)) as audits:
        for audit in audits:
            if isinstance(audit, Finding):
                findings.add(audit)
            elif audit.offset < offset:
                break
            elif audit.digest is not None:
                marks.append(Mark(partition, audit.offset, audit.digest))
    return findings, marks
