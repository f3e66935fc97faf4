"""Keeps graphs proper circular-arc as they change, and proves every verdict.

    DynamicGraph, RepairingGraph                       one graph in memory
    read_graph, read_updates                           any file that the commands read
    run, diagnose, sweep, send, show, dump, verify     what the commands of those names do; save_page draws a result
    graphs                                             a store's graphs, the worst first
    explain                                            why one vertex is out, with a certificate
    backup, restore                                    a store's graphs to a file, and into a new store
    screen_reads                                       chimeras among sequencing reads
    Client, AsyncClient                                a log of updates and verdicts, in a file or on Kafka

Each name is imported at its first use, so that a command loads only what it needs, and the auditor never the engine.
"""

import sys
from importlib import import_module

from arcstream.moved import OldNames

sys.meta_path.insert(0, OldNames())

TYPE_CHECKING = False  # `typing` takes as long to import as all else that `--help` needs.
if TYPE_CHECKING:
    from arcstream.client import AsyncClient, Client
    from arcstream.core.base import Trimmed
    from arcstream.core.catalog import GraphSummary
    from arcstream.diagnosis import Diagnosis
    from arcstream.errors import (
        ArcstreamError,
        Diverged,
        InputError,
        NoSuchStore,
        StoreError,
        Unreachable,
        VerdictTimeout,
        WriteFailed,
    )
    from arcstream.evidence.explanation import Explanation
    from arcstream.library.backups import backup, restore
    from arcstream.library.diagnosing import diagnose, diagnose_all
    from arcstream.library.dumping import dump
    from arcstream.library.explaining import explain
    from arcstream.library.files import read_graph, read_graphs, read_updates
    from arcstream.library.listing import graphs
    from arcstream.library.pages import save_page
    from arcstream.library.running import run
    from arcstream.library.sending import send
    from arcstream.library.showing import show
    from arcstream.library.sweeping import sweep
    from arcstream.library.verifying import verify
    from arcstream.reads import Screening, screen_reads
    from arcstream.repair import Outcome, QuarantineFull, Remedy, RepairingGraph, TooManyWaiting
    from arcstream.replay import Replay
    from arcstream_checker import Monitor, Refuted
    from arcstream_engine import (
        CorruptState,
        DynamicGraph,
        GraphError,
        NearMiss,
        Rejected,
        Result,
        SelfLoop,
        UnknownClass,
        UnknownNeighbor,
        UnknownVertex,
        VertexExists,
        Witness,
    )
    from arcstream_schemas.events import Verdict
    from arcstream_schemas.states import StateRow

    __version__: str

_HOMES = {
    "arcstream.client": ["AsyncClient", "Client"],
    "arcstream.core.base": ["Trimmed"],
    "arcstream.core.catalog": ["GraphSummary"],
    "arcstream.diagnosis": ["Diagnosis"],
    "arcstream.errors": [
        "ArcstreamError",
        "Diverged",
        "InputError",
        "NoSuchStore",
        "StoreError",
        "Unreachable",
        "VerdictTimeout",
        "WriteFailed",
    ],
    "arcstream.evidence.explanation": ["Explanation"],
    "arcstream.library.backups": ["backup", "restore"],
    "arcstream.library.diagnosing": ["diagnose", "diagnose_all"],
    "arcstream.library.dumping": ["dump"],
    "arcstream.library.explaining": ["explain"],
    "arcstream.library.files": ["read_graph", "read_graphs", "read_updates"],
    "arcstream.library.listing": ["graphs"],
    "arcstream.library.pages": ["save_page"],
    "arcstream.library.running": ["run"],
    "arcstream.library.sending": ["send"],
    "arcstream.library.showing": ["show"],
    "arcstream.library.sweeping": ["sweep"],
    "arcstream.library.verifying": ["verify"],
    "arcstream.reads": ["Screening", "screen_reads"],
    "arcstream.repair": ["Outcome", "QuarantineFull", "Remedy", "RepairingGraph", "TooManyWaiting"],
    "arcstream.replay": ["Replay"],
    "arcstream_checker": ["Monitor", "Refuted"],
    "arcstream_engine": [
        "CorruptState",
        "DynamicGraph",
        "GraphError",
        "NearMiss",
        "Rejected",
        "Result",
        "SelfLoop",
        "UnknownClass",
        "UnknownNeighbor",
        "UnknownVertex",
        "VertexExists",
        "Witness",
    ],
    "arcstream_schemas.events": ["Verdict"],
    "arcstream_schemas.states": ["StateRow"],
}

__all__ = [
    "ArcstreamError",
    "AsyncClient",
    "Client",
    "CorruptState",
    "Diagnosis",
    "Diverged",
    "DynamicGraph",
    "Explanation",
    "GraphError",
    "GraphSummary",
    "InputError",
    "Monitor",
    "NearMiss",
    "NoSuchStore",
    "Outcome",
    "QuarantineFull",
    "Refuted",
    "Rejected",
    "Remedy",
    "RepairingGraph",
    "Replay",
    "Result",
    "Screening",
    "SelfLoop",
    "StateRow",
    "StoreError",
    "TooManyWaiting",
    "Trimmed",
    "UnknownClass",
    "UnknownNeighbor",
    "UnknownVertex",
    "Unreachable",
    "Verdict",
    "VerdictTimeout",
    "VertexExists",
    "Witness",
    "WriteFailed",
    "backup",
    "diagnose",
    "diagnose_all",
    "dump",
    "explain",
    "graphs",
    "read_graph",
    "read_graphs",
    "read_updates",
    "restore",
    "run",
    "save_page",
    "screen_reads",
    "send",
    "show",
    "sweep",
    "verify",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("arcstream")
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = next(home for home, names in _HOMES.items() if name in names)
        globals()[name] = found = getattr(import_module(home), name)
        return found

    def __dir__() -> list[str]:
        return [*__all__, "__version__", *(name for name in globals() if name.startswith("__"))]
