from tests.logs import CLAW, insert, stored


def test_the_table_has_a_line_for_each_graph_and_spells_out_control_characters(call, tmp_path):
    rules = {"graph": "a\x1b\n", "op": "create", "tolerance": 0.3, "edges": "both", "expire_after": "2m"}
    stored(tmp_path / "log.db", [rules, insert("v", graph="a\x1b\n"), *CLAW])
    assert call("graphs", "--store", "log.db").out.splitlines() == [
        "graph    class  shape  kept  tolerated  quarantined  rejected  rules",
        "g        pig    line      3          -            -         1  pca, reject",
        r"a\x1b\n  pig    line      1          0            0         -  "
        "pca, repair, tolerance 0.3, edges both, expire after 2m",
        "",
        "2 graphs: 4 vertices kept, 0 tolerated, 0 in quarantine; 1 update rejected.",
    ]
    assert [row["graph"] for row in call("graphs", "--store", "log.db", "--json").events] == ["g", "a\x1b\n"]


def test_an_empty_store_has_no_rows_and_a_missing_one_is_not_made(call, tmp_path):
    assert "no such file" in call("graphs", "--store", "log.db", status=2).err and not [*tmp_path.iterdir()]
    stored(tmp_path / "log.db", [])
    assert call("graphs", "--store", "log.db").out == "The store has no graphs.\n"
    assert call("graphs", "--store", "log.db", "--json").out == ""
