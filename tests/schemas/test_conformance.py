"""What the manual and the published vectors promise to someone who writes a checker of their own."""

import json
from collections import Counter
from random import Random

import pytest

import arcstream
from arcstream.core.processor import Processor
from arcstream_schemas.codec import decode_verdict
from arcstream_schemas.records import Record
from tests.schemas import by_the_manual
from tests.schemas.test_documents import PUBLISHED

SOUND = [
    {"op": "insert", "vertex": "a", "neighbors": ["b", 7]},
    {"op": "report", "vertex": 5, "rules": {"tolerance": 0.3}},
    {"op": "replace", "vertex": "a", "neighbors": []},
    {"op": "add_edge", "vertex": "a", "neighbor": "b", "source": "s", "sequence": 1},
    {"op": "remove", "vertex": "a", "id": 7},
    {"op": "check", "class": "pig"},
    {"op": "create", "on_conflict": "repair"},
    {"op": "create", "expire_after": "90s"},
    {"op": "drop"},
]
FIELDS = [*by_the_manual.COMMON, *by_the_manual.RULES, "vertex", "neighbor", "neighbors", "rules", "junk", "payload"]
JUNK = [
    *[None] * 6,
    *[True, 0, 1, 2, 3, 4, -1, 1.0, 0.5, 2**63, 2**70, 1e300, "", "a", "g", "7", "x" * 1025, "x" * 1024],
    *["pig", "repair", "reject", "both", "refuse", "report", "drop", "insert", "90s", "0s", "1m30s", "9 s"],
    *["2026-03-01T12:00:00Z", "2026-03-01 12:00:00.5+0100", "2026-03-01t12:00:00", "2026-03-01", "2026-03-01T12:00Z"],
    *["1969-03-01T12:00:00Z", "2026-02-30T12:00:00Z", "2026-03-01T12:00:00+01", "2026-03-01T23:59:60Z"],
    *[[], [None], ["a", ""], ["x" * 1025, ""], ["", "x" * 1025], [1.5], [["a"]], {}, {"a": None}, {"edges": None}],
    *[{"class": "tree"}, {"tolerance": 0, "on_conflict": "reject"}, {"expire_after": 5}, {"junk": 1}],
    *[json.loads("[" * depth + "]" * depth) for depth in (31, 32)],
]
OF_THE_RECORD = ("malformed", "too_large", "unsupported_version")


def junk_record(rng):
    pairs = [*({"graph": "g"} if rng.random() < 0.8 else {}).items(), *rng.choice(SOUND).items()]
    for _ in range(rng.choice([0, 1, 1, 1, 2, 2, 3])):
        pairs.insert(rng.randrange(len(pairs) + 1), (rng.choice(FIELDS), rng.choice(JUNK)))
    if rng.random() < 0.1:
        del pairs[rng.randrange(len(pairs))]
    text = "{" + ",".join(f'"{name}":{json.dumps(value)}' for name, value in pairs) + "}"
    if rng.random() < 0.08:
        text = f'{{"schema":null,"payload":{rng.choice([text, text, text, "null"])}}}'
    if rng.random() < 0.05:
        text = rng.choice([text[:-1], f"[{text}]", f" {text} ", text + "x", ""])
    frame = b"\0\0\0\0\7" if rng.random() < 0.08 else b""
    return rng.choice([None, None, None, "g", "g", "h", '"g"', ""]), frame + text.encode()


def as_decided(key, value):
    verdict = decode_verdict(Processor().process([Record(0, None if key is None else key.encode(), value)]).verdicts[0])
    code = verdict.error.code if verdict.error and verdict.error.code in OF_THE_RECORD else None
    return {name: getattr(verdict, name) for name in ("v", "graph", "op", "vertex", "id")} | {"code": code}


@pytest.mark.parametrize("count", [6000, pytest.param(400_000, marks=pytest.mark.exhaustive)])
def test_a_reader_that_follows_the_manual_agrees_on_records_full_of_junk(count):
    rng, seen = Random(count), Counter()
    for _ in range(count):
        key, value = junk_record(rng)
        said = as_decided(key, value)
        assert by_the_manual.read(key, value) == said, (key, value[:400])
        seen[said["v"], said["code"]] += 1
    assert len(seen) == 12


def test_each_published_record_is_read_as_it_says():
    for vector in json.loads((PUBLISHED / "records.json").read_text()):
        value = bytes.fromhex(vector["hex"]) if "hex" in vector else vector["json"].encode()
        assert as_decided(vector["key"], value) == vector["read"], vector["case"]
        assert value[:1] >= b"\x80" or by_the_manual.read(vector["key"], value) == vector["read"], vector["case"]


def test_each_published_log_gets_the_finding_that_it_names(tmp_path):
    paths = tmp_path / "updates.jsonl", tmp_path / "verdicts.jsonl"
    for log in json.loads((PUBLISHED / "logs.json").read_text()):
        for path in paths:
            path.write_text("".join(line + "\n" for line in log[path.stem]))
        findings = []
        arcstream.verify(*paths, min_format=log["min_format"], on_finding=findings.append)
        first = {"graph": findings[0].graph, "offset": findings[0].offset} if findings else None
        assert first == log["finding"], log["case"]
