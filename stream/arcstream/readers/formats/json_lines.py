"""Updates as JSON Lines. A bad line is still claimed: it gets its verdict, and the stream goes on."""

from collections.abc import Iterator

from arcstream.readers.content import Content
from arcstream.readers.json_text import OBJECT
from arcstream.readers.updates import Batch, read_json_lines


def claim(content: Content) -> bool:
    lines = content.first_lines
    is_python = content.opening.startswith("{'") and "'op'" in content.opening
    return content.suffix in (".jsonl", ".ndjson") or any(map(OBJECT.match, lines)) or is_python


def read(content: Content) -> Iterator[Batch]:
    return read_json_lines(content.chunks())
