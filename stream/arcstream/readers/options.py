"""What a user may say about a file, and how a reader says that it cannot go on."""

from dataclasses import dataclass

from arcstream_schemas.events import GraphClass

FORMATS = {
    "jsonl": "JSON Lines",
    "json": "JSON",
    "edges": "an edge list",
    "adjacency": "an adjacency list",
    "matrix": "a matrix",
    "graph6": "graph6",
    "paf": "PAF",
}

SPACES = " "
DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": SPACES}


@dataclass(frozen=True)
class ReadOptions:
    """The options of a reader. None leaves the matter to the file's content."""

    format: str | None = None
    graph: str | None = None
    graph_class: GraphClass | None = None
    by_name: bool = False
    min_overlap: int | None = None
    min_weight: float | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    comments: bool | None = None


class Unreadable(Exception):
    """A reader cannot go on without guessing. `Input` adds the file's name before a user sees this."""

    def __init__(self, reason: str, line: int | None = None) -> None:
        super().__init__(reason if line is None else f"line {line:,}: {reason}")
