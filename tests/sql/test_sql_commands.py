"""`--on` gives what the native engine gives, and `sparsefo sql` prints a script that runs."""

import os
import re
import signal
import time

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from command_line import EXAMPLES, sparsefo_command, start
from pyarrow import csv
from sql_engines import own_tables, raw

import sparsefo

ORDERS = "id,day,total\n1,2024-01-05,12.50\n2,2024-01-06,\n2,2024-01-09,7\n"
LINES = "id,shipped,price\n1,2024-01-04,12.50\n2,2024-01-07,3\n2,2024-01-10,4.01\n9,2024-01-10,1\n"


@pytest.fixture
def shop(tmp_path):
    (folder := tmp_path / "shop").mkdir()
    (folder / "orders.csv").write_text(ORDERS)
    (folder / "lines.csv").write_text(LINES)
    return folder


def everything(folder, data, text, *options):
    """All that a check writes, without its times."""
    folder.mkdir()
    files = ["--report", folder / "r.html", "--junit", folder / "j.xml", "--violations", folder]
    done = sparsefo_command("check", data, text, *files, *options)
    written = {file.name: file.read_text() for file in folder.iterdir()}
    written["j.xml"] = re.sub(r'time(stamp)?="[^"]*"', "", written["j.xml"])
    return done.status, done.out, written


@pytest.mark.parametrize(
    "text",
    [
        'dist("a", "e") <= 2',
        '~E+("a", "d")',
        "rule far: forall x. count(y: E(x, y)) = 1 | exists y. E(y, x) & x < y",
    ],
)
def test_a_check_of_a_graph_gives_the_same_reasons(text, tmp_path):
    (graph := tmp_path / "graph.txt").write_text("a b\nb c\nc d\nd e\n")
    on = ["--directed", "--on", "duckdb"]
    status, out, written = everything(tmp_path / "there", graph, text, *on)
    assert (status, out) == everything(tmp_path / "here", graph, text, *on[:1])[:2]
    assert "<svg" in written["r.html"]


def test_explain_shows_sql_and_growth():
    def explained(text, *options):
        arguments = [EXAMPLES / "friends.txt", text, "--on", "duckdb", "--json", *options]
        return sparsefo_command("explain", *arguments).json

    triangles = explained("E(x, y) & E(y, z) & E(z, x)", "--analyze")
    assert triangles["growth"] == "near-linear"
    assert triangles["plan"][-1]["text"].startswith("SELECT")
    assert triangles["count"] == sparsefo.count(
        sparsefo.load(EXAMPLES / "friends.txt"), "E(x, y) & E(y, z) & E(z, x)"
    )
    assert explained("count(z: E(x, z)) * count(z: E(y, z)) = 6")["growth"] == "up to n^2"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--on", "oracle"], "the engine must be duckdb, spark"),
        (["--on", "duckdb"], "a new DuckDB has no tables"),
        ([EXAMPLES / "friends.txt", "--on", "duckdb", "--engine", "general"], "works in memory"),
        (["--on", "spark", "--skip", "1"], "--skip says how to read files"),
    ],
)
def test_mistakes(words, message):
    done = sparsefo_command("count", *words, "true")
    assert done.status == 2
    assert message in done.err


def test_duckdb_goes_past_the_memory_limit_whose_message_names_it(tmp_path):
    ends = np.random.default_rng(0).integers(10**12, size=(2, 3_000_000))
    options = csv.WriteOptions(include_header=False, delimiter=" ")
    csv.write_csv(pa.table(list(ends), ["a", "b"]), graph := tmp_path / "graph.txt", options)
    words = ["count", graph, "E(x, y)", "--memory-limit", "250M"]
    with start(*words) as here:
        assert "--on duckdb" in here.communicate()[1]
        assert here.returncode == 3
    with start(*words, "--on", "duckdb") as there:
        assert there.communicate() == ("6000000\n", "")


def test_ctrl_c_leaves_no_folder_of_duckdb(tmp_path):
    (graph := tmp_path / "star.txt").write_text("".join(f"0 {v}\n" for v in range(1, 9000)))
    (spill := tmp_path / "spill").mkdir()
    words = ["count", graph, "exists c. E(c, x) & E(c, y) & E(c, z) & x < y", "--on", "duckdb"]
    with start(*words, env=os.environ | {"TMPDIR": str(spill)}) as process:
        while not any(spill.iterdir()) and process.poll() is None:
            time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert not any(spill.iterdir())


def run_script(engine, script):
    statements = [each for each in script.split(";") if each.strip()]
    run = raw(engine).sql if engine == "spark" else raw(engine).execute
    results = [run(statement) for statement in statements]
    found = (results[-1].collect() if engine == "spark" else results[-1].fetchall())[0][0]
    for name in dict.fromkeys(reversed(re.findall(r"sparsefo_[a-z]+_\d+", script))):
        run(f"DROP {'VIEW' if engine == 'spark' and 'step' in name else 'TABLE'} IF EXISTS {name}")
    return found


def test_a_script_counts_on_the_engines_tables(engine, shop, tmp_path):
    (graph := tmp_path / "graph.txt").write_text("1 2\n2 3\n7 8\n")
    loaded = sparsefo.load(shop)
    tables = {"E": pa.table({"u": [1, 2, 7], "v": [2, 3, 8]})} | {
        name: sparsefo.query(loaded, f"{{r in {name}: true}}").to_arrow()
        for name in ("orders", "lines")
    }
    asked = [
        (shop, "{o in orders: o.total = sum(l.price for l in lines: l.id = o.id)}", 1),
        (graph, "dist(x, y) = 2", 2),
        (graph, "E*(7, y)", 2),
        (graph, "E+(x, y)", 13),
    ]
    with own_tables(engine, tables):
        for data, text, expected in asked[:: 2 if engine == "spark" else 1]:
            done = sparsefo_command("sql", data, text, "--dialect", engine)
            assert done.status == 0, done.err
            assert run_script(engine, done.out) == expected, done.out


def test_the_callers_transaction_on_duckdb_outlasts_a_large_count():
    with duckdb.connect() as own:
        own.execute("BEGIN; CREATE TABLE P AS FROM range(1000)")
        text = "{a, b, c, d, e, f, g, h: " + " & ".join(f"P({x})" for x in "abcdefgh") + "}"
        assert sparsefo.count(sparsefo.connect(own), text) == 1000**8
        assert own.execute("SELECT COUNT(*) FROM P").fetchall() == [(1000,)]
