"""What a user may say about a file, and how a reader says that it cannot go on."""

from dataclasses import dataclass, fields

from arcstream.readers.formats import TABLE_OF_FORMATS
from arcstream_schemas.events import GraphClass

FORMATS = {name: row.title for name, row in TABLE_OF_FORMATS.items()}

SPACES = " "
DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": SPACES}


@dataclass(frozen=True)
class ReadOptions:
    """The options of a reader. None leaves the matter to the file's content."""

    format: str | None = None
    graph: str | None = None
    graph_class: GraphClass | None = None
    by_name: bool = False
    min_overlap: int | None = None
    min_weight: float | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    comments: bool | None = None
    max_weight: float | None = None
    repair: bool = False
    columns: tuple[str, ...] | None = None
    """Each is a column's name in the header, or its number counted from 1."""
    sheet: str | None = None
    missing: str | None = None
    """What NA and its like mean: "no-edge", or "keep" for a name like any other and an edge with no weight."""
    totals: bool | None = None
    touching: bool | None = None
    dates: str | None = None
    """Either "day-first" or "month-first"."""
    sweep: str | None = None
    """The caller will try thresholds itself, on weights that are "similarities" or "distances". It is not a flag."""
    within: str | None = None
    """A column in which two intervals must agree to overlap, named as in `columns`."""
    period: float | None = None
    wrap: bool | None = None

    @property
    def has_threshold(self) -> bool:
        """Whether weights will be compared with a threshold, now or in a sweep."""
        return (self.min_weight, self.max_weight, self.sweep) != (None, None, None)

    def flags(self) -> list[str]:
        """The words of a command line that read a file in the same way: `--class` and `--repair` included."""
        words: list[str] = []
        for field in fields(self):
            flag, value = f"--{field.name.replace('_', '-')}", getattr(self, field.name)
            if value is field.default or field.name == "sweep":
                continue
            if field.name == "by_name":
                words += ["--order", "name"]
            elif isinstance(value, bool):
                words.append(flag if value else f"--no-{flag[2:]}")
            else:
                flag, text = "--class" if field.name == "graph_class" else flag, _as_typed(field.name, value)
                words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
        return words


def _as_typed(option: str, value: object) -> str:
    if option == "delimiter":
        return next((name for name, mark in DELIMITERS.items() if mark == value), str(value))
    if isinstance(value, tuple | list):
        return ",".join(value)
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


class Unreadable(Exception):
    """A reader cannot go on without guessing. `Input` adds the file's name before a user sees this."""

    def __init__(self, reason: str, line: int | None = None) -> None:
        super().__init__(reason if line is None else f"line {line:,}: {reason}")
