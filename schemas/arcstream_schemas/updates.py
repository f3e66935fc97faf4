"""Reads a record as an update for one partition, or says why it is none. This needs no graph's state.

The `v` of what is read is 2 exactly if format 1 would read the record otherwise.
"""

from typing import Any, Final, final, get_args

import msgspec
from msgspec import UNSET

from arcstream_schemas.codec import (
    DECODER_FAILURES,
    MSGPACK_MAP_STARTS,
    DecodeError,
    Decoder,
    TooDeep,
    UnsupportedVersion,
    nests_deeper,
    parse,
    require_version,
)
from arcstream_schemas.events import LATEST_VERSION, Create, Id, Op, Update, Version
from arcstream_schemas.limits import MAX_NAME_CHARS, MAX_NESTING, MAX_RECORD_BYTES
from arcstream_schemas.routing import Partitioner, partition_for

_from_msgpack: Final = msgspec.msgpack.Decoder(Update).decode
_from_json: Final = msgspec.json.Decoder(Update).decode
_TYPES: Final[dict[str, type[Update]]] = {kind.op: kind for kind in get_args(Update)}
_FIELDS: Final = {op: ("op", *kind.__struct_encode_fields__) for op, kind in _TYPES.items()}
_ANY_FIELD: Final = tuple(dict.fromkeys(name for names in _FIELDS.values() for name in names))
_FORMAT_2_FIELDS: Final = frozenset(["on_conflict", "source", "sequence"])
_CHOICES: Final = {
    "op": tuple(_TYPES),
    "class": ("pig", "phca", "pca"),
    "unknown_neighbors": ("ignore", "refuse"),
    "on_conflict": ("reject", "repair"),
}
_FRAME_BYTES: Final = 5
"""Schema Registry's serializers put a zero byte and a schema's id before a value."""
_PARTITIONER_SETTINGS: Final = {
    "murmur2": "with kcat or librdkafka set partitioner=murmur2_random",
    "crc32": "partition by its CRC-32, as kcat and librdkafka do by default",
}


@final
class Invalid(msgspec.Struct, gc=False):
    """A record that is not an update, with as much of it as could be read."""

    code: str
    message: str
    graph: str | None = None
    op: Op | None = None
    vertex: str | None = None
    id: Id | None = None
    v: Version = 1


class _TooLarge(DecodeError):
    pass


class _Addressed(msgspec.Struct, gc=False):
    graph: str | int | None = None


_decode_addressed: Final = Decoder[_Addressed](_Addressed).decode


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
    if not update.graph:
        update.graph = _key_name(key) or ""
        if not update.graph:
            return _refuse(update, "malformed", "the update has no `graph`, and no record key that names one")
    elif key and key != update.graph.encode():
        return _refuse(update, "malformed", f"the record's key is not the name of its graph, {quote(update.graph)}")
    if partitions > 1:
        home = partition_for(key or update.graph.encode(), partitions, partitioner)
        if home != partition:
            return _refuse(
                update,
                "wrong_partition",
                f"graph {quote(update.graph)} lives on partition {home}, not {partition}: use its name as the "
                f"record's key, and {_PARTITIONER_SETTINGS[partitioner]}",
            )
    return update


def needs_format_2(value: bytes | None) -> bool:
    """Whether a release that knows only format 1 would misread the record."""
    return _decode(value, LATEST_VERSION).v == 2


def key_for(value: bytes, default: bytes | None = None) -> bytes | None:
    """The key that a record with this value needs: the graph that it names, or else `default`."""
    try:
        name = _name_or_none(_decode_addressed(value[_FRAME_BYTES:] if value[:1] == b"\0" else value).graph)
    except DecodeError:
        return default
    return name.encode() if name else default


def _decode(value: bytes | None, version: int) -> Update | Invalid:
    if not value:
        return Invalid("malformed", "the record has no value")
    if len(value) > MAX_RECORD_BYTES:
        return Invalid("too_large", f"the update is longer than {MAX_RECORD_BYTES} bytes")
    if version == 1:
        return _decode_by_field(value, 1)
    try:
        update: Update = _from_msgpack(value) if value[0] in MSGPACK_MAP_STARTS else _from_json(value)
    except DECODER_FAILURES:
        return _decode_framed(value) if value[0] == 0 else _decode_with_care(value)
    if type(update) is Create or (update.meta and nests_deeper(update.meta, MAX_NESTING - 1)):
        return _decode_with_care(value)
    if update.source is not UNSET or update.sequence is not UNSET:
        if update.source is UNSET or update.sequence is UNSET:
            return _decode_with_care(value)
        update.v = 2
    return update


def _decode_framed(value: bytes) -> Update | Invalid:
    payload = value[_FRAME_BYTES:]
    if payload.lstrip().startswith(b"{"):
        update = _decode(payload, LATEST_VERSION)
        if not isinstance(update, Invalid) or not update.message.startswith("not valid JSON"):
            update.v = 2
            return update
    invalid = _decode_by_field(value, 1)
    if isinstance(invalid, Invalid) and payload:
        invalid.message = (
            "the value is in Schema Registry's framing, but what follows is not valid JSON. Avro and Protobuf are "
            "not read: use the JSON Schema serializer, or send plain JSON or MessagePack"
        )
    return invalid


def _decode_with_care(value: bytes) -> Update | Invalid:
    update = _decode_by_field(value, LATEST_VERSION)
    if isinstance(update, Invalid) and update.code != "unsupported_version":
        earlier = _decode_by_field(value, 1)
        if not isinstance(earlier, Invalid) or earlier.code != update.code:
            update.v = 2
    return update


def _decode_by_field(value: bytes, version: int) -> Update | Invalid:
    """Reads what the typed decoders refuse: an update with integers for names, or one with a fault to be named."""
    fields: dict[Any, Any] = {}
    try:
        fields = parse(value)
        require_version(fields, version)
        _require_known_fields(fields, version)
        is_later = not _FORMAT_2_FIELDS.isdisjoint(fields)
        _read_names(fields)
        if ("source" in fields) != ("sequence" in fields):
            raise DecodeError("`source` and `sequence` go together; put data of your own in `meta`")
        update: Update = msgspec.convert(fields, _TYPES[fields["op"]])
        if is_later:
            update.v = 2
    except UnsupportedVersion as error:
        return _salvage(fields, "unsupported_version", str(error))
    except (TooDeep, _TooLarge) as error:
        return _salvage(fields, "too_large", str(error))
    except DecodeError as error:
        return _salvage(fields, "malformed", str(error))
    except msgspec.ValidationError as error:
        return _salvage(fields, "malformed", str(error).replace("Object missing", "missing").replace("`$.", "`"))
    return update


def _require_known_fields(fields: dict[Any, Any], version: int) -> None:
    if version == 1 and (later := sorted(_FORMAT_2_FIELDS.intersection(fields))):
        raise DecodeError(f"unknown field {quote(later[0])} in format 1, under which this update was decided")
    for name, choices in _CHOICES.items():
        if name in fields and fields[name] not in choices:
            hint = _nearest(fields[name], choices) or f"; use one of {', '.join(choices)}"
            raise DecodeError(f"unknown {name} {quote(fields[name])}{hint}")
    known = _FIELDS[fields["op"]] if "op" in fields else _ANY_FIELD
    for name in fields:
        if name not in known:
            hint = _nearest(name, known) or "; put data of your own in `meta`"
            raise DecodeError(f"unknown field {quote(name)} in {fields.get('op', 'the update')}{hint}")
    if "op" not in fields:
        raise DecodeError(f"missing required field `op`; use one of {', '.join(_TYPES)}")


def _read_names(fields: dict[Any, Any]) -> None:
    for field in ("graph", "source", "sequence"):
        if fields.get(field, "") is None:
            del fields[field]
    for field in ("graph", "vertex", "neighbor", "source"):
        if field in fields:
            fields[field] = _name(fields[field], field)
    if "neighbors" in fields:
        if not isinstance(fields["neighbors"], list):
            raise DecodeError(f"`neighbors` must be a list of names, not {quote(fields['neighbors'])}")
        fields["neighbors"] = [_name(item, "neighbors") for item in fields["neighbors"]]
    if isinstance(fields.get("id"), str) and len(fields["id"]) > MAX_NAME_CHARS:
        raise _TooLarge(f"`id` is longer than {MAX_NAME_CHARS} characters")


def _name(value: object, field: str) -> str:
    name = str(value) if type(value) is int else value
    if not isinstance(name, str):
        raise DecodeError(f"a name in `{field}` must be text or an integer, not {quote(value)}")
    if not name:
        raise DecodeError(f"a name in `{field}` is empty")
    if len(name) > MAX_NAME_CHARS:
        raise _TooLarge(f"a name in `{field}` is longer than {MAX_NAME_CHARS} characters")
    return name


def _name_or_none(value: object) -> str | None:
    try:
        return _name(value, "")
    except DecodeError:
        return None


def _key_name(key: bytes | None) -> str | None:
    try:
        return _name_or_none(key.decode()) if key else None
    except UnicodeDecodeError:
        return None


def _salvage(fields: dict[Any, Any], code: str, message: str) -> Invalid:
    """Keeps the fields by which a producer recognises its update, where they are sound."""
    try:
        given_id = msgspec.convert(fields.get("id"), Id | None)
    except msgspec.ValidationError:
        given_id = None
    op = fields["op"] if fields.get("op") in _CHOICES["op"] else None
    return Invalid(code, message, _name_or_none(fields.get("graph")), op, _name_or_none(fields.get("vertex")), given_id)


def _refuse(update: Update, code: str, message: str) -> Invalid:
    vertex = getattr(update, "vertex", None)
    return Invalid(code, message, update.graph or None, update.op, vertex, update.id, update.v)


def _nearest(word: object, known: tuple[str, ...]) -> str:
    from difflib import get_close_matches

    matches = get_close_matches(word[:64].lower(), known, n=1) if isinstance(word, str) else []
    return f"; did you mean `{matches[0]}`?" if matches else ""


def quote(value: object) -> str:
    """A value as a message shows it: short, and the same on every version of Python."""
    if isinstance(value, str):
        return msgspec.json.encode(value if len(value) <= 60 else value[:60] + "…").decode()
    if value is None or isinstance(value, int | float):
        return msgspec.json.encode(value).decode()[:60]
    return "a map" if isinstance(value, dict) else "a list" if isinstance(value, list) else "binary data"
