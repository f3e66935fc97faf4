"""What the audit of one partition has established so far."""

from typing import Final, final

from arcstream_checker.partition import Partition
from arcstream_schemas.audits import CheckedCheckpoint, Finding, Progress

_LAST_OFFSET: Final = 2**63 - 1
_REASON_CHARS: Final = 500


@final
class Ledger:
    def __init__(self, partition: int) -> None:
        self.checker = Partition(partition)
        self.offset = -1
        """The last update that has been dealt with."""
        self.next_verdict = 0
        """A position in the store, as is `next_snapshot`."""
        self.next_snapshot = 0
        self.checkpoint: CheckedCheckpoint | None = None
        self.findings = 0
        """Since the start of the log. The three counts that follow are since this ledger was made."""
        self.verified = 0
        self.unchecked = 0
        """Updates of untrusted graphs."""
        self.snapshots = 0
        self._fresh: list[Finding] = []

    def find(self, graph: str | None, offset: int, reason: str) -> None:
        """Records a finding. A graph gets only one, since all that follows may be a consequence of it."""
        if graph is not None:
            if graph in self.checker.untrusted:
                return
            self.checker.distrust(graph)
        self.findings += 1
        # Both may come from a forged event, and the finding must still fit in a record.
        offset, reason = min(offset, _LAST_OFFSET), reason[:_REASON_CHARS]
        self._fresh.append(Finding(v=1, graph=graph, partition=self.checker.number, offset=offset, reason=reason))

    def carry_counts(self, earlier: "Ledger") -> None:
        self.findings, self.verified = earlier.findings, earlier.verified
        self.unchecked, self.snapshots = earlier.unchecked, earlier.snapshots

    def take_findings(self) -> list[Finding]:
        fresh, self._fresh = self._fresh, []
        return fresh

    def progress(self) -> Progress | None:
        if self.offset < 0:
            return None
        return Progress(
            v=1, partition=self.checker.number, offset=self.offset, findings=self.findings, checkpoint=self.checkpoint
        )
