"""What the audit of one partition has established so far."""

from collections.abc import Mapping
from typing import Final, final

from arcstream.services.audit.digests import Chain, Mark
from arcstream_checker.partition import Partition
from arcstream_schemas.audits import CheckedCheckpoint, Finding, Progress
from arcstream_schemas.records import Record

_LAST_OFFSET: Final = 2**63 - 1
_REASON_CHARS: Final = 500


@final
class Ledger:
    def __init__(self, partition: int, format_starts: Mapping[int, int] | None = None) -> None:
        self.checker = Partition(partition, format_starts)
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
        self.chain = Chain()
        self.unmet: list[Mark] = []
        """The digests that the user expected, and that the log does not lead to."""
        self._fresh: list[Finding] = []
        self._marks: list[tuple[Mark, bool]] = []
        """The digests that lie ahead, the nearest last, each with whether it is the user's."""
        self._next_mark = _LAST_OFFSET
        self._agreed = -1
        """The last offset at which the digest was that of an earlier audit."""

    def advance(self, update: Record, verdict: bytes) -> None:
        """For each update in turn, once it has been dealt with. `verdict` is empty if it has none."""
        self.offset = update.offset
        self.chain.add(update, verdict)
        if self.offset >= self._next_mark:
            self._compare(self.offset)

    def compare_with(self, published: list[Mark], expected: list[Mark]) -> None:
        """Has each digest compared when the audit comes to its offset."""
        marks = [(mark, False) for mark in published] + [(mark, True) for mark in expected]
        self._marks, self._agreed = sorted(marks, key=lambda pair: -pair[0].offset), self.offset
        self._compare(self.offset)

    def reach_end(self) -> None:
        """For an audit that has read the last verdict. A digest that still lies ahead shows that events are gone."""
        self._compare(_LAST_OFFSET)

    def _compare(self, up_to: int) -> None:
        digest, agreed = self.chain.digest(), self._agreed
        while self._marks and self._marks[-1][0].offset <= up_to:
            mark, is_expected = self._marks.pop()
            is_same = mark.offset == self.offset and mark.digest == digest
            if is_expected:
                self.unmet += [] if is_same else [mark]
            elif is_same:
                self._agreed = self.offset
            else:
                first = min(agreed + 1, mark.offset)
                stretch = f"the updates and verdicts at offsets {first} to {mark.offset}"
                self.find(None, first, f"{stretch} are not those that an earlier audit verified")
                self._marks = [pair for pair in self._marks if pair[1]]  # Every later digest differs too.
        self._next_mark = self._marks[-1][0].offset if self._marks else _LAST_OFFSET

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
        self.unmet += earlier.unmet

    def take_findings(self) -> list[Finding]:
        fresh, self._fresh = self._fresh, []
        return fresh

    def progress(self) -> Progress | None:
        if self.offset < 0:
            return None
        return Progress(
            v=1,
            partition=self.checker.number,
            offset=self.offset,
            findings=self.findings,
            checkpoint=self.checkpoint,
            digest=self.chain.digest(),
        )
