"""digraph6, nauty's code for directed graphs: a whole matrix a line, after an ampersand."""

from collections.abc import Iterator

from arcstream.readers import nauty
from arcstream.readers.content import Content
from arcstream.readers.graph import FileGraph


def claim(content: Content) -> bool:
    return nauty.opens_with(content, "digraph6", "&")


def read(content: Content) -> Iterator[FileGraph]:
    for line, code in nauty.codes(content, "digraph6", "&"):
        size, _ = nauty.measure(code)
        bits = nauty.bits(code, size * size, "digraph6", line)
        graph = FileGraph("without direction")
        graph.declare(size, 0, len(bits), line)
        for at in nauty.ones(bits, 0, size * size):
            graph.join(*divmod(at, size))
        yield graph
