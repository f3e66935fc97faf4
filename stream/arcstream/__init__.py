"""Keeps graphs proper circular-arc as they change, and proves every verdict.

Each name is imported at its first use, so that a command loads only what it needs, and the auditor never the engine.
"""

import sys
from importlib import import_module

from arcstream.moved import OldNames

sys.meta_path.insert(0, OldNames())

TYPE_CHECKING = False  # `typing` takes as long to import as all else that `--help` needs.
if TYPE_CHECKING:
    from arcstream_checker import Monitor, Refuted
    from arcstream_engine import (
        CorruptState,
        DynamicGraph,
        GraphError,
        Rejected,
        Result,
        SelfLoop,
        UnknownClass,
        UnknownNeighbor,
        UnknownVertex,
        VertexExists,
        Witness,
    )

__all__ = [
    "CorruptState",
    "DynamicGraph",
    "GraphError",
    "Monitor",
    "Refuted",
    "Rejected",
    "Result",
    "SelfLoop",
    "UnknownClass",
    "UnknownNeighbor",
    "UnknownVertex",
    "VertexExists",
    "Witness",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(
            import_module("arcstream_checker" if name in ("Monitor", "Refuted") else "arcstream_engine"), name
        )
