"""MessagePack in its shortest form. It has a module of its own so that it can be compiled."""

from typing import Final

_SHORT_HEADERS: Final = [bytes([0x80 | fields]) for fields in range(16)]


def shortened(event: bytes) -> bytes:
    """msgspec sizes a map's header for all the fields that it could have, which may be over 15. JSON stays as it is."""
    is_long = len(event) > 2 and event[0] == 0xDE and event[1] == 0 and event[2] < 16
    return _SHORT_HEADERS[event[2]] + event[3:] if is_long else event
