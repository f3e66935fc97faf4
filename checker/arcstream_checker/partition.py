"""The graphs of one partition. A verdict's place, format and source are checked here, and the rest in `tracked`."""

from collections.abc import Mapping
from typing import Any, final

from msgspec import UNSET

from arcstream_checker.graph import check_unchanged
from arcstream_checker.refuted import Refuted, quote
from arcstream_checker.tracked import Tracked
from arcstream_checker.verdicts import check_invalid, check_nobody_moved, evidence_in
from arcstream_schemas.events import (
    AddEdge,
    Check,
    Create,
    Drop,
    Insert,
    Remove,
    RemoveEdge,
    Report,
    Snapshot,
    Update,
    Verdict,
)
from arcstream_schemas.formats import BACKED_CHECKS, least_format
from arcstream_schemas.limits import MAX_SOURCES
from arcstream_schemas.rules import DEFAULT_RULES, rules_of
from arcstream_schemas.updates import Invalid


@final
class Partition:
    """Takes each update of a partition in turn, with its verdict. After Refuted, call `distrust` on the graph.

    `format_starts` gives, for a format, the offset from which no verdict may come from a release that did not know it.
    """

    def __init__(self, number: int = 0, format_starts: Mapping[int, int] | None = None) -> None:
        self.number = number
        self.format_starts: Mapping[int, int] = format_starts or {}
        self.graphs: dict[str, Tracked] = {}
        self.sources: dict[str, dict[str, int]] = {}
        """The last sequences, by graph and source. They are followed even for untrusted graphs."""
        self.version = 1
        """The latest format of a verdict so far."""
        self.untrusted: set[str] = set()
        self.misread = 0
        """How many updates have been read under an older format than they need, as their verdicts asked."""
        self.unbacked = 0
        """How many checks have left a vertex in quarantine with no reason, as they may before format 3."""

    def count_vertices(self) -> int:
        """Those that are kept, in all graphs."""
        return sum(len(tracked.graph.order.views) for tracked in self.graphs.values())

    def count_tolerated(self) -> int:
        """Vertices that are tolerated, in all graphs."""
        return sum(len(one.quarantine.tolerated) for one in self.graphs.values() if one.quarantine is not None)

    def count_quarantined(self) -> int:
        """Vertices in quarantine, in all graphs."""
        return sum(tracked.size() for tracked in self.graphs.values()) - self.count_vertices() - self.count_tolerated()

    def distrust(self, name: str) -> None:
        """Forgets a graph whose state is no longer proved. Nothing about it is checked until it is dropped."""
        self.graphs.pop(name, None)
        self.untrusted.add(name)

    def check_verdict(self, update: Update | Invalid, verdict: Verdict, time_ms: int | None = None) -> bool:
        """Raises Refuted if the verdict claims anything false. Returns False if it is about an untrusted graph.

        `time_ms` is the timestamp of the update's record in the log, if it has one.
        """
        version: int = update.v
        if version > self.version and verdict.v < version and verdict.verdict == "invalid":
            return self._check_misread(update, verdict)
        name: str | None = update.graph
        known = None if name is None else self.graphs.get(name)
        code = self.follow(update) if version > 1 or len(self.sources) > 0 else None
        if name in self.untrusted:
            if type(update) is not Drop or code is not None:
                return False
            self.untrusted.discard(update.graph)
        elif verdict.v != (version if known is None else max(version, known.format())):
            raise Refuted(f"the verdict is in format {verdict.v}, which is not that of its update and its graph")
        said = (verdict.graph, verdict.partition, verdict.id, verdict.op, verdict.vertex)
        asked = (name, self.number, update.id, update.op, getattr(update, "vertex", None))
        if said != asked:
            raise Refuted(f"the verdict's graph, partition, id, op and vertex are {quote(said)}, not {quote(asked)}")

        if type(update) is Invalid or code is not None or type(update) is Create or type(update) is Drop:
            known = self._check_whole_graph(update, code, known, verdict)
        else:
            known = self._check_within_graph(update, time_ms, known, verdict)
        if name is None or (type(update) is Invalid and update.code == "wrong_partition"):
            if verdict.graph_class is not None:
                raise Refuted("the verdict gives a class, but the update has no graph on this partition")
        else:
            (known or Tracked(DEFAULT_RULES)).graph.check_class(verdict.graph_class)
        return True

    def follow(self, update: Update | Invalid) -> str | None:
        """Notes an update's format and sequence, which need no verdict. Gives the code if the sequence is invalid."""
        self.version = max(self.version, update.v)
        if isinstance(update, Invalid):
            return None
        source, sequence = update.source, update.sequence
        if source is UNSET or sequence is UNSET:
            if isinstance(update, Drop):
                self.sources.pop(update.graph, None)
            return None
        last = self.sources.setdefault(update.graph, {})
        if source in last and sequence <= last[source]:
            return "duplicate"
        known = self.graphs.get(update.graph)
        room = MAX_SOURCES + (known.size() if known is not None and max(update.v, known.format()) >= 3 else 0)
        if source not in last and len(last) >= room:
            return "too_many_sources"
        last[source] = sequence
        return None

    def check_snapshot(self, snapshot: Snapshot) -> bool:
        """Like `check_verdict`, for a snapshot of a graph as it is now. Later proofs then follow its order."""
        name = snapshot.graph
        if name in self.untrusted:
            return False
        tracked = Tracked(DEFAULT_RULES) if name is None else self.graphs.get(name)
        if tracked is None:
            raise Refuted("the graph does not exist")
        said, actual = (
            (snapshot.v, snapshot.partition),
            (self.version if name is None else tracked.format(), self.number),
        )
        if said != actual:
            raise Refuted(f"the format and the partition are given as {quote(said)}, but they are {quote(actual)}")
        if self._trusted(snapshot.sources) != self._trusted(self.sources if name is None else {}):
            raise Refuted("the sources' last sequences are not those of the updates")
        tracked.check_snapshot(snapshot)
        return True

    def needs_own_snapshot(self) -> bool:
        """Whether a checkpoint is incomplete without a snapshot that names no graph."""
        shows_format = self.version == 1 or any(tracked.format() == self.version for tracked in self.graphs.values())
        return bool(self._trusted(self.sources)) or not (shows_format or self.untrusted)

    def restore(self, snapshot: Snapshot) -> None:
        """Takes a graph from a snapshot that `check_snapshot` has seen before."""
        name = snapshot.graph
        self.version = max(self.version, snapshot.v)
        if name is None:
            self.sources = {graph: dict(last) for graph, last in snapshot.sources.items()}
        elif name not in self.untrusted:
            self.graphs[name] = Tracked.restore(snapshot)

    def _check_misread(self, update: Update | Invalid, verdict: Verdict) -> bool:
        """For a verdict that says that it is from a release which did not know the update's format."""
        least = least_format(self.format_starts, verdict.offset)
        if update.v <= least:
            raise Refuted(
                f"the verdict calls the update invalid in format {verdict.v}, but the log is in format {least} here"
            )
        self.misread += 1
        return self.check_verdict(_as_misread(update, verdict), verdict)

    def _check_backing(self, lacking: str | None, verdict: Verdict) -> None:
        if lacking is not None:
            if max(verdict.v, least_format(self.format_starts, verdict.offset)) >= BACKED_CHECKS:
                raise Refuted(lacking)
            self.unbacked += 1

    def _check_whole_graph(
        self, update: Any, code: str | None, known: Tracked | None, verdict: Verdict
    ) -> Tracked | None:
        """For a `create`, a `drop`, or an update that never reaches its graph. Returns the graph afterwards."""
        if verdict.expired is not None or verdict.rules_differ is not None:
            raise Refuted("the verdict speaks of expiry or of rules, but the update does not get that far")
        if type(update) is Invalid:
            code = update.code
        elif code is None and type(update) is Create and known is not None:
            code = "graph_exists"
        if code is not None:
            check_invalid(verdict, code)
            return known
        _check_no_neighbors(verdict)
        check_nobody_moved(verdict)
        check_unchanged(evidence_in(verdict))
        self.graphs.pop(update.graph, None)
        if type(update) is Create:
            self.graphs[update.graph] = Tracked(rules_of(update))
        return self.graphs.get(update.graph)

    def _check_within_graph(self, update: Any, time_ms: int | None, known: Tracked | None, verdict: Verdict) -> Tracked:
        """For a `check`, or an update of a vertex or an edge. An absent graph is empty, and may be started."""
        kind = type(update)
        may_start = kind is Insert or kind is Report
        tracked = Tracked(rules_of(update) if may_start else DEFAULT_RULES) if known is None else known
        differing = None
        if may_start and update.rules is not UNSET and (rules := rules_of(update)) != tracked.rules:
            differing = tracked.rules.differences(rules)
        if verdict.rules_differ != differing:
            raise Refuted(f"`rules_differ` is given as {quote(verdict.rules_differ)}, but it is {quote(differing)}")
        if tracked.expiry is not None or verdict.expired is not None:
            self._forget_sources(update.graph, tracked.check_expired(update, time_ms, verdict))
        if kind is Check:
            _check_no_neighbors(verdict)
            self._check_backing(tracked.check_membership(update.graph_class, verdict), verdict)
        else:
            listed = [] if kind is Remove else [update.neighbor] if kind in (AddEdge, RemoveEdge) else update.neighbors
            tracked.check_change(update.op, update.vertex, listed, verdict)
        if known is None and tracked.size() > 0:
            self.graphs[update.graph] = tracked
        return tracked

    def _forget_sources(self, name: str, silent: list[str]) -> None:
        for source in silent:
            self.sources.get(name, {}).pop(source, None)
        if silent and not self.sources.get(name):
            self.sources.pop(name, None)

    def _trusted(self, sources: dict[str, dict[str, int]]) -> dict[str, dict[str, int]]:
        """In format 3, which sources a graph has depends on its size and its clock, and so on its being trusted."""
        return {name: last for name, last in sources.items() if self.version < 3 or name not in self.untrusted}


def _as_misread(update: Update | Invalid, verdict: Verdict) -> Invalid:
    """An update as a release that did not know its format saw it: unreadable, with some fields salvaged."""
    code = "malformed" if verdict.error is None else verdict.error.code
    return Invalid(
        code if code in ("unsupported_version", "too_large") else "malformed",
        "",
        verdict.graph if isinstance(update, Invalid) else verdict.graph and update.graph,
        verdict.op and update.op,
        verdict.vertex and getattr(update, "vertex", None),
        None if verdict.id is None else update.id,
        verdict.v,
    )


def _check_no_neighbors(verdict: Verdict) -> None:
    if verdict.ignored:
        raise Refuted("the verdict lists ignored neighbours, but the update has none")
