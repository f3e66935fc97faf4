"""The running hash of the updates and verdicts that an audit has read, and that hash as a line of text."""

import re
from collections.abc import Callable
from hashlib import sha256
from struct import Struct
from typing import Final, NamedTuple, final

from arcstream.errors import InputError
from arcstream_checker.refuted import quote
from arcstream_schemas.audits import CheckedCheckpoint, Digest
from arcstream_schemas.records import Record

_pack: Final[Callable[..., bytes]] = Struct(">32sqqII").pack
_TEXT: Final = re.compile(r"([0-9]{1,9}):([0-9]{1,18})-([0-9]{1,18}):([0-9a-f]{64})")


@final
class Chain:
    """Each link is the SHA-256 of the one before it, an update and its verdict. So any link is enough to go on from."""

    def __init__(self, checked: CheckedCheckpoint | None = None) -> None:
        """Goes on from a checkpoint. If that has no digest, a new chain starts after it."""
        digest = None if checked is None else checked.digest
        self.start: int = 0 if checked is None else checked.offset + 1 if digest is None else digest.start
        self._link = bytes(32) if digest is None else bytes.fromhex(digest.sha256)

    def add(self, update: Record, verdict: bytes) -> None:
        key, value, time_ms = update.key or b"", update.value or b"", update.time_ms
        head = _pack(self._link, update.offset, -1 if time_ms is None else time_ms, len(key), len(value))
        self._link = sha256(b"".join([head, key, value, verdict])).digest()

    def digest(self) -> Digest:
        return Digest(self.start, self._link.hex())


class Mark(NamedTuple):
    """The digest that an audit of a partition had after the update at `offset`."""

    partition: int
    offset: int
    digest: Digest


def as_text(marks: list[Mark]) -> str:
    return ",".join([f"{mark.partition}:{mark.digest.start}-{mark.offset}:{mark.digest.sha256}" for mark in marks])


def from_text(text: str) -> list[Mark]:
    """Raises InputError for anything that `as_text` could not have given."""
    marks = []
    for part in text.strip().split(","):
        found = _TEXT.fullmatch(part)
        if found is None or int(found[2]) > int(found[3]):
            raise InputError(f"{quote(part)} is not a digest as `audit` prints it: PARTITION:FIRST-LAST:SHA256")
        marks.append(Mark(int(found[1]), int(found[3]), Digest(int(found[2]), found[4])))
    return marks
