from html.parser import HTMLParser

from arcstream.diagnosis import diagnose
from arcstream.reports.cells import picture_cell, witness_cell
from arcstream.reports.diagnosis import picture

HUB = '"><script>alert(1)</script>'
STAR = {HUB: {*"abcd"}, **{leaf: {HUB} for leaf in "abcd"}}


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attrs)

    def handle_data(self, data):
        self.text += data


def test_a_cell_touches_nothing_around_it_and_names_stay_text():
    for html in picture_cell(picture(diagnose(STAR, name="<h1>"))), witness_cell("claw", [HUB, *"abc"], HUB):
        cell = Parsed(html)
        assert cell.tags <= {"div", "b", "span", "svg", "g", "path", "circle", "rect", "text", "title"}
        assert "id" not in cell.attributes
        assert f"{HUB} overlaps " in cell.text


def test_a_cell_leads_with_the_answer_about_the_input():
    text = " ".join(Parsed(picture_cell(picture(diagnose(STAR)))).text.split())
    assert text.startswith(
        "graph: not proper circular-arc; 1 vertex to blame. The rest: 4 vertices in 4 separate lines"
    )
