"""What formulas on rows and values mean, and which are refused or draw a warning."""

from datetime import date, timedelta
from decimal import Decimal

import pyarrow as pa
import pytest

import sparsefo
from sparsefo.logic.bounds import MAX_DEPTH
from sparsefo.logic.parser import parse
from sparsefo.logic.printer import show
from sparsefo.logic.resolve import resolve, resolve_each
from sparsefo.logic.usage import usage

FILES = {
    "T": """id,amount,day,at,name,paid,price,Unit Price,in,nothing
1,0.10,2024-01-31,9:00,Ann,true,3.5,1,1,
1,0.20,2024-02-01,10:00:30,bo,false,NULL,2,1,
2,0.00,,,,,2,3,2,
3,7,2024-02-29,23:59,Ann,TRUE,8,4,2,
""",
    "P": "k\n1\n1\n7\n",
    "E": "source,target\n1,2\n2,3\n",
}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    for name, text in FILES.items():
        (folder / f"{name}.csv").write_text(text)
    return sparsefo.load(folder)


def resolved(data, text):
    warnings = []
    return resolve(parse(text), data._store.tables, warnings.append), warnings


COUNTS = [
    ("{t in T}", 4),
    ("{a b in T: a < b & a.id = b.id}", 1),
    ("{t in T: t.ID = 1 & t.`Unit Price` > t.in}", 1),
    ("{t in T: t.amount != 0}", 3),
    ('{t in T: t.name != "Ann"}', 1),
    ('{t in T: ~(t.name = "Ann")}', 2),
    ("{t in T: t.paid}", 2),
    ("{t in T: ~t.paid & t.paid is not null}", 1),
    ("{t in T: coalesce(t.paid, true)}", 3),
    ('{t in T: t.day + 1 day = "2024-03-01"}', 1),
    ('{t in T: t.day - "2024-01-31" > 0 & t.at >= "10:00"}', 2),
    ('{t in T: coalesce(t.nothing, "2024-02-01") <= t.day}', 2),
    ("{t in T: t.nothing > 0 | t.nothing = t.day | t.nothing + 1 is not null}", 0),
    ('{a b in T: a.nothing - b.id >= "x"}', 0),
    ("{t in T: t.id / 3 * 3 = t.id & t.id / 0 is null & -7 % 3 = -1}", 4),
    ("{t in T: t.id*(1 + 1) = 2 & t.id+(1)*2 = 3}", 2),
    ("{t in T: t.id in (2, 3.0, t.amount * 10)}", 3),
    ("{t in T: t.amount in P(k)}", 1),
    ('{t in T: t.amount like "0._0" & length(t.amount) = 4}', 3),
    ('{t in T: t.name matches "A|An"}', 0),
    ("{t in T: P(t.amount) | E+(t.id, 3)}", 4),
    ("{a b in T: distinct(a.id, b.id, 3)}", 4),
    ("{c in T(name)}", 2),
    ("{p in P}", 2),
    ("{p in P: p.k > 0}", 3),
    ("let Has(q) := q.k > 0; {p in P: Has(p)}", 3),
    ("{x in P: x in (7, 8)}", 1),
    ("{x in P: exists t in T. x = t.amount}", 1),
    ("{t in T, x: T(name: x) & x != t.id + 0}", 8),
    ("let Twin(a, b) := a != b; {a b in T, x y in P: Twin(a, b) & Twin(x, y)}", 24),
    ("let Up(v) := exists t in T. t.id > v; {t in T: Up(t.id)}", 3),
    ("let Up(v) := exists t t_2 in T. t.id > v & t_2.id = v; {t in T: Up(t.id)}", 3),
    ('let Is(t in T, mode) := mode = "strict" -> t.paid; {t in T: Is(t, "strict")}', 2),
    ("let Paid(t in T, n) := t.paid & t.id = n; {n in T(id): Paid(_, n)}", 2),
    ('let cutoff() := "2024-02-01"; {t in T: t.day < cutoff()}', 1),
    ("let Known(k in P(k)) := true; {t in T: Known(t.id)}", 2),
    ("let out(x in P) := count(y: E(x, y)); {x: out(x) is not null}", 2),
    ("let size(v) := abs(v); {t in T: size(t.id - 3) = 2}", 2),
    ("let abs(v) := v + 1; {t in T: abs(t.id) = 2}", 2),
    ("sum(t.amount for t in T: t.id = 1) = 0.3 & sum(t.id for t in T: false) = 0", 1),
    ("avg(t.id for t in T) = 7 / 4 & max(t.id for t in T: false) is null", 1),
    ("sum(y for x y: E(x, y)) = 5", 1),
    ("unique T(id, amount) & ~unique T(id) & unique T(nothing) & unique T(at)", 1),
    ("unique P(k)", 0),
]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("engine", ["auto", "reference"])
@pytest.mark.parametrize(("text", "count"), COUNTS)
def test_meaning(data, text, count, engine):
    assert sparsefo.count(data, text, engine=engine) == count


@pytest.mark.parametrize(
    ("text", "columns", "rows"),
    [
        (
            "{t.day, t.day - u.day as gap for t u in T: t.id = 3 & u.id = 1} order by gap",
            ("day", "gap"),
            [(date(2024, 2, 29), timedelta(28)), (date(2024, 2, 29), timedelta(29))],
        ),
        ("{a.id, b.id for a b in T: a.id + 1 < b.id} limit 1", ("a.id", "b.id"), [(1, 3)]),
        ("{true, count(t in T)}", ("true", "count(t in T)"), [(True, 4)]),
        ("{sum(t.amount for t in T)}", ("sum(t.amount for t in T)",), [(Decimal("7.3"),)]),
        ("{t.id as n for t in T} order by -n, t.amount limit 2", ("n",), [(3,), (2,)]),
        (
            "{t.name for t in T} order by name desc",
            ("name",),
            [("bo",), ("Ann",), ("Ann",), (None,)],
        ),
    ],
)
def test_answers(data, text, columns, rows):
    answers = sparsefo.query(data, text)
    assert sparsefo.parse(text).columns == answers.columns == columns
    assert list(answers) == rows


def test_whole_rows_are_named_apart(data):
    program, _ = resolved(data, "{a b in E, source in P(k)}")
    names = [output.name for output in program.outputs]
    assert names == ["a.source", "a.target", "b.source", "b.target", "source"]


@pytest.mark.parametrize(
    "case",
    [
        ("t.amont > 0", "1:18", "did you mean `amount`"),
        ("t > 0", "`t` is a row of `T`", "t.id"),
        ("P(t)", "`t` is a row"),
        ("exists x. x = t", "`t` is a row"),
        ("exists e in E. e = t", "a row of `E` with one of `T`"),
        ("exists x. x.id = 1", "`x` is no row"),
        ("sum(u.name for u in T) > 0", "`u.name` is text"),
        ("t.id + t.name > 0", "`t.name` is text"),
        ('t.id + "1" > 0', '`"1"` is text'),
        ('t.name matches "("', "pattern is invalid"),
        ('t.id + 1 like "2"', "takes text"),
        ('t.day > "2023-02-29"', "does not exist"),
        ('year("2023-02-29") = 1', "does not exist"),
        ('t.day != "31/01/2024"', "no date"),
        ('t.at < "25:61"', "no time"),
        ("t.day > 2024-1-1", 'as in "2024-01-01"'),
        ("t.name != 31/01/2024", "no quotes"),
        ("t.day != 2024", "a date", "a number", "year(d)"),
        ("t.day + 30 > t.day", "`3 days`"),
        ("t.day - t.day < 30", "`30 days`"),
        ("t.day > t.day - 1 month", "`days`"),
        ("t.paid != 1", "`true` or `false`"),
        ("t.name", "expected a formula"),
        ('t.amount > "0"', "without quotes"),
        ("t.name < 3", "cannot be compared"),
        *(
            (test, "`NULL`", "T.csv:3", "--null")
            for test in [
                "t.price > 0",
                "t.price < t.price",
                "t.price * 2 = 7",
                "year(t.price) = 1",
                'max(u.price for u in T) = "8"',
                'coalesce(t.price, "0") < "9"',
                'exists p in T(price). p < "9"',
            ]
        ),
        ("t.amount != null", "is null"),
        ("t.amount in (1, NULL)", "is null"),
        ("exists x. T(name: x) & x is not null", "never null"),
        ("exists c in T(name). c is null", "never null"),
        ("t.id not in (1, 2)", "~(x in (1, 2))"),
        ("t.id IS NULL", "lower case"),
        ("lenght(t.name) > 0", "did you mean `length`"),
        ("sum(t.id) > 0", "for o in orders"),
        ("count(u for u in T) > 0", "has no term"),
        ("P(t.id) = 1", "is a relation"),
        ("abs(1, 2) = 1", "abs(number"),
        ("t.id = 1e99999", "exponent"),
        ("unique T(id, id)", "twice"),
        ("t.id in P", "Person(x)"),
        ("t.day in P(k)", "`P(k)` is a number"),
        ("t.name * 2 > 0", "--type name=number"),
        ("year(t.name) > 0", "--type name=date"),
        ("avg(u.day for u in T) is null", "subtract"),
        ('trim(t.price) > "5"', "--null"),
        ("t.name < true", "a boolean"),
    ],
    ids=lambda case: case[0],
)
def test_a_test_that_cannot_mean_what_it_says_is_refused(data, case):
    test, *fragments = case
    with pytest.raises(sparsefo.FormulaError) as caught:
        resolved(data, f"forall t in T. {test}")
    for fragment in ("^", *fragments):
        assert fragment in str(caught.value)


def doubling(length):
    links = (f"let f{i + 1}(v) := f{i}(v + v);" for i in range(length))
    return f"let f0(v) := v; {' '.join(links)} exists t in T. f{length}(t.id) > 0"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rule r: forall t in T. amount > 0;", "for a field, write `t.amount`"),
        ("rule r: forall t in T. t.amount != null;", "is null"),
        ("rule r: forall t in T. t.amount > -inf;", "1e999"),
        ("let F(t in T) := true; F(t)", "bind it as `t in T`"),
        ("rule r allow 0.5: true;", "allow 0.5%"),
        ("rule r allow 101%: true;", "at most 100%"),
        ("let F(e in E) := true; exists t in T. F(t)", "takes a row of `E`"),
        ("let F(t in T) := true; F+(x, y)", "2 arguments"),
        ("let F(a in T, b in T) := true; F+(x, y)", "takes a row of `T`"),
        ("let F(x) := P(x); F(x) > 0", "names a formula"),
        ("let f(x) := x + 1; f(x)", "expected a formula"),
        ("let f(x) := f(x) + 1; f(x) > 0", "its own definition"),
        ("let Unused(t) := t.id > 0 & Nope(t.id); true", "`Nope` does not exist"),
        ("{t.id as a, t.amount as a for t in T}", "already an answer column"),
        ("{t.id}", "list it after `for`"),
        ("{t.id for t in T} order by 1", "puts nothing in order"),
        ("{t.amount for t in T} order by amont", "did you mean `amount`"),
        ("P(x) order by x", "in braces"),
        pytest.param(doubling(40), "more than 100,000 nodes", id="doubling"),
        pytest.param("abs(" * MAX_DEPTH + "1" + ")" * MAX_DEPTH + " = 1", "nested", id="deep"),
        pytest.param("x / " * 2000 + "1 = 1", "nested", id="long"),
    ],
)
def test_a_text_that_does_not_fit_is_refused(data, text, message):
    with pytest.raises(sparsefo.FormulaError, match=message):
        resolved(data, text)


@pytest.mark.parametrize(
    ("text", "fragment"),
    [
        ("forall t in T. t.price != 0", "--null"),
        ("forall t in T. t.price is not null", "--null NULL"),
        ("unique T(price)", "--null NULL"),
        ('forall t in T. t.amount != "0"', "drop the quotes"),
        ('forall t in T. ~(t.amount in (1, "NULL"))', "`is null`"),
        ("forall t in T. t.name != t.id", "by spelling"),
        ("forall t in T. t.name in P(k)", "by spelling"),
        ('forall t in T. t.paid != "yes"', "a boolean"),
        ('forall t in T. t.price != "2024-01-31"', "not compared as a date"),
        ('forall t in T. lower(t.name) != "Ann"', "never gives"),
        ('~exists t in T. t.name like "A*"', "write `matches`"),
        ("max(d for d: T(day: d)) is null", "`day` of `T` holds a date"),
        ("max(x for x) > 0", "read as a number"),
        ("let In(p) := T(price: p); sum(p for p: In(p)) < 99", "--null"),
        ("let Gap(v) := v is null; ~exists x in P. Gap(x)", "never null"),
        ("{t in T} order by price", "letter by letter"),
        ("~exists t in T. t.name = true", "equals a boolean only if"),
        ('~exists t in T. t.name matches ".*\\bAnn"', "boundary"),
        ("forall t in T. T(name: t.id)", "this argument is a number"),
    ],
)
def test_a_test_that_may_mislead_draws_one_warning(data, text, fragment):
    (warning,) = resolved(data, text)[1]
    assert fragment in warning
    assert "^" in warning


@pytest.mark.parametrize(
    ("cells", "advice"),
    [
        (["10", "9"], "c=number"),
        (["2024-03-01T10:00:00+02:00", "2024-03-01T09:00:00Z"], "c=timestamp"),
        (["9:00", "10:00"], "c=time"),
        (["2024-03-01", "2024-02-01"], None),
        (["b", "10"], "--null"),
    ],
)
@pytest.mark.parametrize(
    "text", ["{t.c for t in S} order by c", "{c in S(c)} order by c", "{max(t.c for t in S)}"]
)
def test_typed_text_that_spells_values_is_not_ordered_in_silence(cells, advice, text):
    strings = sparsefo.Structure.from_relations({"S": pa.table({"c": cells})})
    try:
        said = "".join(resolved(strings, text)[1])
    except sparsefo.FormulaError as error:
        said = str(error)
    assert advice in said if advice else said == ""


@pytest.mark.parametrize("text", [text for text, _ in COUNTS])
def test_parsed_programs_print_back_and_draw_no_needless_warning(data, text):
    program = parse(text)
    assert parse(show(program)) == program == parse(show(program, bracketed=True))
    assert resolved(data, text)[1] == [] or "x != t.id" in text


@pytest.mark.parametrize(
    "text",
    [
        "unique T(id, `Unit Price`)",
        "forall t in T. t.id in P(k) & t.paid & t.name is not null -> E+(t.id + 1, 3)",
        'forall t in T. t.day + 90 minutes < "2024-02-01" | t.amount like "0%" | t.id in (1, 2.5)',
        "warn w allow 0.5%: sum(t.amount for t in T) >= 0;",
    ],
)
def test_resolved_programs_read_as_they_were_written(data, text):
    assert show(resolved(data, text)[0]) == text


def test_a_definition_is_copied_for_each_sort_and_shown_by_its_name(data):
    text = "let F(a, b) := a != b; exists t u in T, x y. F(t, u) & F(u, t) & F(x, y)"
    program, _ = resolved(data, text)
    assert len({definition.name for definition in program.definitions}) == 2
    assert show(program.body).endswith("F(t, u) & F(u, t) & F(x, y)")


def test_rules_that_do_not_fit_are_left_out_with_their_definitions(data):
    text = """let Good(t) := t.id > 0; let Own(x) := P(x);
    rule a: forall t in T. Good(t); rule b: forall x in Own. Nope(x); rule c: unique T(idd);"""
    program, errors = resolve_each(parse(text), data._store.tables)
    assert [each.name for each in (*program.definitions, *program.rules)] == ["Good", "a"]
    assert [*errors] == ["b", "c"]
    used = usage(program)
    assert (used.tabular, used.elements, used.fields) == (True, False, {"T": (0,)})


def test_each_table_is_read_once_and_only_where_it_is_needed(data, monkeypatch):
    table, asked = data._store.tables["T"], []
    read = table.prefetch
    monkeypatch.setattr(
        table, "prefetch", lambda indexes: (asked.append([*indexes]), read(indexes))
    )
    text = "let Unused(t in T) := t.name; let f(t) := t.day; forall t in T. f(t) is null | t.id > 0"
    resolved(data, text)
    assert asked[0] == [0, 2]
    assert {index for indexes in asked for index in indexes} == {0, 2}


@pytest.mark.parametrize("engine", ["auto", "reference"])
def test_terms_as_deep_as_the_limit_are_answered(data, engine):
    depth = MAX_DEPTH - 5
    for term in ("abs(" * depth + "t.id" + ")" * depth, "t.id" + " + 0" * depth):
        assert sparsefo.count(data, f"{{t in T: {term} = 1}}", engine=engine) == 2
