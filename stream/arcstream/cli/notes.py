"""Shows what the library has to say, such as that it made a store, as a command's own messages."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from arcstream.cli.output import note


class _Notes(logging.Handler):
    """A record with `extra={"aside": True}` waits for the command to succeed, so that a failure stays one line."""

    def __init__(self) -> None:
        super().__init__()
        self.asides: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        (self.asides.append if getattr(record, "aside", False) else note)(record.getMessage())


@contextmanager
def notes_shown() -> Iterator[None]:
    """A service puts its own log in the place of this."""
    logger, handler = logging.getLogger("arcstream"), _Notes()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
    for aside in handler.asides:
        note(aside)
