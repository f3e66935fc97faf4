"""Edge lists, adjacency lists and matrices, clean and as people save them."""

import pytest

from arcstream.errors import InputError
from tests.readers.reading import graph

PATH = graph("a-b b-c c-d e")

EDGE_LISTS = {
    "spaces": "a b\nb c\nc d\ne\n",
    "aligned": "  a    b\n  b    c\n  c    d\n  e\n",
    "tabs": "a\tb\nb\tc\nc\td\ne\n",
    "commas": "a,b\nb,c\nc,d\ne,\n",
    "semicolons": "a;b\nb;c\nc;d\ne;\n",
    "bars": "a|b\nb|c\nc|d\ne\n",
    "quotes": '"a", "b"\n"b", "c"\n"c", "d"\n"e", ""\n',
    "loops and repeats": "a b\nb a\na b\nb c\nc d\ne e\n",
    "blank rows": "\n\na,b\n,\nb,c\n   \nc,d\ne\n,,\n",
    "comments": "# made by hand\na b # first\n% more\nb c\n#-----\nc d\ne\n",
    "header": "source,target\na,b\nb,c\nc,d\ne,\n",
    "header in other case, with spaces": " Node 1 ; NODE_2 \na;b\nb;c\nc;d\n;e\n",
    "commented header": "#from\tto\na\tb\nb\tc\nc\td\ne\n",
    "title": "Overlaps of run 4, second try\nExported by,me\n\nfrom,to\na,b\nb,c\nc,d\ne\n",
    "title over spaces": "Overlaps of run 4\n\nfrom to\na b\nb c\nc d\ne\n",
    "Excel's hint": "sep=;\nfrom;to\na;b\nb;c\nc;d\ne\n",
    "table in the second column": ",from,to\n,a,b\n,b,c\n,c,d\n,e,\n",
    "row numbers from pandas": ",source,target\n0,a,b\n1,b,c\n2,c,d\n3,e,\n",
    "Gephi": "Source,Target,Type,Id,Weight\na,b,Mixed,0,1\nb,c,Mixed,1,1\nc,d,Mixed,2,1\nd,e,Mixed,3,0\n",
    "labels on the edges": "b,a,likes\nb,c,knows\nc,d,likes\ne\n",
    "header of the user's own": "left,right,how close\na,b,0.5\nb,c,1\nc,d,2\ne,,\n",
    "files joined": "from,to\na,b\nb,c\n\ufefffrom,to\nc,d\ne\n",
    "pasted with its fence": "```csv\na,b\nb,c\nc,d\ne\n```\n",
    "weight 0": "a b 1\nb c 1\nc d 1\nd e 0\n",
    "some weights": "a b 2.5\nb c\nc d\ne\n",
    "decimal commas between spaces": "a b 0,5\nb c 0,25\nc d 1\ne\n",
}
ADJACENCY_LISTS = {
    "spaces": "a b\nb a c\nc b d\nd c\ne\n",
    "colons": "a: b\nb: a c\nc: d\ne:\n",
    "colons and commas": "b: a, c\nc: b, d\ne:\n",
    "tight colons": "a:b\nb:a,c\nc:b,d\nd:c\ne:\n",
    "columns reversed, with remarks": "Neighbors;Vertex;Remarks\na c;b;checked\nd;c;\n;e;lost\n",
    "padded by a spreadsheet": "a,b,\nb,a,c\nc,b,d\nd,c,\ne,,\n",
    "neighbours in one cell": "a\tb\nb\ta c\nc\tb d\nd\tc\ne\n",
    "header": 'Vertex,Neighbours\nb,"a,c"\nc,d\ne,\n',
}
MATRICES = {
    "blank corner": ",a,b,c,d,e\na,0,1,0,0,0\nb,1,0,1,0,0\nc,0,1,0,1,0\nd,0,0,1,0,0\ne,0,0,0,0,0\n",
    "named corner": "id;a;b;c;d;e\na;1;1;0;0;0\nb;1;1;1;0;0\nc;0;1;1;1;0\nd;0;0;1;1;0\ne;0;0;0;0;1\n",
    "no corner": "  a b c d e\na 0 1 0 0 0\nb 1 0 1 0 0\nc 0 1 0 1 0\nd 0 0 1 0 0\ne 0 0 0 0 0\n",
    "column labels only": "a,b,c,d,e\n0,1,0,0,0\n1,0,1,0,0\n0,1,0,1,0\n0,0,1,0,0\n0,0,0,0,0\n",
    "lower triangle": ",a,b,c,d,e\na\nb,1\nc,0,1\nd,0,0,1\ne,0,0,0,0\n",
    "upper triangle, dashes": ",a,b,c,d,e\na,-,1,0,0,0\nb,,-,1,0,0\nc,,,-,1,0\nd,,,,-,0\ne,,,,,-\n",
    "labels last": "e,d,c,b,a,\n0,0,0,1,0,a\n0,0,1,0,1,b\n0,1,0,1,0,c\n0,0,1,0,0,d\n0,0,0,0,0,e\n",
    "capitals and remarks": ",A,B,C,D,E,Remarks\na,0,1,0,0,0,ok\nb,1,0,1\nc,0,1,0,1\nd,0,0,1\ne,0,0,0,0,0,lost\n",
    "rows in another order": ",a,b,c,d,e\ne,0,0,0,0,0\nc,0,1,0,1,0\na,0,1,0,0,0\nb,1,0,1,0,0\nd,0,0,1,0,0\n",
    "title": "Similarities\n\n,a,b,c,d,e\na,,1\nb,1,,1\nc,,1,,1\nd,,,1\ne\n",
}


@pytest.mark.parametrize(
    ("format", "content"),
    [
        pytest.param(format, content, id=f"{format}: {name}")
        for format, samples in {"edges": EDGE_LISTS, "adjacency": ADJACENCY_LISTS, "matrix": MATRICES}.items()
        for name, content in samples.items()
    ],
)
def test_each_way_to_write_a_graph_gives_that_graph(read, format, content):
    found = read(content)
    assert (found.format, found.graph) == (format, PATH)
    assert read(content, format=format).graph == PATH


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a#1 b#2\nb#2 c\n", "a#1-b#2 b#2-c"),
        ("#1,#2\n#2,c\nc,#3\n", "#1-#2 #2-c c-#3"),
        ('"#1",b\nb,c\n', "#1-b b-c"),
        ("chr1:5 chr1:9\nchr1:9 chr2:1\n", "chr1:5-chr1:9 chr1:9-chr2:1"),
        ("gi|1|x gi|2|x\ngi|2|x gi|3|x\n", "gi|1|x-gi|2|x gi|2|x-gi|3|x"),
        ("source target\nsource a\na target\n", "source-target source-a a-target"),
        ("read1 read2\nread3 read4\n", "read1-read2 read3-read4"),
        ("v1 v2\n", "v1-v2"),
        ("hub: v0 v1 v2\n", "hub-v0 hub-v1 hub-v2"),
        ("node1,node2,weight\nnode1,node3,1\n", "node1-node3"),
        ("u v\nx y\n", "u-v x-y"),
        ("1 2\n2 3\n", "1-2 2-3"),
        ("007 7\n7 7.0\n", "007-7 7-7.0"),
        ("left right\n1 2\n2 3\n", "1-2 2-3"),
        ("1 2 1\n2 3 1\n3 1 1\n", "1-2 2-3 3-1"),
        ("0 1 3\n1 0 2\n2 1 3\n3 0 2\n", "0-1 1-2 2-3 3-0"),
        ("0 1 0\n1 0 0\n0 0 0\n", "0-1 2"),
        ("NA null\nnull nan\n", "NA-null null-nan"),
        ("caf\u00e9 b\nb c\ncafe\u0301 c\n", "b-c caf\u00e9-b caf\u00e9-c"),
    ],
)
def test_names_that_look_like_something_else_stay_names(read, content, expected):
    assert read(content).graph == graph(expected)


def test_names_may_hold_spaces_and_delimiters(read):
    found = read('New York,"Paris, Texas"\nNew York,Boston\nLos Angeles,\n')
    assert found.vertices == ["New York", "Paris, Texas", "Boston", "Los Angeles"]


@pytest.mark.parametrize(
    ("content", "given", "option", "settled", "expected"),
    [
        ("person,friend\nann,bo\nbo,cy\n", {}, "--header", {"header": True}, "ann-bo bo-cy"),
        ("dee,eve\nann,bo\nbo,cy\n", {}, "--no-header", {"header": False}, "dee-eve ann-bo bo-cy"),
        ("lonely\n\na,b\nb,c\n", {}, "--no-header", {"header": False}, "lonely a-b b-c"),
        ("a,b\n#c,d\nb,c\n", {}, "--comments", {"comments": True}, "a-b b-c"),
        ("a,b\n#c\nb,c\n", {}, "--no-comments", {"comments": False}, "a-b b-c #c"),
        ("0 1 2\n1 3 4\n", {}, "--format adjacency", {"format": "adjacency"}, "0-1 0-2 1-3 1-4"),
        ("0 1 2\n1 3 4\n", {}, "--format edges", {"format": "edges"}, "0-1 1-3"),
        ("a,b,likes\nb,c,knows\n", {}, "--format edges", {"format": "edges"}, "a-b b-c"),
        ("a,x b\nb c\nc d\n", {}, "--delimiter space", {"delimiter": " "}, "a,x-b b-c c-d"),
        ("a\tb\nb\tc\nc d\n", {}, "--delimiter", {"delimiter": " "}, "a-b b-c c-d"),
        ("a;b;1,250\nb;c;3\n", {"min_weight": 2}, "--decimal comma", {"decimal": "comma"}, "a b-c"),
        ("a;b;1.250\nb;c;3\n", {"min_weight": 2}, "--decimal comma", {"decimal": "comma"}, "a-b b-c"),
    ],
)
def test_an_ambiguous_file_is_refused_with_the_option_that_settles_it(read, content, given, option, settled, expected):
    with pytest.raises(InputError, match=rf"line \d.*{option}"):
        read(content, **given)
    assert read(content, **given, **settled).graph == graph(expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,weight\na,b,1\nb,c,n/a\n", 'line 3: the weight "n/a" is not a number'),
        ("from,to,weight\na,b,1\nb,c,nan\n", "line 3.*not a number"),
        ("from,to,weight\na,b,1\nb,c,\n", "line 3.*no weight"),
        ("from,to,weight\na,b,1\nc,,1\n", "line 3.*neither an edge nor a name"),
        ("from,to,weight\na,b,0,5\n", "line 2.*4 cells and the header has 3"),
        ("target,weight\n7,1\n8,2\n", "one column of names"),
        ("from,to,year,size\na,b,1,2\n", "several columns hold numbers"),
        ("a,b\nb,c\n", "no column of weights"),
        ('a,b,1\n"b,c,1\nc,d,1\n', "line 2: a quote"),
        (",a,b,c\na,0,1,0\nb,1,0,1\n", "no row for c"),
        (",a,b\na,0,1\nb,1,0\nc,1,1\n", 'line 4: the row "c" has no column'),
        (",a,b,a\na,0,1,0\nb,1,0,1\na,0,1,0\n", 'two columns are labelled "a"'),
        ("a b c\na 0 1 0\nb 0 1\nc 0\n", "line 4: this row has 1 value"),
    ],
)
def test_a_damaged_table_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, min_weight=0.5)


@pytest.mark.parametrize(
    "content",
    [
        "from,to,weight\na,b,0.5\nb,c,5e-1\nc,d,1.250\nd,e,.49\n",
        "Weight;To;From\n0,5;b;a\n0,50;c;b\n1,250;d;c\n0,49;e;d\n",
        'from,to,cost\na,b,"1,000.5"\nb,c,1\nc,d,2\nd,e,-3\n',
        "from;to;weight\na;b;1\u00a0250,5\nb;c;2\u202f000\nc;d;0,5\nd;e;0,49\n",
        "x;a;b;c;d;e\na;1\nb;0,5;1\nc;0,1;0,7;1\nd;0;0,2;0,9;1\ne;0;0;0,3;0,49;1\n",
    ],
)
def test_a_weight_at_the_threshold_makes_an_edge_and_one_below_keeps_its_vertices(read, content):
    assert read(content, min_weight=0.5).graph == PATH


def test_what_was_assumed_is_said(read):
    assert "1 vertex has no edge: e" in read(EDGE_LISTS["spaces"]).notes
    assert "Skipped 2 rows above the header" in read(EDGE_LISTS["title"]).notes
    assert "from 0.25 to 1: see --min-weight" in read(EDGE_LISTS["decimal commas between spaces"]).notes
    assert "kept apart: ALDER and Alder" in read("Alder Elm\nALDER Elm\n").notes
    assert 'Took line 1 for a header: "u v"' in read("u v\n1 2\n").notes
    assert "not symmetric: 1 pair" in read(",a,b\na,0,1\nb,0,0\n").notes


def test_inserts_come_in_order_of_appearance_or_of_name_with_earlier_neighbours_only(read):
    content = "c a\nb c\n"
    assert [(u["vertex"], u.get("neighbors")) for u in read(content).updates] == [
        ("c", None),
        ("a", ["c"]),
        ("b", ["c"]),
    ]
    assert read(content).lines == [1, 1, 2]
    by_name = read(content, by_name=True).updates
    assert [(u["vertex"], u.get("neighbors")) for u in by_name] == [("a", None), ("b", None), ("c", ["a", "b"])]
