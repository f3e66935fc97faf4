"""`arcstream verify`: the checker, on files of updates and verdicts or on a certificate. It never loads the engine."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from arcstream.errors import InputError
from arcstream.evidence.certificates import in_words, read_certificate
from arcstream.library.opening import Advance, FilePath, entries_of, ignore, log, open_file, require_format, warn
from arcstream.library.options import read_options
from arcstream.library.pairing import Pairing
from arcstream.prose import printable
from arcstream.readers.lines import split_lines
from arcstream.readers.options import Unreadable
from arcstream.readers.source import Source
from arcstream.services.audit.messages import totals
from arcstream_checker import Refuted
from arcstream_checker.certificates import check_certificate
from arcstream_schemas.audits import Finding
from arcstream_schemas.codec import DecodeError, decode_snapshot
from arcstream_schemas.events import Snapshot
from arcstream_schemas.limits import MAX_VERDICT_BYTES


@dataclass(frozen=True)
class Verified:
    """How many verdicts the checker confirmed, and how many findings it made. It is true only if there are none."""

    verdicts: int
    findings: int
    summary: str

    def __bool__(self) -> bool:
        return not self.findings

    def __str__(self) -> str:
        return self.summary


def verify(
    updates: FilePath,
    verdicts: FilePath | None = None,
    *,
    snapshots: FilePath | None = None,
    min_format: int | None = None,
    live: bool = False,
    on_finding: Callable[[Finding], object] = ignore,
    advance: Advance = ignore,
    **options: Any,
) -> Verified:
    """Checks the verdicts that `run` gave a file, or an export of a store. Given one file, it checks a certificate.

    The options must be those of the run. An export of a trimmed store needs its `snapshots`. With `live`, the last
    updates may still lack their verdicts. With `min_format`, no verdict may come from a release older than that format.

    `on_finding` is called with each finding as it is made. A finding has a `graph`, an `offset` and a `reason`.
    """
    if verdicts is None:
        if snapshots is not None or min_format is not None or live or read_options(options).flags():
            raise InputError("a certificate is checked alone and takes no options; to check verdicts, name two files")
        return _verify_certificate(updates, on_finding)
    if [updates, verdicts, snapshots].count("-") > 1:
        raise InputError("only one of the files can be standard input")
    if min_format is not None:
        require_format(min_format)
    with open_file(updates, options) as source:
        pairing = Pairing(
            (entry for batch in source.batches() for entry in entries_of(batch, source.options.graph)),
            _lines(verdicts),
            iter(()) if snapshots is None else _snapshots(snapshots),
            {} if min_format is None else {min_format: 0},
            live,
        )
        for ledger in pairing.check():
            for finding in ledger.take_findings():
                on_finding(finding)
            advance(source.fraction())
    log.info("%s", source.account())
    warn(source.notes)
    ledgers = pairing.ledgers
    summary = "\n".join([totals(ledgers), *pairing.notes])
    return Verified(sum(ledger.verified for ledger in ledgers), sum(ledger.findings for ledger in ledgers), summary)


def _verify_certificate(path: FilePath, on_finding: Callable[[Finding], object]) -> Verified:
    with _chunks(path) as chunks:
        certificate = read_certificate(chunks)
    try:
        check_certificate(certificate)
    except Refuted as refuted:
        place: dict[str, Any] = {name: getattr(certificate, name) for name in ("graph", "partition", "offset")}
        on_finding(Finding(v=1, reason=str(refuted), **place))
        return Verified(0, 1, "The certificate is false.")
    return Verified(0, 0, "\n".join(map(printable, in_words(certificate))))


def _lines(path: FilePath) -> Iterator[bytes]:
    with _chunks(path) as chunks:
        for _, lines in split_lines(chunks, MAX_VERDICT_BYTES):
            if max(map(len, lines)) > MAX_VERDICT_BYTES:
                raise Unreadable(f"a line is longer than the limit of {MAX_VERDICT_BYTES:,} bytes")
            yield from [line for line in lines if line and not line.isspace()]


def _snapshots(path: FilePath) -> Iterator[Snapshot]:
    for number, line in enumerate(_lines(path), 1):
        try:
            yield decode_snapshot(line)
        except DecodeError as error:
            raise InputError(f"cannot read snapshot {number:,} of {_name(path)}: {error}") from None


@contextmanager
def _chunks(path: FilePath) -> Iterator[Iterator[bytes]]:
    try:
        with ExitStack() as resources:
            yield Source(os.fspath(path), resources).chunks(None)
    except (Unreadable, DecodeError) as error:
        raise InputError(f"cannot read {_name(path)}: {error}") from None
    except OSError as error:
        raise InputError(f"cannot read {_name(path)}: {error.strerror or error}") from None


def _name(path: FilePath) -> str:
    return "standard input" if path == "-" else os.fspath(path)
