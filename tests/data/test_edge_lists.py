"""Lists of edges and of neighbours as programs and people write them."""

import re
import warnings

import networkx as nx
import pandas as pd
import pytest
from invariants import content, rows

import sparsefo
from sparsefo import DataError

pytestmark = pytest.mark.filterwarnings("error")


def arcs(text):
    return {tuple(pair.split(">")) for pair in text.split("/") if pair}


TRIANGLE, NAMES = arcs("5>6/6>7/7>5"), arcs("ann>bo/bo>cy")
CELLS = arcs("(0, 0)>(1, 0)/(1, 0)>(1, 1)")


@pytest.mark.parametrize(
    ("name", "text", "expected", "warning"),
    [
        ("g", "#tea #milk\n#milk bo\nann #tea\n", arcs("#tea>#milk/#milk>bo/ann>#tea"), "as edges"),
        ("g", "# tags\n#a,#b\nc,#a\n", arcs("#a>#b/c>#a"), "as edges"),
        ("g", "#a\t#b\t1\n#b\t#c\t2\n", arcs("#a>#b/#b>#c"), "as edges"),
        ("g", "#source target\nann #a\n#a bo\n", arcs("ann>#a/#a>bo"), "as edges"),
        ("g", "#tea bo\nann bo\nbo cy\n", NAMES, "skipped as comments"),
        ("g", "#tea bo\n", set(), "skipped as comments"),
        ("g", "#source target\nann bo\n#a longer remark\nbo cy\n", NAMES, None),
        ("g", "#nodes #edges\n5 6\n#1 2\n6 7\n7 5\n", TRIANGLE, None),
        ("g.csv", "from,to\n#a,#b\n#b,c\n", arcs("#a>#b/#b>c"), None),
        ("g", "(0, 0) (1, 0) {}\n(1, 0) (1, 1) {'a': (1, 2), 'b': 3}\n", CELLS, None),
        ("g", "(0, 0),(1, 0)\n(1, 0),(1, 1)\n", CELLS, None),
        ("g", "(0, 0)\t(1, 0)\n(1, 0)\t(1, 1)\n", CELLS, None),
        ("g", "source target\n(0, 0) (1, 0)\n(1, 0) (1, 1)\n", CELLS, None),
        ("g", "hub ('a', (1, 2)) 0.5\n", arcs("hub>('a', (1, 2))"), None),
        ("g", "frozenset({1, 2}) [3, 4]\n", arcs("frozenset({1, 2})>[3, 4]"), None),
        ("g", "Paris (TX, US)\tRome\n", arcs("Paris (TX, US)>Rome"), None),
        ("g", "ann bo {'a': 1, 'b': 2}\nbo cy {'a': 1, 'b': 2}\n", NAMES, None),
        ("g", "ann,bo,{'a': 1, 'b': 2}\nbo,cy,{}\n", NAMES, None),
        ("g", "Ann Lee,Bo,{}\nBo,Cy,{'a': 1}\n", arcs("Ann Lee>Bo/Bo>Cy"), None),
        ("g", "ann bo 0,5\nbo cy 1,5\n", NAMES, "--separator"),
        ("g", "ann bo likes\nbo cy knows\n", NAMES, "names have spaces"),
        ("g", "Room 1 Room 2\n", arcs("Room>1"), "names have spaces"),
        ("g", "1 pp 2\n2 pp 3\n", arcs("1>pp/2>pp"), "first two words"),
        ("g", "ann -> bo\nbo -> cy\n", NAMES, None),
        ("g", "5 -- 6\n6 -- 7\n7 -- 5\n", TRIANGLE, None),
        ("g", "1 2.0\n2 3.0\n", arcs("1>2.0/2>3.0"), "different vertices"),
        ("edges.csv", "edge_id,start,end\n100,5,6\n101,6,7\n102,7,5\n", TRIANGLE, "`start` and"),
        ("edges.csv", "id,p,q\n100,5,6\n101,6,7\n102,7,5\n", TRIANGLE, "`p` and `q`"),
        ("edges.csv", ",p,q\n0,ann,bo\n1,bo,cy\n", NAMES, "`p` and `q`"),
        ("edges.csv", "id,boss,age\nann,bo,31\nbo,cy,45\n", NAMES, "`id` and `boss`"),
        ("edges.csv", "year,person1,person2\n1999,ann,bo\n1999,bo,cy\n", NAMES, "`person1` and"),
        ("edges.csv", ":TYPE,:START_ID(P),:END_ID(P)\nK,ann,bo\nK,bo,cy\n", NAMES, "`:START_ID"),
        ("edges.csv", "kind,p,q\nk,ann,bo\nk,bo,cy\n", arcs("k>ann/k>bo"), "`kind` and `p`"),
        ("edges.csv", "# source, target, weight\nann,bo,1\nbo,cy,2\n", NAMES, None),
        ("g", "# id src dst\n1 ann bo\n2 bo cy\n", NAMES, None),
        ("g", '"from" "to"\n"1" "ann" "bo"\n"4" "bo" "cy"\n', NAMES, "name of the row"),
        ("g", "from to\n1 5 6\n2 6 7\n3 7 5\n", TRIANGLE, "name of the row"),
        ("g", "from to\n5 6 1\n6 7 1\n7 5 1\n", TRIANGLE, None),
        ("g", '"V1" "V2"\n"ann" "bo"\n"bo" "cy"\n', NAMES, "--no-header"),
        ("g", "parent child\nann bo\nbo cy\n", NAMES, "--no-header"),
        ("g", "0 5 6\n1 6 7\n2 7 5\n", arcs("0>5/1>6/2>7"), "may number the rows"),
        ("g", "1 2 5\n2 3 7\n3 4 1\n", arcs("1>2/2>3/3>4"), None),
        ("g", "5 6 7\n6 7 5\n7 5 6\n", TRIANGLE, "--format adjlist"),
        ("g.adjlist", "5 6\n\n6 7 # why\n% note\n7 5\n", TRIANGLE, None),
        ("g.adjlist", "1 2 3\n2 3\n", arcs("1>2/1>3/2>3"), None),
        ("g.adjlist", "1\t2,3\n2\t3\n", arcs("1>2/1>3/2>3"), None),
        ("g.adjlist", "Ann Lee;Bo;Cy;\nBo;;\n", arcs("Ann Lee>Bo/Ann Lee>Cy"), None),
        ("g.adjlist", '"Ann Lee" Bo 007\n', arcs("Ann Lee>Bo/Ann Lee>007"), None),
        ("g.adjlist", "a b,c\nd e\n", arcs("a b>c"), "--separator"),
        ("g.adjlist", "#a b\nb #a\n", arcs("#a>b/b>#a"), "read as vertices"),
        ("g.adjlist", "ann -> bo\nbo -> cy\n", NAMES, None),
        ("g", "1: 2 3\n2: 3\n3:\n", arcs("1>2/1>3/2>3"), None),
        ("g", "1: [2, 3]\n2: [3]\n3: []\n", arcs("1>2/1>3/2>3"), None),
        ("g", "ann: ['bo', 'cy']\nbo: []\n", arcs("ann>bo/ann>cy"), None),
        ("g", "ann: bo, cy\nbo:\n", arcs("ann>bo/ann>cy"), None),
        ("g", "db:1 db:2\n", arcs("db:1>db:2"), None),
    ],
)
def test_readings_and_what_is_said_of_them(read, name, text, expected, warning):
    for saved in text, text.replace("\n", "\r\n"), text.rstrip("\n"):
        with warnings.catch_warnings(record=True, action="always") as said:
            assert rows(read(name, saved, directed=True)) == expected
        messages = [str(one.message) for one in said]
        assert any(warning in message for message in messages) if warning else not messages


@pytest.mark.parametrize(
    ("comment", "directed", "warning"),
    [
        ("# Directed graph (each unordered pair of nodes is saved once): x.txt", True, None),
        ("# directed", True, None),
        ("# Directed: true", True, None),
        ("% nodes=2, is_directed=1", True, None),
        ("# Directed weighted network", True, None),
        ("# Directed: false", False, None),
        ("# Directed graph: no", False, None),
        ("# directed = 0", False, None),
        ('# {"directed": false}', False, None),
        ("# Undirected graph", False, None),
        ("# This is not a directed graph", False, None),
        ("# Directed by Ann Lee", True, "--simple"),
        ("# The links are directed", False, "--directed"),
    ],
)
def test_comments_on_direction(read, comment, directed, warning):
    with warnings.catch_warnings(record=True, action="always") as said:
        assert len(rows(read("g", f"{comment}\n1 2\n"))) == 2 - directed
    assert [warning in str(one.message) for one in said] == [True] * bool(warning)


def test_arrows_and_gephi_speak_of_direction(read):
    assert rows(read("g", "a -> b\n")) == arcs("a>b")
    with pytest.warns(match="`Type` column; --directed"):
        read("edges.csv", "Source,Target,Type\n1,2,Directed\n")


NETWORKX = "#x\n# GMT Mon\n# \n"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g", "New York Rome {}\nLos Angeles Oslo {}\n", ":1: expected two vertices before"),
        ("g", "Rome Oslo\nNew York Rome\n", ":2: expected 2 fields.*names have spaces"),
        ("g", "1 2 3\n2 3\n3\n", ":2: expected 3 fields.*--format adjlist"),
        ("g", "(1, 2)\n(2, 3)\n", ":1: the bracket of `\\(1`"),
        ("g", "(0, 0) (0, 1)\n" * 300 + "(1, 1)\n", ":301: expected 2 fields"),
        ("edges.csv", ",a,b\na,0,1\nb,1,0\n", ":1: this is an adjacency matrix"),
        ("g", NETWORKX + "New York Rome\nRome\n", ":4: .*names have spaces"),
        ("g", NETWORKX + "1 1\n2 {}\n2 0\n", ": the neighbours in `2 {}` have attributes"),
        ("g.adjlist", "1 2,7 3,9\n", ": the neighbours in .* have attributes"),
        ("g.lgl", "# a\nb 1\n", ": .lgl files are not read"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, name, text, message):
    refusal = pytest.raises(DataError, match=re.escape(name) + message)
    with refusal, warnings.catch_warnings(action="ignore"):
        read(name, text, format="edges" if name.endswith(".csv") else None)


GRAPHS = {
    "numbers": nx.gnp_random_graph(30, 0.1, seed=1),
    "tuples": nx.grid_2d_graph(3, 4),
    "nested": nx.cartesian_product(nx.grid_2d_graph(2, 2), nx.path_graph("ab")),
    "words": nx.florentine_families_graph(),
    "attributes": nx.les_miserables_graph(),
}


@pytest.mark.parametrize("delimiter", " ,\t;")
@pytest.mark.parametrize("kind", GRAPHS)
def test_what_networkx_writes_is_read_back(tmp_path, kind, delimiter):
    graph, path = GRAPHS[kind], tmp_path / "g.txt"
    expected = {(str(u), str(v)) for u, v in graph.to_directed().edges}
    for data in True, False, ["weight"]:
        nx.write_edgelist(graph, path, delimiter=delimiter, data=data)
        assert rows(sparsefo.load(path)) == expected
    nx.write_adjlist(graph, path, delimiter=delimiter)
    assert content(sparsefo.load(path)) == (set(map(str, graph)), {"E": expected})


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("separator", ",\t; ")
def test_what_pandas_writes_is_read_back(tmp_path, separator, index):
    frame = pd.DataFrame({"source": ["Ann Lee", "Bo"], "target": ["Bo", "Cy"], "weight": [1, 2]})
    frame.to_csv(path := tmp_path / "edges.txt", sep=separator, index=index)
    with warnings.catch_warnings(action="ignore"):
        structure = sparsefo.load(path, directed=True, attributes=["weight"])
    assert rows(structure, "weight") == arcs("Ann Lee>Bo>1/Bo>Cy>2")
