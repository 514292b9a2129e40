"""Only the keywords are reserved: every other word of the language still serves as any name."""

import pytest

import sparsefo
from sparsefo import Structure
from sparsefo.logic.operations import FUNCTIONS
from sparsefo.logic.tokens import UNITS

WORDS = [
    *["sum", "min", "max", "avg", "for", "is", "null", "like", "matches", "unique", "distinct"],
    *["order", "by", "asc", "desc", "limit", "as", "warn", "allow"],
    *["row", "other", "value", "element", "each"],
    *FUNCTIONS,
    *UNITS,
]
PATH = [(1, 2), (2, 3)]
COUNTS = {
    "W(x, y)": 2,
    "W+(x, y)": 3,
    "W(W, y) & W < y": 2,
    "{W y: W(W, y)}": 2,
    "{y W x: W(x, y) & W(y, W)}": 1,
    "{W in P, y: W(W, y)}": 1,
    "exists W.W(W, y)": 2,
    "exists x W y. W(x, W) & W(W, y)": 1,
    "exists>=2 W. W(W, _)": 1,
    "count(x W: W(x, W)) = 2": 1,
    "forall W in P.W=1": 1,
    "let F(W) := W(W, _); F(W)": 2,
    "let W(x) := P(x); W(x) & exists y in W. x = y": 1,
    "{r in W: r.source = 1}": 1,
    "{W in W: W.source = 1 & W.target in W(source)}": 1,
    "{W.source as W for W in W: W.target is not null} order by W desc": 2,
    "sum(W for W in W(target): W > 0) = 5": 1,
    "unique W(source)": 1,
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("word", WORDS)
def test_a_word_names_variables_relations_definitions_columns_and_rules(word, tmp_path):
    (tmp_path / f"{word}.csv").write_text("source,target\n1,2\n2,3\n")
    (tmp_path / "P.csv").write_text(f"{word}\n1\n")
    data = sparsefo.load(tmp_path, header=True)
    for template, count in COUNTS.items():
        text = template.replace("W", word)
        assert sparsefo.count(data, text, engine="reference") == count, text
        assert sparsefo.parse(str(sparsefo.parse(text))) == sparsefo.parse(text), text
    rules = "rule W: exists x. P(W: x);", "warn W allow 1: forall p in P. p.W = 1;"
    for rule in rules:
        (verdict,) = sparsefo.check(data, rule.replace("W", word), engine="reference").rules
        assert (verdict.name, verdict.holds) == (word, True)


@pytest.mark.parametrize("name", ["abs", "year", "sum", "unique", "coalesce"])
def test_a_relation_of_one_column_wins_as_a_formula_and_in_a_definition(name):
    data = Structure.from_relations({name: [(1,)], "E": PATH})
    assert list(sparsefo.query(data, f"let F(x) := {name}(x); F(x) & {name}(x)")) == [(1,)]


@pytest.mark.parametrize(
    ("text", "spaced"),
    [
        ("exists x.E(x,y)", "exists x. E(x, y)"),
        ("forall x in P.Q(x)", "forall x in P. Q(x)"),
        ("forall x y.x=y", "forall x y. x = y"),
        ("exists x.x<3", "exists x. x < 3"),
        ("exists x.3<x", "exists x. 3 < x"),
        ("exists>=3 days.P(days)", "count(days: P(days)) >= 3"),
        ("forall o in T.o.a=1", "forall o in T. (o.a) = 1"),
        ("count(x:P(x))>2024-01-01", "count(x: P(x)) > 2024 - 1 - 1"),
        ("{x for y: E(x, y)}", "{x, `for`, y: E(x, y)}"),
        ("let F((x)) := P(x);; F(y);;", "let F(x) := P(x); F(y)"),
        ("a*(b + c) = n+(m)*2", "a * (b + c) = n + (m * 2)"),
        ("l.x*(1 + l.y) = a*(f(b, c))", "l.x * (1 + l.y) = a * f(b, c)"),
    ],
)
def test_spaces_do_not_decide(text, spaced):
    assert sparsefo.parse(text) == sparsefo.parse(spaced)
