"""An engine reads an edge list as the native reader does, or is handed it."""

import gzip

import pytest
from sql_engines import raw, spelled_answers

import sparsefo
from sparsefo.data.readers import source

pytestmark = pytest.mark.filterwarnings("ignore")

BODY = "".join(f"{v} {v * v % 23}\n" for v in range(2, 32))
SNAP = "# Directed graph: a.txt\n#\n# Nodes: 32 Edges: {}\n# FromNodeId\tToNodeId\n"
PLAIN = {
    "edges[1].txt": BODY + "\n40 40\n-1 2",
    "snap.txt.gz": SNAP.format(30) + BODY.replace(" ", "\t"),
    "named.csv": "source,target,weight\r\n" + BODY.replace(" ", ",v").replace("\n", ",0.5\r\n"),
    "late name": BODY + "07 7\n",
}
ODD = {
    "comment.txt": BODY + "# 1 2\n40 40\n",
    "spaces.txt": BODY + " 1  2\n",
    "quotes.txt": BODY + '"a b" 2\n',
    "truncated.txt": SNAP.format(31) + BODY,
    "header twice.csv": "source,target\n" + BODY.replace(" ", ",") + "source,target\n",
    "konect.txt": "% asym\n% 30 40 40\n" + BODY,
}


@pytest.fixture(autouse=True)
def short_beginnings(monkeypatch):
    monkeypatch.setattr(source, "_BEGINNING_BYTES", 140)


def written(folder, name, content):
    data = content.encode()
    (path := folder / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    return path


def assert_read_alike(engine, path, is_handed, texts=("~E(x, y)",), **options):
    data, structure = sparsefo.connect(raw(engine), path, **options), sparsefo.load(path, **options)
    for text in texts:
        assert spelled_answers(data, text) == spelled_answers(structure, text)
    assert ("handed over" in str(sparsefo.explain(data, "E(x, y)"))) == is_handed


@pytest.mark.parametrize("options", [{}, {"simple": True}])
@pytest.mark.parametrize("name", PLAIN | ODD)
def test_duckdb(name, options, tmp_path):
    path = written(tmp_path, name, (PLAIN | ODD)[name])
    assert_read_alike("duckdb", path, name in ODD, **options)


@pytest.mark.parametrize("name", ["edges[1].txt", "named.csv"])
def test_edges_as_rows(name, tmp_path):
    path, texts = written(tmp_path, name, PLAIN[name]), ["{e in E: e.source < 9}", "E(x, y)"]
    data = sparsefo.connect("duckdb", path, directed=True)
    for text in texts:
        assert spelled_answers(data, text) == spelled_answers(
            sparsefo.load(path, directed=True), text
        )


@pytest.mark.spark
def test_spark(tmp_path):
    path = written(tmp_path, "snap[1].txt.gz", PLAIN["snap.txt.gz"])
    data = sparsefo.connect(raw("spark"), path)
    assert spelled_answers(data, "E(x, y)") == spelled_answers(sparsefo.load(path), "E(x, y)")
    assert data._contents.__self__._local is None


def test_a_fault_gets_the_native_message(tmp_path):
    with pytest.raises(sparsefo.DataError, match=r"bad\.txt:31: expected 2"):
        sparsefo.count(
            sparsefo.connect("duckdb", written(tmp_path, "bad.txt", BODY + "1\n")), "E(x, y)"
        )
