"""Tables as typed columns: what each source gives, and that it is read only as far as needed."""

import datetime as dt
import json
import sqlite3
from contextlib import closing
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from invariants import content, fields, types
from pyarrow import feather

import sparsefo
from sparsefo import DataError, Structure
from sparsefo.data.arrow_keys import keys_of_arrow
from sparsefo.data.draft import Draft
from sparsefo.data.load import open_sources
from sparsefo.data.readers import records, source
from sparsefo.data.readers.source import ReadingOptions
from sparsefo.data.structure import store_of
from sparsefo.data.values import spell
from sparsefo.values.types import ValueType

NAMES = ["id", "price", "day", "open", "name"]
ROWS = [
    (1, Decimal("0.25"), dt.date(2024, 1, 31), True, "007"),
    (1, Decimal("0.25"), dt.date(2024, 1, 31), True, "007"),
    (None, None, None, None, "Zoë"),
    (-3, Decimal("12.75"), dt.date(1999, 12, 1), False, None),
]
ARROW = pa.table(dict(zip(NAMES, map(list, zip(*ROWS, strict=True)), strict=True)))


@pytest.fixture(autouse=True)
def no_data_is_small(monkeypatch):
    """Small data has its elements numbered while loading, which would hide who asks for them."""
    monkeypatch.setattr("sparsefo.data.lazy._FEW_WIDE_CELLS", 0)


def as_csv(path):
    lines = [NAMES, *([spell(cell) for cell in row] for row in ROWS)]
    (path / "T.csv").write_text("".join(",".join(line) + "\n" for line in lines), "utf-8")


def as_json_lines(path):
    objects = [dict(zip(NAMES, row, strict=True)) for row in ROWS]
    plain = lambda value: float(value) if isinstance(value, Decimal) else str(value)  # noqa: E731
    (path / "T.jsonl").write_text("\n".join(json.dumps(o, default=plain) for o in objects))


def as_sqlite(path):
    with closing(sqlite3.connect(path / "a.db")) as database, database:
        database.execute("CREATE TABLE T(id INT, price DECIMAL, day, open BOOLEAN, name TEXT)")
        stored = [(i, p and float(p), d and str(d), o, n) for i, p, d, o, n in ROWS]
        database.executemany("INSERT INTO T VALUES (?, ?, ?, ?, ?)", stored)


def as_duckdb(path):
    with pytest.importorskip("duckdb").connect(path / "a.db") as database:
        database.from_arrow(ARROW).create("T")


def as_stream(path):
    with pa.ipc.new_stream(path / "T.arrows", ARROW.schema) as writer:
        writer.write_table(ARROW, 1)


def as_parts(path):
    (path / "T").mkdir()
    pq.write_table(ARROW[:1], path / "T/part-9.parquet")
    pq.write_table(ARROW[1:].select(NAMES[::-1]), path / "T/part-10.parquet")


FILES = {
    "csv": as_csv,
    "jsonl": as_json_lines,
    "sqlite": as_sqlite,
    "duckdb": as_duckdb,
    "parquet": lambda path: pq.write_table(ARROW, path / "T.parquet", row_group_size=1),
    "feather": lambda path: feather.write_feather(ARROW, path / "T.feather"),
    "stream": as_stream,
    "parts": as_parts,
}
OBJECTS = {
    "tuples": lambda: ROWS,
    "numpy": lambda: np.array(ROWS, object),
    "arrow": lambda: ARROW,
    "pandas": lambda: ARROW.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get),
    "pandas on arrow": lambda: ARROW.to_pandas(types_mapper=pd.ArrowDtype),
    "polars": lambda: pytest.importorskip("polars").from_arrow(ARROW),
    "duckdb relation": lambda: pytest.importorskip("duckdb").from_arrow(ARROW),
}


def lazily(*sources, **options):
    return open_sources(sources, ReadingOptions(**options))


def table_of(structure, name="T"):
    return store_of(structure).tables[name]


def assert_is_the_table(structure):
    table = table_of(structure)
    stated = [table.type_of(index).value for index in range(5)]
    some = table.take(np.array([3, 3], np.int32), [1, 0])
    assert [column.to_python() for column in some] == [[Decimal("12.75")] * 2, [-3] * 2]
    assert (table.rows, fields(structure, "T")) == (4, ROWS)
    assert stated == types(structure, "T") == ["integer", "decimal", "date", "boolean", "text"]
    assert not table.is_key([0, 1])
    assert store_of(structure)._built is None
    assert {row[:3] for row in content(structure)[1]["T"]} == {
        tuple(map(spell, row[:3])) for row in ROWS
    }


@pytest.mark.parametrize("form", FILES)
def test_every_file_gives_the_same_table_and_outlives_its_file(tmp_path, form):
    FILES[form](tmp_path)
    assert_is_the_table(lazily(tmp_path))
    loaded = sparsefo.load(tmp_path)
    for path in tmp_path.rglob("*.*"):
        path.write_bytes(b"gone")
    assert_is_the_table(loaded)


@pytest.mark.parametrize("form", OBJECTS)
def test_every_object_gives_the_same_table(form):
    assert_is_the_table(Structure.from_relations({"T": OBJECTS[form]()}))


@pytest.mark.parametrize("form", FILES)
def test_markers_of_null_empty_fields_and_elements_alike(tmp_path, form):
    FILES[form](tmp_path)
    structure = sparsefo.load(tmp_path, null=["Zoë", "-3", "0.250"])
    assert [(row[0], row[1], row[4]) for row in fields(structure, "T")[1:]] == [
        (1, Decimal("0.25"), "007"),
        (None, None, None),
        (None, Decimal("12.75"), None),
    ]
    assert content(structure)[0].isdisjoint(["Zoë", "-3"])


def test_a_structure_does_not_change_with_what_it_was_made_of():
    array, frame = np.array([1, 2]), pd.DataFrame({"n": [1.0, 2.0]})
    structure = Structure.from_relations({"A": array, "F": frame}, array)
    array[0] = frame.iloc[0, 0] = 9
    assert fields(structure, "A") == fields(structure, "F") == [(1,), (2,)]
    assert content(structure)[0] == {"1", "2"}


@pytest.mark.parametrize(
    ("values", "type", "expected"),
    [
        (["1", "2"], "text", None),
        (["", None, "a"], "text", None),
        (["2024-01-01"], "text", None),
        ([1, 0.5, float("nan")], "float", [1.0, 0.5, None]),
        ([1.0, 1e300], "float", None),
        ([2**60 + 1, 0.5], "decimal", None),
        ([2**70, None], "integer", None),
        ([1, "2"], "integer", [1, 2]),
        ([1, ""], "text", ["1", ""]),
        ([True, 2], "text", ["true", "2"]),
        ([None], "null", None),
        ([dt.timedelta(hours=-1), dt.timedelta(hours=2)], "duration", None),
        ([dt.datetime(2024, 1, 1, tzinfo=dt.UTC)], "timestamp", None),
    ],
)
def test_the_classes_of_python_values_type_their_column(values, type, expected):
    structure = Structure.from_relations({"T": values})
    assert types(structure, "T") == [type]
    assert fields(structure, "T") == [(value,) for value in expected or values]


def test_empty_text_of_a_typed_source_is_a_value_unless_it_is_named():
    for rows in pa.table({"s": ["", None]}), pd.Series(["", None], dtype="string"), ["", None]:
        assert fields(Structure.from_relations({"T": rows}), "T") == [("",), (None,)]
        assert fields(Structure.from_relations({"T": rows}, null=""), "T") == [(None,)] * 2


def test_a_graph_is_a_table_of_its_arcs(save):
    graph, other = save("g.txt", "10 2\n2 10\n2 3\n"), save("T.csv", "p\nq\n")
    arcs = [(2, 3), (2, 10), (3, 2), (10, 2)]
    beside = sparsefo.load(graph, other)
    for structure in sparsefo.load(graph), beside, Structure.from_edges(arcs):
        assert table_of(structure, "E").column_names == ("source", "target")
        assert fields(structure, "E") == arcs
    assert store_of(beside)._built is None


def test_elements_are_read_as_any_type(read):
    store = store_of(read("T.csv", "p\n007\n0.5\n2024-01-01\nx\n"))
    spellings = store.element_values(ValueType.TEXT).scalars()
    numbers = dict(zip(spellings, store.element_values(ValueType.INTEGER).scalars(), strict=True))
    assert numbers == {"007": 7, "0.5": Fraction(1, 2), "2024-01-01": None, "x": None}


def test_declared_types(read):
    text = "zip,day,n\n1234,31/01/2024,007\n"
    declared = {"zip": "text", "T.day": "date:%d/%m/%Y", "n": "text", "T.n": "integer"}
    structure = read("T.csv", text, types=declared)
    assert fields(structure, "T") == [("1234", dt.date(2024, 1, 31), 7)]
    assert content(structure)[0] == {"1234", "31/01/2024", "007"}
    typed = pa.table({"day": [20240131], "n": ["1.5"]})
    structure = Structure.from_relations({"T": typed}, types={"day": "date:%Y%m%d", "n": "float"})
    assert fields(structure, "T") == [(dt.date(2024, 1, 31), 1.5)]


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ({"day": "date"}, r"T.csv:5: `2024-02-30` does not fit --type day=date"),
        ({"n": "integer"}, r"T.csv:5: `1.5` does not fit"),
        ({"Day": "date"}, "no table has the column `Day`; did you mean `day`"),
        ({"U.day": "date"}, "no table has the column `U.day`"),
        ({"day": "data"}, "no such type; the types are integer"),
        ({"n": "integer:%d"}, "only date, timestamp and time take a pattern"),
        ({"day": "date:%Q"}, "--type day=date:%Q"),
    ],
)
def test_bad_declarations_are_refused(read, declared, message):
    with pytest.raises(DataError, match=message):
        read("T.csv", 'day,n,s\n2024-01-01,1,"a\nb"\n\n2024-02-30,1.5,c\n', types=declared)


def test_a_doubt_names_the_cell_its_line_and_the_option(read):
    table = table_of(read("T.csv", "item,price\na,3.5\n\nb,NULL\nc,2\nd,8\n"))
    assert table.doubt(0) is None
    assert all(part in table.doubt(1) for part in ("`price`", "`NULL`", "T.csv:4", "--null"))


def test_rows_know_their_lines_across_the_cuts_between_threads(read):
    lines, places = ["# made today", "p,q"], []
    for row in range(120_000):
        lines += [""] * (row % 30_011 == 5)
        places.append(len(lines) + 1)
        lines += [f'{row},"a', 'b"'] if row % 40_009 == 7 else [f"{row},text"]
    with pytest.warns(match="title"):
        table = table_of(read("T.csv", "\n".join(lines)))
    rows = [*range(10), *range(10, 120_000, 997), 119_999]
    assert [int(table.place(row).rpartition(":")[2]) for row in rows] == [places[r] for r in rows]


def test_a_command_reads_each_needed_file_once_and_only_the_needed_fields(save, monkeypatch):
    large = save("T.csv", "a,b,c\n" + "1,x,2\n" * 200_000)
    other = save("U.csv", "a,b\n" + "1,x\n" * 300_000 + "ragged\n")
    opened, kept = [], []
    read_file, scan = source.read_file, records.Body.scan
    monkeypatch.setattr(source, "read_file", lambda p: opened.append(p) or read_file(p))
    monkeypatch.setattr(records.Body, "scan", lambda b, k: kept.append(k) or scan(b, k))
    structure = lazily(large, other)
    table = table_of(structure)
    table.prefetch([2, 0])
    assert (table.rows, len(table.column(0)), len(table.column(1))) == (200_000,) * 3
    assert (opened, kept) == ([str(large)], [[0, 2], [1]])
    with pytest.raises(DataError, match=r"U\.csv:300002: expected 2 fields"):
        table_of(structure, "U").column(0)


def numbers_as(type, least, most):
    storage = pa.int32() if type.bit_width == 32 else pa.int64()
    values = st.lists(st.none() | st.integers(least, most), max_size=5)
    return values.map(lambda numbers: pa.array(numbers, storage).view(type))


def lists_as(type, values):
    return st.lists(st.none() | values, max_size=5).map(lambda some: pa.array(some, type))


@given(
    st.one_of(
        lists_as(pa.float64(), st.floats()),
        *(lists_as(t, st.text(max_size=2)) for t in (pa.string(), pa.string_view())),
        lists_as(pa.uint64(), st.integers(0, 2**64 - 1)),
        *(
            lists_as(pa.decimal128(30, s), st.integers(-999, 999).map(Decimal(f"1e{-s}").__mul__))
            for s in (-2, 0, 2, 6, 7, 12)
        ),
        numbers_as(pa.date32(), -719_162, 2_932_896),
        *(
            numbers_as(pa.timestamp(unit, zone), -4 * 10**9 * scale, 4 * 10**9 * scale)
            for unit, scale in [("s", 1), ("ms", 10**3), ("us", 10**6), ("ns", 10**9)]
            for zone in (None, "UTC", "Europe/Berlin", "-03:30")
        ),
    )
)
def test_whole_columns_are_spelled_as_their_values_are(array):
    draft = Draft()
    keys = keys_of_arrow(draft, pa.chunked_array([array, array[1:]]))
    expected = [spell(value) for value in array.to_pylist()]
    assert draft.vocabulary.spell(keys) == expected + expected[1:]
