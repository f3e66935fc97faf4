"""The events of the log: updates go in, verdicts and snapshots come out.

Field names are those on the wire, except that `class` is `graph_class` in Python. Constraints hold when an event is
decoded; building one checks nothing. No event can be part of a reference cycle, so none is tracked by the collector.
"""

from typing import Annotated, Any, ClassVar, Final, Literal

from msgspec import Meta, Struct, field

from arcstream_schemas.limits import MAX_NAME_CHARS

VERSION: Final = 1

GraphClass = Literal["pig", "phca", "pca"]
UnknownNeighbors = Literal["ignore", "refuse"]
Decision = Literal["accepted", "rejected", "invalid"]
Op = Literal["insert", "remove", "replace", "add_edge", "remove_edge", "check", "create", "drop"]

Name = Annotated[str, Meta(min_length=1, max_length=MAX_NAME_CHARS)]
Id = Annotated[str, Meta(max_length=MAX_NAME_CHARS)] | Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)]
Count = Annotated[int, Meta(ge=0)]


class BaseUpdate(Struct, tag_field="op", kw_only=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """The fields of every update. Without `graph`, the record's key names the graph."""

    op: ClassVar[Op]
    graph: Name = ""
    id: Id | None = None
    meta: dict[str, Any] | None = None
    v: Literal[1] = 1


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


class Drop(BaseUpdate, tag="drop"):
    """Forgets the graph and its rules."""

    op: ClassVar[Op] = "drop"


Update = Insert | Remove | Replace | AddEdge | RemoveEdge | Check | Create | Drop


class Witness(Struct, forbid_unknown_fields=True, gc=False):
    """A minimal induced subgraph outside a class. The kind and the order of the vertices fix every edge."""

    kind: str
    vertices: list[str]


class Error(Struct, forbid_unknown_fields=True, gc=False):
    """Why an update is invalid. The code is for programs; the message is for people, and its wording may change."""

    code: str
    message: str


class Proof(Struct, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """Where an accepted update puts its vertex in the round order, or else the whole new order."""

    swaps: list[tuple[str, str]] | None = None
    after: str | None = None
    before: str | None = None
    left: Count = 0
    order: list[str] | None = None
    reach: list[Count] | None = None
    obstruction: Witness | None = None


class Verdict(Struct, kw_only=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """The answer to the update at `offset` of `partition`."""

    v: Literal[1]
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


class Snapshot(Struct, kw_only=True, forbid_unknown_fields=True, gc=False):
    """One graph after the update at `offset`: vertex i is adjacent to the next `reach[i]` vertices.

    The `parts` snapshots of one offset hold every graph of the partition, and are together a checkpoint. A partition
    with no graph has a checkpoint of one snapshot, whose `graph` is null.
    """

    v: Literal[1]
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
    checksum: Count
