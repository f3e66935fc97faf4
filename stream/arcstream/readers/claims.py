"""Which format has a file. It must claim all of it, and no other may claim it as well with another graph.

1. What the user names with --format is taken at their word.
2. A format with a mark of its own has the file that opens with it.
3. Anything else must be a table: text, a sheet of a workbook, or records in JSON. `tables.contest` decides which kind.

Nothing is left over for a last format to take. A refusal lists the readings that remain, each with its option.
"""

from collections.abc import Iterable
from typing import NamedTuple

from arcstream.readers.content import Content
from arcstream.readers.formats import TABLE_OF_FORMATS, Kind, module_of, names_of
from arcstream.readers.graph import FileGraph
from arcstream.readers.options import Unreadable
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
    if name is None and content.opens_with_update:
        name = _first_to_claim(content, Kind.UPDATES)
    if name is not None and TABLE_OF_FORMATS[name].kind is not Kind.TABLE:
        return _read_marked(name, content)

    # A stream of updates starts sooner without these.
    from arcstream.readers import foreign
    from arcstream.readers.tables import records, workbook
    from arcstream.readers.tables.contest import decide
    from arcstream.readers.tables.table import read_table

    sheet = None
    if workbook.claim(content):
        sheet, table = workbook.read(content)
    elif records.claim(content):
        table = records.read(content)
    elif name is not None:
        table = read_table(content.lines(), content.options)
    else:
        foreign.refuse_binary(content)
        if name := _first_to_claim(content, Kind.UPDATES, Kind.MARKED):
            return _read_marked(name, content)
        foreign.refuse_text(content)
        table = read_table(content.lines(), content.options)
        foreign.refuse_table(table)
    name, graphs = decide(table, content)
    return Reading(name, graphs=graphs, sheet=sheet)


def _first_to_claim(content: Content, *kinds: Kind) -> str | None:
    return next((name for name in names_of(*kinds) if module_of(name).claim(content)), None)


def _read_marked(name: str, content: Content) -> Reading:
    if TABLE_OF_FORMATS[name].kind is Kind.UPDATES:
        return Reading(name, updates=module_of(name).read(content))
    return Reading(name, graphs=module_of(name).read(content) if content.head.strip() else [FileGraph()])
