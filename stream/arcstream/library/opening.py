"""Opens the file or the store that a call names, and turns a file's batches into entries for a log."""

import logging
import os
import shlex
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, closing, nullcontext
from itertools import repeat
from typing import Any

from arcstream.core.store import Store
from arcstream.errors import InputError
from arcstream.library.options import read_options
from arcstream.readers import Batch, Input, read
from arcstream.stores import open_store
from arcstream_schemas.formats import FORMATS
from arcstream_schemas.records import Entry
from arcstream_schemas.updates import key_for

FilePath = str | os.PathLike[str]
Advance = Callable[[float | None], None]
"""Is told the fraction of the work that is done, or None when that is not known."""

log = logging.getLogger("arcstream")


def require_format(number: int) -> None:
    """Raises InputError unless there is a format with this number."""
    if number not in FORMATS:
        raise InputError(f"there is no format {number!r}; there are {', '.join(map(str, FORMATS))}")


def ignore(_: object) -> None:
    """The default for every callback."""


def open_file(path: FilePath, keywords: Mapping[str, Any]) -> AbstractContextManager[Input]:
    return read(path, read_options(keywords))


def use_store(
    store: FilePath | Store, kafka_config: str | None, *, create: bool = False, **shape: Any
) -> AbstractContextManager[Store]:
    """Opens a path or an address, and closes it afterwards. A store that is open already stays open."""
    if isinstance(store, str | os.PathLike):
        return closing(open_store(os.fspath(store), kafka_config=kafka_config, create=create, **shape))
    return nullcontext(store)


def entries_of(batch: Batch, graph: str | None, *, keyed: bool = False) -> list[Entry]:
    """`graph` is for updates that name none. A key costs a look into its update, so keys are made only when needed."""
    if graph is None and not keyed:
        return list(map(Entry, repeat(None), batch.records, batch.lines))
    keys = map(key_for, batch.records, repeat(None if graph is None else graph.encode()))
    return list(map(Entry, keys, batch.records, batch.lines))


def warn(notes: Iterable[str]) -> None:
    """Logs what was skipped or assumed. A command shows these as its messages."""
    for note in notes:
        log.warning("%s", note)


def provenance(account: str, flags: list[str]) -> list[str]:
    """What a page says of its input: how it was read, and the options that made the graph."""
    return [account, f"Options: {shlex.join(flags)}" if flags else "No options."]


def command_line(command: str, path: str, flags: list[str]) -> str:
    """A command for the user to run next on the same file."""
    return shlex.join(["arcstream", command, "FILE" if path == "-" else path, *flags])
