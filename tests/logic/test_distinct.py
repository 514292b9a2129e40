import pytest

import sparsefo
from sparsefo import Structure

PATH = Structure.from_edges([(1, 2), (2, 3), (3, 4)])


@pytest.mark.parametrize("engine", ["auto", "general", "reference"])
@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("distinct(x, y)", 12),
        ("distinct(x, y, z)", 24),
        ("distinct(x, y, x)", 0),
        ("~distinct(x, y, z)", 40),
        ('distinct(x, 1, "2")', 2),
        ("distinct(x, 1, 1)", 0),
        ("E(x, y) & E(y, z) & distinct(x, y, z)", 4),
        ("let Far(a, b) := distinct(a, b, 4) & ~E(a, b); Far(x, y)", 2),
        ("distinct(distinct, y)", 12),
        ("let distinct(a, b) := a = b; distinct(x, y)", 4),
    ],
)
def test_it_is_pairwise_inequality(text, count, engine):
    assert sparsefo.count(PATH, text, engine=engine) == count
    assert sparsefo.parse(str(sparsefo.parse(text))) == sparsefo.parse(text)


def test_a_relation_of_that_name_wins():
    data = Structure.from_relations({"distinct": [(1, 1)], "P": [(2,), (3,)]})
    assert list(sparsefo.query(data, "distinct(x, y)")) == [(1, 1)]
    assert sparsefo.check(data, "rule distinct: exists x. distinct(x, _);")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("distinct(x)", "two or more"),
        ("distinct(x, _)", "two or more"),
        ("distinct(a: x, b: y)", "two or more"),
        ("Distinct(x, y)", "did you mean `distinct`, in lower case"),
        (f"distinct({', '.join(f'x{i}' for i in range(101))})", "at most 100"),
    ],
)
def test_other_forms_are_refused(text, message):
    with pytest.raises(sparsefo.FormulaError, match=message):
        sparsefo.count(PATH, text)


def test_without_data_it_is_the_built_in():
    formula = "forall x y. succ(x, y) -> distinct(x, y)"
    assert not sparsefo.invariance(formula, max_size=3).refuted
