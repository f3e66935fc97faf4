"""A caller's mistake is a GraphError, and changes nothing. A fault of the engine is an InvariantError."""

from collections.abc import Hashable

from arcstream_engine.witness import Witness


class GraphError(ValueError):
    """The call makes no sense for this graph."""


class VertexError(GraphError):
    """The call makes no sense because of `vertex`."""

    complaint = "vertex {!r} cannot be used"

    def __init__(self, vertex: Hashable) -> None:
        super().__init__(vertex)
        self.vertex = vertex

    def __str__(self) -> str:
        return self.complaint.format(self.vertex)


class VertexExists(VertexError):
    """`vertex` was to be inserted, but is in the graph."""

    complaint = "vertex {!r} exists; `replace` changes its neighbours"


class UnknownVertex(VertexError):
    """`vertex` is not in the graph."""

    complaint = "vertex {!r} is not in the graph"


class UnknownNeighbor(VertexError):
    """`vertex` is listed as a neighbour, but is no other vertex of the graph."""

    complaint = "neighbour {!r} is not among the graph's other vertices"


class SelfLoop(VertexError):
    """Both ends of an edge are `vertex`."""

    complaint = "an edge needs two vertices, but both ends are {!r}"


class UnknownClass(GraphError):
    """The name of a class is not `pig`, `phca` or `pca`."""


class CorruptState(GraphError):
    """A State is none that `export` could have returned."""


class Rejected(GraphError):
    """A whole graph is outside the class, as `witness` shows."""

    def __init__(self, witness: Witness) -> None:
        super().__init__(witness)
        self.witness = witness

    def __str__(self) -> str:
        return f"the graph has an induced {self.witness.kind} on {list(self.witness.vertices)!r}"


class InvariantError(RuntimeError):
    """The engine has broken one of its own rules. The graph must not be used again."""
