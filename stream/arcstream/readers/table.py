"""From lines to rows of cells: delimiters, quotes, comments and empty columns."""

import csv
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

from arcstream.readers import headers
from arcstream.readers.lines import Lines
from arcstream.readers.options import DELIMITERS, SPACES, ReadOptions, Unreadable
from arcstream.words import quoted

COLON = ":"
"""The delimiter of a table whose rows are written `vertex: neighbours`."""

_SAMPLE_LINES = 200
_SAMPLE_CHARS = 10_000
_SURE_COMMENT = re.compile(r"#(?!\w)|(%+|//)(\s|$)")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_TRAILING_COMMENT = re.compile(r"\s#(\s.*)?$")
_NETWORKX_DATA = re.compile(r"\s\{(?:'.*)?\}$")
_NETWORKX_WEIGHT = re.compile(r"'weight': ([^,}]+)")
_ENDS_IN_DECIMAL_COMMA = re.compile(r"[^,\s]+\s+[^,\s]+(\s+[-+]?\d+(,\d+)?([eE][-+]?\d+)?)+")


class Row(NamedTuple):
    """The trimmed cells of a line, up to the last that is not empty."""

    line: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    delimiter: str

    def text(self, row: Row) -> str:
        """The row as a message cites it."""
        return quoted((self.delimiter if self.delimiter in ",;|" else " ").join(row.cells))


def read_table(lines: Lines, options: ReadOptions) -> Table:
    """Split the lines that hold anything. Rows are kept in memory, for what they are depends on all of them."""
    lines = (numbered for numbered in lines if not _is_comment(numbered[1], options))
    sample: list[tuple[int, str]] = []
    for numbered in lines:
        if sample or numbered[1].strip():
            sample.append(numbered)
        if len(sample) == _SAMPLE_LINES:
            break
    delimiter = options.delimiter
    if sample and (hint := _EXCEL_HINT.fullmatch(sample[0][1])):
        delimiter = delimiter or hint[1]
        del sample[0]
    delimiter = delimiter or _find_delimiter([(line, text.strip(" ")) for line, text in sample if text.strip()])
    marked: set[int] = set()
    rows = list(_rows(chain(sample, lines), delimiter, marked))
    if marked and options.comments is None:
        rows = _without_comments(Table(rows, delimiter), marked)
    margin = min((next(at for at, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return Table([Row(row.line, row.cells[margin:]) for row in rows] if margin else rows, delimiter)


def _is_comment(text: str, options: ReadOptions) -> bool:
    text = text.lstrip()
    if options.comments is False or not text.startswith(("#", "%", "//")):
        return False
    return bool(_SURE_COMMENT.match(text)) or (options.comments is True and text.startswith("#"))


def _find_delimiter(sample: list[tuple[int, str]]) -> str:
    texts = [_QUOTED.sub("q", _without_remarks(text[:_SAMPLE_CHARS])) for _, text in sample]
    if _has_colon_rows(texts):
        return COLON
    spaced = [at for at, text in enumerate(texts) if len(text.split()) > 1]
    holders = {mark: [text for text in texts if mark in text] for mark in "\t;,|"}
    if holders[","] and all(map(_ENDS_IN_DECIMAL_COMMA.fullmatch, holders[","])):
        del holders[","]
    # Names such as gi|123|ref have bars of their own, so a bar divides cells only where nothing else could.
    if any(holders.get(mark) for mark in "\t;,") or (spaced and not any(" | " in text for text in texts)):
        del holders["|"]
    mark = max(holders, key=lambda mark: len(holders[mark]))
    others = [at for at in spaced if mark not in texts[at]]
    if not holders[mark] or len(others) > 4 * len(holders[mark]) or (mark == "\t" and len(others) > len(holders[mark])):
        return SPACES
    if len(others) <= len(holders[mark]) or any(headers.columns(text.split(mark)) for text in holders[mark]):
        return mark
    name = next(name for name, delimiter in DELIMITERS.items() if delimiter == mark)
    line, text = sample[others[0]]
    raise Unreadable(
        f"{quoted(text)} has spaces where other lines have a {name}; pass --delimiter space or --delimiter {name}", line
    )


def _has_colon_rows(texts: list[str]) -> bool:
    """Names such as chr1:100 have colons too, so it takes a space after it, or heads that are all the names."""
    parts = [text.partition(COLON) for text in texts if COLON in text]
    if 2 * len(parts) <= len(texts):
        return False
    heads = {head.strip() for head, _, _ in parts}
    return all(not rest[:1].strip() for _, _, rest in parts) or (
        len(heads) == len(parts) and heads.issuperset(re.findall(r"[^\s,;]+", " ".join(rest for *_, rest in parts)))
    )


def _rows(lines: Lines, delimiter: str, marked: set[int]) -> Iterator[Row]:
    """Yield the rows that are not empty, and add to `marked` the lines that begin with #."""
    for line, text in lines:
        if delimiter == SPACES:
            cells = _split_at_spaces(text)
        elif delimiter == COLON:
            head, _, rest = _TRAILING_COMMENT.sub("", text).partition(COLON)
            cells = [head.strip(), *(re.split(r"[,;\t]", rest.strip()) if re.search(r"[,;\t]", rest) else rest.split())]
        elif '"' in text:
            cells = _split_quoted(text, line, lines, delimiter)
        else:
            cells = text.split(delimiter)
        cells = [*map(str.strip, cells)]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            if cells[0].startswith("#") and text.lstrip().startswith("#"):
                marked.add(line)
            yield Row(line, tuple(map(sys.intern, cells)))


def _without_remarks(text: str) -> str:
    """The line without a comment at its end, and with the data that networkx writes there reduced to its weight."""
    if "#" in text:
        text = _TRAILING_COMMENT.sub("", text)
    if text.rstrip().endswith("}") and (data := _NETWORKX_DATA.search(text.rstrip())):
        weight = _NETWORKX_WEIGHT.search(data[0])
        text = f"{text[: data.start()]} {weight[1] if weight else ''}"
    return text


def _split_at_spaces(text: str) -> list[str]:
    text = _without_remarks(text)
    return [inside or bare for inside, bare in _WORD.findall(text)] if '"' in text else text.split()


def _split_quoted(text: str, line: int, rest: Lines, delimiter: str) -> list[str]:
    texts = chain([text.rstrip(" ") if text.count('"') % 2 == 0 else text], (text for _, text in rest))
    reader = csv.reader((f"{text}\n" for text in texts), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return next(reader)
    except csv.Error as error:
        raise Unreadable(f"a quote that opens here does not close at the end of its cell ({error})", line) from None


def _without_comments(table: Table, marked: set[int]) -> list[Row]:
    """Settle the lines like `#7,8`, which may be rows that were commented out or names that begin with #."""
    plain = [row for row in table.rows if row.line not in marked]
    if any(cell.startswith("#") for row in plain for cell in row.cells):
        return table.rows
    width = max((len(row.cells) for row in plain), default=sys.maxsize)
    for row in (row for row in table.rows if row.line in marked):
        if headers.columns(row.cells) and all(other.line > row.line for other in islice(plain, 1)):
            plain.insert(0, row)
        elif len(row.cells) <= width and len(row.cells[0].split()) == 1:
            raise Unreadable(
                f"{table.text(row)} may be a comment, or a name that begins with #; pass --comments or --no-comments",
                row.line,
            )
    return plain
