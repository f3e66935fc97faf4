"""Which format has a file. It must claim all of it, and no other may claim it as well with another graph.

1. What the user names with --format is taken at their word.
2. A format with a mark of its own has the file that opens with it.
3. Anything else must be a table: text, a sheet of a workbook, or records in JSON. Every format of tables says how well
   it fits. The best fit has the file if it is good enough and its equals agree on the graph.

Nothing is left over for a last format to take. A refusal lists the readings that remain, each with its option.
"""

from collections.abc import Iterable
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from arcstream.readers import foreign
from arcstream.readers.content import Content
from arcstream.readers.formats import TABLE_OF_FORMATS, Kind
from arcstream.readers.graph import FileGraph
from arcstream.readers.options import Unreadable
from arcstream.readers.tables import records, workbook
from arcstream.readers.tables.heading import Claim, Fit, Page, page_of
from arcstream.readers.tables.table import Table, read_table
from arcstream.readers.tables.totals import without_totals
from arcstream.readers.updates import Batch


class Reading(NamedTuple):
    """A file in one format. It has updates or graphs, never both."""

    format: str
    updates: Iterable[Batch] = ()
    graphs: Iterable[FileGraph] = ()
    sheet: str | None = None


def choose(content: Content) -> Reading:
    name = content.options.format
    if name is not None and name not in TABLE_OF_FORMATS:
        raise Unreadable(f"there is no format {name!r}; there are {', '.join(TABLE_OF_FORMATS)}")
    if name is not None and TABLE_OF_FORMATS[name].kind is not Kind.TABLE:
        return _read_marked(name, content)
    if workbook.claim(content):
        sheet, table = workbook.read(content)
        return _read_table(table, content)._replace(sheet=sheet)
    if records.claim(content):
        return _read_table(records.read(content), content)
    if name is None:
        foreign.refuse_binary(content)
        for marked, row in TABLE_OF_FORMATS.items():
            if row.kind is not Kind.TABLE and _module(marked).claim(content):
                return _read_marked(marked, content)
        foreign.refuse_text(content)
    return _read_table(read_table(content.lines(), content.options), content)


def _module(name: str) -> ModuleType:
    return import_module(f"arcstream.readers.formats.{TABLE_OF_FORMATS[name].module}")


def _read_marked(name: str, content: Content) -> Reading:
    if TABLE_OF_FORMATS[name].kind is Kind.UPDATES:
        return Reading(name, updates=_module(name).read(content))
    return Reading(name, graphs=_module(name).read(content) if content.head.strip() else [FileGraph()])


def _read_table(table: Table, content: Content) -> Reading:
    options = content.options
    if not table.rows:
        return Reading(options.format or "edges", graphs=[FileGraph()])
    if options.format is None:
        foreign.refuse_table(table)
    page = page_of(without_totals(table, options, content.notes), options, content.suffix)
    if options.format is not None:
        return Reading(options.format, graphs=_module(options.format).read(page))
    names = [name for name, row in TABLE_OF_FORMATS.items() if row.kind is Kind.TABLE]
    claims: dict[str, Claim] = {name: claim for name in names if (claim := _module(name).claim(page))}
    best = max((claim.fit for claim in claims.values()), default=Fit.FAINT)
    rivals = [name for name, claim in claims.items() if claim.fit >= (best if best is Fit.SHOWN else Fit.DOUBTFUL)]
    if best < Fit.WHOLE:
        raise _doubt(page, claims.values())
    first, *others = sorted(rivals, key=lambda name: -claims[name].fit)
    if not others:
        return Reading(first, graphs=_module(first).read(page))
    try:
        graphs = _module(first).read(page)
        if all(_are_same(graphs, _module(other).read(page)) for other in others):
            return Reading(first, graphs=graphs)
    except Unreadable:
        pass  # A fault under one reading is no evidence for the other: the file may have that fault.
    raise _doubt(page, [claims[name] for name in rivals])


def _are_same(graphs: list[FileGraph], others: list[FileGraph]) -> bool:
    return len(graphs) == len(others) and all(map(FileGraph.is_same, graphs, others))


def _doubt(page: Page, claims: Iterable[Claim]) -> Unreadable:
    ranked = sorted(claims, key=lambda claim: -claim.fit)
    row = next((claim.row for claim in ranked if claim.row), page.table.rows[0])
    if not ranked:
        return Unreadable(
            f"no format accounts for all of this file, with rows such as {page.table.text(row)}; "
            "name one with --format, or the two ends of each edge with --columns",
            row.line,
        )
    readings = "; or ".join(claim.reading for claim in ranked)
    return Unreadable(f"with the row {page.table.text(row)}, this may be {readings}", row.line)
