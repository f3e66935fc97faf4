"""Counts a partition's quarantine and moves from its events alone: the newest checkpoint, and the verdicts since."""

from contextlib import closing, suppress
from dataclasses import dataclass, field

from arcstream.core.checkpoints import newest_checkpoint
from arcstream.core.recovery import decided_updates, recorded_verdict
from arcstream.core.store import Log
from arcstream_schemas.codec import DecodeError, parse
from arcstream_schemas.events import Create, Verdict
from arcstream_schemas.updates import read_update


@dataclass
class Tally:
    """Of one repairing graph, since it was created."""

    quarantined: set[str] = field(default_factory=set)
    evictions: int = 0
    admissions: int = 0

    def add(self, verdict: Verdict) -> None:
        if verdict.vertex is not None and verdict.verdict != "invalid":
            (self.quarantined.add if verdict.verdict == "rejected" else self.quarantined.discard)(verdict.vertex)
        self.quarantined.update(entry.vertex for entry in verdict.evicted or ())
        self.quarantined.difference_update(entry.vertex for entry in verdict.admitted or ())
        self.evictions += len(verdict.evicted or ())
        self.admissions += len(verdict.admitted or ())


def ends_in_format_2(log: Log, partition: int) -> bool:
    """A cheap sign that a partition may have repairing graphs."""
    with closing(log.snapshots_backward(partition)) as snapshots, suppress(DecodeError):
        return any(
            parse(value).get("v") == 2 for value in (log.last_verdict(partition), next(snapshots, None)) if value
        )
    return False


def tallies(log: Log, partition: int) -> dict[str, Tally]:
    """One for each repairing graph. It reads what a recovery would, and builds no graph."""
    parts = newest_checkpoint(log, partition)
    found = {
        part.graph: Tally({held.vertex for held in part.quarantine}, part.evictions, part.admissions)
        for part in parts
        if part.graph is not None and part.on_conflict == "repair"
    }
    for records, values in decided_updates(log, partition, parts[0].offset + 1 if parts else None):
        for record, value in zip(records, values, strict=True):
            if not found and b"create" not in value:
                continue
            verdict = recorded_verdict(value, partition, record.offset, log)
            if (verdict.op, verdict.verdict) == ("create", "accepted"):
                update = read_update(record.key, record.value)
                if isinstance(update, Create) and update.on_conflict == "repair":
                    found[update.graph] = Tally()
            elif verdict.graph in found:
                if (verdict.op, verdict.verdict) == ("drop", "accepted"):
                    del found[verdict.graph]
                else:
                    found[verdict.graph].add(verdict)
    return found
