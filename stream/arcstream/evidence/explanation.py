"""Why one vertex is where it is: as data, in sentences, and as a certificate."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from msgspec import UNSET, to_builtins

from arcstream.errors import Diverged, InputError
from arcstream.evidence.causes import MOST_PAIRED, Pair
from arcstream.evidence.states import Cause, State
from arcstream.prose import count, explain, listing, printable
from arcstream_checker import Refuted
from arcstream_checker.certificates import check_certificate
from arcstream_schemas.certificates import Certificate, Step
from arcstream_schemas.codec import encode
from arcstream_schemas.events import AddEdge, RemoveEdge, Update, Verdict, Witness
from arcstream_schemas.rules import GraphRules
from arcstream_schemas.times import END_OF_TIME_MS
from arcstream_schemas.updates import quote

_MOST_PAIRS_PRINTED = 30
_EDGES = {"either": "one of them lists the other", "both": "each lists the other"}
_STATES: dict[State, str] = {
    "kept": "is kept",
    "tolerated": "is tolerated: it does not fit exactly, but is accepted",
    "quarantine": "is in quarantine",
    "rejected": "was rejected, and is not in the graph",
    "absent": "is not in the graph",
}
_CAUSES: dict[Cause, str] = {
    "own_update": "by its own update",
    "evicted": "when it was evicted in the course of",
    "admitted": "when it was admitted in the course of",
    "tolerated": "when it was found to be within the tolerance in the course of",
    "kept": "when it came to fit exactly in the course of",
    "expired": "when it had been silent for too long, and expired before",
    "dropped": "when the whole graph was forgotten by",
    "base": "the base of the trimmed log, before which nothing is left",
}


@dataclass(frozen=True)
class Since:
    """When a vertex came into its state, and the update that brought it there. Unless `exact`, it may be longer ago."""

    offset: int
    cause: Cause
    exact: bool
    update: Update | None
    time_ms: int | None
    """The timestamp of that update in the log, if it has one."""


@dataclass(repr=False)
class Explanation:
    """A vertex's `state` as of `offset`, `since` when, and why. Printing it gives the command's sentences.

    The state is "kept", "tolerated", "quarantine", "rejected" or "absent". If there is a `witness`, `pairs` says which
    of the `updates` made each of its overlaps. Unless it is `complete`, the log was read back only to `searched_to`.
    """

    graph: str
    vertex: str
    partition: int
    offset: int
    rules: GraphRules
    state: State
    waiting: bool = False
    """It is not kept, but would fit now, and only waits for its turn."""
    since: Since | None = None
    rejected: Step | None = None
    """Its last valid update, if a graph that rejects turned that away. The witness is then as of that update."""
    invalid: Verdict | None = None
    """The verdict of its very last update, if that was invalid."""
    witness: Witness | None = None
    remedy: str | None = None
    near_miss: dict[str, list[str]] | None = None
    pairs: list[Pair] = field(default_factory=list)
    updates: list[Step] = field(default_factory=list)
    complete: bool = True
    searched_to: int = 0
    has_all_updates: bool = True
    """Whether the search found all that made the witness, though it may have been cut short afterwards."""

    @property
    def reason(self) -> str | None:
        """The witness in words."""
        return None if self.witness is None else explain(self.witness.kind, self.witness.vertices)

    def as_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        names = "graph vertex partition offset state waiting since rejected invalid witness reason remedy near_miss"
        fields = {name: getattr(self, name) for name in [*names.split(), "pairs", "updates", "complete", "searched_to"]}
        if (verdict := self.invalid) is not None:
            fields["invalid"] = {"offset": verdict.offset, "op": verdict.op, "id": verdict.id}
            fields["invalid"] |= to_builtins(verdict.error)
        return dict(to_builtins(fields))

    def certificate(self) -> bytes:
        """The witness with its updates, as JSON that `verify` checks alone. Raises InputError if there is none."""
        if self.witness is None:
            state = "would fit now, and only waits for its turn" if self.waiting else _STATES[self.state]
            raise InputError(f"there is no witness to certify: {quote(self.vertex)} {state}")
        if not self.has_all_updates:
            raise InputError("the search stopped before it had found the witness's updates; allow it more time")
        certificate = Certificate(
            certificate=1,
            graph=self.graph,
            vertex=self.vertex,
            partition=self.partition,
            offset=self.offset if self.rejected is None else self.rejected.offset,
            graph_class=self.rules.graph_class,
            edges=self.rules.edges,
            witness=self.witness,
            updates=self.updates,
        )
        try:
            check_certificate(certificate)
        except Refuted as fault:
            raise Diverged(f"the log's updates do not make the witness ({fault}); run `arcstream audit`") from None
        return encode(certificate, "json") + b"\n"

    def lines(self) -> Iterator[str]:
        """What the command prints."""
        yield f"{self.vertex} {_STATES[self.state]} (graph {self.graph}, as of offset {self.offset})."
        yield from self._history()
        if self.waiting:
            yield "It would fit now, and only waits for its turn. A `check` of the graph tries it at once."
        if self.witness is not None:
            yield f"Witness ({self.witness.kind}): {self.reason}."
        if self.state == "tolerated" and self.witness is not None and self.near_miss is None:
            yield "It has no near miss any more, and will be judged again by the next `check` at the latest."
        if self.remedy is not None:
            yield f"{'Remedy' if self.near_miss is None else 'Near miss'}: it {self.remedy}."
        elif self.witness is not None:
            yield "Remedy: no small change to its own overlaps was found that makes it fit."
        yield from self._evidence()
        if not self.complete:
            yield from ["", f"The search was stopped. Nothing before offset {self.searched_to} has been read."]

    def __repr__(self) -> str:
        return "\n".join(map(printable, self.lines()))

    def _history(self) -> Iterator[str]:
        if (since := self.since) is not None:
            when = "" if since.time_ms is None or since.time_ms >= END_OF_TIME_MS else f" ({_moment(since.time_ms)})"
            how = _CAUSES[since.cause] + ("" if since.update is None else f": {_in_words(since.update)}")
            yield f"{'Since' if since.exact else 'At least since'} offset {since.offset}{when}, {how}."
        elif self.complete:
            yield "No valid update that the log still has is about it."
        if self.rejected is not None and self.state != "rejected":
            update = _in_words(self.rejected.update)
            yield f"Its last valid update, at offset {self.rejected.offset}, was rejected: {update}."
        if self.invalid is not None and (error := self.invalid.error) is not None:
            yield f"Its last update, at offset {self.invalid.offset}, was invalid ({error.code}): {error.message}"

    def _evidence(self) -> Iterator[str]:
        if self.witness is None:
            return
        pairs = self.pairs[:_MOST_PAIRS_PRINTED]
        said = [(" overlaps " if pair.overlap else " does not overlap ").join(pair.vertices) for pair in pairs]
        yield from ["", "The pairs of the witness, and the offsets of the updates that decided them:"]
        for pair, words in zip(pairs, said, strict=True):
            places = ", ".join(dict.fromkeys(_place(self.updates[place]) for place in pair.by))
            yield f"  {words:{max(map(len, said))}}  {places or 'not found in time'}"
        if left_out := len(self.pairs) - len(pairs):
            yield f"  and {count(left_out, 'more overlap')}, which --json lists"
        if len(self.witness.vertices) > MOST_PAIRED:
            yield "  No other two of its vertices overlap."
        if any(step.update.op == "report" for step in self.updates):
            yield f"  Two vertices that have both reported overlap if {_EDGES[self.rules.edges]}."
        places_cited = sorted({place for pair in pairs for place in pair.by})
        steps = [self.updates[place] for place in places_cited] if left_out else self.updates
        if steps:
            yield from ["", "The updates:"]
            yield from as_table(steps, self.witness)


def as_table(steps: Sequence[Step], witness: Witness) -> Iterator[str]:
    """Each update in words, after its offset. Of its neighbours, only those in the witness are named."""
    members = set(witness.vertices)
    width = max((len(_place(step)) for step in steps), default=0)
    return (f"  {_place(step):>{width}}  {_in_words(step.update, members)}" for step in steps)


def _in_words(update: Update, named: Container[str] | None = None) -> str:
    """Such as 'insert r17, with r3 and r9 (id "batch-4/17", source "lab", sequence 17)'."""
    words = f"{update.op} {getattr(update, 'vertex', '')}".rstrip()
    if isinstance(update, AddEdge | RemoveEdge):
        words += f", with {update.neighbor}"
    elif (neighbors := getattr(update, "neighbors", None)) is not None:
        shown = [name for name in neighbors if named is None or name in named]
        if others := len(neighbors) - len(shown):
            shown.append(f"{others:,} outside the witness")
        words += f", with {listing(shown) or 'no neighbours'}"
    given = {"id": update.id, "source": update.source, "sequence": update.sequence}
    labels = [f"{name} {encode(value, 'json').decode()}" for name, value in given.items() if value not in (None, UNSET)]
    return f"{words} ({', '.join(labels)})" if labels else words


def _place(step: Step) -> str:
    return str(step.offset) if step.origin == "log" else f"{step.origin} at {step.offset}"


def _moment(time_ms: int) -> str:
    return f"{datetime.fromtimestamp(0, UTC) + timedelta(milliseconds=time_ms):%Y-%m-%d %H:%M:%S} UTC"
