"""Where engines differ by nature: collation, zones, division, patterns, spellings, and files."""

import re
from datetime import UTC, date, datetime
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from sql_engines import handed, own_tables, raw, read_by_engine, spelled_answers

import sparsefo
from sparsefo.sql.patterns import translated
from sparsefo.sql.text import Inexact

pytestmark = pytest.mark.filterwarnings("ignore")

TEXTS = ["a", "B", "é", "Straße", " a\u00a0", "a\nb", "a\\b", "50%", "", None]
TABLE = pa.table(
    {
        "t": TEXTS,
        "n": [7, -7, 0, 1, 2, 2**62, -3, 5, None, 4],
        "d": pa.array(
            [Decimal(k) / 100 for k in (250, -250, 1, 0, 150, 10**11, -5, 700, 33, 50)],
            pa.decimal128(14, 2),
        ),
        "x": [0.1, 0.2, 0.3, float("nan"), -2.5, 1e6, 0.5, None, 2.0, 1.0],
        "day": [date(1, 1, 1), date(1969, 12, 31), date(9999, 12, 31), *[date(2024, 2, 29)] * 7],
        "at": pa.array(
            [datetime(2023, 12, 31, 23, 30, 0, 250 * k, UTC) for k in range(10)],
            pa.timestamp("us", "UTC"),
        ),
    }
)
TERMS = [
    "r.n % 3, r.n / 3, r.d / r.n, floor(r.d), ceil(r.d), round(r.d), round(r.d, 1), r.n * r.n",
    "length(r.t), lower(r.t), upper(r.t), trim(r.t), substring(r.t, 0, 3), substring(r.t, r.n, 1)",
    "year(r.at), day(r.at + 1 hour), month(r.day), r.at - r.day, r.x + r.d, round(r.x)",
    "count(o in T: o.t < r.t), sum(o.x for o in T: o.n < r.n), avg(o.d for o in T: o.n != r.n)",
    'count(o in T: o = r & o.t matches "a.b|[^a]\\\\w*"), count(o in T: o = r & o.t like "a\\\\_")',
]


def test_values_are_the_same_everywhere(engine):
    structure = sparsefo.Structure.from_relations({"T": TABLE})
    with own_tables(engine, {"T": TABLE}) as data:
        for terms in TERMS:
            named = [f"{term} as c{i}" for i, term in enumerate(re.split(r", (?![^()]*\))", terms))]
            text = f"{{r.d, {', '.join(named)} for r in T}} order by d"
            assert list(sparsefo.query(data, text)) == list(sparsefo.query(structure, text)), text


def test_typed_cells_are_the_same_elements(engine):
    structure = sparsefo.Structure.from_relations({"T": TABLE})
    expected = set(structure._store.universe.spellings(all_numbers(structure)))
    with own_tables(engine, {"T": TABLE}) as data:
        assert {element for (element,) in sparsefo.query(data, "x = x")} == expected


def all_numbers(structure):
    import numpy as np

    return np.arange(len(structure), dtype=np.int32)


def test_elements_sort_by_exact_value_and_then_by_code_point(quick_engine):
    spellings = ["1e3", "1000", "-1e-30", "-.5", "-0.55", "0", "-0.0", "+7", "007", "1" + "0" * 50]
    spellings += ["1e50", "9.99", "inf", "B", "a", "é", "1e", "12.", "1.2E1"]
    structure = sparsefo.Structure.from_relations({"P": [(each,) for each in spellings]})
    for text in ("x < y", "x < 12", 'x >= "Z"', "x = 9.990", "x <= -0.5"):
        found = spelled_answers(handed(quick_engine, structure), text)
        assert found == spelled_answers(structure, text), text


PATTERNS = [
    r"N[1-9]\d*[A-Z]{0,2}",
    r"(a|b)+?\.[^\s\]]$",
    r"[.:-]\x41\W(?:é|\t)*",
    "[]a]{2,}|^.",
    "a{",
]
CELLS = ["N12AB", "N012", "ab.x", "ab.]", "ab.x\n", ":A-é\t", "-A_", "]a", "\n", "é", "a{", "N1٣"]


def test_patterns_mean_the_same(engine):
    table = pa.table({"t": CELLS})
    counts = [
        f"count(o in T: o = r & o.t matches {p}) as c{i}"
        for i, p in enumerate(map(_quoted, PATTERNS))
    ]
    text = f"{{r.t, {', '.join(counts)} for r in T}}"
    with own_tables(engine, {"T": table}) as data:
        found = spelled_answers(data, text)
    assert found == spelled_answers(sparsefo.Structure.from_relations({"T": table}), text)


def _quoted(pattern):
    return '"' + pattern.replace("\\", "\\\\") + '"'


@pytest.mark.parametrize("pattern", ["(?i)a", r"\ba", r"\pL", "[[:alpha:]]", "a{300}", r"\Qa\E"])
def test_a_pattern_without_a_safe_counterpart_is_refused(pattern):
    for dialect in ("postgres", "spark"):
        with pytest.raises(Inexact, match="match the pattern"):
            translated(pattern, dialect)


@pytest.mark.parametrize(
    ("cells", "term"),
    [(["ΟΔΟΣ"], "lower(r.c)"), ([1e300, 1e-300], "sum(o.c for o in T)"), ([1.25], "round(r.c, 1)")],
)
def test_what_cannot_be_exact_is_an_error(quick_engine, cells, term):
    with own_tables(quick_engine, {"T": pa.table({"c": cells})}) as data, pytest.raises(Inexact):
        sparsefo.check(data, f"forall r in T. {term} is null")


PLAIN = {
    "integers": ["1", "-20", "NA", "0"],
    "long": ["1", "123456789012345678901234567890"],
    "decimals": ["1.50", "-2", "0.125", ""],
    "zeros": ["007", "7"],
    "dates": ["2024-02-29", "0001-01-01"],
    "no_date": ["2023-02-29", "2024-01-01"],
    "instants": ["2024-01-01", "2024-01-01T10:00:00.25+05:30", "1969-12-31 23:59Z"],
    "seconds": ["2024-01-01T10:00:00Z", "1969-12-31 23:59:59"],
    "times": ["9:00", "10:00:30.5"],
    "truths": ["TRUE", "false"],
    "quoted": ['"a,b"', '"say ""x"""', '""'],
    "nothing": ["", "NA"],
}
DOUBTFUL = {
    "padded": [" 1", "2"],
    "exponents": ["1e3", "2"],
    "not_a_number": ["1", "nan"],
    "lines": ['"a\nb"', "c"],
    "header": ["1", "c"],
    "rare_zone": ["2024-01-01 10:00+01"],
    "mixed": ["1", "true"],
}


def _same_as_native(engine, path, is_handed):
    structure, data = sparsefo.load(path, null="NA"), sparsefo.connect(raw(engine), path, null="NA")
    text = (
        "{r.k, r.c, coalesce(r.c, r.c) as v, count(o in T: o.c = r.c) as n for r in T} order by r"
    )
    assert list(sparsefo.query(data, text)) == list(sparsefo.query(structure, text))
    if engine != "spark":
        assert spelled_answers(data, "T(_, x)") == spelled_answers(structure, "T(_, x)")
        plan = sparsefo.explain(data, "exists r in T. r.c is null").plan
        assert any("handed over" in part.text for part in plan) == is_handed


def _csv(folder, cells):
    (folder / "T.csv").write_text("k,c\n" + "".join(f"x{i},{c}\n" for i, c in enumerate(cells)))
    return folder / "T.csv"


@pytest.mark.parametrize("name", [*PLAIN, *DOUBTFUL])
def test_duckdb_reads_text_as_we_do_or_not_at_all(name, tmp_path, monkeypatch):
    read_by_engine(monkeypatch)
    _same_as_native("duckdb", _csv(tmp_path, (PLAIN | DOUBTFUL)[name]), name in DOUBTFUL)


@pytest.mark.spark
def test_spark_reads_files(tmp_path, monkeypatch):
    read_by_engine(monkeypatch)
    _same_as_native("spark", _csv(tmp_path, PLAIN["instants"]), False)
    pq.write_table(TABLE.select(["n", "d"]).rename_columns(["k", "c"]), tmp_path / "T.parquet")
    _same_as_native("spark", tmp_path / "T.parquet", False)


def test_a_fault_in_a_file_gets_the_native_message(tmp_path, monkeypatch):
    read_by_engine(monkeypatch)
    (tmp_path / "T.csv").write_text("k,c\n" + "a,1\n" * 300 + "b\n")
    with pytest.raises(sparsefo.DataError, match=r"T\.csv:302: expected 2 fields"):
        sparsefo.check(sparsefo.connect("duckdb", tmp_path), "forall r in T. r.c > 0")


@pytest.mark.parametrize("options", [{}, {"directed": True}, {"simple": True}])
@pytest.mark.parametrize("loop", ["", "9 9\n"])
def test_duckdb_reads_an_edge_list(options, loop, tmp_path, monkeypatch):
    read_by_engine(monkeypatch)
    (path := tmp_path / "edges[1].txt").write_text("1 2\n2 3\n2 1\n" + loop)
    data, structure = (
        sparsefo.connect(raw("duckdb"), path, **options),
        sparsefo.load(path, **options),
    )
    for text in ("~E(x, y)", "{e in E: e.source < 3}"):
        assert spelled_answers(data, text) == spelled_answers(structure, text)
    assert loop or "handed over" not in str(sparsefo.explain(data, "E(x, y)"))
