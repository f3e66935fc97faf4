"""The events of the log: updates go in, verdicts and snapshots come out.

Field names are those on the wire, except that `class` is `graph_class` in Python. Constraints hold when an event is
decoded; building one checks nothing. No event can be part of a reference cycle, so none is tracked by the collector.
"""

import sys
import warnings
from typing import Annotated, Any, ClassVar, Final, Literal

from msgspec import UNSET, Meta, Struct, UnsetType, field

from arcstream_schemas.limits import MAX_NAME_CHARS

VERSION: Final = 1
"""The format of every event that needs no later one."""
LATEST_VERSION: Final = 2

Version = Literal[1, 2]
GraphClass = Literal["pig", "phca", "pca"]
UnknownNeighbors = Literal["ignore", "refuse"]
OnConflict = Literal["reject", "repair"]
Decision = Literal["accepted", "rejected", "invalid"]
Op = Literal["insert", "remove", "replace", "add_edge", "remove_edge", "check", "create", "drop"]

Name = Annotated[str, Meta(min_length=1, max_length=MAX_NAME_CHARS)]
Integer = Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)]
Id = Annotated[str, Meta(max_length=MAX_NAME_CHARS)] | Integer
Count = Annotated[int, Meta(ge=0)]


class BaseUpdate(Struct, tag_field="op", kw_only=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """The fields of every update. Without `graph`, the record's key names the graph.

    `source` and `sequence` go together: an update that does not raise its source's sequence is a duplicate.
    """

    op: ClassVar[Op]
    graph: Name = ""
    id: Id | None = None
    meta: dict[str, Any] | None = None
    source: Name | UnsetType = UNSET
    sequence: Integer | UnsetType = UNSET
    v: Version = 1


class Insert(BaseUpdate, tag="insert"):
    """Adds a vertex and its edges, if the graph stays in its class."""

    op: ClassVar[Op] = "insert"
    vertex: Name
    neighbors: list[Name] = []


class Remove(BaseUpdate, tag="remove"):
    """Removes a vertex. The classes are hereditary, so this is never rejected."""

    op: ClassVar[Op] = "remove"
    vertex: Name


class Replace(BaseUpdate, tag="replace"):
    """Gives a present vertex a new neighbourhood, or changes nothing."""

    op: ClassVar[Op] = "replace"
    vertex: Name
    neighbors: list[Name]


class AddEdge(BaseUpdate, tag="add_edge"):
    """Joins two present vertices, or changes nothing."""

    op: ClassVar[Op] = "add_edge"
    vertex: Name
    neighbor: Name


class RemoveEdge(BaseUpdate, tag="remove_edge"):
    """Parts two present vertices, or changes nothing."""

    op: ClassVar[Op] = "remove_edge"
    vertex: Name
    neighbor: Name


class Check(BaseUpdate, tag="check"):
    """Asks whether the graph is in a class. Changes nothing."""

    op: ClassVar[Op] = "check"
    graph_class: GraphClass = field(name="class")


class Create(BaseUpdate, tag="create"):
    """Sets the rules of a new graph."""

    op: ClassVar[Op] = "create"
    graph_class: GraphClass = field(name="class", default="pca")
    unknown_neighbors: UnknownNeighbors = "ignore"
    on_conflict: OnConflict = "reject"


class Drop(BaseUpdate, tag="drop"):
    """Forgets the graph and its rules."""

    op: ClassVar[Op] = "drop"


Update = Insert | Remove | Replace | AddEdge | RemoveEdge | Check | Create | Drop


class Witness(Struct, forbid_unknown_fields=True, gc=False):
    """A minimal induced subgraph outside a class. The kind and the order of the vertices fix every edge."""

    kind: str
    vertices: list[str]

    def __str__(self) -> str:
        """Sentences and drawings are the commands' own, so only a program that has loaded `arcstream` gets them."""
        host = sys.modules.get("arcstream")
        return repr(self) if host is None else str(host._display.in_words(self))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str | None:
        host = sys.modules.get("arcstream")
        return None if host is None else str(host._display.as_html(self))


class Error(Struct, forbid_unknown_fields=True, gc=False):
    """Why an update is invalid. The code is for programs; the message is for people, and its wording may change."""

    code: str
    message: str


class Proof(Struct, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """Where an accepted update puts its vertex in the round order, or else the whole new order.

    In a repairing graph it may instead be `moves`, a list of steps, and a rejection may have those too.
    """

    swaps: list[tuple[str, str]] | None = None
    after: str | None = None
    before: str | None = None
    left: Count = 0
    order: list[str] | None = None
    reach: list[Count] | None = None
    obstruction: Witness | None = None
    moves: "list[Move] | None" = None


class Move(Struct, forbid_unknown_fields=True, gc=False):
    """One step of a repair. A vertex has the overlaps that were claimed for it, among those kept at that step."""

    op: Literal["insert", "remove", "replace"]
    vertex: str
    proof: Proof


class Evicted(Struct, forbid_unknown_fields=True, gc=False):
    """A vertex that was kept before the update, and is in quarantine after it. The witness's others are kept."""

    vertex: str
    witness: Witness


class Admitted(Struct, forbid_unknown_fields=True, gc=False):
    """A vertex that was in quarantine before the update, and is kept after it. Its proof is among the moves."""

    vertex: str


# With a sixteenth field, msgspec would give each verdict a longer header. See `codec.encode`.
class Verdict(Struct, kw_only=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """The answer to the update at `offset` of `partition`. `v` is the format under which that update was read."""

    v: Version
    graph: str | None
    partition: Count
    offset: Count
    id: Id | None = None
    op: Op | None = None
    vertex: str | None = None
    verdict: Decision
    graph_class: GraphClass | None = field(name="class", default=None)
    ignored: list[str] | None = None
    witness: Witness | None = None
    error: Error | None = None
    proof: Proof | None = None
    evicted: list[Evicted] | None = None
    admitted: list[Admitted] | None = None

    @property
    def accepted(self) -> bool:
        """False if the update was rejected or invalid."""
        return self.verdict == "accepted"

    def __bool__(self) -> bool:
        """Always true, so that a verdict can be told from None. Whoever tests a refusal probably means `accepted`."""
        if not self.accepted:
            message = f"this verdict is {self.verdict}, but every Verdict is true; test `verdict.accepted`"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return True


class Quarantined(Struct, forbid_unknown_fields=True, gc=False):
    """A vertex that is not kept, with all its overlaps.

    One of three things holds it out: its `witness`; a ring that it does not touch; or it is `waiting` for another try.
    """

    vertex: str
    neighbors: list[str]
    witness: Witness | None
    waiting: bool


class Snapshot(Struct, kw_only=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """One graph after the update at `offset`: vertex i is adjacent to the next `reach[i]` vertices.

    The `parts` snapshots of one offset hold every graph of the partition, and are together a checkpoint. One whose
    `graph` is null stands for the partition itself: it holds the `sources`, and keeps a checkpoint from being empty.
    """

    v: Version
    graph: str | None
    partition: Count
    offset: Count
    part: Count
    parts: Count
    limit: GraphClass
    unknown_neighbors: UnknownNeighbors
    graph_class: GraphClass = field(name="class")
    vertices: list[str]
    reach: list[Count]
    hints: str
    obstruction: Witness | None
    on_conflict: OnConflict = "reject"
    quarantine: list[Quarantined] = []
    evictions: Count = 0
    admissions: Count = 0
    sources: dict[str, dict[str, Integer]] = {}
    checksum: Count
