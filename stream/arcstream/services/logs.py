"""The log of a long-running service: one line for each event on standard error, as text or JSON.

Fields given as `extra={"partition": 3}` become keys of the JSON line.
"""

import json
import logging
from datetime import UTC, datetime

_BUILT_IN = {*logging.makeLogRecord({}).__dict__, "message", "asctime"}


def configure_logs(log_format: str, level: str) -> None:
    """Shows arcstream's own lines. The Kafka clients report every retry, so they are heard only at level debug."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Json() if log_format == "json" else _Text())
    libraries = logging.INFO if level == "debug" else logging.CRITICAL + 1
    logging.basicConfig(handlers=[handler], level=libraries, force=True)
    logging.captureWarnings(True)
    own = logging.getLogger("arcstream")
    own.handlers.clear()  # The command line's, which prints bare notes.
    own.setLevel(level.upper())
    own.propagate = True


def _timestamp(record: logging.LogRecord) -> str:
    return datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


class _Text(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        # A graph's name must neither start a line of its own nor drive the terminal.
        message = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in record.getMessage())
        line = f"{_timestamp(record)} {record.levelname.lower()} {message}"
        return f"{line}\n{self.formatException(record.exc_info)}" if record.exc_info else line


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": _timestamp(record),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **{name: value for name, value in record.__dict__.items() if name not in _BUILT_IN},
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)
