"""graph6, the format of nauty: one graph a line, with its vertices named 0, 1, 2 and so on."""

import re
from collections.abc import Iterator

from arcstream.readers.graph import FileGraph
from arcstream.readers.lines import Lines
from arcstream.readers.options import Unreadable
from arcstream.words import quoted

HEADER = ">>graph6<<"
ALPHABET = re.compile(r"[?-~]+")

_BITS = {63 + value: f"{value:06b}" for value in range(64)}
_RELATIVES = {":": "sparse6", ";": "sparse6", ">>sparse6<<": "sparse6", "&": "digraph6", ">>digraph6<<": "digraph6"}


def relative(line: str) -> str | None:
    """The name of the format, if the line is in one of nauty's other two."""
    for mark, name in _RELATIVES.items():
        if line.startswith(mark) and ALPHABET.fullmatch(line, len(mark)):
            return name
    return None


def is_whole(line: str) -> bool:
    """Whether the line has the alphabet and the length of a graph."""
    return bool(ALPHABET.fullmatch(line)) and len(line) == _measure(line)[2]


def read_graph6(lines: Lines) -> Iterator[FileGraph]:
    for line, text in lines:
        if code := text.strip().removeprefix(HEADER):
            yield _decode(code, line)


def _measure(code: str) -> tuple[int, int, int]:
    """The number of vertices, where that number ends in the code, and how long the whole code must be."""
    start, end = (2, 8) if code.startswith("~~") else (1, 4) if code.startswith("~") else (0, 1)
    size = int(code[start:end].translate(_BITS) or "0", 2)
    return size, end, end + (size * (size - 1) // 2 + 5) // 6


def _decode(code: str, line: int) -> FileGraph:
    if name := relative(code):
        raise Unreadable(f"this is {name}, not graph6; convert it with nauty's copyg -g", line)
    if not ALPHABET.fullmatch(code):
        raise Unreadable(f"{quoted(code)} is not graph6, which has only the characters from ? to ~", line)
    size, end, due = _measure(code)
    if len(code) != due:
        raise Unreadable(
            f"{quoted(code)} is graph6 that is {'cut short' if len(code) < due else 'too long'}: "
            f"it should have {due:,} characters, not {len(code):,}; if it is a vertex's name, pass --format edges",
            line,
        )
    bits = code[end:].translate(_BITS)
    if "1" in bits[size * (size - 1) // 2 :]:
        raise Unreadable(
            f"{quoted(code)} is not graph6, which ends in zero bits; if it is a vertex's name, pass --format edges",
            line,
        )
    graph = FileGraph()
    column = 0
    for vertex in range(size):
        graph.vertex(str(vertex), line)
        at = bits.find("1", column, column + vertex)
        while at >= 0:
            graph.join(vertex, at - column)
            at = bits.find("1", at + 1, column + vertex)
        column += vertex
    return graph
