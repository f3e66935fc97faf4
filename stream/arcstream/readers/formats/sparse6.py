"""sparse6, nauty's code for graphs with few edges: one graph a line, after a colon."""

from collections.abc import Iterator

from arcstream.readers import nauty
from arcstream.readers.content import Content
from arcstream.readers.graph import FileGraph
from arcstream.readers.options import Unreadable


def claim(content: Content) -> bool:
    return nauty.opens_with(content, "sparse6", ":;")


def read(content: Content) -> Iterator[FileGraph]:
    from networkx import from_sparse6_bytes

    for line, code in nauty.codes(content, "sparse6", ":"):
        size, end = nauty.measure(code)
        if len(code) < end:
            raise Unreadable("this sparse6 is cut short", line)
        graph = FileGraph()
        graph.declare(size, 0, len(code), line)
        for one, other in from_sparse6_bytes(f":{code}".encode()).edges():  # type: ignore[call-overload]
            graph.join(one, other)
        yield graph
