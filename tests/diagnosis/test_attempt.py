from arcstream.diagnosis.attempt import Attempt
from arcstream_schemas.codec import encode
from arcstream_schemas.records import Entry
from arcstream_schemas.updates import read_update


def attempt(*updates):
    """The attempt, and the positions of the updates that made no sense."""
    built = Attempt("g")
    entries = [Entry(b"g", encode(update, "json")) for update in updates]
    return built, [
        at for at, entry in enumerate(entries) if not built.apply(read_update(entry.key, entry.value), entry)
    ]


def insert(vertex, neighbors=""):
    return {"op": "insert", "vertex": vertex, "neighbors": list(neighbors)}


def edges(built):
    return {one + other for one in built.adjacency for other in built.adjacency[one] if one < other}


CLAW = [insert("a"), insert("b"), insert("c"), insert("x", "abc")]


def test_a_rejected_vertex_is_there_with_its_edges_to_earlier_and_later_vertices():
    built, senseless = attempt(*CLAW, insert("d", "xdz"))
    assert (edges(built), senseless) == ({"ax", "bx", "cx", "dx"}, [])


def test_every_op_applies_to_a_rejected_vertex():
    built, senseless = attempt(
        *CLAW,
        {"op": "replace", "vertex": "x", "neighbors": ["a", "b"]},
        {"op": "add_edge", "vertex": "c", "neighbor": "x"},
        {"op": "remove_edge", "vertex": "x", "neighbor": "a"},
        {"op": "remove", "vertex": "b"},
        {"op": "check", "class": "pig"},
    )
    assert (set(built.adjacency), edges(built), senseless) == ({"a", "c", "x"}, {"cx"}, [])


def test_a_second_insert_corrects_a_rejected_vertex_but_not_an_accepted_one():
    built, senseless = attempt(*CLAW, insert("x", "ab"), insert("x", "c"), insert("a", "b"))
    assert (edges(built), senseless) == ({"ax", "bx"}, [5, 6])


def test_updates_about_absent_vertices_are_left_out():
    _, senseless = attempt(
        insert("a"),
        {"op": "remove", "vertex": "z"},
        {"op": "add_edge", "vertex": "a", "neighbor": "z"},
        {"op": "add_edge", "vertex": "a", "neighbor": "a"},
        {"op": "create"},
    )
    assert senseless == [1, 2, 3, 4]


def test_the_rules_of_create_hold_until_a_drop():
    updates = [{"op": "create", "class": "pig", "unknown_neighbors": "refuse"}, insert("a"), insert("b", "z")]
    built, senseless = attempt(*updates)
    assert (built.limit, set(built.adjacency), senseless) == ("pig", {"a"}, [2])
    built, senseless = attempt(*updates, {"op": "drop"}, insert("b", "z"))
    assert (built.limit, set(built.adjacency), senseless) == ("pca", {"b"}, [2])
