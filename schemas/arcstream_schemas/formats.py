"""What each format adds to the one before it. The readers of updates and the guards of the stores all use this table.

An event is written in the oldest format that can express it, so a stream that uses nothing new stays readable by old
consumers. A release must never decide an update that needs a later format than it knows.
"""

from collections.abc import Mapping
from typing import Final, NamedTuple


class Format(NamedTuple):
    """`release` is the first release that reads the format. `ops` and `fields` are those that it adds to updates."""

    release: str
    ops: frozenset[str] = frozenset()
    fields: frozenset[str] = frozenset()


FORMATS: Final = {
    1: Format("1.0.0"),
    2: Format("1.1.0", fields=frozenset(["on_conflict", "source", "sequence"])),
    3: Format("1.2.0", frozenset(["report"]), frozenset(["tolerance", "edges", "expire_after", "rules", "time"])),
}

FRAMING: Final = 2
"""From this format on, a value may come in Schema Registry's framing."""
SERIALIZERS: Final = 3
"""From this format on, any null field counts as absent, and Kafka Connect's envelope stands for its payload."""
BACKED_CHECKS: Final = 3
"""From this format on, a `check` must leave a reason that holds against each vertex in quarantine."""
RECORDED_STARTS: Final = 3
"""From this format on, whoever upgrades a store records where the format begins."""


def known_starts(version: int, recorded: dict[int, int]) -> dict[int, int]:
    """Where the formats of a store in format `version` begin. If nobody upgraded it, it always had that format."""
    return {version: 0} | recorded if version >= RECORDED_STARTS else recorded


def least_format(starts: Mapping[int, int], offset: int) -> int:
    """The latest format that has begun by this offset. `starts` gives the offset at which each begins."""
    return max([number for number, start in starts.items() if start <= offset], default=1)
