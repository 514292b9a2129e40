"""Where engines differ by nature: collation, zones, division, patterns, spellings, and files."""

import os
import re
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pyarrow as pa
import pytest
from sql_engines import handed, own_tables, raw, spelled_answers

import sparsefo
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
    "0.5 * 0.2, r.d * 1.5, r.d / -0.3, coalesce(r.d, 0.125)",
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
            found, expected = (list(sparsefo.query(each, text)) for each in (data, structure))
            assert repr(found) == repr(expected), text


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
    "a{|a{01}",
    r"(?i)n\d+a(?-i:B)|(?i:É|k)",
    r"[[:upper:]\d-]+\pL*\P{L}?",
    r"\bab\b.\B?x|(?s:.)|(?m:ab\.x$\n^)",
    r"\Q]a\E|.{5,300}",
]
CELLS = [
    "N12AB",
    "N012",
    "ab.x",
    "ab.]",
    "ab.x\n",
    ":A-é\t",
    "-A_",
    "]a",
    "\n",
    "é",
    "a{",
    "N1٣",
    "\u212a",
]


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


def same(engine, cells, terms):
    """The values of some terms, on one column c."""
    table = pa.table({"c": cells})
    named = ", ".join(f"{term} as c{i}" for i, term in enumerate(terms))
    text = f"{{{named} for r in T}} order by r"
    expected = sparsefo.query(sparsefo.Structure.from_relations({"T": table}), text)
    with own_tables(engine, {"T": table}) as data:
        assert list(map(repr, sparsefo.query(data, text))) == list(map(repr, expected))


def test_letter_case(engine):
    words = ["ΟΔΟΣ", "ΟΔΟΣ. ΑΣ'Α Σ", "Việt İı", "ǅ ﬁ ß", "한글 😀 Ж", "𐐀𐐨"]
    same(engine, words, ["lower(r.c)", "upper(r.c)"])


def test_floats(engine):
    cells = [2.675, 1.005, 0.285, -7.5, 1e-5, 1234567.125, 12345678.5, 1e20, 5.5e-17, 250.0, None]
    terms = ["round(r.c, 2)", "round(r.c, -2)", "substring(r.c, 1, 30)", "coalesce(r.c, 1) * 0.1"]
    same(engine, cells, [*terms, "sum(o.c for o in T)", "avg(o.c for o in T: o != r)"])
    same(engine, cells[:7], ["r.c % 1", "r.c % -0.25"]) if engine != "spark" else None


def test_quotients_with_many_divisors(engine):
    over = "for o in T: o.c % 3 = r.c % 3"
    terms = [f"{function}(1000 / o.c {over})" for function in ("avg", "min", "max")]
    terms += [
        f"round(sum(1 / o.c {over}), 4)",
        f"count(s in T: s.c = r.c & sum(1 / o.c {over}) > 0)",
    ]
    same(engine, range(-20, 400), terms[: 2 if engine == "spark" else None])


def test_instants_and_durations_are_spelled_alike(quick_engine):
    cells = [datetime(1, 1, 1), datetime(1969, 12, 31, 23, 0, 0, 5), datetime(9999, 12, 31)]
    spelled = ['count(o in T: o = r & o.c like "1969-12-31 23:00:00.000005")']
    same(quick_engine, cells, [*spelled, "year(r.c - 800 days)", "day(r.c + 60 days)"])
    spans = [timedelta(-1, 5), timedelta(2, 0, 7), timedelta(hours=9)]
    same(quick_engine, spans, ["substring(r.c, 1, 40)"])


def test_infinities_among_decimals_compare(quick_engine, tmp_path):
    (path := tmp_path / "T.csv").write_text("k,c\na,3.5\nb,-inf\nc,inf\nd,\ne,-1\n")
    data, structure = sparsefo.connect(raw(quick_engine), path), sparsefo.load(path)
    rules = "rule a: forall r in T. r.c > 0; rule b: forall r in T. r.c is null | r.c in (3.5, -1);"
    assert str(sparsefo.check(data, rules)) == str(sparsefo.check(structure, rules))
    with pytest.raises(Inexact, match="infinity"):
        sparsefo.check(data, "forall r in T. r.c + 1 > 0")


@pytest.mark.parametrize(
    ("cells", "formula"),
    [
        (["ᾷ"], "upper(r.c) is null"),
        ([float("inf"), 1.0], "sum(o.c for o in T) > 0"),
        ([1234567.891], "round(r.c, 8) > 0"),
        (range(-300, 301), "sum(1 / o.c for o in T) = 0"),
    ],
)
def test_what_cannot_be_exact_is_an_error(quick_engine, cells, formula):
    with own_tables(quick_engine, {"T": pa.table({"c": cells})}) as data, pytest.raises(Inexact):
        sparsefo.check(data, f"forall r in T. {formula}")


SHARED_TYPES = {
    "smallint": ("1", "r.c = 1"),
    "decimal(38, 10)": ("-0.5", "r.c * 2 = -1"),
    "real": ("0.1", "r.c = 0.1"),
    "uuid": ("'00000000-0000-0000-0000-00000000000a'", 'r.c like "%-00000000000a"'),
    "json": ("'{}'", 'r.c = "{}"'),
    "bytea": ("'ab'", 'r.c = "ab"'),
    "interval": ("'1 day 2 hours'", "r.c = 26 hours"),
    "time": ("'10:00:30'", 'r.c > "10:00"'),
    "date": ("'infinity'", 'r.c > "9999-12-31"'),
    "timestamp": ("'infinity'", 'r.c > "9999-12-31" & r.c + 1 day > r.c'),
    "timestamptz": ("'-infinity'", 'r.c < "0001-01-01"'),
    "mood": ("'sad'", 'r.c > "happy"'),
}
OWN_TYPES = {
    "duckdb": {
        "hugeint": (str(2**100), f"r.c = {2**100}"),
        "varchar COLLATE NOCASE": ("'a'", 'r.c != "A" & ~r.c like "A" & r.c > "B"'),
        "timestamp_ns": ("'2024-01-01 00:00:00.000000001'", 'r.c > "2024-01-01"'),
        "int[]": ("[1]", "r.c is not null"),
    },
    "postgres": {
        "numeric": ("1.250", 'r.c = 1.25 & r.c like "1.250"'),
        "money": ("2.5", "r.c = 2.5"),
        "char(4)": ("'a'", "length(r.c) = 1"),
        "narrower": ("7", "r.c + 1 = 8"),
        "int[]": ("'{1}'", 'r.c = "{1}"'),
        "inet": ("'10.0.0.1'", 'r.c like "10.%"'),
        "text COLLATE folded": ("'a'", 'r.c != "A" & ~r.c like "A" & r.c > "B"'),
    },
}


def test_the_engines_own_types(quick_engine):
    session, types = raw(quick_engine), SHARED_TYPES | OWN_TYPES[quick_engine]
    session.execute("CREATE TYPE mood AS ENUM ('sad', 'happy')")
    if quick_engine == "postgres":
        session.execute(
            "CREATE DOMAIN narrow AS int; CREATE DOMAIN narrower AS narrow; CREATE COLLATION folded"
            " (provider = icu, locale = 'und-u-ks-level2', deterministic = false)"
        )
    columns = ", ".join(f"c{i} {type}" for i, type in enumerate(types))
    cells = ", ".join(cell for cell, _ in types.values())
    session.execute(f"CREATE TABLE t ({columns}); INSERT INTO t DEFAULT VALUES")
    try:
        session.execute(f"INSERT INTO t VALUES ({cells})")
        data = sparsefo.connect(session)
        for i, (_, test) in enumerate(types.values()):
            found = sparsefo.check(data, f"exists r in t. {test}".replace("r.c", f"r.c{i}"))
            assert found.witness["r"]["row"] == 2, test
        assert len(list(sparsefo.query(data, "{r in t}"))) == 2
    finally:
        session.execute("DROP TABLE t; DROP TYPE mood")


def test_views_and_other_schemas(engine):
    session, schema = raw(engine), f"other_{os.getpid()}"
    run = session.sql if engine == "spark" else session.execute
    schema = "global_temp" if engine == "spark" else schema
    with own_tables(engine, {"t": pa.table({"c": [3, 1, 2]})}) as data:
        view = "GLOBAL TEMPORARY VIEW v" if engine == "spark" else f"VIEW {schema}.v"
        run(f"CREATE SCHEMA {schema}") if engine != "spark" else None
        try:
            run(f"CREATE {view} AS SELECT c + 1 AS d FROM t")
            rule = f"forall r in `{schema}.v`. r.d in t(c)"
            assert sparsefo.check(data, rule).witness["r"] == {
                "table": f"{schema}.v",
                "row": 1,
                "fields": {"d": 4},
            }
            with pytest.raises(sparsefo.FormulaError, match="does not exist"):
                sparsefo.count(data, "{r in `no.v`}")
            assert engine == "spark" or sparsefo.count(data, "x = x") == 3
        finally:
            run("DROP VIEW global_temp.v" if engine == "spark" else f"DROP SCHEMA {schema} CASCADE")
