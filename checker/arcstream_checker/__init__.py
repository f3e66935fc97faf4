"""Verifies verdicts and snapshots from their certificates. It shares only the wire format with the engine."""

from arcstream_checker.listing import check_order
from arcstream_checker.monitor import Monitor
from arcstream_checker.refuted import Refuted
from arcstream_checker.witnesses import check_witness

__all__ = ["Monitor", "Refuted", "check_order", "check_witness"]
