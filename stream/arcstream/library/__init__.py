"""What the command line does, as calls: read a file, diagnose a graph, save its page."""

from arcstream.library.diagnosing import diagnose
from arcstream.library.files import read_graph, read_graphs, read_updates
from arcstream.library.pages import save_page

__all__ = ["diagnose", "read_graph", "read_graphs", "read_updates", "save_page"]
