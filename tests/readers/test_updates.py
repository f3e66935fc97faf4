import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arcstream.errors import InputError
from arcstream.readers.updates import read_json

UPDATES = [
    {"graph": "g", "op": "insert", "vertex": "a"},
    {"graph": "g", "op": "insert", "vertex": 'é"]', "neighbors": ["a"], "meta": {"n": [1.5e10, None]}},
]
LINES = [json.dumps(update) for update in UPDATES]


@pytest.mark.parametrize(
    ("content", "format", "lines"),
    [
        ("\n".join(LINES), "jsonl", [1, 2]),
        ("\n" + "\r\n \r\n".join(LINES) + "\n\n", "jsonl", [2, 4]),
        (json.dumps(UPDATES), "json", [1, 1]),
        (json.dumps(UPDATES, indent=2), "json", [2, 7]),
        (f"[{LINES[0]},\n{LINES[1]},\n]\n", "json", [1, 2]),
        ("\n".join(json.dumps(update, indent=2) for update in UPDATES), "json", [1, 6]),
    ],
)
def test_updates_come_with_their_lines(read, content, format, lines):
    found = read(content)
    assert (found.format, found.updates, found.lines) == (format, UPDATES, lines)


@pytest.mark.parametrize("garbage", [b"not json", b"[1, 2]", b"[{", b"{", b"\xff\x00\x01", b"7", b"[" * 5000, b"D?"])
def test_a_bad_line_is_handed_on_for_its_verdict_even_if_it_is_the_first(read, garbage):
    assert read(garbage + b"\n" + LINES[0].encode()).records == [garbage, LINES[0].encode()]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"[{LINES[0]},\n{LINES[1][:20]}", "line 2: the JSON is cut short"),
        (f"[{LINES[0]}", "cut short"),
        (f"[\n{LINES[0]}\n{LINES[1]}]", "line 3: a comma"),
        ('[\n{"op":\ninsert}\n]', "line 3: this is not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("[] 7", "more after the JSON array"),
    ],
    ids=range(6),
)
def test_a_broken_array_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, format="json")


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=6,
)


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.lists(VALUES, max_size=4), st.integers(1, 9), st.booleans())
def test_an_array_reads_the_same_wherever_its_chunks_end(values, step, escaped):
    data = json.dumps(values, ensure_ascii=escaped).encode()
    batches = read_json(data[at : at + step] for at in range(0, len(data), step))
    assert [json.loads(record) for batch in batches for record in batch.records] == values


def test_a_class_puts_a_create_before_each_graph_that_has_none(read):
    given = [("g", "insert"), ("h", "create"), ("g", "insert"), ("g", "drop"), ("g", "insert"), (None, "check")]
    content = "\n".join(json.dumps({"graph": graph, "op": op}) for graph, op in given)
    found = read(content, graph_class="pig", graph="default")
    assert [(update["graph"], at) for at, update in enumerate(found.updates) if update.get("class") == "pig"] == [
        ("g", 0),
        ("g", 5),
        ("default", 7),
    ]
    assert found.lines == [1, 1, 2, 3, 4, 5, 5, 6, 6]


def test_repair_is_a_rule_of_each_create_and_a_whole_graph_ends_with_a_check(read):
    first, *_, last = read("a b\n", repair=True, graph_class="pig").updates
    assert first == {"graph": "data", "op": "create", "class": "pig", "on_conflict": "repair"}
    assert (last["op"], last["class"]) == ("check", "pig")
    assert [update["op"] for update in read(LINES[0], repair=True).updates] == ["create", "insert"]


def test_a_create_of_the_file_that_lacks_the_rule_asked_for_does_not_pass_in_silence(read):
    own = '{"graph": "g", "op": "create", "class": "phca"%s}\n'
    with pytest.raises(InputError, match=r'line 1: the graph "g" has a create of its own.*--repair'):
        read(own % "", repair=True)
    assert len(read(own % ', "on_conflict": "repair"', repair=True).records) == 1
    assert "--class pig does not apply" in read(own % "", graph_class="pig").notes
    assert not read(own % "", graph_class="phca").notes
