"""Computed columns, whole rows, order and limit, in every form that answers take."""

import csv
import datetime as dt
import io
import json
from decimal import Decimal
from random import Random

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from command_line import sparsefo_command

import sparsefo
from sparsefo import Structure
from sparsefo.data.catalogue import DataTable

TABLE = pa.table(
    {
        "id": [1, 2, None],
        "price": [Decimal("0.10"), Decimal("12345678901234567890.25"), None],
        "ratio": [0.5, float("inf"), None],
        "day": [dt.date(2024, 1, 31), dt.date(1, 1, 1), None],
        "at": [dt.datetime(2024, 1, 31, 9, 30), dt.datetime(1999, 1, 1, 0, 0, 0, 5), None],
        "open": [True, False, None],
        "note": ['a,"b"\n', "", None],
    }
)
DATA = Structure.from_relations({"T": TABLE})
WHOLE = "{t in T: true} order by t"
ROWS = [tuple(row.values()) for row in TABLE.to_pylist()]


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr("sparsefo.evaluation.selection._LARGEST_BATCH", 4)
    monkeypatch.setattr("sparsefo.data.arrow_output._ROW_GROUP", 4)


def test_types_are_kept_in_python_arrow_pandas_and_parquet(tmp_path):
    answers = sparsefo.query(DATA, WHOLE)
    assert (answers.columns, list(answers)) == (tuple(TABLE.column_names), ROWS)
    assert [*map(type, next(iter(answers)))] == [*map(type, ROWS[0])]
    answers.write(tmp_path / "out.parquet")
    for table in (answers.to_arrow(), pq.read_table(tmp_path / "out.parquet")):
        assert table.to_pylist() == TABLE.to_pylist()
    frame = answers.to_pandas()
    assert (str(frame["id"].dtype), frame["price"][1]) == ("Int64", ROWS[1][1])


def test_json_lines_and_csv(tmp_path):
    answers = sparsefo.query(DATA, WHOLE)
    answers.write(path := tmp_path / "out.jsonl")
    first, second, third = (
        json.loads(line, parse_float=Decimal) for line in path.read_bytes().splitlines()
    )
    assert [*first.values()][3:] == ["2024-01-31", "2024-01-31T09:30:00", True, 'a,"b"\n']
    assert (second["id"], second["price"], set(third.values())) == (2, ROWS[1][1], {None})
    answers.write(stream := io.BytesIO())
    _, first, _, _ = csv.reader(io.StringIO(text := stream.getvalue().decode(), newline=""))
    assert first == ["1", "0.10", "0.5", "2024-01-31", "2024-01-31 09:30:00", "true", 'a,"b"\n']
    assert text.endswith(',false,""\n,,,,,,\n')


def test_a_lone_null_is_no_blank_line():
    sparsefo.query(DATA, "{t.id for t in T} order by id desc").write(stream := io.BytesIO())
    assert stream.getvalue() == b'id\n2\n1\n""\n'


def test_no_answers_still_have_types(tmp_path):
    answers = sparsefo.query(DATA, "{t.id, t.day, t.id / 3 as third for t in T: false}")
    answers.write(tmp_path / "out.parquet")
    for table in (answers.to_arrow(), pq.read_table(tmp_path / "out.parquet")):
        assert (table.num_rows, table.schema.types) == (0, [pa.int64(), pa.date32(), pa.float64()])


@pytest.mark.parametrize("last", ["1" + "0" * 25, "0.125", "1" + "0" * 90])
def test_a_late_value_may_widen_a_parquet_column(tmp_path, small_batches, last):
    cells = [*map(str, range(11)), last]
    (tmp_path / "T.csv").write_text("n,m\n" + "".join(f"{cell},x\n" for cell in cells))
    answers = sparsefo.query(sparsefo.load(tmp_path), "{t.n + 0 as n for t in T} order by t")
    answers.write(tmp_path / "out.parquet")
    found = pq.read_table(tmp_path / "out.parquet")["n"].to_pylist()
    assert [*map(Decimal, found)] == [*map(Decimal, cells)]


def test_elements_beside_values(tmp_path):
    (path := tmp_path / "g.txt").write_text("=a b\n=a c\n=a -1\nb c\n")
    query = "{x, count(y: E(x, y)) as n, count(y: E(x, y)) / -2 as h for x} order by n desc, x desc"
    printed = sparsefo_command("query", path, query, "--spreadsheet-safe").out
    assert printed == "x,n,h\n'=a,3,-1.5\nc,2,-1\nb,2,-1\n-1,1,-0.5\n"
    shown = sparsefo_command("query", path, query, "--limit", 1, terminal=True).out
    assert shown.splitlines()[-1].split() == ["=a", "3", "-1.5"]
    assert list(sparsefo.query(sparsefo.load(path), "{count(x: true) as n}")) == [(4,)]


@pytest.mark.parametrize("engine", ["auto", "reference"])
def test_order_and_limit_agree_with_sorting_everything(small_batches, engine):
    rng = Random(0)
    for _ in range(30):
        size = rng.randrange(1, 40)
        rows = [(i, rng.choice([None, 0, 1, 2]), rng.choice([None, *"abc"])) for i in range(size)]
        columns = zip(zip(*rows, strict=True), [pa.int64(), pa.int64(), pa.string()], strict=True)
        table = pa.table([pa.array(*column) for column in columns], names=["i", "n", "s"])
        data = Structure.from_relations({"T": table})
        order = [(column, rng.random() < 0.5) for column in rng.sample([1, 2], rng.randint(1, 2))]
        for column, descending in reversed(order):
            known = [row for row in rows if row[column] is not None]
            known.sort(key=lambda row: row[column], reverse=descending)
            rows = known + [row for row in rows if row[column] is None]
        terms = ", ".join("ins"[column] + " desc" * descending for column, descending in order)
        limit = rng.choice([None, 0, 1, 2, 5, 50])
        query = f"{{t in T: true}} order by {terms}" + f" limit {limit}" * (limit is not None)
        assert list(sparsefo.query(data, query, engine=engine)) == rows[:limit], query
        assert list(sparsefo.query(data, query, 3, engine=engine)) == rows[:limit][:3], query
        assert sparsefo.count(data, query, engine=engine) == len(rows[:limit]), query


@pytest.mark.parametrize("engine", ["auto", "general", "reference"])
@pytest.mark.parametrize("key", ["count(y: E(x, y))", "1 + count(y: E(x, y))", "deg(x)"])
def test_elements_sort_by_a_count_that_is_no_column(engine, key):
    star = Structure.from_edges([(1, 2), (3, 2), (3, 4), (2, 5)])
    query = f"let deg(x) := count(y: E(x, y)); {{x: E(x, _)}} order by {key} desc limit 2"
    assert list(sparsefo.query(star, query, engine=engine)) == [(2,), (3,)]


@pytest.mark.parametrize(
    ("query", "count"),
    [
        ("{t in T: t.id > 1}", 1),
        ("{t.id, t.day for t in T}", 3),
        ("{v, count(t in T: t.id = v) as n for v in T(id)} order by n limit 1", 1),
        ("{x, x + 1 for x: T(id: x)}", 2),
        ("{max(t.id for t in T: false)}", 1),
    ],
)
def test_explain_counts_the_answers_of_any_query(query, count):
    assert sparsefo.explain(DATA, query, analyze=True).count == sparsefo.count(DATA, query) == count


@pytest.mark.parametrize("engine", ["auto", "reference"])
def test_an_infinity_elsewhere_rounds_nothing(engine):
    data = Structure.from_relations({"P": [(9007199254740993,)], "Q": [("inf",)]})
    rows = sparsefo.query(data, "{x + 0.1, floor(x) for x in P}", engine=engine)
    assert list(rows) == [(Decimal("9007199254740993.1"), 9007199254740993)]


def test_explain_includes_the_work_of_computed_columns():
    data = Structure.from_relations({"T": pa.table({"f": [i / 2 for i in range(300)]})})
    assert sparsefo.explain(data, "{a.f for a in T}").growth == "near-linear"
    products = "{count(b in T: a.f * b.f % 7 > 3) for a in T}"
    assert sparsefo.explain(data, products).growth != "near-linear"


def test_whole_rows_are_read_only_if_they_are_listed(tmp_path):
    pq.write_table(TABLE, tmp_path / "T.parquet")
    read, prefetch = set(), DataTable.prefetch
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(DataTable, "prefetch", lambda t, some: read.update(some) or prefetch(t, some))
        done = sparsefo_command("count", tmp_path, "{t in T: t.id > 1} order by day")
    assert (done.out, read - {3}) == ("1\n", {0})


def test_top_k_holds_and_computes_little(small_batches, monkeypatch):
    from sparsefo.evaluation.selection import Selection
    from sparsefo.values import keys

    sorts, outputs = [], []
    sort_order, columns = keys.sort_order, Selection.columns
    monkeypatch.setattr(
        keys, "sort_order", lambda c, d: sorts.append(len(c[0])) or sort_order(c, d)
    )
    monkeypatch.setattr(Selection, "columns", lambda s, t: outputs.append(len(t)) or columns(s, t))
    data = Structure.from_relations(
        {"T": pa.table({"n": Random(0).sample(range(400), 400), "m": [0] * 400})}
    )
    assert list(sparsefo.query(data, "{t.n for t in T} order by n limit 2")) == [(0,), (1,)]
    assert (max(sorts) <= 8, sum(sorts) < 80, outputs) == (True, True, [2])


def test_answers_without_an_order_flow():
    data = Structure.from_relations({"T": pa.table({"n": range(3000), "c": [0, 1] * 1500})})
    endless = "{a.n + b.n + c.n + d.n as s for a b c d in T}"
    assert len(next(iter(sparsefo.query(data, endless, timeout=60)))) == 1
    assert sparsefo.count(data, endless + " limit 7", timeout=60) == 7
    assert sparsefo.count(data, "{a in T: true} limit 5000") == 3000
    assert sparsefo.count(data, "{a in T, c in T(c): true} limit 5000") == 5000
