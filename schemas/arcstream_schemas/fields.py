"""Reads a record field by field. That is for what the typed decoders refuse, such as a record with a fault to name."""

from typing import Any, Final, cast, final, get_args

import msgpack
import msgspec
from msgspec import UNSET

from arcstream_schemas.codec import DecodeError, Decoder, TooDeep, UnsupportedVersion, parse, require_version
from arcstream_schemas.events import Create, Id, Op, Rules, Update, Version
from arcstream_schemas.formats import FORMATS, SERIALIZERS
from arcstream_schemas.limits import MAX_NAME_CHARS
from arcstream_schemas.times import END_OF_TIME_MS, duration_ms, moment_ms

_TYPES: Final[dict[str, type[Update]]] = {kind.op: kind for kind in get_args(Update)}
_FIELDS: Final = {op: ("op", *kind.__struct_encode_fields__) for op, kind in _TYPES.items()}
_ANY_FIELD: Final = tuple(dict.fromkeys(name for names in _FIELDS.values() for name in names))
_FORMAT_OF_FIELD: Final = {name: number for number, added in FORMATS.items() for name in added.fields}
_FORMAT_OF_OP: Final = {op: number for number, added in FORMATS.items() for op in added.ops}
_ALWAYS_NULLABLE: Final = ("id", "meta", "graph", "source", "sequence")
_CHOICES: Final = {
    "op": tuple(_TYPES),
    "class": ("pig", "phca", "pca"),
    "unknown_neighbors": ("ignore", "refuse"),
    "on_conflict": ("reject", "repair"),
    "edges": ("either", "both"),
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
    payload: Any = None


_decode_addressed: Final = Decoder[_Addressed](_Addressed).decode


def graph_in(value: bytes) -> str | None:
    """The graph that a value names, without reading the rest."""
    try:
        found = _decode_addressed(value)
    except DecodeError:
        return None
    is_envelope = found.graph is None and isinstance(found.payload, dict)
    return name_or_none(found.payload.get("graph") if is_envelope else found.graph)


def decode_by_field(value: bytes, version: int) -> Update | Invalid:
    """The update as format `version` reads it, or its first fault. docs/checkers.md gives the order."""
    fields: dict[Any, Any] = {}
    try:
        fields = parse(value)
        is_serialized = version >= SERIALIZERS and _undo_serializer(fields)
        require_version(fields, version)
        _require_known_fields(fields, version)
        needed = [_FORMAT_OF_OP.get(fields["op"], 1), *(_FORMAT_OF_FIELD.get(name, 1) for name in fields)]
        _read_names(fields)
        if ("source" in fields) != ("sequence" in fields):
            raise DecodeError("`source` and `sequence` go together; put data of your own in `meta`")
        if isinstance(fields.get("time"), msgpack.Timestamp):
            fields["time"] = fields["time"].to_unix_nano() // 1_000_000
        update: Update = msgspec.convert(fields, _TYPES[fields["op"]])
        update.v = cast(Version, max([update.v, SERIALIZERS if is_serialized else 1, *needed]))
        read_time_and_rules(update)
        if isinstance(update, Create):
            _require_sound_rules(fields.get("on_conflict"), update.tolerance, update.expire_after)
    except UnsupportedVersion as error:
        return _salvage(fields, version, "unsupported_version", str(error))
    except (TooDeep, _TooLarge) as error:
        return _salvage(fields, version, "too_large", str(error))
    except DecodeError as error:
        return _salvage(fields, version, "malformed", str(error))
    except msgspec.ValidationError as error:
        message = str(error).replace("Object missing", "missing").replace("`$.", "`")
        return _salvage(fields, version, "malformed", message)
    return update


def _undo_serializer(fields: dict[Any, Any]) -> bool:
    """Takes the update out of Kafka Connect's envelope, and leaves out null fields. Says whether that was needed."""
    is_envelope = fields.keys() == {"schema", "payload"}
    if is_envelope:
        payload = fields["payload"]
        if not isinstance(payload, dict):
            raise DecodeError(f"the payload in Kafka Connect's envelope must be a map, not {quote(payload)}")
        fields.clear()
        fields.update(payload)
    nulls = [name for name, value in fields.items() if value is None and name not in _ALWAYS_NULLABLE]
    for name in nulls:
        del fields[name]
    if isinstance(fields.get("rules"), dict):
        fields["rules"] = {name: value for name, value in fields["rules"].items() if value is not None}
    return is_envelope or bool(nulls)


def _require_known_fields(fields: dict[Any, Any], version: int) -> None:
    if later := sorted(name for name in fields if _FORMAT_OF_FIELD.get(name, 1) > version):
        raise DecodeError(f"unknown field {quote(later[0])} in format {version}, under which this update was decided")
    _require_known_choices(fields)
    if _FORMAT_OF_OP.get(fields.get("op", ""), 1) > version:
        raise DecodeError(f"unknown op {quote(fields['op'])} in format {version}, under which this update was decided")
    _require_known_names(
        fields, _FIELDS[fields["op"]] if "op" in fields else _ANY_FIELD, fields.get("op", "the update")
    )
    if "op" not in fields:
        raise DecodeError(f"missing required field `op`; use one of {', '.join(_TYPES)}")
    if isinstance(fields.get("rules"), dict):
        _require_known_choices(fields["rules"])
        _require_known_names(fields["rules"], Rules.__struct_encode_fields__, "`rules`")


def _require_known_choices(fields: dict[Any, Any]) -> None:
    for name, choices in _CHOICES.items():
        if name in fields and fields[name] not in choices:
            hint = _nearest(fields[name], choices) or f"; use one of {', '.join(choices)}"
            raise DecodeError(f"unknown {name} {quote(fields[name])}{hint}")


def _require_known_names(fields: dict[Any, Any], known: tuple[str, ...], where: str) -> None:
    for name in fields:
        if name not in known:
            is_rule = "rules" in known and name in Rules.__struct_encode_fields__
            hint = "; put it in `rules`" if is_rule else _nearest(name, known) or "; put data of your own in `meta`"
            raise DecodeError(f"unknown field {quote(name)} in {where}{hint}")


def read_time_and_rules(update: Update) -> None:
    """Turns the update's `time` into whole milliseconds, and checks the rules that it carries."""
    if update.time is not UNSET:
        try:
            update.time = moment_ms(update.time)
        except ValueError as error:
            raise DecodeError(f"`time` is {quote(update.time)}: {error}") from None
    rules = getattr(update, "rules", UNSET)
    if rules is not UNSET:
        _require_sound_rules(rules.on_conflict, rules.tolerance, rules.expire_after)


def _require_sound_rules(on_conflict: str | None, tolerance: float | None, expire_after: str | None) -> None:
    if tolerance is not None and on_conflict == "reject":
        raise DecodeError('a graph with a `tolerance` repairs itself; leave out "on_conflict": "reject"')
    if expire_after is not None:
        try:
            if not 0 < duration_ms(expire_after) < END_OF_TIME_MS:
                raise ValueError("expected at least a millisecond, and at most 8,000 years")
        except ValueError as error:
            raise DecodeError(f"`expire_after` is {quote(expire_after)}: {error}") from None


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


def name_or_none(value: object) -> str | None:
    """The name that a value stands for, if it is a sound one."""
    try:
        return _name(value, "")
    except DecodeError:
        return None


def _salvage(fields: dict[Any, Any], version: int, code: str, message: str) -> Invalid:
    """Keeps the fields by which a producer recognises its update, where they are sound."""
    try:
        given_id = msgspec.convert(fields.get("id"), Id | None)
    except msgspec.ValidationError:
        given_id = None
    op = fields["op"] if fields.get("op") in _CHOICES["op"] and _FORMAT_OF_OP.get(fields["op"], 1) <= version else None
    return Invalid(code, message, name_or_none(fields.get("graph")), op, name_or_none(fields.get("vertex")), given_id)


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
