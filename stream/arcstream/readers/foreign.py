"""Files that are known and not read. Each would otherwise be refused less helpfully, or pass for a table."""

import re

from arcstream.readers.content import Content
from arcstream.readers.options import Unreadable
from arcstream.readers.tables.table import Table

_EXPORT = "export the graph as GraphML or an edge list"
_BINARY = {
    b"BZh91AY&SY": "compressed with bzip2; pipe it in through bzip2 -dc",
    b"\xfd7zXZ\x00": "compressed with xz; pipe it in through xz -dc",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; pipe it in through zstd -dc",
    b"SQLite format 3\x00": "a store, not a file of updates; name it with --store",
    b"%PDF-": "a PDF; copy its table into a spreadsheet",
    b"PAR1\x15": "Parquet; save it as CSV",
    b"\x93NUMPY": "a NumPy array; write it with numpy.savetxt",
    b"\x80\x04\x95": f"a pickle; {_EXPORT}",
    b"\x80\x05\x95": f"a pickle; {_EXPORT}",
    b"X\n\0\0\0": "R data; write it with write.csv",
    b"RDX3\nX": "R data; write it with write.csv",
}
_TEXT = {
    "XML that is neither GraphML nor GEXF": r"<(\?xml|!doctype|!--|html|table|\w+ \w+=)",
    "LEDA": r"(#.*\n\s*)*+leda\.graph",
    "UCINET's DL": r"dl[\s,]+n[a-z]?\s*=|dl\n+format\s*=",
    "GDF": r"nodedef>",
    "VNA": r"\*(node|tie) (data|properties)",
    "Tulip": r"\(tlp\s",
    "NEXUS": r"#nexus\s",
    "a printed summary from igraph": r"igraph \w* ?[ud][n-][w-][b-]",
    "FASTA, which holds no overlaps": r">.*\n[acgtun]{20}",
    "FASTQ, which holds no overlaps": r"@.*\n[acgtun]+\n\+",
    "SAM": r"@(hd|sq)\t\w\w:",
    "a value printed by Python": r"\{\s*('|\d+:)|\[\s*\(",
    "YAML": r"(---|!!python/.*)\n",
}
_GFF_ROW = re.compile(r"\d+\t\d+\t[^\t]+\t[-+.?]$")


def refuse_binary(content: Content) -> None:
    for start, what in _BINARY.items():
        if content.head.startswith(start):
            raise Unreadable(f"this is {what}")


def refuse_text(content: Content) -> None:
    for what, opening in _TEXT.items():
        if re.match(opening, content.opening, re.IGNORECASE):
            raise _looks_like(what)


def refuse_table(table: Table) -> None:
    """Two formats give # a meaning, and would lose it as a comment. GFF mixes genes with their own parts."""
    if table.width == 9 and all(_GFF_ROW.match("\t".join(row.cells[3:7])) for row in table.rows[:20]):
        raise Unreadable(
            "this looks like GFF or GTF; keep the rows of one kind of feature, and pass "
            "--format intervals --columns 3,4,5 --within 1 --touching"
        )
    if _is_trivial_graph_format(table):
        raise _looks_like("TGF")
    if _is_large_graph_layout(table):
        raise _looks_like("LGL")


def _looks_like(what: str) -> Unreadable:
    return Unreadable(f"this looks like {what}; {_EXPORT}, or if it is not that, pass --format")


def _is_trivial_graph_format(table: Table) -> bool:
    """A row for each vertex, then a lone #, then edges between those."""
    if [text.strip() for text in table.comments.values()] != ["#"]:
        return False
    (divide,) = table.comments
    heads = [row.cells[0] for row in table.rows if row.line < divide]
    known = set(heads)
    return 0 < len(heads) == len(known) and all(known.issuperset(row.cells[:2]) for row in table.rows[len(heads) :])


def _is_large_graph_layout(table: Table) -> bool:
    """Lines of `# vertex`, each above its neighbours, which stand one to a line, perhaps with a weight."""
    heads = [text.split() for text in table.comments.values()]
    if 1 not in table.comments or table.width > 2 or any(len(words) != 2 or words[0] != "#" for words in heads):
        return False
    return table.width == 1 or not {name for _, name in heads}.isdisjoint(table.column(0))
