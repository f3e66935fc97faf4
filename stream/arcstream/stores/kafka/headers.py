"""Which of an update's Kafka headers its verdict carries."""

from arcstream_schemas.records import Headers

CARRIED_BYTES = 2048
"""Of all names and values, with `_OVERHEAD_BYTES` for each header. That much fits beside any key and any value."""

_OVERHEAD_BYTES = 4
_NOT_CARRIED = ("arcstream-", "content-", "__")
"""Our own, and those that tell a deserializer how to read the update, such as `__TypeId__`."""
_TRACE = ("traceparent", "tracestate")


def carried(headers: Headers) -> Headers | None:
    """In their order. If not all fit, the trace context goes first, and then each other one that fits whole."""
    wanted = [header for header in headers if not header[0].lower().startswith(_NOT_CARRIED)]
    if sum(map(_size_bytes, wanted)) > CARRIED_BYTES:
        ranked, wanted, room_bytes = sorted(wanted, key=lambda header: header[0] not in _TRACE), [], CARRIED_BYTES
        for header in ranked:
            if (size_bytes := _size_bytes(header)) <= room_bytes:
                wanted.append(header)
                room_bytes -= size_bytes
    return wanted or None


def _size_bytes(header: tuple[str, bytes | None]) -> int:
    return len(header[0].encode()) + len(header[1] or b"") + _OVERHEAD_BYTES
