"""The pages of `arcstream serve`, opened in a real browser."""

import pytest

from arcstream import Client
from arcstream.prose import printable
from arcstream.workloads import generate
from tests.kafka.broker import LocalBroker
from tests.kafka.services import Service
from tests.logs import CLAW, insert, stored
from tests.reports import test_page
from tests.web.server import ODD_NAMES, claw_against, serving

pytestmark = [pytest.mark.browser, pytest.mark.slow]
browser = test_page.browser

NAMES = ["..", "".join(ODD_NAMES[:11]), "".join(ODD_NAMES[11:-1]), " edge ", "<script>alert(1)</script>", ODD_NAMES[-1]]


@pytest.fixture
def page(browser):
    """It must raise no error, break no rule of its policy, and ask no other machine."""
    page, trouble = browser.new_page(), []
    page.set_default_timeout(90_000)
    page.on("pageerror", trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog), dialog.dismiss()))
    page.on("console", lambda message: "Failed to load resource" in message.text or trouble.append(message.text))
    page.on("request", lambda request: request.url.startswith("http://127.0.0.1:") or trouble.append(request.url))
    yield page
    page.close()
    assert trouble == []


def listed(page):
    return page.locator("#graphs tbody a").all_text_contents()


def test_an_empty_store_fills_by_itself_and_each_page_says_when_it_is_out_of_date(page, tmp_path):
    path = stored(tmp_path / "log.db", [])
    with serving(path) as server, Client(path) as client:
        page.goto(server.url)
        assert page.inner_text(".empty h3") == "The store has no graphs"
        client.submit_batch(CLAW[:3])
        page.focus("#graphs a")
        client.submit(CLAW[3])
        page.wait_for_selector("#news >> text=no two of those overlap")
        assert page.locator("#graphs .number.bad").all_inner_texts() == ["1"]
        page.keyboard.press("Enter")  # The link has kept the focus.
        page.click(".card >> text=Explain c")
        assert page.inner_text(".facts") == "rejected" and "since" not in page.inner_text("#live")
        client.submit({"graph": "g", "op": "remove", "vertex": "a"})
        page.click("text=Show it as it is now")
        page.wait_for_selector("text=As of offset 4")
        page.click("#witness a >> text=hub")
        assert page.locator("#neighbors a").all_inner_texts() == ["b"]
        assert page.is_hidden("#lost")
    page.wait_for_selector("#lost")


def test_names_stay_text_and_every_link_leads_to_its_own_vertex_under_a_prefix(page, tmp_path):
    path = stored(tmp_path / "log.db", [update for name in NAMES for update in claw_against(name)])
    with serving(path) as server:
        root, outside = f"{server.url}some/prefix/", []
        page.route(f"{root}**", lambda route: route.continue_(url=route.request.url.replace(root, server.url)))
        page.on("request", lambda request: request.url.startswith(root) or outside.append(request.url))
        page.goto(root)
        links = page.eval_on_selector_all("#graphs a", "links => links.map(link => link.href)")
        for name, link in zip(sorted(NAMES, key=lambda name: (len(name), name)), links, strict=True):
            page.goto(link)
            assert page.text_content("h2") == printable(name)
            page.dispatch_event(".suspects button", "click")
            found, why = page.eval_on_selector_all("#explain, .suspects .why", "links => links.map(link => link.href)")
            for link in found, why:
                asked = page.evaluate("link => [...new URL(link).searchParams.values()]", link)
                assert asked == [name, name]
            page.goto(why)
            assert page.locator("h2, .facts b").all_text_contents() == [printable(name), "in quarantine"]
            assert page.locator("img, main script").count() == 0
        page.click("h1 >> text=arcstream")
        page.fill("#filter", "<SCRIPT>")
        page.wait_for_selector("text=2 graphs found")
        assert (listed(page)[0], outside) == ("<script>alert(1)</script>", [])


def test_ten_thousand_graphs_come_in_pages_and_one_that_goes_wrong_rises_to_the_top(page, tmp_path):
    path = stored(tmp_path / "log.db", [insert("hub", graph=f"g{at}") for at in range(10_000)])
    with serving(path) as server, Client(path) as client:
        page.goto(server.url)
        assert listed(page) == [f"g{at}" for at in range(50)]
        client.submit_batch(update | {"graph": "g7777"} for update in CLAW[1:])
        page.wait_for_selector("#graphs tr:first-child >> text=g7777")
        page.click(".pager >> text=Last")
        page.wait_for_selector("text=9,951 to 10,000 of 10,000 graphs")
        page.fill("#filter", "g999")
        page.wait_for_selector("text=11 graphs found")
        assert len({row["graph"] for part in server.pages("/api/graphs") for row in part["graphs"]}) == 10_000


@pytest.mark.exhaustive
def test_a_graph_of_100_000_vertices_is_drawn_while_the_list_goes_on(page, browser, tmp_path):
    path = stored(tmp_path / "log.db", generate("ring", 100_000, faults=5, repair=True))
    with serving(path) as server, Client(path) as client, browser.new_page() as other:
        other.goto(server.url)
        page.goto(server.url)
        page.evaluate("setTimeout(() => document.querySelector('#graphs a').click())")
        client.submit_batch(CLAW)
        other.wait_for_selector("#news >> text=no two of those overlap")
        page.wait_for_selector("text=each stroke stands for 20")
        assert page.locator(".suspects .why").count() == 5
        page.fill("#search", "v54321")
        page.keyboard.press("Enter")
        page.wait_for_selector("text=v54321 is kept")
        parts = server.pages("/api/graphs/ring?limit=20000")
        assert len({vertex for part in parts for vertex in part["order"]}) == 100_000


@pytest.mark.kafka
@pytest.mark.chaos
def test_the_pages_outlast_a_broker_that_goes_away_and_comes_back(page, kafka_jars):
    with LocalBroker() as broker:
        url = broker.new_store()
        with Client(url, partitions=2) as client, Service("worker", "--store", url), serving(url) as server:
            client.submit_batch(CLAW, timeout=90)
            page.goto(server.url)
            page.wait_for_selector("#graphs .number.bad")
            broker.kill()
            page.wait_for_selector("#live .trouble >> text=The store was last read at")
            assert listed(page) == ["g"] and "stale" in server.ask("/api/graphs/g").json
            assert [server.ask(path).status for path in ("/api/graphs/g/vertices/c", "/ready")] == [503, 503]
            assert "Its rejections are left out" in server.ask("/graph?name=g").text
            broker.start()
            client.submit(insert("a", graph="later"), timeout=180)
            page.wait_for_selector("#graphs >> text=later")
            page.wait_for_selector("#live .trouble", state="hidden")
            assert server.ask("/api/graphs/g/vertices/c").json["state"] == "rejected"
