"""The formats that show themselves in their opening, as their programs and people write them."""

import pytest

from arcstream.errors import InputError
from tests.readers.reading import flags, graph

NAMED, FROM_0, FROM_1 = "a-b b-c c-d e", "0-1 1-2 2-3 4", "1-2 2-3 3-4 5"


def nodes(template, names="abcde", first=0):
    return "".join(template.format(name, at) for at, name in enumerate(names, first))


def links(template, names="abcd"):
    return "".join(template.format(*names[at : at + 2]) for at in range(len(names) - 1))


NODES, EDGES = nodes('<node id="{0}"/>'), links('<edge source="{0}" target="{1}"/>')

FILES = {
    "graphml without a namespace, edges first": (f"<graphml><graph>{EDGES}{NODES}</graph></graphml>", NAMED),
    "graphml with a graph in a node": (
        '<!-- groups --><graphml><graph><node id="e"><graph>' + nodes('<node id="{0}"/>', "abcd") + EDGES + "</graph>"
        "</node></graph></graphml>",
        NAMED,
    ),
    "graphml from yEd": (
        '<graphml xmlns:y="y"><key id="d0" for="node" yfiles.type="nodegraphics"/><graph edgedefault="directed">'
        + nodes('<node id="n{1}"><data key="d0"><y:Shape><y:NodeLabel>{0}</y:NodeLabel></y:Shape></data></node>')
        + links('<edge source="n{0}" target="n{1}"/>', "0123")
        + "</graph></graphml>",
        NAMED,
    ),
    "graphml with one label twice": (
        '<graphml><key id="label"/><graph>'
        + nodes('<node id="{1}"><data key="label">{0}</data></node>', "aabcd")
        + links('<edge source="{0}" target="{1}"/>', "0123")
        + "</graph></graphml>",
        FROM_0,
    ),
    "graphml in Latin-1": (
        '<?xml version="1.0" encoding="ISO-8859-1"?><graphml><graph><node id="é"/></graph></graphml>'.encode("latin-1"),
        "é",
    ),
    "gexf 1.1, mixed": (
        f'<gexf xmlns="http://www.gexf.net/1.1draft"><graph><nodes>{NODES}</nodes><edges>{EDGES}'
        '<edge source="b" target="a" type="directed" weight="0"/></edges></graph></gexf>',
        NAMED,
    ),
    "gml with repeated edges and odd numbers": (
        'Creator "x"\ngraph [ comment "two\nlines [" directed 1\n'
        + nodes('node [ id {1} label "{0}" x NaN ]\n')
        + links("edge [ source {0} target {1} value 1e-05 ]\n", "01232")
        + "edge [ source 0 target 1 ] ]",
        NAMED,
    ),
    "gml without labels": (
        "graph [ " + nodes("node [ id {1} ] ") + links("edge [ source {0} target {1} ] ", "0123") + "]",
        FROM_0,
    ),
    "dot with a chain": ("graph { a -- b -- c -- d; e }", NAMED),
    "dot with defaults, ports and clusters": (
        '// drawn by hand\ndigraph "my graph"\n{\n node [shape=box]; rankdir=LR\n'
        ' subgraph cluster_0 { a:n -> "b":s:w }\n'
        ' {"b" "d"} -> c [label="x -> y"]\n e [label="Eve"] /* alone */\n}\n',
        NAMED,
    ),
    "dot with a colon in a name": ('graph { "chr1:5" -- "say \\"a\\"" }', None),
    "pajek with arcs and then edges": (
        "*Network x\n*Vertices 5\n" + nodes('{1} "{0}" 0.1 0.2\n', first=1) + "*Arcs\n1 2 1\n*Edges\n2 3\n3 4\n",
        NAMED,
    ),
    "pajek with lists": ("% remark\n*vertices 5\n*Edgeslist\n2 1 3\n*Arcslist\n3 4\n", FROM_1),
    "pajek with a matrix and a partition": (
        "*Vertices 5\n*Matrix\n0 1 0 0 0\n1 0 1 0 0\n0 1 0 1 0\n0 0 1 0 0\n0 0 0 0 0\n"
        "*Partition p\n*Vertices 5\n1\n1\n2\n2\n2\n",
        FROM_1,
    ),
    "dimacs with each edge twice": ("c\n" * 60 + "p edge 5 3\n" + links("e {0} {1}\ne {1} {0}\n", "1234"), FROM_1),
    "dimacs for flows": ("c created by igraph\np max 5 3\nn 1 s\nn 4 t\n" + links("a {0} {1} 7\n", "1234"), FROM_1),
    "matrix-market pattern": (
        "%%MatrixMarket matrix coordinate pattern general\n5 5 3\n" + links("{0} {1}\n", "1234"),
        FROM_1,
    ),
    "matrix-market with a stored zero": (
        "%%MatrixMarket matrix coordinate real symmetric\n5 5 4\n5 4 0.0\n" + links("{1} {0} 1.5E0\n", "1234"),
        FROM_1,
    ),
    "matrix-market dense": ("%%MatrixMarket matrix array real symmetric\n5 5\n" + "\n".join("010000100010000"), FROM_1),
    "gfa from an assembler": (
        nodes("S\t{0}\tACGTACGTAC\tLN:i:10\nA\t{0}\t0\t+\tread\n")
        + links("L\t{0}\t+\t{1}\t-\t5M\n")
        + "P\tp\ta+,b-\t*\n",
        NAMED,
    ),
    "json-graph from D3, by place": (
        '{"nodes": ['
        + nodes('{{"name": "{0}"}},')[:-1]
        + '], "links": ['
        + links('{{"source": {0}, "target": {1}, "op": "add"}},', "0123")[:-1]
        + "]}",
        NAMED,
    ),
    "json-graph from vis.js": (
        '{\n"nodes": ['
        + nodes('{{"id": {1}, "label": "{0}"}},')[:-1]
        + '],\n"edges": ['
        + links('{{"from": {0}, "to": {1}}},', "0123")[:-1]
        + "]}",
        NAMED,
    ),
    "json-graph of names and pairs": ('{"vertices": [1, 2, 3, 4, 5], "edges": [[1, 2], [2, 3], [3, 4]]}', FROM_1),
    "json-graph of edges only": ('{"name": "g", "edges": [["a", "b"], ["b", "c"]]}', "a-b b-c"),
    "json-graph in JGF": (
        '{"graph": {"nodes": {'
        + nodes('"{0}": {{}},')[:-1]
        + '}, "edges": ['
        + links('{{"source": "{0}", "target": "{1}"}},')[:-1]
        + "]}}",
        NAMED,
    ),
    "json-graph of Cytoscape's elements": (
        '{"elements": ['
        + nodes('{{"data": {{"id": "{0}"}}}},')
        + links('{{"data": {{"source": "{0}", "target": "{1}"}}}},')[:-1]
        + "]}",
        NAMED,
    ),
    "json-graph of neighbours, indented": ('{\n "b": [\n  "a",\n  "c"\n ],\n "c": ["d"],\n "e": []\n}', NAMED),
    "json-graph with a vertex called edges": (
        '{"edges": ["nodes"], "nodes": ["edges", "op"], "op": []}',
        "edges-nodes nodes-op",
    ),
    "showg with a long list and -o1": (
        "Graph 1, order 5.\n 1 : 2;\n 2 : 1\n   3;\n 3 : 2 4;\n 4 : 3;\n 5 : ;\n",
        FROM_1,
    ),
    "showg -a": ("\nGraph 7, order 5.\n01000\n10100\n01010\n00100\n00000\n", FROM_0),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_its_graph_whether_or_not_its_format_is_named(read, name):
    (content, expected), format = FILES[name], name.split()[0]
    expected = graph(expected) if expected else ({"chr1:5", 'say "a"'}, {frozenset(["chr1:5", 'say "a"'])})
    found = read(content)
    assert (found.format, found.graph) == (format, expected)
    assert read(content, format=format).records == found.records


@pytest.mark.parametrize(
    "content",
    [
        ":An\n:An\n",
        "Graph 1, order 2.\n2 1\n0 1\n\nGraph 2, order 2.\n2 1\n0 1\n",
        "2\n 0 : 1;\n 1 : 0;\n2\n 0 : 1;\n 1 : 0;\n",
        "graph { a -- b }\ngraph { a -- b }\n",
        "*Vertices 2\n*Edges\n1 2\n" * 2,
        '{"nodes": [0, 1], "edges": [[0, 1]]}\n' * 2,
        "<graphml>" + '<graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph>' * 2 + "</graphml>",
        "1: 2\n2: 1\n\nGirth: undefined\nPlanar: Yes\n\n1: 2\n2: 1\n\nGirth: undefined\nPlanar: Yes\n",
        "0 1 1\n1 0 1\n1 1 0\n\n0\n",
        "0: 1\n1: 0\n" * 2,
        "graph,from,to\ng,a,b\nh,a,b\n",
        "2\n2 1\na b\n2 1\na b\n",
    ],
    ids=range(12),
)
def test_several_graphs_in_one_file_stay_apart(read, content):
    found = read(content, "many")
    assert "2 graphs, with 4 vertices" in found.account
    assert {update["graph"] for update in found.updates} == {"many-1", "many-2"}


@pytest.mark.parametrize(
    ("content", "given"),
    [
        (
            '<graphml><key id="w" for="edge" attr.name="Weight"><default>3</default></key><graph>'
            '<node id="1"/><node id="2"/><node id="3"/><edge source="1" target="2"/>'
            '<edge source="2" target="3"><data key="w">1</data></edge></graph></graphml>',
            "--min-weight 2",
        ),
        (
            '<gexf><graph><node id="1"/><node id="2"/><node id="3"/><edge source="1" target="2"/>'
            '<edge source="2" target="3" weight="4.0"/></graph></gexf>',
            "--max-weight 2",
        ),
        ('graph { edge [weight=3] 1 -- 2; { edge [weight="0.5"] 2 -- 3 } }', "--min-weight 2"),
        ("graph { 1 -- 2 [weight=3]; 2 -- 3 }", "--min-weight 2 --missing no-edge"),
        ("p sp 3 2\na 1 2 1\na 2 3 9\n", "--max-weight 2"),
        ("3 2 1\n2 5\n1 5 3 1\n2 1\n", "--min-weight 2"),
        ("H\tVN:Z:1.0\nL\t1\t+\t2\t+\t40M2D8M\nL\t2\t+\t3\t+\t49M\n", "--min-overlap 50"),
        ('{"1": {"2": 0.9}, "2": {"1": 0.9, "3": 0.1}}', "--min-weight 0.5"),
    ],
    ids=range(8),
)
def test_a_threshold_applies_to_the_weights_that_a_format_has(read, content, given):
    assert read(content, **flags(given)).graph == graph("1-2 3")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"<graphml><graph>{NODES}", "not valid XML"),
        (f"<graphml><graph>{EDGES}</graph></graphml>", '"a", which is not among the nodes'),
        (f"<graphml><graph>{NODES}{NODES}</graph></graphml>", 'two nodes have the id "a"'),
        ("<graphml><graph><hyperedge/></graph></graphml>", "hyperedge"),
        ("<gexf><graph><node/></graph></gexf>", 'has no "id"'),
        ('<?xml version="1.0"?>\n<svg/>', "neither GraphML nor GEXF"),
        ("graph [ node [ id 0 ]", "not valid GML"),
        ("graph [ node 5 ]", "not valid GML"),
        ("graph { a -- b }\ngraph { c -- ", "line 2: this is not DOT"),
        ("*Vertices 2\n*Edges\n1 3\n", 'line 3: an edge ends at "3"'),
        ("*Vertices 2\n*Events\nAE 1 2\n", "line 2.*not a section"),
        ("p edge 3 3\ne 1 2\ne 2 3\n", "declares 3 edges and has 2"),
        ("p edge 3 1\ne 0 1\n", "line 2: there is no vertex 0"),
        ("p cnf 3 1\n1 2 0\n", "does not declare a graph"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n", "declares 2 entries and has 1"),
        ("H\tVN:Z:2.0\nE\t*\ta+\tb+\t0\t5\t0\t5\t*\n", "GFA 2"),
        ("Graph 1, order 3.\n 0 : 1;\n 1 : 0;\n", "cut short"),
        ('{"a": ["b"], "b": ["a"], "a": ["c"]}', 'the key "a" twice'),
        ('{"a": ["b"], "b": ["a"', "not valid JSON"),
        ('{"nodes": ["a"], "links": [{"between": "a"}]}', 'has no "source"'),
        ('{"nodes": ["a", "b"], "connections": [["a", "b"]]}', "may be a table"),
        ('{"left": ["a", "b"], "right": ["b", "c"]}', "may be a table's columns"),
        ("1 a\n2 b\n#\n1 2\n", "looks like TGF"),
        ("# a\nb 2\nc 1\n# b\nc 3\n", "looks like LGL"),
        ("dl n=2 format=edgelist1\ndata:\n1 2\n", "UCINET"),
        ("nodedef>name VARCHAR\na\nedgedef>node1,node2\n", "GDF"),
    ],
    ids=range(26),
)
def test_a_damaged_or_foreign_file_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
