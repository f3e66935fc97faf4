"""A progress bar on standard error, for work that turns out to be long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

Advance = Callable[[float | None], None]

_PATIENCE_SECONDS = 0.5


@contextmanager
def progress(label: str) -> Iterator[Advance]:
    """Yield a function that takes the fraction done, or None when that is unknown.

    Nothing is drawn, and Rich is not imported, unless standard error is a terminal and the work has lasted a while.
    """
    started = time.monotonic()
    on_terminal = sys.stderr.isatty()
    draw: Advance | None = None
    with ExitStack() as stack:

        def advance(fraction: float | None) -> None:
            nonlocal draw
            if draw is None and on_terminal and time.monotonic() - started >= _PATIENCE_SECONDS:
                draw = stack.enter_context(_bar(label))
            if draw is not None:
                draw(fraction)

        yield advance


@contextmanager
def _bar(label: str) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None)
        yield lambda fraction: bar.update(task, total=None if fraction is None else 1.0, completed=fraction or 0.0)
