"""JSON Schemas and the AsyncAPI document, generated from the event types.

`python -m arcstream_schemas.documents FOLDER` writes them.
"""

import json
import sys
from pathlib import Path
from typing import Any

import msgspec

from arcstream_schemas.audits import Audit
from arcstream_schemas.codec import CONTENT_TYPES
from arcstream_schemas.events import LATEST_VERSION, Snapshot, Update, Verdict
from arcstream_schemas.states import StateKey, StateRow

EVENTS: dict[str, Any] = {"update": Update, "verdict": Verdict, "snapshot": Snapshot, "audit": Audit}
_TYPES: dict[str, Any] = EVENTS | {"state": StateRow}

_CHANNELS = {
    "update": "Changes to graphs. The key is the graph's name, and the store's partitioner, murmur2 or CRC-32, "
    "picks the partition from it. JSON may come in Schema Registry's framing.",
    "verdict": "Exactly one record for each update, on the update's partition and in its order. It carries "
    "up to 2,048 bytes of the update's headers. Read committed.",
    "snapshot": "Checkpoints: every graph of a partition at one offset. Read committed.",
    "audit": "An auditor's findings, and how far it has verified each partition.",
    "state": "Compacted, and only after `arcstream init --state`. One row for each vertex, on its graph's partition. "
    "A null value says that the vertex has left. Read committed.",
}
_STAND_IN = {
    "name": "standIn",
    "description": "Takes the place of an event too large for one record, whose pieces lie on `{prefix}.chunks`.",
    "headers": {
        "type": "object",
        "properties": {
            "arcstream-chunks": {
                "type": "string",
                "description": "The offsets of the first and last piece, and the SHA-256 that is the key of each.",
            }
        },
        "required": ["arcstream-chunks"],
    },
    "payload": {
        "type": "object",
        "description": "The event's short fields.",
        "properties": {"chunked": {"const": True}},
        "required": ["chunked"],
    },
}
_PAIRED = ("source", "sequence"), ("sequence", "source")
_OPERATIONS = {
    "workerReceivesUpdates": ("receive", "update"),
    "workerSendsVerdicts": ("send", "verdict"),
    "workerSendsSnapshots": ("send", "snapshot"),
    "workerSendsState": ("send", "state"),
    "auditorReceivesUpdates": ("receive", "update"),
    "auditorReceivesVerdicts": ("receive", "verdict"),
    "auditorReceivesSnapshots": ("receive", "snapshot"),
    "auditorSendsAudits": ("send", "audit"),
}


def documents() -> dict[str, str]:
    """The text of each document, by file name."""
    contents = {f"{name}.schema.json": json_schema(name) for name in _TYPES} | {"asyncapi.json": asyncapi()}
    return {name: json.dumps(content, indent=2) + "\n" for name, content in contents.items()}


def json_schema(name: str) -> dict[str, Any]:
    (root,), definitions = _schemas([_TYPES[name]], "#/$defs/{name}")
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, "title": f"arcstream {name}, version {LATEST_VERSION}", **root, "$defs": definitions}


def asyncapi() -> dict[str, Any]:
    (*roots, row, key), definitions = _schemas([*EVENTS.values(), StateRow, StateKey], "#/components/schemas/{name}")
    state = {"name": "state", "contentType": CONTENT_TYPES["json"], "payload": row, "bindings": {"kafka": {"key": key}}}
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "arcstream",
            "version": str(LATEST_VERSION),
            "description": "Every event is one map, in MessagePack or JSON. The first byte tells which.",
        },
        "defaultContentType": CONTENT_TYPES["msgpack"],
        "channels": {_topic(name): _channel(name) for name in _TYPES},
        "operations": {
            operation: {"action": action, "channel": {"$ref": f"#/channels/{_topic(name)}"}}
            for operation, (action, name) in _OPERATIONS.items()
        },
        "components": {
            "messages": {name: _message(name, root) for name, root in zip(EVENTS, roots, strict=True)}
            | {"state": state, "standIn": _STAND_IN},
            "schemas": definitions,
        },
    }


def _topic(name: str) -> str:
    return f"{name}s" if name in EVENTS else name


def _channel(name: str) -> dict[str, Any]:
    messages = [name] if name in ("update", "state") else [name, "standIn"]
    return {
        "address": f"{{prefix}}.{_topic(name)}",
        "description": _CHANNELS[name],
        "parameters": {"prefix": {"description": "The last part of the store's address.", "default": "arcstream"}},
        "messages": {message: {"$ref": f"#/components/messages/{message}"} for message in messages},
    }


def _message(name: str, payload: dict[str, Any]) -> dict[str, Any]:
    content_type = {"type": "string", "enum": list(CONTENT_TYPES.values())}
    message = {
        "name": name,
        "headers": {"type": "object", "properties": {"content-type": content_type}},
        "payload": payload,
    }
    key = {"type": "string", "description": "The graph's name in UTF-8."}
    return message if name == "audit" else message | {"bindings": {"kafka": {"key": key}}}


def _schemas(types: list[Any], reference: str) -> tuple[list[Any], dict[str, Any]]:
    roots, definitions = msgspec.json.schema_components(types, ref_template=reference)
    return [_portable(root) for root in roots], _portable(definitions)


def _portable(schema: Any) -> Any:
    """Keeps to what JSON Schema 2020-12 and AsyncAPI's draft 7 read alike."""
    if isinstance(schema, list):
        return [_portable(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    schema = {key: _portable(value) for key, value in schema.items() if key != "discriminator"}
    if "prefixItems" in schema:
        schema["items"] = schema.pop("prefixItems")[0]  # The only tuples are pairs of names.
    if "minLength" in schema:
        schema["type"] = ["string", "integer"]  # Only an update's names have a least length, and they may be integers.
    if "sequence" in schema.get("properties", ()):
        schema["allOf"] = [{"if": {"required": [one]}, "then": {"required": [other]}} for one, other in _PAIRED]
    if schema.get("default") == "":
        del schema["default"]  # It stands for an absent `graph`, and is no valid name.
    return schema


if __name__ == "__main__":
    for file_name, text in documents().items():
        Path(sys.argv[1], file_name).write_text(text, encoding="utf-8")
