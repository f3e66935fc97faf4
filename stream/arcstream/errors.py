"""Failures that are the caller's or the environment's, not bugs. Each message names the cause, and a remedy if any."""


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
