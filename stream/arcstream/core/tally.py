"""Counts a partition's quarantine and moves from its events alone: the newest checkpoint, and the verdicts since."""

from contextlib import closing, suppress
from dataclasses import dataclass, field

from arcstream.core.checkpoints import newest_checkpoint
from arcstream.core.recovery import decided_updates, recorded_verdict
from arcstream.core.store import Log
from arcstream.repair.claims import QUARANTINED, TOLERATED
from arcstream_schemas.codec import DecodeError, parse
from arcstream_schemas.events import Create, Insert, Report, Snapshot, Verdict
from arcstream_schemas.rules import rules_of
from arcstream_schemas.transitions import transitions_in
from arcstream_schemas.updates import read_update


@dataclass
class Tally:
    """Of one repairing graph, since it was created."""

    quarantined: set[str] = field(default_factory=set)
    evictions: int = 0
    admissions: int = 0
    tolerated: set[str] = field(default_factory=set)

    def add(self, verdict: Verdict) -> None:
        for vertex, state, _, _ in transitions_in(verdict, True):
            (self.quarantined.add if state == QUARANTINED else self.quarantined.discard)(vertex)
            (self.tolerated.add if state == TOLERATED else self.tolerated.discard)(vertex)
        self.evictions += len(verdict.evicted or ())
        self.admissions += len(verdict.admitted or ())


def ends_in_format_2(log: Log, partition: int) -> bool:
    """A cheap sign that a partition may have repairing graphs: its last events are in format 2 or a later one."""
    with closing(log.snapshots_backward(partition)) as snapshots, suppress(DecodeError):
        last = log.last_verdict(partition), next(snapshots, None)
        return any(parse(value).get("v", 1) != 1 for value in last if value)
    return False


def tallies(log: Log, partition: int) -> dict[str, Tally]:
    """One for each repairing graph. It reads what a recovery would, and builds no graph."""
    parts = newest_checkpoint(log, partition)
    found = {part.graph: _tally_of(part) for part in parts if part.graph and part.on_conflict == "repair"}
    existing = {part.graph for part in parts}
    for records, values in decided_updates(log, partition, parts[0].offset + 1 if parts else None):
        for record, value in zip(records, values, strict=True):
            verdict = recorded_verdict(value, partition, record.offset, log)
            if verdict.accepted and verdict.op == "drop":
                existing.discard(verdict.graph)
                found.pop(verdict.graph or "", None)
            elif verdict.accepted and verdict.graph not in existing:
                update = read_update(record.key, record.value)
                if isinstance(update, Create | Insert | Report):
                    existing.add(update.graph)
                    if rules_of(update).on_conflict == "repair":
                        found[update.graph] = Tally()
            elif verdict.graph in found:
                found[verdict.graph].add(verdict)
    return found


def _tally_of(part: Snapshot) -> Tally:
    quarantined, tolerated = ({held.vertex for held in entries} for entries in (part.quarantine, part.tolerated))
    return Tally(quarantined, part.evictions, part.admissions, tolerated)
