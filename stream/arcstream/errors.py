"""Failures that are the caller's or the environment's, not bugs. Each message names the cause, and a remedy if any."""

from __future__ import annotations

from collections.abc import Sequence

TYPE_CHECKING = False  # `typing` takes as long to import as all else that `--help` needs.
if TYPE_CHECKING:
    from arcstream_schemas.records import Position


class ArcstreamError(Exception):
    """The command line prints one of these as a single line, and exits with its `exit_status`."""

    exit_status = 2


class InputError(ArcstreamError):
    """A wrong call, or a file that cannot be read."""


class StoreError(ArcstreamError):
    """The log cannot be opened, read or written."""


class Diverged(ArcstreamError):
    """The log records a decision that its updates do not lead to."""

    exit_status = 1


class VerdictTimeout(ArcstreamError, TimeoutError):
    """The updates are stored, but their verdicts have not come. Do not submit them again: wait for `positions`."""

    def __init__(self, positions: Sequence[Position], seconds: float) -> None:
        super().__init__(f"no verdict within {seconds:g} s, though the updates are stored; is a worker running?")
        self.positions = list(positions)
        self.seconds = seconds

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.positions, self.seconds)
