"""Events to bytes and back, in MessagePack or JSON. A reader tells which from the first byte.

msgspec moves between bytes and typed events. Bytes of unknown shape, which may come from anyone, are read by `parse`:
its MessagePack side is the `msgpack` package, which bounds depth and lengths whatever the state of the call stack.
"""

import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Final, Generic, Literal, TypeVar

import msgpack
import msgspec

from arcstream_schemas.events import LATEST_VERSION, VERSION, Count, Snapshot, Verdict
from arcstream_schemas.limits import MAX_NESTING
from arcstream_schemas.shortening import shortened

Encoding = Literal["msgpack", "json"]
T = TypeVar("T")


def _as_datetime(value: object) -> object:
    """JSON has a time as text. `parse` gives MessagePack's own type for one."""
    with suppress(OverflowError, ValueError):
        if isinstance(value, msgpack.Timestamp):
            return value.to_datetime()
    raise TypeError(f"JSON cannot express this {type(value).__name__}")


CONTENT_TYPES: Final[dict[Encoding, str]] = {"msgpack": "application/msgpack", "json": "application/json"}
ENCODERS: Final[dict[Encoding, Callable[[Any], bytes]]] = {
    "msgpack": msgspec.msgpack.Encoder().encode,
    "json": msgspec.json.Encoder(enc_hook=_as_datetime).encode,
}
MSGPACK_MAP_STARTS: Final = frozenset([*range(0x80, 0x90), 0xDE, 0xDF])
DECODER_FAILURES: Final = (msgspec.DecodeError, ValueError, RecursionError)

_ALL_BUT_MARKS: Final = bytes(set(range(256)) - set(b'"[]{}'))


class DecodeError(ValueError):
    """The bytes are not the event that was expected."""


class TooDeep(DecodeError):
    """Maps and lists nest past the limit."""

    def __init__(self) -> None:
        super().__init__(f"maps and lists nest more than {MAX_NESTING} deep")


class UnsupportedVersion(DecodeError):
    """The event has a format version that this release does not know."""

    def __init__(self, version: int, latest: int = VERSION) -> None:
        super().__init__(f"format version {version!s:.20} is not supported; this release reads up to version {latest}")


def encode(event: object, encoding: Encoding = "msgpack") -> bytes:
    """MessagePack is in its shortest form."""
    return shortened(ENCODERS[encoding](event))


def encoding_of(data: bytes) -> Encoding:
    """Every event is a map, and no JSON text starts with a byte that starts a MessagePack map."""
    return "msgpack" if data and data[0] in MSGPACK_MAP_STARTS else "json"


def parse(data: bytes) -> dict[Any, Any]:
    """Reads one map of any shape. Raises DecodeError."""
    value = _parse_msgpack(data) if encoding_of(data) == "msgpack" else _parse_json(data)
    if not isinstance(value, dict):
        raise DecodeError("expected a map, such as a JSON object in braces")
    return value


def _parse_msgpack(data: bytes) -> object:
    try:
        # Skipping allocates nothing, so a length that the bytes do not back is refused before memory is set aside.
        scanner = msgpack.Unpacker(max_buffer_size=len(data))
        scanner.feed(data)
        scanner.skip()
        value = msgpack.unpackb(data, strict_map_key=False)
    except msgpack.StackError:
        raise TooDeep from None
    except msgpack.OutOfData:
        raise DecodeError("not valid MessagePack: it is cut short") from None
    except msgpack.ExtraData:
        raise DecodeError("not valid MessagePack: more bytes follow the map") from None
    except UnicodeDecodeError:
        raise DecodeError("not valid MessagePack: a string is not UTF-8") from None
    except (ValueError, TypeError):
        raise DecodeError("not valid MessagePack: it holds a type or a key that cannot be read") from None
    if nests_deeper(value, MAX_NESTING):
        raise TooDeep
    return value


def _parse_json(data: bytes) -> object:
    # Depth is measured on the text: where a parser runs out of stack depends on its caller, and a verdict must not.
    if data.count(b"[") + data.count(b"{") > MAX_NESTING and _text_nests_deeper(data, MAX_NESTING):
        raise TooDeep
    try:
        return msgspec.json.decode(data)
    except UnicodeDecodeError:
        raise DecodeError("not valid JSON: a string is not UTF-8") from None
    except DECODER_FAILURES as error:
        raise DecodeError(f"not valid JSON: {str(error).removeprefix('JSON is malformed: ')}") from None


def _text_nests_deeper(data: bytes, limit: int) -> bool:
    """Counts the brackets outside strings, with no object for each string: a record may hold millions."""
    marks = data.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _ALL_BUT_MARKS).replace(b'""', b"")
    depth, in_string = 0, False
    for mark in marks.decode():
        if mark == '"':
            in_string = not in_string
        elif not in_string:
            depth += 1 if mark in "[{" else -1
            if depth > limit:
                return True
    return False


def nests_deeper(value: object, limit: int) -> bool:
    """Whether more than `limit` maps and lists lie inside one another in `value`."""
    level = [value]
    for _ in range(limit + 1):
        level = [item for item in level if isinstance(item, dict | list)]
        if not level:
            return False
        level = [inner for item in level for inner in (item.values() if isinstance(item, dict) else item)]  # type: ignore[attr-defined]
    return True


class Decoder(Generic[T]):
    """Reads events of one type, or of a tagged union, in either encoding. `latest` is the type's newest format."""

    def __init__(self, event_type: Any, latest: int = VERSION) -> None:
        self._latest = latest
        self._msgpack: Callable[[bytes], T] = msgspec.msgpack.Decoder(event_type).decode
        self._json: Callable[[bytes], T] = msgspec.json.Decoder(event_type).decode

    def decode(self, data: bytes) -> T:
        """Raises DecodeError, which is an UnsupportedVersion if a later release wrote the event."""
        try:
            return self._msgpack(data) if data and data[0] in MSGPACK_MAP_STARTS else self._json(data)
        except DECODER_FAILURES as error:
            require_version(parse(data), self._latest)
            raise DecodeError(str(error)) from None


def require_version(fields: dict[Any, Any], latest: int = VERSION) -> None:
    version = fields.get("v", VERSION)
    if type(version) is int and not VERSION <= version <= latest:
        raise UnsupportedVersion(version, latest)


class _Placed(msgspec.Struct, gc=False):
    offset: Count


decode_verdict: Final = Decoder[Verdict](Verdict, LATEST_VERSION).decode
_decode_snapshot: Final = Decoder[Snapshot](Snapshot, LATEST_VERSION).decode
_decode_placed: Final = Decoder[_Placed](_Placed, LATEST_VERSION).decode


def offset_of(data: bytes) -> int:
    """The `offset` of an encoded verdict or snapshot, without building the rest. Raises DecodeError."""
    return _decode_placed(data).offset


def decode_snapshot(data: bytes) -> Snapshot:
    """Raises DecodeError, also when the checksum does not match."""
    snapshot = _decode_snapshot(data)
    try:
        intact = snapshot.checksum == checksum(snapshot)
    except OverflowError:
        intact = False
    if not intact:
        raise DecodeError("the snapshot does not match its checksum")
    return snapshot


def checksum(snapshot: Snapshot) -> int:
    """CRC-32 of the snapshot in MessagePack with `checksum` 0, whichever encoding it travels in."""
    return zlib.crc32(encode(msgspec.structs.replace(snapshot, checksum=0)))


def to_json(data: bytes) -> bytes:
    """The same map as JSON on one line. Raises DecodeError."""
    try:
        return encode(parse(data), "json")
    except TypeError:
        raise DecodeError("the map holds a value or a key that JSON cannot express") from None
