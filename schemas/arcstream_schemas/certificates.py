"""A certificate: a witness against one vertex, with the few updates that made its pairs. It is one JSON map."""

from typing import Literal

from msgspec import Struct, field

from arcstream_schemas.events import (
    AddEdge,
    Count,
    Edges,
    GraphClass,
    Insert,
    Name,
    Remove,
    RemoveEdge,
    Replace,
    Report,
    Witness,
)

Change = Insert | Report | Replace | AddEdge | RemoveEdge | Remove
Origin = Literal["log", "base", "expiry"]


class Step(Struct, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """The update at `offset` of the log, without its `meta`.

    Two kinds were never sent. One from the `base` restates a vertex as the base of a trimmed log has it. One from
    `expiry` removes a vertex that expired just before the update at `offset`.
    """

    offset: Count
    update: Change
    origin: Origin = "log"


class Certificate(Struct, kw_only=True, forbid_unknown_fields=True, gc=False):
    """Says that `updates`, oldest first, give the vertices of `witness` its pattern as of `offset`.

    `certificate` is the version of this form. `class` and `edges` are the graph's rules. The witness is never cited.
    """

    certificate: Literal[1]
    graph: Name
    vertex: Name
    partition: Count
    offset: Count
    graph_class: GraphClass = field(name="class")
    edges: Edges
    witness: Witness
    updates: list[Step]
