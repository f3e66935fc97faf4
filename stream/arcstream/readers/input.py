"""The readers' one door: any supported file, as batches of encoded updates."""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from pathlib import PurePath

import msgspec

from arcstream.errors import InputError
from arcstream.readers.detect import detect
from arcstream.readers.graph import FileGraph, Weighted
from arcstream.readers.graph6 import read_graph6
from arcstream.readers.lines import text_lines
from arcstream.readers.options import FORMATS, ReadOptions, Unreadable
from arcstream.readers.paf import read_paf
from arcstream.readers.shapes import read_shape
from arcstream.readers.source import Source
from arcstream.readers.table import read_table
from arcstream.readers.updates import Batch, batched, read_json, read_json_lines
from arcstream.words import count, listing, printable
from arcstream_schemas.events import Create, GraphClass, Insert

_UPDATE_FORMATS = ("jsonl", "json")
_encode = msgspec.json.Encoder().encode


@contextmanager
def read(path: str, options: ReadOptions | None = None) -> Iterator["Input"]:
    """Open a file, or standard input for "-". Whatever cannot be read raises `InputError`, now or between batches."""
    with ExitStack() as resources:
        yield Input(path, options or ReadOptions(), resources)


class Input:
    """An open file. A file of updates is streamed; one that describes a whole graph is read first, then inserted."""

    def __init__(self, path: str, options: ReadOptions, resources: ExitStack) -> None:
        file = PurePath(path[:-3] if path.lower().endswith(".gz") else path)
        self.name = "standard input" if path == "-" else printable(path)
        self.graph = options.graph or ("stdin" if path == "-" else printable(file.stem))
        """The name of the graph that a whole-graph file describes."""
        self.notes: list[str] = []
        """What was skipped, set aside or assumed, in sentences that are safe to print."""
        self.options = options
        self.several = False
        """Whether the file holds several whole graphs, which are named NAME-1, NAME-2 and so on."""
        self.graph_names: list[str] = []
        """Of the whole graphs that have been handed out so far, empty ones too."""
        self._options = options
        self._whole: FileGraph | None = None
        self._counts = Counter[str]()
        self._inserted: float | None = None
        with self._reporting():
            self._source = Source(path, resources)
            self.format, self._batches = self._open(self._source.chunks(options.encoding), file.suffix.lower())
            self._refuse_idle_options()

    @property
    def holds_updates(self) -> bool:
        """Whether the file is a stream of updates, and not one or more whole graphs."""
        return self.format in _UPDATE_FORMATS

    def account(self) -> str:
        """One sentence on how the file was read. Its counts are complete once all batches have been taken."""
        counts = self._counts
        found = f"{count(counts['vertices'], 'vertex', 'vertices')} and {count(counts['edges'], 'edge')}"
        if self.several:
            found = f"{count(counts['graphs'], 'graph')}, with {found} in all"
        return f"Read {self.name} as {FORMATS[self.format]}" + ("." if self.holds_updates else f": {found}.")

    def weighted(self) -> Weighted | None:
        """The vertices and the weights of a file of one graph, or None if it has no weights."""
        are_distances = self.options.max_weight is not None or self.options.sweep == "distances"
        flag = "--max-weight" if are_distances else "--min-weight"
        return None if self._whole is None else self._whole.weighted("--min-overlap" if self.format == "paf" else flag)

    def graphs(self) -> Iterator[tuple[str, dict[str, list[str]]]]:
        """In place of `batches`: each whole graph's name, and its vertices in order with all their neighbours."""
        if self.holds_updates:
            raise InputError(f"{self.name} holds updates, not a whole graph")
        with self._reporting():
            for name, graph in self._graphs:
                adjacency: dict[str, list[str]] = {}
                for _, vertex, neighbors in graph.inserts(self._options.by_name):
                    adjacency[vertex] = neighbors
                    for neighbor in neighbors:
                        adjacency[neighbor].append(vertex)
                yield name, adjacency

    def batches(self) -> Iterator[Batch]:
        """The updates, once. From a pipe, a batch is what has arrived."""
        with self._reporting():
            if self._options.graph_class is None:
                yield from self._batches
            else:
                yield from _with_creates(self._batches, self._options.graph_class, self._options.graph)

    def fraction(self) -> float | None:
        """How much of the input has been handed out, or None if its size is unknown."""
        return self._source.fraction() if self._inserted is None else self._inserted

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except Unreadable as error:
            raise InputError(f"cannot read {self.name}: {error}") from None
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror or error}") from None
        except MemoryError:
            raise InputError(f"cannot read {self.name}: its graph does not fit in memory") from None

    def _open(self, chunks: Iterator[bytes], suffix: str) -> tuple[str, Iterator[Batch]]:
        family = self._options.format
        if family is None:
            family, chunks = detect(chunks, suffix)
        if family in _UPDATE_FORMATS:
            return family, read_json_lines(chunks) if family == "jsonl" else read_json(chunks)
        lines = text_lines(chunks, self.notes)
        if family == "graph6":
            return family, self._whole_graphs(read_graph6(lines))
        if family == "paf":
            graph = read_paf(lines, self._options, self.notes)
        else:
            family, graph = read_shape(read_table(lines, self._options), self._options, suffix, self.notes)
        if isolated := graph.isolated():
            self.notes.append(f"{count(len(isolated), 'vertex has', 'vertices have')} no edge: {listing(isolated)}.")
        if not graph.names:
            # An empty file is an empty graph in every format, so no option is out of place.
            self._options = ReadOptions(graph=self._options.graph, graph_class=self._options.graph_class)
        return family, self._whole_graphs(iter([graph]))

    def _refuse_idle_options(self) -> None:
        """An option that would do nothing is a sign that the file is not what its user thinks."""
        for flag, given, formats in (
            ("--min-overlap", self._options.min_overlap is not None, ("paf",)),
            ("--min-weight", self._options.min_weight is not None, ("edges", "matrix")),
            ("--order name", self._options.by_name, FORMATS.keys() - _UPDATE_FORMATS),
        ):
            if given and self.format not in formats:
                raise Unreadable(f"{flag} does not apply to {FORMATS[self.format]}; if it is not that, pass --format")

    def _whole_graphs(self, graphs: Iterator[FileGraph]) -> Iterator[Batch]:
        first_two = [*islice(graphs, 2)]
        self.several = len(first_two) > 1
        self._whole = first_two[0] if len(first_two) == 1 else None
        self._graphs = self._named(chain(first_two, graphs))
        return batched(self._inserts())

    def _named(self, graphs: Iterator[FileGraph]) -> Iterator[tuple[str, FileGraph]]:
        for number, graph in enumerate(graphs, 1):
            vertices, edges = graph.size()
            self._counts.update(graphs=1, vertices=vertices, edges=edges)
            self.graph_names.append(f"{self.graph}-{number}" if self.several else self.graph)
            yield self.graph_names[-1], graph

    def _inserts(self) -> Iterator[tuple[int, bytes]]:
        for name, graph in self._graphs:
            for done, (line, vertex, neighbors) in enumerate(graph.inserts(self._options.by_name), 1):
                if not self.several:
                    self._inserted = done / self._counts["vertices"]
                yield line, _encode(Insert(vertex, neighbors, graph=name))


class _Address(msgspec.Struct):
    graph: str | int | None = None
    op: str | None = None


def _with_creates(batches: Iterator[Batch], graph_class: GraphClass, default: str | None) -> Iterator[Batch]:
    """Put a `create` before the first update of each graph, and after a `drop`, unless the file has its own there."""
    decode = msgspec.json.Decoder(_Address).decode
    created: set[str] = set()
    for batch in batches:
        records: list[bytes] = []
        lines: list[int] = []
        for record, line in zip(*batch, strict=True):
            try:
                address = decode(record)
            except (ValueError, RecursionError):
                address = _Address(graph="")
            name = default if address.graph is None else str(address.graph)
            if name and address.op == "drop":
                created.discard(name)
            elif name and name not in created:
                created.add(name)
                if address.op != "create":
                    records.append(_encode(Create(graph_class, graph=name)))
                    lines.append(line)
            records.append(record)
            lines.append(line)
        yield Batch(records, lines)
