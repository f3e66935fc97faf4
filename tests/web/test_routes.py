"""One server on one file, asked over HTTP."""

import json
import socket

import pytest

import arcstream
from arcstream.web.routes import SMALL_GRAPH
from arcstream.workloads import generate
from arcstream_schemas.codec import encode
from tests.kafka.broker import wait_until
from tests.kafka.services import arcstream as command
from tests.logs import CLAW, insert, stored
from tests.web.server import ODD_NAMES, claw_against, escaped, serving

pytestmark = pytest.mark.xdist_group("served file")


def plain(value):
    return json.loads(encode(value, "json"))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    updates = [*CLAW, insert("gone"), {"graph": "g", "op": "remove", "vertex": "gone"}]
    updates += generate("heartbeats", 40, faults=2, missed=0.05, tolerance=0.3, updates=80)
    updates += generate("components", 60)
    updates += generate("line", SMALL_GRAPH + 50, degree=2, faults=1)
    updates += [update for name in ODD_NAMES for update in claw_against(name)]
    return stored(tmp_path_factory.mktemp("served") / "log.db", updates)


@pytest.fixture(scope="module")
def server(store):
    with serving(store, "--allow-host", "Graphs.Example.org") as server:
        yield server


def test_the_api_gives_what_the_commands_do(server, store):
    rows = [row.as_json() for row in arcstream.graphs(store)]
    assert server.ask("/api/graphs").json == {"graphs": rows, "total": len(rows)}
    for name in "g", "heartbeats", "components":
        assert server.ask(f"/api/graphs/{name}").json == plain(arcstream.show(name, store=store).as_json())
    out = server.ask("/api/graphs/heartbeats").json["quarantine"][0]["vertex"]
    for name, vertex, state in ("g", "a", "kept"), ("g", "c", "rejected"), ("heartbeats", out, "quarantine"):
        found = server.ask(f"/api/graphs/{name}/vertices/{vertex}").json
        assert (found, found["state"]) == (plain(arcstream.explain(name, vertex, store=store).as_json()), state)


@pytest.mark.slow
def test_a_large_graph_gets_the_same_answers_from_another_process(server, store):
    assert server.ask("/api/graphs/line?limit=9999").json == plain(arcstream.show("line", store=store).as_json())
    found = server.ask("/api/graphs/line/vertices/v7").json
    assert found == plain(arcstream.explain("line", "v7", store=store).as_json())
    assert "Suspects" in server.ask("/graph?name=line").text


@pytest.mark.parametrize("name", ODD_NAMES, ids=range(len(ODD_NAMES)))
def test_any_name_is_reached_by_a_path_and_by_a_query(server, name):
    code = escaped(name)
    for path in f"/api/graphs/{code}", f"/api/graph?name={code}":
        assert server.ask(path).json["graph"] == name
    for path in f"/api/graphs/{code}/vertices/{code}", f"/api/vertex?graph={code}&name={code}":
        found = server.ask(path).json
        assert (found["graph"], found["vertex"], found["state"]) == (name, name, "quarantine")


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("/api/graphs/h", 404, 'no graph "h"'),
        ("/api/graphs/h/vertices/a", 404, 'no graph "h"'),
        ("/api/graphs/g/vertices/z", 404, 'no vertex "z"'),
        ("/api/graphs/a/b", 404, "%2F"),
        ("/api/graphs/%FF", 400, "UTF-8"),
        ("/api/graph?name=%ED%A0%80", 400, "UTF-8"),
        ("/api/graph", 400, "`name`"),
        ("/api/graphs?limit=0", 400, "from 1 to 100,000"),
        ("/api/graphs?page=2", 400, 'no parameter "page"'),
        ("/api/graphs?cursor=0-0", 410, "start again"),
    ],
)
def test_what_cannot_be_answered_has_a_status_and_a_cause(server, path, status, cause):
    answer = server.ask(path)
    assert answer.status == status and cause in answer.json["error"]


def test_a_vertex_that_has_gone_is_a_404_that_says_when(server):
    answer = server.ask("/api/graphs/g/vertices/gone")
    assert (answer.status, answer.json["since"]["offset"]) == (404, 5)
    assert [server.ask(path).status for path in ("/vertex?graph=g&name=gone", "/graph?name=h", "/x/y")] == [404] * 3


@pytest.mark.parametrize("name", ["heartbeats", "components"])
def test_the_pages_of_a_graph_add_up_to_the_whole(server, name):
    whole, *pages = server.ask(f"/api/graphs/{name}").json, *server.pages(f"/api/graph?name={name}&limit=7")
    joined, components = {}, {}
    for page in pages:
        for number, piece in enumerate(page.pop("components"), page.pop("first_component")):
            components.setdefault(number, []).extend(piece)
        assert len(page["order"]) <= 7 and len(page["arcs"]) <= 7
        for field, value in page.items():
            if isinstance(value, list):
                joined.setdefault(field, []).extend(value)
            elif isinstance(value, dict):
                joined.setdefault(field, {}).update(value)
            elif field != "next":
                joined[field] = value
    assert len(pages) > 5 and joined | {"components": [*components.values()]} == whole


def test_the_pages_of_the_list_stay_true_while_a_graph_jumps_to_its_top(server, store):
    before = server.ask("/api/graphs").json["graphs"]
    pages = server.pages("/api/graphs?limit=5")
    listed = next(pages)["graphs"]
    last = before[-1]["graph"]
    with arcstream.Client(store) as client:
        client.submit({"graph": last, "op": "drop"})
        client.submit_batch([*claw_against(last), *(insert(f"x{at}", "p1", graph=last) for at in range(30))])
        hubs = [insert(f"{leaf}{at}", f"h{at}", graph=last) for at in range(9) for leaf in "habc"]
        client.submit_batch(hubs)
    wait_until(lambda: server.ask("/api/graphs").json["graphs"][0]["graph"] == last, "the new order", 20)
    assert listed + [row for page in pages for row in page["graphs"]] == before


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:1", 200),
        ("[::1]:8080", 200),
        ("graphs.example.org.:443", 200),
        ("other.example.org", 403),
        ("127.0.0.1.example.org", 403),
        ("localhost.example.org", 403),
        ("localhost@example.org", 403),
        ("", 403),
    ],
)
def test_only_its_own_host_names_are_answered(server, host, status):
    assert server.ask("/api/graphs", Host=host, **{"X-Forwarded-Host": "localhost"}).status == status


def test_it_is_read_only_and_no_page_may_be_framed(server):
    assert server.ask("/api/graphs/g", "DELETE").status == 405
    policy = server.ask("/", "HEAD").headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'") and "frame-ancestors 'none'" in policy


def test_a_list_that_has_not_changed_is_not_sent_again(server):
    assert server.ask("/", **{"If-None-Match": "W/" + server.ask("/").headers["ETag"]}).status == 304


def test_a_port_in_use_and_a_missing_file_are_each_one_line(store, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = command("serve", "--store", store, "--port", taken.getsockname()[1], status=2)
    assert "already in use" in done.stderr and len(done.stderr.splitlines()) == 1
    assert "no such file" in command("serve", "--store", tmp_path / "log.db", "--port", 0, status=2).stderr
    assert not [*tmp_path.iterdir()]
