"""Graphs that repair themselves: a record that does not fit waits in quarantine, and may displace the one at fault.

`claims` is the state, `exchange` the search that moves vertices in and out, and `graph` the face of the two.
`diagnose` runs the same search on a whole graph.
"""

from arcstream.repair.errors import QuarantineFull
from arcstream.repair.graph import RepairingGraph
from arcstream.repair.outcome import Outcome
from arcstream.repair.remedies import Remedy

__all__ = ["Outcome", "QuarantineFull", "Remedy", "RepairingGraph"]
