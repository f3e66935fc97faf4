"""The events that an auditor publishes, on the partition that they are about."""

from typing import Annotated, Final, Literal

from msgspec import Meta, Struct

from arcstream_schemas.codec import Decoder
from arcstream_schemas.events import Count


class Finding(Struct, tag_field="type", tag="finding", kw_only=True, frozen=True, gc=False):
    """Something false, missing or unreadable at the update at `offset`. `graph` is null if it concerns no graph."""

    v: Literal[1]
    graph: str | None
    partition: Count
    offset: Count
    reason: str


class Digest(Struct, frozen=True, gc=False):
    """A running hash of the updates and their verdicts, from the update at `start` on."""

    start: Count
    sha256: Annotated[str, Meta(pattern="^[0-9a-f]{64}$", max_length=64)]


class CheckedCheckpoint(Struct, kw_only=True, omit_defaults=True, gc=False):
    """Where an auditor may resume: snapshots that were checked, with the findings and untrusted graphs until then.

    Positions are the store's own: on Kafka, offsets in the verdicts and snapshots topics. The snapshots lie from
    `snapshots_start` up to `snapshots_stop`, and `sha256` is the digest of their bytes, one after another.
    """

    offset: Count
    next_verdict: Count
    snapshots_start: Count
    snapshots_stop: Count
    sha256: str
    findings: Count
    untrusted: list[str]
    digest: Digest | None = None


class Progress(Struct, tag_field="type", tag="progress", kw_only=True, omit_defaults=True, gc=False):
    """Every verdict up to `offset` is verified, but for `findings` findings and the graphs that they left untrusted."""

    v: Literal[1]
    partition: Count
    offset: Count
    findings: Count
    checkpoint: CheckedCheckpoint | None
    digest: Digest | None = None


Audit = Finding | Progress

decode_audit: Final = Decoder[Audit](Audit).decode
