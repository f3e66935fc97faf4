"""Updates as a JSON array, or as indented objects one after another."""

from collections.abc import Iterator

from arcstream.readers.content import Content
from arcstream.readers.json_text import ARRAY, OBJECT
from arcstream.readers.updates import Batch, read_json


def claim(content: Content) -> bool:
    """A first line that opens an array or an object may also be only a bad record, with JSON Lines after it."""
    if not (lines := content.first_lines):
        return False
    has_second_object = len(lines) > 1 and bool(OBJECT.match(lines[1]))
    if ARRAY.match(lines[0]):
        return not has_second_object or lines[0] == "[" or lines[0].endswith(",")
    if lines[0] == "{":
        return not has_second_object
    return "[" in lines[:2] if any(map(OBJECT.match, lines)) else any(map(ARRAY.match, lines[:3]))


def read(content: Content) -> Iterator[Batch]:
    return read_json(content.chunks())
