"""`invariance` and `reduce` take the terms that they can, and name the rest."""

import warnings

import pytest

import sparsefo
from sparsefo import Structure

DATA = Structure.from_edges([(1, 2), (2, 3), (3, 4)])
NEXT = "let next(x) := count(y: succ(x, y));"


@pytest.mark.parametrize(
    ("text", "refuted"),
    [
        (NEXT + "forall x. next(x) <= 1", False),
        (NEXT + "sum(next(x) for x) + 1 = count(x: true)", False),
        (NEXT + "sum(2 * next(x) for x: P(x)) in (2, 4)", True),
        ("{x, count(y: E(x, y)) for x: succ(x, _)} order by x", True),
        ("count(x y: succ(x, y)) % 2 = 1 <-> count(x: true) % 2 = 0", False),
        ("count(x y: succ(x, y) & P(x) & ~P(y)) % 2 = 0", True),
        (NEXT + "forall x. P(x) -> (-4 - 3 * next(x)) % 3 = -1", False),
        (NEXT + "forall x. P(x) -> (2 - 3 * next(x)) % 3 = 2", True),
        (NEXT + "forall x. P(x) -> abs(1 - 2 * next(x)) = 1", False),
        (NEXT + "forall x. P(x) -> abs(1 - 3 * next(x)) = 1", True),
    ],
)
def test_integer_terms_are_searched(text, refuted):
    assert sparsefo.invariance(text, max_size=4).refuted == refuted


@pytest.mark.parametrize(
    ("text", "refuted"),
    [
        ("forall e in E. succ(e.source, _) | succ(_, e.source)", False),
        ("{e in E: succ(e.source, e.target)}", True),
        ("{c in E(source): succ(c, _)}", True),
        ("sum(x for x y: succ(x, y)) > 7", True),
    ],
)
def test_with_data_rows_and_values_are_compared(text, refuted):
    result = sparsefo.invariance(text, DATA)
    assert result.refuted == refuted
    assert str(result)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("exists t in T. succ(t.id, _)", {}, "cannot take `t.id`"),
        ("exists c in T(id). succ(c, _)", {}, "the values of `T`"),
        ("exists x y. succ(x, y) & x + 1 = y", {}, "give the data"),
        ("let f(x) := abs(x - 1); exists x. succ(x, _) & f(x) > 0", {}, "give the data"),
        ("count(x: succ(x, _)) % 0 is null", {}, "give the data"),
        ("rule r allow 1: forall x. succ(x, _);", {}, "the `allow` of rule `r`"),
        (NEXT + "{x, next(x) for x}", {"data": DATA}, "this computed column"),
        ("{x: succ(x, _)} limit 1", {}, "`limit`"),
        ("exists x y. x < y & x + 1 = y", {"data": DATA, "order": True}, "vary only `succ`"),
    ],
)
def test_invariance_names_what_it_cannot_take(text, options, message):
    with pytest.raises(sparsefo.FormulaError, match=rf"(?s)(?=.*\^).*{message}"):
        sparsefo.invariance(text, **options)


def test_the_quick_refutation_passes_over_the_rules_that_it_cannot_take():
    rules = (
        "rule a: exists e in E. succ(e.source, e.target); rule b: exists x y. succ(x, y) & E(x, y);"
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sparsefo.check(DATA, rules)
    assert ["rule `b` is not" in str(each.message) for each in caught] == [True]


@pytest.mark.filterwarnings("ignore")
def test_reduce_keeps_terms_on_elements():
    text = NEXT + "{x, sum(y for y: succ(x, y)) + next(x) as n for x: x % 2 = 1} order by x"
    reduced = sparsefo.reduce(DATA, text)
    assert "succ" not in str(reduced.formula)
    rows = sparsefo.query(reduced.structure, reduced.formula)
    assert list(rows) == list(sparsefo.query(DATA, text))


@pytest.mark.filterwarnings("ignore")
def test_reduce_keeps_what_a_share_is_of():
    text = "let Low(x) := x < 3; rule r allow 25%: forall x in Low. x = 1 & (succ(x, _) | true);"
    reduced = sparsefo.reduce(DATA, text)
    assert not sparsefo.check(DATA, text)
    assert not sparsefo.check(reduced.structure, reduced.formula)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("test", ["<= 1", "= 1", "> 1", "!= 2", ">= 0", "< 0"])
def test_reduce_keeps_a_term_as_an_end_of_a_distance(test):
    text = f"dist(x, 1 + 1) {test} | succ(x, 2 * x)"
    reduced = sparsefo.reduce(DATA, text)
    rows = sparsefo.query(reduced.structure, reduced.formula)
    assert sorted(rows) == sorted(sparsefo.query(DATA, text))


def test_reduce_refuses_rows():
    with pytest.raises(sparsefo.FormulaError, match=r"(?s)the rows of `E`.*\^"):
        sparsefo.reduce(DATA, "exists e in E. succ(e.source, e.target)")
