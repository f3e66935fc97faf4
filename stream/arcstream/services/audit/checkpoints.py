"""Holds a partition's snapshots against the checker's graphs, and takes up an audit again from ones that passed."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from hashlib import sha256
from typing import Final, final

from arcstream.services.audit.digests import Chain
from arcstream.services.audit.ledger import Ledger
from arcstream_checker import Refuted
from arcstream_schemas.audits import CheckedCheckpoint
from arcstream_schemas.codec import DecodeError, decode_snapshot, offset_of

Events = Iterator[tuple[int, bytes]]
"""Encoded events, each with its position in the store."""

NEVER: Final = 2**63


@final
class Checkpoints:
    """Reads one snapshot ahead. `due` is the offset after whose update it is to be checked."""

    def __init__(self, ledger: Ledger, snapshots: Events, in_log: Callable[[int], bool]) -> None:
        self.due = NEVER
        self._ledger = ledger
        self._snapshots = snapshots
        self._in_log = in_log
        self._position = 0
        self._data = b""
        self._read_ahead()

    def check_before(self, offset: int) -> None:
        """Checks the snapshots that were taken before the update at `offset`."""
        while self.due < offset:
            if self.due == self._ledger.offset:
                self._check_checkpoint()
            else:
                self._report(self.due, "the snapshot is out of order, or there is no update at its offset")
                self._consume()

    def _check_checkpoint(self) -> None:
        ledger, offset = self._ledger, self.due
        start, findings, digest = self._position, ledger.findings, sha256()
        seen: set[str | None] = set()
        numbers: list[tuple[int, int]] = []
        while self.due == offset:
            try:
                snapshot = decode_snapshot(self._data)
            except DecodeError as error:
                ledger.find(None, offset, f"a snapshot cannot be read: {error}")
            else:
                if snapshot.part == 0 and numbers[-1:] == [(len(numbers) - 1, len(numbers))]:
                    break  # A second checkpoint at the same offset.
                name = snapshot.graph
                numbers.append((snapshot.part, snapshot.parts))
                try:
                    if name in seen:
                        raise Refuted("the checkpoint holds the graph twice")
                    seen.add(name)
                    ledger.snapshots += ledger.checker.check_snapshot(snapshot)
                except Refuted as refuted:
                    ledger.find(name, offset, f"false snapshot: {refuted}")
            digest.update(self._data)
            self._consume()
        if not numbers:
            return
        for name in [name for name in ledger.checker.graphs if name not in seen]:
            ledger.find(name, offset, "the checkpoint has no sound snapshot of the graph")
        if None not in seen and ledger.checker.needs_own_snapshot():
            ledger.find(None, offset, "the checkpoint has no sound snapshot of the partition's format and sources")
        if ledger.findings == findings and numbers != [(part, len(numbers)) for part in range(len(numbers))]:
            ledger.find(None, offset, "the parts of the checkpoint are numbered wrongly")
        ledger.checkpoint = CheckedCheckpoint(
            offset=offset,
            next_verdict=ledger.next_verdict,
            snapshots_start=start,
            snapshots_stop=ledger.next_snapshot,
            sha256=digest.hexdigest(),
            findings=ledger.findings,
            untrusted=sorted(ledger.checker.untrusted),
            digest=ledger.chain.digest(),
        )

    def _report(self, offset: int, reason: str) -> None:
        try:
            self._ledger.find(decode_snapshot(self._data).graph, offset, reason)
        except DecodeError as error:
            self._ledger.find(None, offset, f"a snapshot cannot be read: {error}")

    def _consume(self) -> None:
        self._ledger.next_snapshot = self._position + 1
        self._read_ahead()

    def _read_ahead(self) -> None:
        """Reports and skips snapshots that could never fall due, since they would hold up all the later ones."""
        ledger = self._ledger
        for position, data in self._snapshots:
            self._position, self._data = position, data
            offset = 0 if ledger.checkpoint is None else ledger.checkpoint.offset
            with suppress(DecodeError):
                offset = offset_of(data)
                if self._in_log(offset):
                    self.due = offset
                    return
            self._report(offset, "the snapshot is of an offset past the last update")
            ledger.next_snapshot = position + 1
        self.due = NEVER


def resumed(partition: int, checked: CheckedCheckpoint, snapshots: Events) -> Ledger | None:
    """The ledger as it was after a checkpoint, or None if the snapshots are no longer the bytes that were checked."""
    ledger, digest = Ledger(partition), sha256()
    ledger.checker.untrusted.update(checked.untrusted)
    for position, data in snapshots:
        if position >= checked.snapshots_stop:
            break
        digest.update(data)
        with suppress(DecodeError, Refuted):  # Either the digest differs too, or this one is a finding already.
            ledger.checker.restore(decode_snapshot(data))
    if digest.hexdigest() != checked.sha256:
        return None
    ledger.offset, ledger.findings, ledger.checkpoint = checked.offset, checked.findings, checked
    ledger.next_verdict, ledger.next_snapshot = checked.next_verdict, checked.snapshots_stop
    ledger.chain = Chain(checked)
    return ledger
