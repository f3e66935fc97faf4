"""The audit of one partition of a store: where it starts, what it reads and what it publishes."""

import logging
from collections.abc import Generator, Sequence
from contextlib import closing, suppress

from arcstream.core.base import Trimmed, base_of, start_from_base
from arcstream.core.store import Store, format_starts, partitioner_of
from arcstream.errors import InputError, StoreError
from arcstream.services.audit.checkpoints import resumed
from arcstream.services.audit.digests import Chain, Mark
from arcstream.services.audit.join import join
from arcstream.services.audit.ledger import Ledger
from arcstream.services.audit.past_findings import last_progress, published_since
from arcstream_schemas.audits import Audit, CheckedCheckpoint, Finding
from arcstream_schemas.codec import encode

_log = logging.getLogger(__name__)


class PartitionAudit:
    """Starts at offset 0 or the base, or with `resume` at the last checkpoint checked. Discard it after an error.

    `expected` has digests that the user kept. With `min_format`, that format counts as begun at offset 0.
    """

    def __init__(
        self, store: Store, partition: int, *, resume: bool, expected: Sequence[Mark] = (), min_format: int = 1
    ) -> None:
        self._store = store
        self._partition = partition
        self._expected = expected
        self._min_format = min_format
        self._last_update = -1
        self._progress = last_progress(store, partition)
        self.ledger = (self._resumed() if resume else None) or self._from_base()
        self._published = self._recall(-1)
        self._unpublished: list[Finding] = []

    @property
    def published_offset(self) -> int:
        """How far any auditor had said that it had come, when last seen."""
        return -1 if self._progress is None else self._progress.offset

    def check(self, *, is_last: bool = False) -> Generator[list[Finding], None, None]:
        """Checks up to the last verdict that there is now, and yields the findings of each short stretch.

        With `is_last`, it is a finding that an earlier audit had come further.
        """
        while True:
            try:
                yield from self._check()
            except Trimmed:  # Another auditor was ahead, and a trim has followed it.
                yield self._take_findings()
                behind, self.ledger = self.ledger, self._from_base()
                if self.ledger.offset <= behind.offset and self.ledger.next_snapshot <= behind.next_snapshot:
                    raise
                self.ledger.carry_counts(behind)
                self._published |= self._recall(behind.offset)
            else:
                break
        if is_last:
            self.ledger.reach_end()
            yield self._take_findings()

    def lag(self) -> int:
        """How many offsets the updates are ahead of the audit."""
        last = self._store.last_update(self._partition)
        self._last_update = -1 if last is None else last
        return max(0, self._last_update - self.ledger.offset)

    def publish(self) -> list[Finding]:
        """Publishes and returns the findings that no auditor has yet, then the progress if it is news."""
        findings = self._unpublished
        audits: list[Audit] = [*findings]
        progress = self.ledger.progress()
        if progress is not None and progress.offset >= self.published_offset and progress != self._progress:
            audits.append(progress)
            self._progress = progress
        if audits:
            self._store.append_audits(self._partition, [encode(audit) for audit in audits])
        self._unpublished = []
        return findings

    def _check(self) -> Generator[list[Finding], None, None]:
        store, partition, ledger = self._store, self._partition, self.ledger
        ledger.checker.format_starts = format_starts(store, partition) | {self._min_format: 0}
        with (
            closing(store.scan("verdicts", partition, ledger.next_verdict)) as verdicts,
            closing(store.scan("snapshots", partition, ledger.next_snapshot)) as snapshots,
            closing(store.updates(partition, ledger.offset + 1)) as updates,
        ):
            for _ in join(ledger, store.partitions, updates, verdicts, snapshots, self._in_log, partitioner_of(store)):
                yield self._take_findings()
        yield self._take_findings()

    def _recall(self, compared: int) -> set[Finding]:
        """Gives a new ledger the digests after offset `compared`, and returns the findings that are published."""
        ledger, partition = self.ledger, self._partition
        findings, marks = published_since(self._store, partition, ledger.offset)
        comparable = [mark for mark in marks if mark.digest.start == ledger.chain.start]
        if len(comparable) < len(marks):
            message = (
                "partition %d: some earlier audits cannot be compared, since their digests start at another offset"
            )
            _log.warning(message, partition, extra={"partition": partition})
        expected = [mark for mark in self._expected if mark.offset > compared]
        for mark in expected:
            if mark.offset < ledger.offset:
                raise InputError(
                    f"partition {partition}: the digest ends at offset {mark.offset}, but all before the base at "
                    f"offset {ledger.offset} is trimmed. Give a later digest, which covers that stretch too."
                )
        ledger.compare_with(comparable, expected)
        return findings

    def _take_findings(self) -> list[Finding]:
        findings = self.ledger.take_findings()
        self._unpublished += [finding for finding in findings if finding not in self._published]
        return findings

    def _in_log(self, offset: int) -> bool:
        if offset > self._last_update:
            self.lag()
        return offset <= self._last_update

    def _resumed(self) -> Ledger | None:
        checked = None if self._progress is None else self._progress.checkpoint
        base = base_of(self._store, self._partition)
        if checked is None or (base is not None and checked.offset < base.offset):
            return None
        if checked.digest is None or checked.digest.start != Chain(base).start:
            return None  # An earlier release has audited or trimmed. Every auditor must come to the same digests.
        try:
            ledger = self._at(checked)
        except Trimmed:
            return None
        if ledger is None:
            _log.warning(
                "partition %d: the snapshots at offset %d are not the ones that were checked; starting from %s",
                *(self._partition, checked.offset, "offset 0" if base is None else "the base"),
                extra={"partition": self._partition},
            )
        return ledger

    def _from_base(self) -> Ledger:
        while (base := start_from_base(self._store, self._partition)) is not None:
            with suppress(Trimmed):
                ledger = self._at(base)
                if ledger is not None:
                    return ledger
            if base_of(self._store, self._partition) == base:
                raise StoreError(
                    f"partition {self._partition}: its base, the checkpoint at offset {base.offset}, is not the one "
                    "that was audited, and nothing before it is left to check it against"
                )
        return Ledger(self._partition)

    def _at(self, checked: CheckedCheckpoint) -> Ledger | None:
        with closing(self._store.scan("snapshots", self._partition, checked.snapshots_start)) as snapshots:
            return resumed(self._partition, checked, snapshots)
