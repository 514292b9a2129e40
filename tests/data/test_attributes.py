"""Attributes of edges in every format that has them, and attributes of a declared type."""

import networkx as nx
import numpy as np
import pytest
import scipy.io
from invariants import content, rows

import sparsefo
from sparsefo import DataError, Structure

pytestmark = pytest.mark.filterwarnings("error")


def triples(text):
    return {tuple(row.split()) for row in text.split("/")}


ARCS = triples("1 2 0.5/2 3 7")
EDGES = ARCS | triples("2 1 0.5/3 2 7")
MATRIX = "%%MatrixMarket matrix "
GRAPHML = """<graphml><key id="w" for="edge" attr.name="weight" attr.type="double">
<default>7.0</default></key><graph edgedefault="undirected"><node id="1"/><node id="2"/>
<node id="3"/><edge source="1" target="2"><data key="w">0.50</data></edge>
<edge source="2" target="3"/></graph></graphml>"""
GML = """graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] edge [ source 1 target 3 ]
edge [ source 1 target 2 weight NP.FLOAT64(0.5) ] edge [ source 2 target 3 weight 7.0 ] ]"""


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("g", "1 2 0.5\n2 3 7\n", EDGES),
        ("g", "1 2 0,5\n2 3 7\n", EDGES),
        ("g", "1 1 4\n", triples("1 1 4")),
        ("g", "# Directed graph\n# FromNodeId ToNodeId Sign\n1 2 0.5\n2 3 7\n", ARCS),
        ("g", "% asym\n1 2 0.5 99\n1 3\n2 3 7\n", ARCS),
        ("g", "1 -> 2 0.5\n2 -> 3 7\n", ARCS),
        ("edges.csv", "Id,Weight,Source,Target\n8,0.5,1,2\n9,7,2,3\n7,,1,3\n", EDGES),
        ("g", "1 2 {'a': [1], 'weight': np.float64(0.5)}\n1 3 {}\n2 3 {'weight': 7.0}\n", EDGES),
        ("g", '1,2,{"weight": 0.5, "a": true}\n2,3,{"weight": 7}\n1,3,{"weight": null}\n', EDGES),
        ("g.graph", "3 2 1\n2 0.5\n1 0.5 3 7\n2 7\n", EDGES),
        ("g", "3 2 011\n1.5 2 0.5\n% note\n2.5 1 0.5 3 7\n3 2 7\n", EDGES),
        ("g", "p sp 3 2\na 1 2 0.5\na 2 3 7\n", ARCS),
        ("g", "p min 3 2\nn 1 4\na 1 2 0 9 0.5\na 2 3 0 9 7\n", ARCS),
        ("g", "p edge 3 2\ne 1 2 0.5\ne 2 3 7\n", EDGES),
        ("g", MATRIX + "coordinate real general\n3 3 2\n1 2 5E-1\n2 3 7.0D+00\n", ARCS),
        ("g", MATRIX + "coordinate real symmetric\n3 3 2\n2 1 .5\n3 2 7\n", EDGES),
        ("g", MATRIX + "array real symmetric\n3 3\n0\n.5\n0.0\n0\n7\n-0.0\n", EDGES),
        ("g", MATRIX + "array integer skew-symmetric\n2 2\n-3\n", triples("2 1 -3/1 2 3")),
        ("g", MATRIX + "coordinate unsigned-integer general\n2 2 1\n1 2 5\n", triples("1 2 5")),
        ("g", GRAPHML, EDGES),
        ("g", GRAPHML.replace('"3"/></', '"3" directed="true"/></'), EDGES - triples("3 2 7")),
        ("g", GML, EDGES),
    ],
    ids=lambda value: str(value)[:25] if isinstance(value, str) else "",
)
def test_weights(read, name, text, expected):
    relations = content(read(name, text, attributes=["weight"]))[1]
    assert relations == {"E": rows(read(name, text)), "weight": expected}
    simple = {row for u, v, w in expected if u != v for row in [(u, v, w), (v, u, w)]}
    if "skew" not in text:
        assert rows(read(name, text, attributes="weight", simple=True), "weight") == simple


def test_other_columns_go_by_name_or_by_number(read):
    named = read("g", "from to km toll\n1 2 30 4\n", attributes=["toll"], directed=True)
    assert content(named)[1] == {"E": triples("1 2"), "toll": triples("1 2 4")}
    assert rows(read("g", "1 2 3 4\n", attributes=["column4"]), "column4") == triples("1 2 4/2 1 4")
    assert rows(read("g", "% asym\n1 2 3 4\n", attributes=["time"]), "time") == triples("1 2 4")
    with pytest.warns(match="--attributes cost is ignored.*its edges have `weight`, `column4`"):
        assert content(read("g", "1 2 3 4\n", attributes=["cost"]))[1].keys() == {"E"}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_every_writer_agrees_with_the_graph_itself(tmp_path, kind):
    graph, path = kind(), tmp_path / "g.mtx"
    graph.add_weighted_edges_from([(0, 1, 2.0), (1, 2, -0.25), (2, 3, 1e-07), (3, 3, 1e22)])
    expected = rows(Structure.from_networkx(graph, ["weight"]), "weight")
    assert len(expected) == (4 if graph.is_directed() else 7)
    for write in nx.write_edgelist, nx.write_gml, nx.write_graphml:
        write(graph, tmp_path / "g")
        loaded = sparsefo.load(tmp_path / "g", attributes=["weight"], directed=graph.is_directed())
        assert rows(loaded, "weight") == expected
    for matrix in nx.to_numpy_array(graph), nx.to_scipy_sparse_array(graph):
        scipy.io.mmwrite(path, matrix)
        found = rows(sparsefo.load(path, attributes=["weight"]), "weight")
        assert {(str(int(u) - 1), str(int(v) - 1), w) for u, v, w in found} == expected


def test_vertices_win_and_all_means_theirs(tmp_path):
    graph, path = nx.Graph([("a", "b", {"weight": 1, "cost": 2})]), tmp_path / "g"
    graph.add_node("a", weight=9.0, big=True, code="2.0", lost=np.nan)
    nx.write_graphml(graph, path)
    of_vertices = {"weight": triples("a 9"), "big": triples("a true"), "code": triples("a 2.0")}
    of_vertices |= {"lost": set(), "E": triples("a b/b a")}
    for load in (
        lambda names: sparsefo.load(path, attributes=names),
        lambda names: Structure.from_networkx(graph, names),
    ):
        assert content(load(True))[1] == content(load(["all"]))[1] == of_vertices
        assert rows(load(["weight"]), "weight") == triples("a 9")
        assert content(load(["all", "cost"]))[1] == of_vertices | {"cost": triples("a b 2/b a 2")}
        with pytest.raises(DataError, match=r"no vertex has .* `x`, nor any edge.*cost"):
            load(["x"])
    (roads := tmp_path / "roads").write_text("1 2 3\n")
    for sources in (path, f"Road={roads}"), (f"Road={roads}", path):
        assert rows(sparsefo.load(*sources, attributes=["weight"]), "weight") == triples("a 9")
    path.write_text("1 2 3\n")
    with pytest.warns(match="--attributes all is ignored"):
        assert content(sparsefo.load(path, attributes=True))[1].keys() == {"E"}


def test_a_value_that_is_not_of_its_type_stays_text(read):
    with pytest.warns(match="some values of `weight` are no double"):
        structure = read("g", GRAPHML.replace("0.50", "heavy"), attributes=["weight"])
    assert ("1", "2", "heavy") in rows(structure, "weight")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 {}\n2 3 {'weight': \n", "2: expected a dictionary"),
        ("1 2 {'weight': " + "[" * 5000 + "}\n", "1: expected a dictionary"),
        ("1 2 {'weight': '" + "x" * 70_000 + "'}\n", "1: .* the limit is 65,536"),
        ("p sp 2 1\na 1 2 far\n", "2: expected a number, but found `far`"),
        (MATRIX + "coordinate real general\n2 2 1\n1 2 1,5\n", "3: expected a number"),
        ("2 1 1\n2 x\n1 x\n", "2: expected a number, but found `x`"),
        ("2 1 1\n2.5 1\n1 1\n", "2: expected a plain integer at `2.5`"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_weights_are_refused(read, text, message):
    with pytest.raises(DataError, match=message):
        read("g.graph" if text.startswith("2") else "g", text, attributes=["weight"])
