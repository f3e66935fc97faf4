"""The published schemas and vectors, against the event types and against real output."""

import json
from functools import cache
from pathlib import Path
from typing import get_args

import jsonschema
import msgpack
import pytest

from arcstream.cli.main import main
from arcstream_schemas.codec import Decoder, decode_snapshot, encode
from arcstream_schemas.documents import EVENTS, documents
from arcstream_schemas.updates import Invalid, read_update
from tests.logs import mixed, rewrite_verdict, stored
from tests.repair.messy import messy_rules, messy_stream
from tests.repair.model import random_stream

PUBLISHED = Path(__file__).parents[2] / "schemas/published"
VECTORS = [vector for path in sorted(PUBLISHED.glob("vectors*.json")) for vector in json.loads(path.read_bytes())]


@cache
def validators(name):
    """One from the JSON Schema, and one from the same message in the AsyncAPI document."""
    schema = json.loads((PUBLISHED / f"{name}.schema.json").read_text())
    jsonschema.Draft202012Validator.check_schema(schema)
    api = json.loads((PUBLISHED / "asyncapi.json").read_text())
    embedded = {"components": api["components"], "allOf": [api["components"]["messages"][name]["payload"]]}
    return jsonschema.Draft202012Validator(schema), jsonschema.Draft7Validator(embedded)


def test_the_published_documents_are_those_of_the_event_types():
    for name, text in documents().items():
        assert (PUBLISHED / name).read_text() == text, "run: python -m arcstream_schemas.documents schemas/published"


@pytest.mark.parametrize("version", [2, 3])
def test_real_output_fits_the_schemas(tmp_path, capsys, version):
    seed = next(seed for seed in range(1, 99, 3) if {"tolerance", "expire_after"} <= messy_rules(seed).keys())
    ends = [*(random_stream(1, 200, 9) if version == 2 else messy_stream(seed, 200, 9))]
    updates = [*ends, *mixed(900), *ends]
    path = stored(tmp_path / "log.db", [*updates, b"garbage"])
    rewrite_verdict(path, len(updates) - 1, id="forged")
    assert main(["audit", "--store", str(path)]) == 1
    for name in "verdict", "snapshot", "audit":
        capsys.readouterr()
        main(["dump", f"{name}s", "--store", str(path)])
        lines = capsys.readouterr().out.splitlines()
        assert len(lines) > 1
        for validator in validators(name):
            for line in lines[-300:]:
                validator.validate(json.loads(line))


@pytest.mark.parametrize(
    ("fields", "valid"),
    [
        ({"op": "insert", "vertex": 7, "neighbors": [8, "x"], "id": 1, "meta": {"any": [1]}}, True),
        ({"op": "insert", "vertex": "a", "neighbours": []}, False),
        ({"op": "insert", "vertex": ""}, False),
        ({"op": "replace", "vertex": "a"}, False),
        ({"op": "check", "class": "tree"}, False),
        ({"op": "drop", "v": 2, "source": "s", "sequence": 1}, True),
        ({"op": "drop", "source": "s"}, False),
        ({"op": "create", "on_conflict": "mend"}, False),
        ({"op": "report", "vertex": 7, "rules": {"tolerance": 0.3, "edges": "both"}, "time": 5}, True),
        ({"op": "report", "vertex": 7, "rules": {"tolerance": 1}}, False),
        ({"op": "report", "vertex": 7, "tolerance": 0.3}, False),
        ({"op": "drop", "v": 4}, False),
        ({"vertex": "a"}, False),
    ],
)
def test_the_update_schema_draws_the_line_where_the_reader_does(fields, valid):
    update = {"graph": "g", **fields}
    assert isinstance(read_update(None, encode(update)), Invalid) != valid
    assert [validator.is_valid(update) for validator in validators("update")] == [valid, valid]


def test_each_golden_vector_is_read_and_written_byte_for_byte_in_both_encodings():
    seen = set()
    for vector in VECTORS:
        text, packed = vector["json"].encode(), bytes.fromhex(vector["msgpack"])
        decode = decode_snapshot if vector["event"] == "snapshot" else Decoder(EVENTS[vector["event"]]).decode
        event = decode(text)
        assert (decode(packed), encode(event, "json"), encode(event, "msgpack")) == (event, text, packed)
        assert msgpack.packb(json.loads(text)) == packed
        validators(vector["event"])[0].validate(json.loads(text))
        seen.add(type(event))
    assert seen == {kind for event in EVENTS.values() for kind in get_args(event) or [event]}
