"""Writes a graph as networkx and pandas do, and as R, igraph and Gephi would. Each writer says what it keeps."""

import json
import re
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd


class Writer(NamedTuple):
    write: object
    keeps_names: bool = True
    keeps_isolated: bool = True
    keeps_weights: bool = True


WRITERS = {}


def writer(name, write, *, names=True, isolated=True, weights=True):
    """`write` takes a graph and a path. What it returns, if that is text, is the file."""

    def to_file(graph, path):
        if isinstance(text := write(graph, path), str):
            path.write_text(text, encoding="utf-8")

    WRITERS[name] = Writer(to_file, names, isolated, weights)


def edge_writer(name, write, **keeps):
    writer(name, write, isolated=False, **keeps)


def with_text_names(graph):
    return nx.relabel_nodes(graph, str)


def edge_frame(graph):
    return nx.to_pandas_edgelist(graph)


def matrix_frame(graph):
    frame = nx.to_pandas_adjacency(with_text_names(graph))
    return frame.astype(int) if (frame % 1 == 0).all(axis=None) else frame


def r_table(header, rows, *, sep=",", corner=True, row_names=None, quote=True):
    """write.csv has a corner above the row names, and write.table has none. write.csv2 has decimal commas."""

    def cell(value):
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, int | float):
            return f"{value:g}".replace(".", "," if sep == ";" else ".")
        return f'"{value}"' if quote else str(value)

    if row_names is not None:
        header = [""] * corner + header
        rows = [[str(name), *row] for name, row in zip(row_names, rows, strict=True)]
    return "".join(sep.join(map(cell, row)) + "\n" for row in [header, *rows])


def r_name(label):
    return "X" * (not str(label)[0].isalpha()) + re.sub(r"[^\w.]", ".", str(label))


def r_edges(graph, header=("from", "to", "weight"), *, numbered=True, **style):
    rows = [[one, other, *data.values()] for one, other, data in graph.edges(data=True)]
    return r_table([*header][: len(rows[0])], rows, row_names=range(1, len(rows) + 1) if numbered else None, **style)


def r_matrix(graph, columns=None, rows=None, **style):
    cells = matrix_frame(graph).values.tolist()
    return r_table(columns or [*map(str, graph)], cells, row_names=rows or graph, **style)


def r_melted(graph, name):
    frame = matrix_frame(graph)
    rows = [[one, other, frame[one][other].item()] for other in frame for one in frame]
    return r_table(["Var1", "Var2", name], rows, row_names=range(1, len(rows) + 1))


def r_printed(graph):
    rows = [[f"[{at},]", *(f"{cell:g}" for cell in row)] for at, row in enumerate(nx.to_numpy_array(graph), 1)]
    header = ["", *(f"[,{at}]" for at in range(1, len(graph) + 1))]
    return "".join("".join(f"{cell:>6}" for cell in row) + "\n" for row in [header, *rows])


def numbers(graph, first=1):
    return [str(at) for at in range(first, first + len(graph))]


def numbered_edges(graph, first):
    renamed = nx.convert_node_labels_to_integers(graph, first)
    return [(one, other, data.get("weight")) for one, other, data in renamed.edges(data=True)]


def igraph_graphml(graph, _):
    nodes = "".join(f'<node id="n{at}"><data key="v_name">{name}</data></node>\n' for at, name in enumerate(graph))
    edges = "".join(
        f'<edge source="n{one}" target="n{other}"><data key="e_weight">{weight or 1}</data></edge>\n'
        for one, other, weight in numbered_edges(graph, 0)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        '<!-- Created by igraph -->\n<key id="v_name" for="node" attr.name="name" attr.type="string"/>\n'
        '<key id="e_weight" for="edge" attr.name="weight" attr.type="double"/>\n'
        f'<graph id="G" edgedefault="undirected">\n{nodes}{edges}</graph>\n</graphml>\n'
    )


def igraph_gml(graph, _):
    nodes = "".join(f'  node\n  [\n    id {at}\n    name "{name}"\n  ]\n' for at, name in enumerate(graph))
    edges = "".join(
        f"  edge\n  [\n    source {other}\n    target {one}\n    weight {weight or 1}\n  ]\n"
        for one, other, weight in numbered_edges(graph, 0)
    )
    return f'Creator "igraph version 0.10.8"\nVersion 1\ngraph\n[\n  directed 0\n{nodes}{edges}]\n'


def igraph_dot(graph, _):
    nodes = "".join(f'  {at} [\n    name="{name}"\n  ];\n' for at, name in enumerate(graph))
    edges = "".join(f"  {b} -- {a} [\n    weight={w or 1}\n  ];\n" for a, b, w in numbered_edges(graph, 0))
    return f"/* Created by igraph 0.10.8 */\ngraph {{\n{nodes}\n{edges}}}\n"


def igraph_lgl(graph, _):
    order = [*graph]
    later = {one: [other for other in graph[one] if order.index(other) > order.index(one)] for one in graph}
    return "".join(f"# {one}\n" + "".join(f"{other}\n" for other in later[one]) for one in graph if later[one])


def gephi_gexf(graph, _):
    nodes = "".join(f'<node id="{at}" label="{name}"><viz:size/></node>\n' for at, name in enumerate(graph))
    edges = "".join(
        f'<edge source="{one}" target="{other}"' + f' weight="{weight}"' * (weight not in (None, 1)) + "/>\n"
        for one, other, weight in numbered_edges(graph, 0)
    )
    return (
        "<?xml version='1.0' encoding='UTF-8'?>\n"
        '<gexf xmlns="http://gexf.net/1.3" version="1.3" xmlns:viz="http://gexf.net/1.3/viz">\n'
        f'<graph defaultedgetype="undirected"><nodes>\n{nodes}</nodes><edges>\n{edges}</edges></graph></gexf>\n'
    )


def gephi_edges(graph, _):
    rows = [[a, b, "Undirected", at, "", "", w] for at, (a, b, w) in enumerate(graph.edges(data="weight", default=1))]
    return pd.DataFrame(rows, columns=["Source", "Target", "Type", "Id", "Label", "timeset", "Weight"]).to_csv(
        index=False
    )


def lines(graph, first, start=""):
    return "".join(f"{start}{a} {b}{f' {w}' * bool(w)}\n" for a, b, w in numbered_edges(graph, first))


def metis(graph, _):
    renamed = nx.convert_node_labels_to_integers(graph, 1)
    return f"{len(graph)} {graph.size()}\n" + "".join(" ".join(map(str, renamed[one])) + "\n" for one in renamed)


def phylip(graph, width):
    rows = enumerate(zip(graph, nx.to_numpy_array(graph), strict=True))
    return f"{len(graph):5}\n" + "".join(
        f"{name!s:10} " + " ".join(f"{cell:.4f}" for cell in cells[: width(at)]) + "\n" for at, (name, cells) in rows
    )


def to_json(convert):
    return lambda graph, _: json.dumps(convert(graph))


def to_excel(frame_of, **style):
    def write(graph, path):
        with path.open("wb") as file:
            frame_of(graph).to_excel(file, engine="openpyxl", **style)

    return write


writer("networkx adjlist", nx.write_adjlist, weights=False)
writer("networkx adjlist, commas", lambda g, path: nx.write_adjlist(g, path, delimiter=","), weights=False)
writer("networkx multiline", nx.write_multiline_adjlist)
edge_writer("networkx edgelist", nx.write_edgelist)
edge_writer("networkx edgelist, commas", lambda g, path: nx.write_edgelist(g, path, delimiter=","))
edge_writer("networkx edgelist, no data", lambda g, path: nx.write_edgelist(g, path, "#", "\t", False), weights=False)
edge_writer("networkx weighted edgelist", lambda g, path: nx.write_weighted_edgelist(g, path, delimiter="\t"))
writer("networkx graph6", nx.write_graph6, names=False, weights=False)
writer("networkx sparse6", lambda g, _: nx.to_sparse6_bytes(with_text_names(g)).decode(), names=False, weights=False)
writer("networkx GraphML", nx.write_graphml_xml)
writer("networkx GEXF", nx.write_gexf)
writer("networkx GML", lambda g, path: nx.write_gml(with_text_names(g), path))
writer("networkx Pajek", lambda g, path: nx.write_pajek(with_text_names(g), path))
writer("networkx DOT", lambda g, _: nx.nx_pydot.to_pydot(with_text_names(g)).to_string())
writer("networkx node-link", to_json(nx.node_link_data))
writer("networkx adjacency data", to_json(nx.adjacency_data))
writer("networkx Cytoscape", to_json(lambda g: nx.cytoscape_data(with_text_names(g))))
writer("networkx dict of lists", to_json(lambda g: nx.to_dict_of_lists(with_text_names(g))), weights=False)
writer("networkx dict of dicts", to_json(lambda g: nx.to_dict_of_dicts(with_text_names(g))))
writer("networkx network text", lambda g, _: "\n".join(nx.generate_network_text(g)), weights=False)
edge_writer("networkx edges in JSON", to_json(lambda g: [*g.edges(data=True)]))
writer("numpy savetxt", lambda g, path: np.savetxt(path, nx.to_numpy_array(g)), names=False)
writer("numpy savetxt, short", lambda g, path: np.savetxt(path, nx.to_numpy_array(g), "%g", ","), names=False)
writer("numpy tolist", to_json(lambda g: nx.to_numpy_array(g).tolist()), names=False)
edge_writer("pandas edges", lambda g, _: edge_frame(g).to_csv())
edge_writer("pandas edges, no index", lambda g, _: edge_frame(g).to_csv(index=False, sep="\t"))
edge_writer("pandas edges, no header", lambda g, _: edge_frame(g).to_csv(header=False))
edge_writer("pandas edges, unnamed", lambda g, _: pd.DataFrame([*edge_frame(g).itertuples(False, None)]).to_csv())
edge_writer("pandas edges, printed", lambda g, _: edge_frame(with_text_names(g)).to_string())
for orient in "records", "columns", "split", "values":
    edge_writer(f"pandas edges, JSON {orient}", lambda g, _, orient=orient: edge_frame(g).to_json(orient=orient))
edge_writer("pandas edges, JSON lines", lambda g, _: edge_frame(g).to_json(orient="records", lines=True))
edge_writer("pandas edges, Excel", to_excel(edge_frame))
writer("pandas matrix", lambda g, _: matrix_frame(g).to_csv())
writer("pandas matrix, floats", lambda g, _: matrix_frame(g).astype(float).to_csv(sep="\t", index_label="id"))
writer("pandas matrix, booleans", lambda g, _: matrix_frame(g).astype(bool).to_csv(), weights=False)
writer("pandas matrix, no index", lambda g, _: matrix_frame(g).to_csv(index=False))
writer("pandas matrix, no header", lambda g, _: matrix_frame(g).to_csv(header=False))
writer("pandas matrix, unnamed", lambda g, _: pd.DataFrame(matrix_frame(g).values).to_csv(), names=False)
writer("pandas matrix, printed", lambda g, _: matrix_frame(g).to_string())
writer("pandas matrix, JSON", lambda g, _: matrix_frame(g).to_json())
writer("pandas matrix, JSON split", lambda g, _: matrix_frame(g).to_json(orient="split"))
writer("pandas matrix, stacked", lambda g, _: matrix_frame(g).stack().to_csv())
writer("pandas matrix, stacked and reset", lambda g, _: matrix_frame(g).stack().reset_index().to_csv())
writer("pandas matrix, melted", lambda g, _: matrix_frame(g).reset_index().melt("index").to_csv(index=False))
writer("pandas matrix, Excel", to_excel(matrix_frame, startrow=2, startcol=1))
edge_writer("R edges, write.csv", lambda g, _: r_edges(g))
edge_writer("R edges, write.csv2", lambda g, _: r_edges(g, sep=";", numbered=False))
edge_writer("R edges, write.table", lambda g, _: r_edges(g, sep=" ", corner=False))
edge_writer("R edges, write.table unquoted", lambda g, _: r_edges(g, sep="\t", corner=False, quote=False))
edge_writer("R edges, V1 and V2", lambda g, _: r_edges(g, ("V1", "V2", "V3")))
edge_writer("R edges, V1 and V2 by write.table", lambda g, _: r_edges(g, ("V1", "V2", "V3"), sep=" ", corner=False))
edge_writer("R edges, X1 and X2", lambda g, _: r_edges(g, ("X1", "X2", "X3"), numbered=False))
writer("R matrix, write.csv", lambda g, _: r_matrix(g))
writer("R matrix, write.csv2", lambda g, _: r_matrix(g, [*map(r_name, g)], sep=";"))
writer("R matrix, write.table", lambda g, _: r_matrix(g, [*map(r_name, g)], sep=" ", corner=False))
writer("R matrix, numbered rows", lambda g, _: r_matrix(g, rows=numbers(g)), names=False)
writer("R matrix, V columns", lambda g, _: r_matrix(g, [f"V{at}" for at in numbers(g)]))
writer("R matrix, no names", lambda g, _: r_matrix(g, [f"V{at}" for at in numbers(g)], numbers(g)), names=False)
writer("R matrix, printed", lambda g, _: r_printed(g), names=False)
writer("R melt", lambda g, _: r_melted(g, "value"))
writer("R table as a data frame", lambda g, _: r_melted(g, "Freq"))
writer("igraph GraphML", igraph_graphml)
writer("igraph GML", igraph_gml)
writer("igraph DOT", igraph_dot)
writer("igraph Pajek", lambda g, _: f"*Vertices {len(g)}\r\n*Edges\r\n{lines(g, 1)}", names=False)
edge_writer("igraph edgelist", lambda g, _: lines(g, 0), names=False)
edge_writer("igraph LGL", igraph_lgl, weights=False)
writer("Gephi GEXF", gephi_gexf, weights=False)
edge_writer("Gephi edge table", gephi_edges)
writer("Gephi matrix", lambda g, _: matrix_frame(g).astype(float).to_csv(sep=";"))
writer("DIMACS", lambda g, _: f"p edge {len(g)} {g.size()}\n{lines(g, 1, 'e ')}", names=False)
writer("counts first", lambda g, _: f"{len(g)} {g.size()}\n{lines(g, 1)}", names=False)
writer("METIS", metis, names=False, weights=False)
writer("PHYLIP, square", lambda g, _: phylip(g, lambda at: None))
writer("PHYLIP, lower", lambda g, _: phylip(g, lambda at: at))
edge_writer("SIF", lambda g, _: "".join(f"{a}\tinteracts with\t{b}\n" for a, b in g.edges), weights=False)
