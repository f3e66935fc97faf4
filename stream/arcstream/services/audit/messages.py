"""Findings and totals, for people."""

from collections.abc import Sequence

from arcstream.prose import count
from arcstream.services.audit.ledger import Ledger
from arcstream_checker.refuted import quote
from arcstream_schemas.audits import Finding
from arcstream_schemas.events import LATEST_VERSION


def describe(finding: Finding) -> str:
    graph = "" if finding.graph is None else f"graph {quote(finding.graph)}, "
    return f"{graph}partition {finding.partition}, offset {finding.offset}: {finding.reason}"


def totals(ledgers: Sequence[Ledger]) -> str:
    verified = count(sum(ledger.verified for ledger in ledgers), "verdict")
    if snapshots := sum(ledger.snapshots for ledger in ledgers):
        verified += f" and {count(snapshots, 'snapshot')}"
    findings = sum(ledger.findings for ledger in ledgers)
    text = f"Verified {verified}. {count(findings, 'finding') if findings else 'No findings'}."
    if unchecked := sum(ledger.unchecked for ledger in ledgers):
        text += f" Left unchecked: {count(unchecked, 'later verdict')} of the graphs with a finding."
    if misread := sum(ledger.checker.misread for ledger in ledgers):
        text += f"\nRead under an older format, and so invalid: {count(misread, 'update')}."
    if unbacked := sum(ledger.checker.unbacked for ledger in ledgers):
        text += f"\nLeft vertices in quarantine with no reason: {count(unbacked, 'check')}."
    if misread or unbacked:
        text += f"\nOnly an earlier release gives such verdicts. If none was used, add --min-format {LATEST_VERSION}."
    return text
