"""Reads a certificate, and says what one that has passed the checker proves and what it takes on trust."""

from collections.abc import Iterator

from msgspec import ValidationError, convert

from arcstream.evidence.explanation import as_table
from arcstream.prose import class_name, count, explain
from arcstream_schemas.certificates import Certificate
from arcstream_schemas.codec import DecodeError, parse
from arcstream_schemas.limits import MAX_VERDICT_BYTES

_MOST_PRINTED = 30
_ONE_FILE = "Given one file, `verify` expects a certificate from `explain`. To check verdicts, name two files"


def read_certificate(chunks: Iterator[bytes]) -> Certificate:
    """Raises DecodeError."""
    data = bytearray()
    for chunk in chunks:
        data += chunk
        if len(data) > MAX_VERDICT_BYTES:
            raise DecodeError(f"it is longer than the limit of {MAX_VERDICT_BYTES:,} bytes. {_ONE_FILE}")
    try:
        fields = parse(bytes(data))
    except DecodeError as error:
        raise DecodeError(f"{error}. {_ONE_FILE}") from None
    if "certificate" not in fields:
        raise DecodeError(f"it has no field `certificate`. {_ONE_FILE}")
    if type(fields["certificate"]) is int and fields["certificate"] > 1:
        raise DecodeError("the certificate is in a later form than this release reads; upgrade arcstream")
    try:
        return convert(fields, Certificate)
    except ValidationError as error:
        raise DecodeError(f"the certificate is malformed: {error}") from None


def in_words(certificate: Certificate) -> Iterator[str]:
    witness, steps = certificate.witness, certificate.updates
    place = f"graph {certificate.graph}, partition {certificate.partition}, as of offset {certificate.offset}"
    yield f"Verified the certificate for {certificate.vertex} ({place}). Its updates:"
    yield from as_table(steps[:_MOST_PRINTED], witness)
    if len(steps) > _MOST_PRINTED:
        yield f"  and {count(len(steps) - _MOST_PRINTED, 'more update')}"
    yield f"Proved: by these updates, {explain(witness.kind, witness.vertices)}."
    yield f"So these {len(witness.vertices):,} vertices cannot all be in a {class_name(certificate.graph_class)} graph."
    yield "Not proved: which of them is at fault, and what became of each."
    yield "Taken on trust:"
    yield "  The log has these updates, and each took effect, unless the last was rejected for this very witness."
    yield f"  No other update up to offset {certificate.offset} changed one of these pairs."
    yield f"  The graph is held to {certificate.graph_class}."
    if any(step.update.op == "report" for step in steps):
        yield f'  Its rule `edges` is "{certificate.edges}", and these are the last reports that took effect.'
    if any(step.origin == "base" for step in steps):
        yield "  Those marked base were never sent. They restate the base of a trimmed log, whose updates are deleted."
    if any(step.origin == "expiry" for step in steps):
        yield "  Those marked expiry were never sent. They stand for a vertex that had been silent for too long."
