"""Reads a record as an update for one partition, or says why it is none. This needs no graph's state.

The `v` of what is read is the oldest format that reads the record in the same way.
"""

from typing import Any, Final, cast

import msgspec
from msgspec import UNSET
from msgspec.structs import replace

from arcstream_schemas.codec import DECODER_FAILURES, MSGPACK_MAP_STARTS, DecodeError, nests_deeper
from arcstream_schemas.events import LATEST_VERSION, Create, Insert, Report, Update, Version
from arcstream_schemas.fields import Invalid, decode_by_field, graph_in, name_or_none, quote, read_time_and_rules
from arcstream_schemas.formats import FRAMING, SERIALIZERS
from arcstream_schemas.limits import MAX_NESTING, MAX_RECORD_BYTES
from arcstream_schemas.routing import Partitioner, partition_for
from arcstream_schemas.times import END_OF_TIME_MS

__all__ = ["Invalid", "format_needed", "key_for", "needs_format_2", "quote", "read_update"]

_from_msgpack: Final = msgspec.msgpack.Decoder(Update).decode
_from_json: Final = msgspec.json.Decoder(Update).decode
_FRAME_BYTES: Final = 5
"""Schema Registry's serializers put a zero byte and a schema's id before a value."""
_JSON_KEY: Final = (
    "the record's key is written as JSON, but it must be the graph's bare name; in Kafka Connect, set "
    "key.converter=org.apache.kafka.connect.storage.StringConverter"
)
_PARTITIONER_SETTINGS: Final = {
    "murmur2": "with kcat or librdkafka set partitioner=murmur2_random",
    "crc32": "partition by its CRC-32, as kcat and librdkafka do by default",
}


def read_update(
    key: bytes | None,
    value: bytes | None,
    partition: int = 0,
    partitions: int = 1,
    partitioner: Partitioner = "murmur2",
    version: int = LATEST_VERSION,
) -> Update | Invalid:
    """The update in a record as format `version` reads it, with `graph` filled in and names as text. Never raises."""
    update = _decode(value, version)
    if type(update) is Invalid:  # For a Struct, an `isinstance` that fails takes five times as long.
        update.graph = update.graph or _key_name(key)
        return update
    name: str = update.graph
    if not name:
        if update.v >= SERIALIZERS and _is_json(key):
            return _refuse(update, "malformed", _JSON_KEY)
        name = update.graph = _key_name(key) or ""
        if not name:
            return _refuse(update, "malformed", "the update has no `graph`, and no record key that names one")
    elif key and key != name.encode():
        fault = f"the record's key is not the name of its graph, {quote(name)}"
        return _refuse(update, "malformed", _JSON_KEY if _is_json(key) else fault)
    if partitions > 1:
        home = partition_for(key or name.encode(), partitions, partitioner)
        if home != partition:
            return _refuse(
                update,
                "wrong_partition",
                f"graph {quote(name)} lives on partition {home}, not {partition}: use its name as the "
                f"record's key, and {_PARTITIONER_SETTINGS[partitioner]}",
            )
    return update


def format_needed(value: bytes | None) -> int:
    """The oldest format that reads the record rightly. A release that knows only older ones must not decide it."""
    return _decode(value, LATEST_VERSION).v


def needs_format_2(value: bytes | None) -> bool:
    """Whether a release that knows only format 1 would misread the record."""
    return format_needed(value) > 1


def key_for(value: bytes, default: bytes | None = None) -> bytes | None:
    """The key that a record with this value needs: the graph that it names, or else `default`."""
    name = graph_in(value[_FRAME_BYTES:] if value[:1] == b"\0" else value)
    return name.encode() if name else default


def _decode(value: bytes | None, version: int) -> Update | Invalid:
    """Nearly every update is read by a typed decoder. Whatever needs a second look is read field by field."""
    if not value:
        return Invalid("malformed", "the record has no value")
    if len(value) > MAX_RECORD_BYTES:
        return Invalid("too_large", f"the update is longer than {MAX_RECORD_BYTES} bytes")
    if version < LATEST_VERSION:
        return _decode_with_care(value, version)
    try:
        update: Update = _from_msgpack(value) if value[0] in MSGPACK_MAP_STARTS else _from_json(value)
    except DECODER_FAILURES:
        return _decode_with_care(value, version)
    kind, unset = type(update), UNSET  # Compiled code looks a global name up each time.
    if kind is Create or (update.meta and nests_deeper(update.meta, MAX_NESTING - 1)):
        return _decode_with_care(value, version)
    if update.source is not unset or update.sequence is not unset:
        if update.source is unset or update.sequence is unset:
            return _decode_with_care(value, version)
        update.v = 3 if update.v == 3 else 2
    if kind is Report or update.time is not unset or (type(update) is Insert and update.rules is not unset):
        update.v = 3
        try:
            if not _is_plain(update):
                read_time_and_rules(update)
        except DecodeError:
            return _decode_with_care(value, version)
    return update


def _is_plain(update: Any) -> bool:
    """Whether its `time` is whole milliseconds already, and its `rules` have nothing that could be unsound."""
    time, rules = update.time, getattr(update, "rules", UNSET)
    if time is not UNSET and not (type(time) is int and 0 <= time < END_OF_TIME_MS):
        return False
    return rules is UNSET or (rules.expire_after is None and rules.on_conflict != "reject")


def _decode_with_care(value: bytes, version: int) -> Update | Invalid:
    if value[0] == 0 and version >= FRAMING:
        return _decode_framed(value, version)
    update = decode_by_field(value, version)
    if isinstance(update, Invalid):
        while version > 1 and _is_same_fault(update, decode_by_field(value, version - 1)):
            version -= 1
        update.v = cast(Version, version)
    return update


def _is_same_fault(invalid: Invalid, other: Update | Invalid) -> bool:
    return isinstance(other, Invalid) and invalid == replace(other, message=invalid.message)


def _decode_framed(value: bytes, version: int) -> Update | Invalid:
    payload = value[_FRAME_BYTES:]
    if payload.lstrip().startswith(b"{"):
        update = _decode(payload, version)
        if not isinstance(update, Invalid) or not update.message.startswith("not valid JSON"):
            update.v = max(update.v, FRAMING)
            return update
    invalid = decode_by_field(value, 1)
    if isinstance(invalid, Invalid) and payload:
        invalid.message = (
            "the value is in Schema Registry's framing, but what follows is not valid JSON. Avro and Protobuf are "
            "not read: use the JSON Schema serializer, or send plain JSON or MessagePack"
        )
    return invalid


def _is_json(key: bytes | None) -> bool:
    """Whether a key is what Kafka Connect's JSON converter makes of a name, with or without its envelope."""
    return key is not None and (key.startswith(b'{"schema"') or (len(key) > 1 and key[:1] == key[-1:] == b'"'))


def _key_name(key: bytes | None) -> str | None:
    try:
        return name_or_none(key.decode()) if key else None
    except UnicodeDecodeError:
        return None


def _refuse(update: Update, code: str, message: str) -> Invalid:
    vertex = getattr(update, "vertex", None)
    return Invalid(code, message, update.graph or None, update.op, vertex, update.id, update.v)
