"""graph6, the format of nauty: one graph a line, with its vertices named 0, 1, 2 and so on."""

import re
from collections.abc import Iterator

from arcstream.readers import nauty
from arcstream.readers.content import Content
from arcstream.readers.graph import FileGraph

_NAMES_OR_JSON = re.compile(r"\w+(\|\w+)+$|[\[{]")


def claim(content: Content) -> bool:
    """Damaged graph6 is claimed too, to be refused, or it would pass for a list of isolated vertices."""
    lines = content.first_lines
    if not lines or lines[0].startswith(">>graph6<<"):
        return bool(lines)
    if not all(map(nauty.ALPHABET.fullmatch, lines)):
        return content.suffix == ".g6" and not lines[0].startswith((":", "&", ">>", "{"))
    size, end = nauty.measure(lines[0])
    is_whole = len(lines[0]) == end + (size * (size - 1) // 2 + 5) // 6
    return is_whole or not (_NAMES_OR_JSON.match(lines[0]) or " " in content.opening.strip())


def read(content: Content) -> Iterator[FileGraph]:
    for line, code in nauty.codes(content, "graph6", ""):
        size, _ = nauty.measure(code)
        bits = nauty.bits(code, size * (size - 1) // 2, "graph6", line)
        graph = FileGraph()
        for vertex in range(size):
            graph.vertex(str(vertex), line)
            for other in nauty.ones(bits, vertex * (vertex - 1) // 2, vertex):
                graph.join(vertex, other)
        yield graph
