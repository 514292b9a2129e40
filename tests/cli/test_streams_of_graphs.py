"""``filter``, and ``check`` on many graphs, from files and from pipes."""

import bz2
import gzip
import io
import json
import lzma
import os
import signal
import zipfile
from pathlib import Path

import networkx as nx
import pyarrow as pa
import pytest
from command_line import sparsefo_command, start
from small_graphs import line_of

from sparsefo.data.files import read_file

TRIANGLE = "exists x y z. E(x, y) & E(y, z) & E(z, x)"
THREE, KEPT = b"Bw\nBg\nC~\n", "Bw\nC~\n"
PATIENCE = 60


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("three.g6").write_bytes(THREE)


def zipped(data):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("three.g6", data)
    return content.getvalue()


def diameter_at_most_2(graph):
    return nx.is_connected(graph) and nx.diameter(graph) <= 2


def has_induced(pattern):
    return lambda graph: nx.isomorphism.GraphMatcher(graph, pattern).subgraph_is_isomorphic()


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("forall x y. dist(x, y) <= 2", diameter_at_most_2),
        ("forall x y. x = y | E(x, y) | exists z. E(x, z) & E(z, y)", diameter_at_most_2),
        (TRIANGLE, lambda graph: any(nx.triangles(graph).values())),
        ("forall x y. count(z: E(x, z)) = count(z: E(y, z))", nx.is_regular),
        (
            "exists c x y z. distinct(x, y, z) & E(c, x) & E(c, y) & E(c, z)"
            " & ~E(x, y) & ~E(x, z) & ~E(y, z)",
            has_induced(nx.star_graph(3)),
        ),
    ],
)
def test_all_graphs_on_up_to_six_vertices(formula, expected):
    graphs = nx.graph_atlas_g()[1:209]
    Path("atlas").write_bytes(b"".join(map(line_of, graphs)))
    done = sparsefo_command("filter", "atlas", formula)
    assert (done.status, done.err) == (0, "")
    assert done.out.encode() == b"".join(map(line_of, filter(expected, graphs)))
    verdicts = sparsefo_command("check", "atlas", formula, "--json").json["graphs"]
    assert [verdict["holds"] for verdict in verdicts] == list(map(expected, graphs))


@pytest.mark.parametrize("source", ["-", "saved"])
@pytest.mark.parametrize(
    "content",
    [
        THREE[:-1],
        b"\xef\xbb\xbf" + THREE,
        b">>graph6<<\n" + THREE + b"\x1a",
        THREE.decode().encode("utf-16"),
        gzip.compress(THREE[:4]) + gzip.compress(THREE[4:]),
        bz2.compress(THREE),
        lzma.compress(THREE),
        pa.compress(THREE, "zstd", asbytes=True),
        zipped(THREE),
    ],
    ids=["unended", "marked", "header", "utf-16", "gzip", "bzip2", "xz", "zstd", "zip"],
)
def test_files_as_they_are_saved(monkeypatch, source, content):
    def run(*arguments):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
        return sparsefo_command(*arguments)

    Path("saved").write_bytes(content)
    assert run("filter", source, TRIANGLE).out == KEPT
    assert run("check", source, TRIANGLE).out.endswith("2 of 3 graphs passed\n")


def test_options():
    Path("g").write_bytes(b"My graphs\n&AO\r\n:An\r\n")
    Path("f.fo").write_text("forall x y. E(x, y) -> E(y, x)")
    assert sparsefo_command("filter", "g", "-f", "f.fo", "--skip", 1).out == ":An\r\n"
    assert (
        sparsefo_command("filter", "g", "-f", "f.fo", "--skip", 1, "--simple").out.count("\n") == 2
    )
    assert sparsefo_command("filter", "three.g6", TRIANGLE, "--engine", "reference").out == KEPT
    Path("g").write_bytes(b"Bg\nBW\nBo\n")
    Path("path").write_text("0\n2\n1\n")
    along = "forall x y. succ(x, y) -> E(x, y)"
    assert sparsefo_command("filter", "g", along, "--successor", "path").out == "BW\n"


@pytest.mark.parametrize("name", ["out.g6", "out.g6.gz", "out.bz2", "out.xz", "out.zst"])
def test_output_to_a_file(name):
    assert sparsefo_command("filter", "three.g6", TRIANGLE, "-o", name).out == ""
    assert read_file(name).decode() == KEPT
    assert (Path(name).read_bytes() == KEPT.encode()) == (name == "out.g6")


def test_no_graphs_are_no_error():
    Path("none.g6").touch()
    done = sparsefo_command("filter", "none.g6", TRIANGLE)
    assert (done.status, done.out, done.err) == (0, "", "")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["bad.g6", "true"], "bad.g6:3: this is not graph6"),
        (["three.g6", "E(x, 1)"], "variable `x` is free"),
        (["three.g6", "exists x. Red(x)"], "relation `Red` does not exist"),
        (["three.g6"], "give the data, and then a formula"),
        (["absent.g6", "true"], "cannot read absent.g6"),
        (["three.g6", "true", "--format", "csv"], "expected one file or stream of graph6"),
        ([".", "true"], "expected one file or stream of graph6"),
        (["old", "true"], "it is also an input"),
    ],
)
def test_bad_input_leaves_the_output_as_it_was(arguments, said):
    Path("bad.g6").write_text("Bw\nBw\n1 2\n")
    Path("old").write_text("Bg\n")
    done = sparsefo_command("filter", *arguments, "-o", "old")
    assert (done.status, said in done.err) == (2, True)
    assert (Path("old").read_text(), len(os.listdir())) == ("Bg\n", 3)


def test_json_is_not_half_written_for_a_malformed_line():
    Path("bad.g6").write_text("Bw\nBw\n1 2\n")
    done = sparsefo_command("check", "bad.g6", "true", "--json")
    assert (done.status, done.out, "bad.g6:3:" in done.err) == (2, "", True)


def test_rules_on_many_graphs():
    rules = "rule low: forall x. exists<=2 y. E(x, y); rule odd: forall x. E(x, x) -> false;"
    done = sparsefo_command("check", "three.g6", rules, "--json")
    assert (done.status, list(done.json)) == (1, ["holds", "graphs"])
    assert [graph["rules"][0]["violations"] for graph in done.json["graphs"]] == [0, 0, 4]
    assert done.err.count("rule odd holds only because") == 3
    text = sparsefo_command("check", "three.g6", rules).out
    assert "graph 3:\n  rule low does not hold: 4 violations\n    counterexample: x = 0\n" in text


def test_a_report_draws_the_first_graphs_that_fail():
    Path("many.g6").write_bytes(THREE * 60)
    assert sparsefo_command("check", "many.g6", TRIANGLE, "--report", "out.html").status == 1
    page = Path("out.html").read_text()
    assert (page.count("<h2>"), "120 of 180 graphs passed" in page) == (50, True)


def test_graphs_flow_while_the_pipe_is_open_and_a_closed_one_is_no_error():
    with start("filter", "-", TRIANGLE) as process:
        for lines, kept in [("Bw\n", "Bw\n"), ("Bg\nC~\nC", "C~\n")]:
            print(lines, end="", file=process.stdin, flush=True)
            assert process.stdout.readline() == kept
        process.stdout.close()
        print("~", file=process.stdin, flush=True)
        assert (process.wait(PATIENCE), process.stderr.read()) == (0, "")


def test_a_time_limit_keeps_the_verdicts_so_far(monkeypatch):
    from sparsefo.cli import check
    from sparsefo.errors import TimeLimitError

    def cut_short(*arguments, stream=check.stream_each, **options):
        yield from stream(*arguments, **options)
        raise TimeLimitError

    monkeypatch.setattr(check, "stream_each", cut_short)
    for formula, holds in [("true", None), (TRIANGLE, False)]:
        done = sparsefo_command("check", "three.g6", formula, "--json")
        assert (done.status, done.json["holds"], len(done.json["graphs"])) == (3, holds, 3)
        assert done.json["unfinished"] == "the time limit was reached"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_the_verdicts_so_far(number):
    def heed_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    vacuous = "forall x. E(x, x) -> false"
    with start("check", "-", vacuous, "--json", preexec_fn=heed_ctrl_c) as process:
        print("Bw\nBg", file=process.stdin, flush=True)
        assert ["graph" in process.stderr.readline() for _ in range(2)] == [True, True]
        process.send_signal(number)
        printed = json.loads(process.stdout.read())
        assert process.wait(PATIENCE) == 128 + number
    graphs = [{"holds": True, "witness": {}}] * 2
    assert printed == {"holds": None, "unfinished": "interrupted", "graphs": graphs}
