"""Readers: from a user's own file to updates.

`source` gives bytes and `lines` gives lines; `detect` picks a family; `shapes` tells the three kinds of table apart.
"""

from arcstream.readers.graph import Weighted
from arcstream.readers.input import Input, read
from arcstream.readers.options import ReadOptions
from arcstream.readers.updates import Batch

__all__ = ["Batch", "Input", "ReadOptions", "Weighted", "read"]
