"""The pages, opened in a real browser."""

import itertools
import json
import shutil
from importlib.resources import files

import pytest

from arcstream.cli.main import main
from arcstream.reports.arc_drawing import MAX_ARCS
from arcstream.workloads import generate
from tests.conftest import lacking

pytestmark = pytest.mark.browser

MITO = str(files("arcstream.examples") / "mito-reads.paf")
CHIMERAS = ["read097", "read111", "read112", "read131"]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if chromium is None:
        lacking("no browser: chromium is not on the path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def opened(browser, tmp_path):
    """Runs a command with --html and opens its page, which must raise no error and ask for nothing else."""
    page, path, trouble = browser.new_page(offline=True), tmp_path / "page.html", []
    page.on("pageerror", trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog), dialog.dismiss()))
    page.on("console", trouble.append)
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))

    def open_page(*argv):
        assert main([*map(str, argv), "--html", str(path)]) == 0
        page.goto(path.as_uri())
        return page

    yield open_page
    page.close()
    assert trouble == []


def saved(tmp_path, updates):
    path = tmp_path / "updates.jsonl"
    path.write_text("".join(json.dumps(update) + "\n" for update in updates))
    return path


def test_a_diagnosis_shows_the_ring_the_culprits_and_their_witnesses(opened):
    page = opened("diagnose", MITO, "--min-overlap", 300)
    assert page.locator(".arcs path").count() == 150
    assert sorted(page.locator(".suspects button").all_inner_texts()) == CHIMERAS
    assert sorted(page.locator(".chord text").all_text_contents()) == CHIMERAS
    assert page.locator(".chord circle").count() == 8
    assert sorted(page.locator(".subject title").all_text_contents()) == CHIMERAS
    assert all("overlap" in sentence for sentence in page.locator(".card p").all_inner_texts()[:4])


def test_search_finds_an_arc_or_a_witness_by_name(opened):
    page = opened("diagnose", MITO, "--min-overlap", 300)
    page.fill("#search", "read042")
    assert page.locator(".arcs .match").all_text_contents() == ["read042"]
    assert page.locator(".lens .chosen title").text_content() == "read042"
    page.fill("#search", "READ04")
    assert (page.locator(".arcs .match").count(), page.inner_text("#found")) == (10, "10 found")
    page.fill("#search", "")
    page.click(".suspects button >> text=read111")
    assert page.locator(".card:visible h4").all_inner_texts() == ["read111"]
    page.fill("#search", "absent")
    assert (page.locator(".card:visible").count(), page.inner_text("#found")) == (0, "0 found")


def test_a_run_ranks_a_chimera_first_though_it_rejected_others(opened):
    page = opened("run", MITO, "--min-overlap", 300)
    assert page.locator(".suspects button").first.inner_text() in CHIMERAS
    assert page.locator(".card .subject").count() == 51


def test_show_draws_a_line_as_it_was(opened, tmp_path):
    store = tmp_path / "log.db"
    assert main(["run", str(saved(tmp_path, generate("cut-rejoin", 9, updates=9))), "--store", str(store)]) == 0
    page = opened("show", "cut-rejoin", "--store", store, "--at", 3)
    assert page.locator(".arcs path").all_text_contents() == ["v0", "v1", "v2", "v3"]
    page.locator(".lens g", has_text="v2").locator("rect").click()
    assert page.locator(".lens .near title").all_text_contents() == ["v1", "v3"]


@pytest.mark.parametrize("command", ["run", "diagnose"])
def test_names_stay_text(opened, tmp_path, command):
    hub, *leaves = ["</script><script>alert(1)</script>", '"><img src=x onerror=alert(1)>', "{{7*7}}=1+1", "\x1b[2J'"]
    updates = [{"graph": "<h1>", "op": "insert", "vertex": leaf} for leaf in leaves]
    page = opened(command, saved(tmp_path, [*updates, {**updates[0], "vertex": hub, "neighbors": leaves}]))
    assert [page.locator(tag).count() for tag in ("script", "img", "h1")] == [1, 0, 1]
    assert set(page.locator(".node title").all_text_contents()) == {hub, *leaves[:2], r"\x1b[2J'"}
    page.fill("#search", hub)
    assert page.inner_text("#found") == "1 found"


@pytest.mark.parametrize(("size", "strokes"), [(MAX_ARCS, MAX_ARCS), (MAX_ARCS + 2, MAX_ARCS // 2 + 1)])
def test_a_large_graph_keeps_its_names_apart_and_says_what_it_leaves_out(opened, tmp_path, size, strokes):
    page = opened("run", saved(tmp_path, generate("ring", size, degree=2)))
    assert page.locator(".arcs path").count() == strokes
    assert ("each stroke stands for 2" in page.inner_text("figcaption")) == (size > MAX_ARCS)
    name = page.locator(".arcs path").nth(2000).text_content()
    page.fill("#search", name)
    assert page.locator(".lens .chosen title").text_content() == name
    boxes = [text.bounding_box() for text in page.locator(".lens text").all()]
    assert len(boxes) == 15
    assert all(9 < box["height"] <= below["y"] - box["y"] for box, below in itertools.pairwise(boxes))


def test_a_page_says_how_many_graphs_it_leaves_out_and_an_empty_one_opens(opened, tmp_path):
    assert "12 of 20 graphs" in opened("diagnose", saved(tmp_path, generate("ring", 3, graphs=20))).inner_text("main")
    assert "0 vertices" in opened("diagnose", saved(tmp_path, [])).inner_text("main")
