"""What input may hold. The first five limits are part of the format: past one, the verdict is `invalid`."""

from typing import Final

MAX_NAME_CHARS: Final = 1024
"""Of a graph's or a vertex's name, and of an `id`."""

MAX_RECORD_BYTES: Final = 16 * 1024 * 1024
"""Of an encoded update. A vertex of degree 100,000 fits with names of 160 bytes."""

MAX_NESTING: Final = 32
"""Of maps and lists, counting the update itself."""

MAX_SOURCES: Final = 1024
"""Of one graph."""

MAX_QUARANTINED: Final = 100_000
"""Vertices of one repairing graph."""

MAX_LINE_BYTES: Final = MAX_RECORD_BYTES
"""Of one line of a file."""

MAX_VERDICT_BYTES: Final = 256 * 1024 * 1024
"""Of one line of a file of verdicts, in which a witness or a proof may list a whole graph."""

MAX_DECOMPRESSED_BYTES: Final = 4 * 1024**3
"""Of a gzipped file's contents."""
