"""Which family a file belongs to, from its first lines. Tables are told apart later, when all rows are known."""

import re
from collections.abc import Iterator

from arcstream.readers import graph6, paf
from arcstream.readers.options import Unreadable
from arcstream.readers.source import peek

TABLE = "table"

_HEAD_BYTES = 1 << 16
_HEAD_LINES = 50
_OBJECT = re.compile(r'\{\s*("|\}\s*$)')
_ARRAY = re.compile(r"\[\s*([\[{]|\]\s*$|$)")
_BARRED_NAMES = re.compile(r"\w+(\|\w+)+$")
_OTHER_FILES = {
    b"PK\x03\x04": "a spreadsheet or a zip archive; save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook; save it as CSV",
    b"BZh91AY&SY": "compressed with bzip2; pipe it in through bzip2 -dc",
    b"\xfd7zXZ\x00": "compressed with xz; pipe it in through xz -dc",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; pipe it in through zstd -dc",
    b"SQLite format 3\x00": "a store, not a file of updates; name it with --store",
    b"%%MatrixMarket": "Matrix Market; delete its size line and pass --format edges",
    b"<?xml": "XML; export the graph as an edge list",
}
_OTHER_GRAPHS = {
    "DOT": re.compile(r"(strict\s+)?(di)?graph(\s+\S+)?\s*\{", re.IGNORECASE),
    "GML": re.compile(r"graph\s*\[$"),
    "Pajek": re.compile(r"\*vertices\s+\d", re.IGNORECASE),
    "DIMACS": re.compile(r"p\s+(edge|col|tw|sp)\s+\d+\s+\d+$"),
}


def detect(chunks: Iterator[bytes], suffix: str) -> tuple[str, Iterator[bytes]]:
    """The format, or TABLE, and all the chunks again. The file's suffix counts only where content cannot decide."""
    head, chunks = peek(chunks, 1)
    # A pipe of updates is answered line by line, so its first line must be enough.
    if not _OBJECT.match(head[:_HEAD_BYTES].decode("latin-1").lstrip()):
        head, chunks = peek(chunks, _HEAD_BYTES)
    for start, what in _OTHER_FILES.items():
        if head.startswith(start):
            raise Unreadable(f"this is {what}")
    lines = [text for line in head[:_HEAD_BYTES].splitlines() if (text := line.decode("latin-1").strip())]
    return _format(lines[:_HEAD_LINES], suffix), chunks


def _format(lines: list[str], suffix: str) -> str:
    if not lines:
        return "jsonl" if suffix in (".jsonl", ".ndjson") else TABLE
    if lines[0].startswith(graph6.HEADER) or (graph6.is_whole(lines[0]) and all(map(graph6.ALPHABET.fullmatch, lines))):
        return "graph6"
    if _ARRAY.match(lines[0]):
        return "jsonl" if _is_stray_line(lines) else "json"
    if lines[0] == "{" and not (len(lines) > 1 and _OBJECT.match(lines[1])):
        return "json"
    if any(map(_OBJECT.match, lines)) or suffix in (".jsonl", ".ndjson") or lines[0].startswith("{'"):
        return "json" if "[" in lines[:2] else "jsonl"
    if any(map(_ARRAY.match, lines[:3])):
        return "json"
    if any(len(paf.split_row(line) or ()) >= (5 if suffix == ".paf" else 9) for line in lines):
        return "paf"
    # Damaged graph6 goes to its reader to be refused, or it would pass for a list of isolated vertices.
    one_word_each = all(map(graph6.ALPHABET.fullmatch, lines)) and not _BARRED_NAMES.match(lines[0])
    if one_word_each or graph6.relative(lines[0]) or suffix == ".g6":
        return "graph6"
    for name, opening in _OTHER_GRAPHS.items():
        if any(map(opening.match, lines)):
            raise Unreadable(f"this looks like {name}; export the graph as an edge list, or pass --format")
    return TABLE


def _is_stray_line(lines: list[str]) -> bool:
    """Whether a first line that opens an array is only a bad record, with JSON Lines after it."""
    return len(lines) > 1 and lines[0] != "[" and not lines[0].endswith(",") and bool(_OBJECT.match(lines[1]))
