import io
import zipfile
from datetime import date, time

import pytest
from openpyxl import Workbook

from arcstream.errors import InputError
from arcstream.readers import content
from tests.readers.reading import graph

EDGES = [["from", "to"], ["a", "b"], ["b", 7]]


def workbook(hidden=(), **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def archive(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        for name, text in members.items():
            packed.writestr(name, text)
    return file.getvalue()


def test_the_one_sheet_that_shows_anything_is_read_with_its_row_numbers(read):
    found = read(workbook(hidden=["Old"], Old=[["x", "y"]], Links=[[], *EDGES]))
    assert (found.graph, found.lines) == (graph("a-b b-7"), [3, 3, 4])
    assert 'the sheet "Links" of' in found.account


def test_one_of_several_sheets_must_be_chosen(read):
    book = workbook(Links=EDGES, Notes=[["c", "d"]])
    with pytest.raises(InputError, match='the sheets "Links" and "Notes"; choose one with --sheet'):
        read(book)
    assert read(book, sheet="notes").graph == read(book, sheet="3").graph == graph("c-d")
    with pytest.raises(InputError, match='no sheet "Edges", only'):
        read(book, sheet="Edges")


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ([["n", "start", "end"], ["a", time(22), time(6)], ["b", time(5), time(9)], ["c", time(9), time(12)]], {}),
        ([["a", date(2026, 1, 2), date(2026, 2, 1)], ["b", date(2026, 1, 9), date(2026, 3, 1)],
          ["c", date(2026, 4, 1), date(2026, 5, 1)]], {}),
        ([[None, "a", "b", "c"], ["a", False, True, False], ["b", True], ["c"]], {}),
        ([["from", "to", "weight"], ["a", "b", 0.7 - 0.4], ["b", "c", 0.25]], {"min_weight": 0.3}),
    ],
    ids=["clock times", "dates", "truths", "numbers as shown"],
)  # fmt: skip
def test_cells_keep_their_meaning(read, rows, options):
    assert read(workbook(Data=rows), **options).graph == graph("a-b c")


@pytest.mark.parametrize("fault", ["#N/A", "=1+1"])
def test_a_cell_that_would_pass_for_empty_is_refused(read, fault):
    book = workbook(Data=[[None, "a", "b", "c"], ["a", 0, 1, fault], ["b", 1, 0, 0], ["c", 0, 0, 0]])
    with pytest.raises(InputError, match=r"1 cell .* --missing no-edge"):
        read(book)
    assert read(book, missing="no-edge").graph == graph("a-b c")


def test_an_open_document_is_read(read):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in EDGES)
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="One">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>",
    }
    assert read(archive(members)).graph == graph("a-b b-7")


def test_a_stray_cell_that_would_take_all_memory_is_refused(read):
    book = Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file := io.BytesIO())
    with pytest.raises(InputError, match=r"more than the limit.*stray cell"):
        read(file.getvalue())


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (archive({"edges.csv": "a,b\n"}), "not a workbook; unpack it"),
        (archive({"xl/workbook.xml": "<a>" * 33 + "</a>" * 33}), "nested too deeply"),
        (archive({"xl/workbook.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'}), "defines entities"),
        (archive({"xl/workbook.xml": "<a>" + " " * 200_000 + "</a>"}), "more than the limit of 100,000 bytes"),
        (archive({"xl/workbook.xml": "<a/>"}), "damaged"),
        (workbook(Links=EDGES)[:-40], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
    ],
    ids=range(7),
)
def test_a_workbook_past_a_limit_or_damaged_is_refused(read, monkeypatch, file, message):
    monkeypatch.setattr(content, "MAX_DOCUMENT_BYTES", 100_000)
    with pytest.raises(InputError, match=message):
        read(file)
