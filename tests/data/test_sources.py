"""Parquet, Arrow, SQLite, DuckDB, JSON Lines and tables in parts; and doubtful rows of text."""

import datetime as dt
import gzip
import sqlite3
import subprocess
import sys
import warnings
from contextlib import closing
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from invariants import content, fields, rows, types

import sparsefo
from sparsefo import DataError, Structure
from sparsefo.data.load import open_sources
from sparsefo.data.readers import folders, parquet
from sparsefo.data.readers.source import ReadingOptions
from sparsefo.data.structure import store_of


def parquet_of(columns, **options):
    stream = pa.BufferOutputStream()
    pq.write_table(pa.table(columns), stream, **options)
    return stream.getvalue().to_pybytes()


def sqlite_of(script):
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(script)
        return database.serialize()


def command(*words, before=""):
    script = f"{before}\nfrom sparsefo.cli import main\nmain()"
    return subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True)


@pytest.mark.parametrize(("name", "separator"), [("T.tsv", "\t"), ("T.csv", ",")])
def test_quotes_that_may_be_text_are_refused(read, name, separator):
    text = 'part,size\nbolt,"\nnut,3\npipe,"\nrod,5\n'.replace(",", separator)
    with pytest.raises(DataError, match=r"T\..sv:2: a quote.*--format facts --header"):
        read(name, text)
    assert len(rows(read(name, text, format="facts", header=True, separator=separator), "T")) == 4
    assert len(rows(read(name, text, format="csv"), "T")) == 2
    assert rows(read("T.csv", 'p,q\n1,"a\nb, c"\n'), "T") == {("1", "a\nb, c")}


@pytest.mark.parametrize("first", ["ann,34", "ann,2024-01-31", 'ann,"3,5"', "ann,1990"])
def test_a_first_row_like_the_others_warns(read, first):
    with pytest.warns(match="--no-header"):
        read("T.csv", f"{first}\n{first.replace('ann', 'bo')}\n", decimal=".")


def test_years_may_head_numbers(read):
    with warnings.catch_warnings(action="error"):
        read("T.csv", "town,2022,2023\nAsh,610,655\n")


@pytest.mark.parametrize("again", ["p,q", '"p", q,', '\ufeff"p","q"', "\ufeffp,q"])
def test_a_repeated_header_is_skipped_with_a_warning(read, again):
    with pytest.warns(match="skipped 2 repeats of the header, from line 3 on; --header"):
        structure = read("T.csv", f"p,q\n1,2\n{again}\n3,4\n{again}")
    assert fields(structure, "T") == [(1, 2), (3, 4)]
    assert store_of(structure).tables["T"].place(1).endswith("T.csv:4")
    assert len(rows(read("T.csv", "p,q\n1,2\np,q\n", header=True), "T")) == 2


@pytest.mark.parametrize(
    ("text", "kept"),
    [("p,q\n\n1,2\n,\n", [(1, 2), (None, None)]), ("p\n1\n\n2", [(1,), (None,), (2,)])],
)
def test_a_row_of_empty_cells_is_not_dropped_in_silence(read, text, kept):
    with pytest.warns(match="rows without any value are skipped, from line [34] on; --null ''"):
        assert len(fields(read("T.csv", text), "T")) == len(kept) - 1
    assert fields(read("T.csv", text, null=""), "T") == kept


def test_facts_keep_their_spaces(read):
    with pytest.warns(match="spaces around some fields are kept"):
        assert rows(read("R.facts", "a\t1\r\n a\t1\r\n \r\n"), "R") == {("a", "1"), (" a", "1")}


def test_old_parquet_timestamps_reach_far_years_and_nanoseconds(read):
    far = pa.array([dt.datetime(9999, 12, 31), None], pa.timestamp("ms"))
    columns = {"far": far, "fine": pa.array([1, 2], pa.timestamp("ns"))}
    data = parquet_of(columns, use_deprecated_int96_timestamps=True, store_schema=False)
    structure = read("T.parquet", data)
    assert ("9999-12-31 00:00:00", "1970-01-01 00:00:00.000000001") in rows(structure, "T")
    assert fields(structure, "T")[0][0] == dt.datetime(9999, 12, 31)


def test_dates_beyond_pythons_are_elements(read):
    days = pa.array([2**31 - 1, 1 - 2**31, 3_000_000], pa.int32()).view(pa.date32())
    expected = {("infinity",), ("-infinity",), ("10183-09-21",)}
    assert rows(read("T.parquet", parquet_of({"d": days})), "T") == expected


def test_periods_and_named_ranges_of_pandas(tmp_path):
    frame = pd.DataFrame({"p": pd.PeriodIndex(["2024-01", None, "2024-03"], freq="M")})
    frame = frame.set_axis(pd.RangeIndex(10, 16, 2, name="id"))
    frame.to_parquet(tmp_path / "T.parquet", row_group_size=2)
    frame.to_feather(tmp_path / "U.feather")
    for name in "TU":
        expected = [("2024-01", 10), (None, 12), ("2024-03", 14)]
        assert fields(sparsefo.load(tmp_path), name) == expected
    assert command("query", tmp_path, "T(p, 10)").stdout == "p\n2024-01\n"


def test_nanoseconds_need_no_pandas(save):
    kinds = pa.timestamp("ns"), pa.timestamp("ns", "UTC"), pa.time64("ns"), pa.duration("ns")
    path = save("T.parquet", parquet_of({str(i): pa.array([1], k) for i, k in enumerate(kinds)}))
    shadow = save("lib/pandas.py", "raise ImportError").parent
    no_pandas = f"import sys; sys.path.insert(0, {str(shadow)!r})"
    clock = "00:00:00.000000001"
    expected = f"1970-01-01 {clock},1970-01-01 {clock}+00:00,{clock},{clock[1:]}"
    assert (
        command("query", path, "T(a, b, c, d)", before=no_pandas).stdout.split("\n")[1] == expected
    )


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_parquet_is_read_within_a_small_address_space(save):
    path = save("T.parquet", parquet_of({"n": range(9)}, row_group_size=2))
    limit = "import resource; resource.setrlimit(resource.RLIMIT_AS, (512_000 * 1024,) * 2)"
    done = command("count", path, "T(n)", before=limit)
    assert (done.returncode, done.stdout) == (0, "9\n") or "AddressSanitizer" in done.stderr


def test_integers_of_128_bits(tmp_path):
    polars, duckdb = pytest.importorskip("polars"), pytest.importorskip("duckdb")
    frame = polars.DataFrame({"n": polars.Series([-(2**100)], dtype=polars.Int128)})
    largest = duckdb.sql(f"select {2**128 - 1}::uhugeint")
    structure = Structure.from_relations({"P": frame, "D": largest})
    assert fields(structure, "P") + fields(structure, "D") == [(-(2**100),), (2**128 - 1,)]
    frame.write_parquet(tmp_path / "T.parquet")
    with pytest.raises(DataError, match=r"128 bits.*decimals"):
        sparsefo.load(tmp_path)


def test_nested_columns_do_not_shift_the_others(read):
    maps = pa.array([[("k", 1)]], pa.map_(pa.string(), pa.int8()))
    columns = {"s": [{"a": 1, "b": [2]}], "m": maps, "b": [b"\xff"], "n": [5]}
    structure = read("T.parquet.gz", gzip.compress(parquet_of(columns)))
    assert fields(structure, "T") == [("{'a': 1, 'b': [2]}", "[('k', 1)]", "0xff", 5)]
    assert rows(structure, "T") == {("{'a': 1, 'b': [2]}", "[('k', 1)]", "0xff", "5")}


def test_the_dictionaries_of_row_groups_are_merged(read):
    cells = (
        [f"v{i % 300}" if i % 7 else None for i in range(3000)] + [None] * 1000 + ["", "a"] * 500
    )
    structure = read("T.parquet", parquet_of({"s": cells}, row_group_size=1000))
    assert fields(structure, "T") == [(cell,) for cell in cells]
    chunks = [
        pa.array(some, pa.string()).dictionary_encode("encode") for some in (cells, [], [None])
    ]
    structure = Structure.from_relations({"T": pa.chunked_array(chunks)})
    assert fields(structure, "T") == [(cell,) for cell in [*cells, None]]


def test_parquet_is_read_by_column_and_row_group(save, monkeypatch):
    path = save("T.parquet", parquet_of({"a": range(90), "b": range(90)}, row_group_size=10))
    pieces, read = [], parquet.ParquetFile.read
    monkeypatch.setattr(parquet.ParquetFile, "read", lambda *a: pieces.append(a[1:]) or read(*a))
    table = store_of(open_sources([path], ReadingOptions())).tables["T"]
    assert (table.rows, table.type_of(0).value, pieces) == (90, "integer", [])
    assert table.take(np.array([85, -1, 12, 81]), [1])[0].to_python() == [85, None, 12, 81]
    assert sorted(pieces) == [(1, 1), (1, 8)]
    path.write_bytes(b"other")
    with pytest.raises(DataError, match="changed while it was being read"):
        table.column(0)


def test_loading_finds_a_fault_in_any_column(read):
    data = parquet_of({"a": [1], "b": ["text"]}, compression="none", write_statistics=False)
    with pytest.raises(DataError, match="not a readable Parquet file"):
        read("T.parquet", data.replace(b"text", b"\xffext"))


@pytest.mark.parametrize(
    ("declared", "values", "type"),
    [
        ("TEXT", "('1'), ('2')", "text"),
        ("TEXT", "('2024-01-31'), ('2024-01-31 08:00:00')", "timestamp"),
        ("TEXT", "('2024-01-31'), ('soon')", "text"),
        ("", "(1), (0.5)", "float"),
        ("NUMERIC(9, 2)", "(1), (0.1)", "decimal"),
        ("", "(1), ('2')", "integer"),
        ("INT", "(1), ('')", "text"),
        ("INT", "(1), ('NA')", "integer"),
        ("BOOL", "(1), (2)", "integer"),
    ],
)
def test_storage_classes_type_a_sqlite_column(read, declared, values, type):
    data = sqlite_of(f"CREATE TABLE T(c {declared}); INSERT INTO T VALUES {values}")
    assert types(read("a.db", data, null="NA"), "T") == [type]


@pytest.mark.parametrize("kind", ["", "WITHOUT ROWID"])
def test_an_index_does_not_reorder_a_sqlite_column(save, kind):
    script = f"""CREATE TABLE T(a, b, c, PRIMARY KEY (a DESC)) {kind}; CREATE INDEX i ON T(b);
        INSERT INTO T VALUES (2, 9, zeroblob(99)), (1, 8, zeroblob(99))"""
    structure = open_sources([save("a.db", sqlite_of(script))], ReadingOptions())
    assert [row[:2] for row in fields(structure, "T")] == [(2, 9), (1, 8)]


@pytest.mark.parametrize(
    "table", ["T(k TEXT COLLATE NOCASE, v)", "T(k, v, UNIQUE (k COLLATE NOCASE))"]
)
def test_a_loose_collation_warns(read, table):
    with pytest.warns() as caught:
        read("a.db", sqlite_of(f"CREATE TABLE {table}; INSERT INTO T VALUES ('a', 'b')"))
    assert ["`T.k` under a collation" in str(each.message) for each in caught] == [True]


def test_sqlite_indexes_for_json_and_search(read):
    script = """CREATE TABLE T(doc, kind AS (json_extract(doc, '$.kind')));
        CREATE INDEX k ON T(json_extract(doc, '$.kind')); INSERT INTO T VALUES ('{"kind": "a"}');
        CREATE VIRTUAL TABLE s USING fts5(body); INSERT INTO s VALUES ('some words');
        CREATE TABLE s_mine(x)"""
    expected = {"T": {('{"kind": "a"}', "a")}, "s_mine": set()}
    assert content(read("a.db", sqlite_of(script)))[1] == expected


def test_duckdb_files_are_left_as_they_were(tmp_path):
    duckdb, path = pytest.importorskip("duckdb"), tmp_path / "shop.duckdb"
    script = "create schema s; create table s.t as select 1.50 n; create view v as select 1"
    duckdb.connect(path).execute(script).close()
    before = path.read_bytes()
    structure = sparsefo.load(path)
    assert content(structure)[1] == {"s.t": {("1.50",)}}
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)
    duckdb.connect(path).close()  # Loading has let go of it.


def test_json_lines_keep_numbers_and_nesting(read):
    text = '{"n": 0.10, "s": "1"}\r\n\n{"x": [1e400, {"é": null}], "n": '
    structure = read("T.txt", text + '123456789012345678901, "s": ""}')
    assert fields(structure, "T") == [
        (Decimal("0.1"), "1", None),
        (123456789012345678901, "", '[1e400,{"é":null}]'),
    ]
    assert ("0.10", "1", "") in rows(structure, "T")
    assert store_of(structure).tables["T"].place(1).endswith("T.txt:3")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"a": 1', r"T.jsonl:2: expected one JSON object.*character 8"),
        ("[1]", "T.jsonl:2: .*no object"),
        ('{"a": 1, "a": 2}', "T.jsonl:2: .*`a` comes twice"),
        ('{"a": "\\ud800"}', "`a`, between lines 1 and 2: .*surrogate"),
        pytest.param('{"a": ' + "[" * 200 + "]" * 200 + "}", "nested more than", id="deep"),
        pytest.param("[" * 10**5, "T.jsonl:2: .*too deep", id="deeper"),
        pytest.param("\n".join(f'{{"{i}": 1}}' for i in range(4000)), "no table", id="sparse"),
    ],
)
def test_bad_json_lines_are_refused(read, line, message):
    with pytest.raises(DataError, match=message):
        read("T.jsonl", '{"a": 1}\n' + line)


@pytest.fixture
def tree(tmp_path, monkeypatch):
    """Writes files below the current folder."""
    monkeypatch.chdir(tmp_path)

    def write(files):
        for name, data in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)

    return write


@pytest.mark.parametrize(
    "source", ["db", "db/sales", "sales=db/sales", "db/sales/*/*/*.csv*", "db/sales/**"]
)
def test_partitions_give_columns(tree, source):
    tree(
        {
            "db/sales/year=2023/shop=a%2Fb/part-0.csv": "id,n\n1,2\n",
            "db/sales/year=2023/shop=a%2Fb/part-1.csv": "",
            "db/sales/year=2023/shop=a%2Fb/.part-0.csv.crc": "x",
            "db/sales/year=2024/shop=__HIVE_DEFAULT_PARTITION__/0.csv.gz": gzip.compress(
                b"n;id\n0,5;3\n"
            ),
            "db/sales/_SUCCESS": "",
        }
    )
    structure = sparsefo.load(source)
    assert fields(structure, "sales") == [(1, 2, 2023, "a/b"), (3, Decimal("0.5"), 2024, None)]
    table = store_of(structure).tables["sales"]
    assert table.column_names == ("id", "n", "year", "shop")
    assert table.place(1).endswith("0.csv.gz:2")


@pytest.mark.filterwarnings("ignore:.*are not read")
@pytest.mark.parametrize(
    ("names", "source", "relations"),
    [
        (["d/R1.csv", "d/R2.csv"], "d", {"R1", "R2"}),
        (["d/a.csv", "d/b.csv", "d/_SUCCESS"], "d", {"a", "b"}),
        (["d/part-0.csv", "d/part-1.csv"], "d", {"d"}),
        (["d/T/2023.csv", "d/T/2024.csv", "d/U.csv", "d/old/U.csv"], "d", {"T", "U"}),
        (["d/T/part-0.csv", "d/T/_delta_log/0.json", "d/U.csv"], "d", {"U"}),
        (["d/sales_1.csv", "d/sales_2.csv", "d/U.csv"], "d/sales_*.csv", {"sales"}),
        (["d/a[1].csv"], "d/a[1].csv", {"a[1]"}),
    ],
)
def test_which_files_are_parts(tree, names, source, relations):
    tree(dict.fromkeys(names, "p\nq\n"))
    assert content(sparsefo.load(source))[1].keys() == relations


def test_parts_of_json_lines_need_not_name_their_nulls(tree):
    tree({"T/part-0.json": '{"a": ""}', "T/part-1.json": '{"b": 1}\n{"a": ""}'})
    assert fields(sparsefo.load("T"), "T") == [("", None), (None, 1), ("", None)]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"0.csv": "a,b\n", "1.csv": "a,c\n"}, "1.csv: it lacks the column `b`, which T/0.csv has"),
        ({"0.csv": "a\n", "1.csv": "a,c\n"}, "1.csv: it has the column `c`"),
        ({"0.facts": "a\n", "1.facts": "a\tb\n"}, "1.facts: it has 2 columns"),
        ({"0": parquet_of({"a": [1]}), "1": parquet_of({"a": ["1"]})}, "1: its column `a` is text"),
        ({"0.csv": "a\n", "1.parquet": ""}, "1.parquet: it is parquet, but T/0.csv is csv"),
        ({"0.csv": "a\n", "1.dat": "a\n"}, "1.dat: .*no known format"),
        ({"k=1/0.csv": "a\n", "j=1/0.csv": "a\n"}, "0.csv: it is partitioned by k, but .* by j"),
        ({"0.csv": "a\n", "_delta_log/0.json": ""}, "Delta Lake"),
        ({"_SUCCESS": ""}, "no part"),
    ],
)
def test_parts_that_disagree_are_refused(tree, files, message):
    tree({f"T/{name}": data for name, data in files.items()})
    with pytest.raises(DataError, match=message):
        sparsefo.load("T=T")


def test_limits_on_columns_and_parts(tree, monkeypatch):
    monkeypatch.setattr("sparsefo.data.readers.source.MOST_COLUMNS", 1)
    monkeypatch.setattr(folders, "MOST_PARTS", 2)
    tree({"a.csv": "p,q\n", "a.jsonl": '{"p": 1, "q": 2}', "a.pq": parquet_of({"p": [], "q": []})})
    for name in "a.csv", "a.jsonl", "a.pq":
        with pytest.raises(DataError, match="2 columns, but the limit is 1"):
            sparsefo.load(name)
    with pytest.raises(DataError, match="limit of 2 parts"):
        sparsefo.load("a.*")
    with pytest.raises(DataError, match="none matches"):
        sparsefo.load("b.*")


def test_edges_are_found_by_the_names_of_their_columns():
    frame = pd.DataFrame({"weight": [0.5], "Target": ["b"], "Source": ["a"]})
    for edges in frame, frame.iloc[:, 1:], pa.table(frame), [("a", "b", 0.5)]:
        assert content(Structure.from_edges(edges, True)) == ({"a", "b"}, {"E": {("a", "b")}})
    with pytest.warns(match="from `p` to `q`"):
        Structure.from_edges(frame.set_axis(["p", "q", "r"], axis=1))
