"""Where the engine speaks to people: its warnings, and how its objects show at a prompt or in a notebook.

Sentences and drawings are the commands' own, which the engine may not import. It asks for them only in a program that
has loaded `arcstream`.
"""

import sys
import warnings
from collections.abc import Hashable, Iterable
from types import FrameType


def listed(neighbors: Iterable[Hashable]) -> list[Hashable]:
    """The neighbours as a list. A string is iterable too, but seldom meant to be."""
    if isinstance(neighbors, str | bytes) and len(neighbors) > 1:
        warnings.warn(
            f"the neighbours {neighbors!r} are read letter by letter, as {len(neighbors)} vertices; "
            f"for one neighbour, pass [{neighbors!r}]",
            RuntimeWarning,
            stacklevel=_depth_of_caller(),
        )
    return list(neighbors)


def in_words(thing: object) -> str:
    """For `__str__`."""
    host = sys.modules.get("arcstream")
    return repr(thing) if host is None else str(host._display.in_words(thing))


def as_html(thing: object) -> str | None:
    """For `_repr_html_`, where None means that there is no picture."""
    host = sys.modules.get("arcstream")
    return None if host is None else str(host._display.as_html(thing))


def _depth_of_caller() -> int:
    """It is counted, since compiled functions have no frames."""
    frame: FrameType | None = sys._getframe(1)
    depth = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(("arcstream.", "arcstream_engine.")):
        frame, depth = frame.f_back, depth + 1
    return depth
