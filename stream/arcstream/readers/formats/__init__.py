"""The table of formats. Each has one module here, which is imported only when a file is put to it.

A module has `claim`, which says whether the content is its own, and `read`, which accounts for all of it or raises
`Unreadable`. What the two are given depends on the format's kind:

- UPDATES and MARKED formats show themselves in their opening. They take a `Content`, and `claim` gives a bool. The
  first to claim has the file, so the order below matters.
- TABLE formats share their looks: rows of cells. They take a `Page`, and `claim` gives a `Claim` or None. All of
  them are asked.

To add a format, write its module and its row.
"""

from enum import Enum
from importlib import import_module
from types import ModuleType
from typing import NamedTuple


class Kind(Enum):
    UPDATES = "a stream of updates"
    MARKED = "whole graphs, known by their opening"
    TABLE = "whole graphs, known by all their cells"


class Format(NamedTuple):
    module: str
    title: str
    kind: Kind
    takes: tuple[str, ...] = ()
    """Of the options that only some formats heed, those that this one does."""


_WEIGHTS = ("min_weight", "max_weight")

TABLE_OF_FORMATS = {
    "json-graph": Format("json_graph", "a JSON graph", Kind.MARKED, _WEIGHTS),
    "graph6": Format("graph6", "graph6", Kind.MARKED),
    "gml": Format("gml", "GML", Kind.MARKED, _WEIGHTS),
    "dot": Format("dot", "DOT", Kind.MARKED, _WEIGHTS),
    "json": Format("json_array", "JSON", Kind.UPDATES),
    "jsonl": Format("json_lines", "JSON Lines", Kind.UPDATES),
    "sparse6": Format("sparse6", "sparse6", Kind.MARKED),
    "digraph6": Format("digraph6", "digraph6", Kind.MARKED),
    "showg": Format("showg", "a listing by showg", Kind.MARKED),
    "graphml": Format("graphml", "GraphML", Kind.MARKED, _WEIGHTS),
    "gexf": Format("gexf", "GEXF", Kind.MARKED, _WEIGHTS),
    "pajek": Format("pajek", "Pajek", Kind.MARKED, _WEIGHTS),
    "dimacs": Format("dimacs", "DIMACS", Kind.MARKED, _WEIGHTS),
    "matrix-market": Format("matrix_market", "Matrix Market", Kind.MARKED, _WEIGHTS),
    "gfa": Format("gfa", "GFA", Kind.MARKED, ("min_overlap",)),
    "paf": Format("paf", "PAF", Kind.MARKED, ("min_overlap",)),
    "edges": Format("edges", "an edge list", Kind.TABLE, (*_WEIGHTS, "columns")),
    "adjacency": Format("adjacency", "an adjacency list", Kind.TABLE),
    "matrix": Format("matrix", "a matrix", Kind.TABLE, _WEIGHTS),
    "intervals": Format(
        "intervals", "intervals", Kind.TABLE, ("columns", "touching", "dates", "within", "period", "wrap")
    ),
    "incidence": Format("incidence", "objects by features", Kind.TABLE, ("min_weight", "columns")),
    "counted": Format("counted", "an edge list below its counts", Kind.TABLE, _WEIGHTS),
    "multiline": Format("multiline", "a multiline adjacency list", Kind.TABLE, _WEIGHTS),
    "metis": Format("metis", "METIS", Kind.TABLE, _WEIGHTS),
    "sif": Format("sif", "SIF", Kind.TABLE),
}


def names_of(*kinds: Kind) -> list[str]:
    return [name for name, row in TABLE_OF_FORMATS.items() if row.kind in kinds]


def module_of(name: str) -> ModuleType:
    return import_module(f"{__name__}.{TABLE_OF_FORMATS[name].module}")
