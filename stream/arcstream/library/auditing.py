"""`arcstream audit`: the checker on a whole store, once. It never loads the engine."""

from collections.abc import Callable
from dataclasses import dataclass

from arcstream.core.store import Store
from arcstream.errors import InputError
from arcstream.library.opening import Advance, FilePath, ignore, require_format, use_store
from arcstream.services.audit.digests import Mark, as_text, from_text
from arcstream.services.audit.messages import totals
from arcstream.services.audit.partition import PartitionAudit
from arcstream_schemas.audits import Finding


@dataclass(frozen=True)
class Audited:
    """It is true only if there are no findings, and every partition that has updates has a verdict."""

    verdicts: int
    findings: int
    waiting: dict[int, range]
    """For each partition, the offsets that had no verdict yet."""
    summary: str
    digest: str = ""
    """Of all that was verified, for a later audit to `expect`. It is empty if there are findings."""

    @property
    def lacks_a_worker(self) -> bool:
        """Whether a partition has updates and not one verdict, so that nothing of it could be verified."""
        return any(offsets.start == 0 for offsets in self.waiting.values())

    def __bool__(self) -> bool:
        return not self.findings and not self.lacks_a_worker

    def __str__(self) -> str:
        lines = [self.summary]
        for partition, offsets in self.waiting.items():
            lines.append(f"Partition {partition}: no verdict yet for offsets {offsets[0]} to {offsets[-1]}.")
        if self.lacks_a_worker:
            lines.append("Not verified: a partition has updates and not one verdict. Is a worker running?")
        if self.digest:
            lines.append(f"Digest: {self.digest}")
        return "\n".join(lines)


def audit(
    store: FilePath | Store,
    *,
    read_only: bool = False,
    expect: str | None = None,
    min_format: int = 1,
    on_finding: Callable[[Finding], object] = ignore,
    advance: Advance = ignore,
    kafka_config: str | None = None,
) -> Audited:
    """Checks every verdict and snapshot, from the start of the log or from its base.

    Unless `read_only` is set, it publishes its findings and its progress to the store, where `trim` looks for them.
    `expect` is the `digest` of an earlier audit, to which the log must still lead. With `min_format`, no verdict may
    come from a release that did not know that format.
    """
    expected = [] if expect is None else from_text(expect)
    require_format(min_format)
    ledgers, waiting = [], {}
    with use_store(store, kafka_config) as log:
        if any(mark.partition >= log.partitions for mark in expected):
            raise InputError(f"the digest is of another store: this one's last partition is {log.partitions - 1}")
        for partition in range(log.partitions):
            own = [mark for mark in expected if mark.partition == partition]
            running = PartitionAudit(log, partition, resume=False, expected=own, min_format=min_format)
            # Taken first, so that updates which arrive during the audit are not held against it.
            end = running.lag() + running.ledger.offset + 1
            for findings in running.check(is_last=True):
                for finding in findings:
                    on_finding(finding)
                advance((partition + min(1.0, (running.ledger.offset + 1) / max(end, 1))) / log.partitions)
            ledgers.append(ledger := running.ledger)
            # What rests on the user's word is not published, since a slip of the hand would hold back `trim` for good.
            if not read_only and not ledger.unmet and (min_format == 1 or not ledger.findings):
                running.publish()
            for mark in ledger.unmet:
                stretch = f"the updates and verdicts at offsets {mark.digest.start} to {mark.offset}"
                ledger.find(None, mark.digest.start, f"{stretch} do not have the expected digest")
            for finding in ledger.take_findings():
                on_finding(finding)
            ledger.checker.graphs.clear()
            if offsets := range(ledger.offset + 1, end):
                waiting[partition] = offsets
    verified, found = sum(ledger.verified for ledger in ledgers), sum(ledger.findings for ledger in ledgers)
    marks = [
        Mark(one.checker.number, one.offset, one.chain.digest()) for one in ledgers if one.offset >= one.chain.start
    ]
    return Audited(verified, found, waiting, totals(ledgers), "" if found else as_text(marks))
