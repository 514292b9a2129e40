"""Closures from the user's side: spelling, errors, reasons, and the tools on the successor."""

import pytest

import sparsefo
from sparsefo import Structure

DATA = Structure.from_relations(
    {
        "D": [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d"), ("e", "e")],
        "T": [("a", "b", "c")],
        "Empty": [],
    }
)


@pytest.mark.parametrize(
    "text",
    [
        "D+(x, y)",
        '~D*("a", y) & `count`+(y, y)',
        "let F(a, b) := D(b, a);\nF*(x, x)",
        "Calls+(To: y, From: x)",
        "exists _1. D+(x, _1)",
        "count(y: D*(x, y)) * (1 + 2) > count(y: D(x, y)) + (2 - 1)",
    ],
)
def test_it_prints_as_it_is_written(text):
    assert str(sparsefo.parse(text)) == text


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("engine", ["auto", "general", "reference"])
@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("D+(x, x)", "abce"),
        ("D*(x, x)", "abcde"),
        ('D+("d", x)', ""),
        ('D*("d", x)', "d"),
        ('D+(x, "d")', "abc"),
        ("D+(x, _)", "abce"),
        ('D*("z", "z") | D*(x, "z")', ""),
        ('Empty*(x, "a") | Empty+(x, x)', "a"),
        ('let F(u, v) := T(u, _, v) | D(u, v) & v = "d"; F+("a", x)', "cd"),
    ],
)
def test_meaning(text, answers, engine):
    assert sorted(x for (x,) in sparsefo.query(DATA, text, engine=engine)) == list(answers)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("D+(x)", "a closure takes 2 arguments, not 1"),
        ("T*(x, y, z)", "a closure takes 2 arguments, not 3"),
        ("T+(x, y)", "a step of 2 arguments, but `T` takes 3 arguments"),
        ("let F(a) := D(a, a); F+(x, y)", "a step of 2 arguments, but `F` takes 1 argument"),
        ("let F(a, b) := F+(a, b); F(x, y)", "used in its own definition"),
        ("succ+(x, y)", "`succ` has no closure"),
        ("distinct+(x, y)", "relation `distinct` does not exist"),
        ("d+(x, y)", "did you mean `D`"),
    ],
)
def test_errors(text, message):
    with pytest.raises(sparsefo.FormulaError, match=message):
        sparsefo.count(DATA, text)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('~D+("a", "a")', 'a cycle of 3 steps: "a", "b", "c", "a"'),
        ('~D+("e", "e")', 'a cycle of 1 step: "e", "e"'),
        ('~D*("a", "d")', 'a path of 3 steps: "a", "b", "c", "d"'),
        ('~D*("a", "a")', 'a path of 0 steps: "a"'),
        ('D+("b", "e")', '"b" reaches 3 other elements: "c", '),
        ('D+("d", "d")', '"d" reaches no other element'),
        ('Empty+("d", "a")', '"d" reaches no other element'),
        ('let Up(u, v) := D(v, u); ~Up+("d", "b")', 'a path of 2 steps: "d", "c", "b"'),
        ('dist("a", "e") <= 9', "no path joins them"),
    ],
)
def test_reasons(text, reason):
    verdict = sparsefo.check(DATA, text)
    assert reason in str(verdict)
    assert "<svg" in verdict.to_html()


def test_the_drawing_marks_the_steps_of_a_cycle():
    ring = Structure.from_relations({"D": [(0, 1), (1, 2), (2, 0), (2, 3)]})
    (example,) = sparsefo.check(ring, "forall x. ~D+(x, x)")._finding.examples
    sketch = example.sketch()
    steps = {tuple(sketch.labels[v] for v in fact.elements) for fact in sketch.cited}
    assert steps == {("0", "1"), ("1", "2"), ("2", "0")}
    assert all(sketch.cited.values())


def test_invariance_sees_through_a_closure():
    later = "let Next(a, b) := succ(a, b);"
    assert not sparsefo.invariance(later + "forall x. ~Next+(x, x)", max_size=4).refuted
    assert not sparsefo.invariance(later + "exists x. forall y. Next*(x, y)", max_size=4).refuted
    found = sparsefo.invariance("forall x y. succ(x, y) -> R*(x, y)", max_size=4)
    assert found.refuted
    assert sparsefo.invariance(later + 'Next+("a", "b")', DATA).refuted


def test_reduce_keeps_a_closure():
    text = "let Next(a, b) := succ(a, b); Next+(x, y) & (D*(x, y) | Empty*(y, x) | Empty+(x, y))"
    reduced = sparsefo.reduce(DATA, text)
    assert "succ" not in str(reduced.formula)
    with pytest.warns(sparsefo.FormulaWarning, match="not successor-invariant"):
        expected = sorted(sparsefo.query(DATA, text))
    assert sorted(sparsefo.query(reduced.structure, reduced.formula)) == expected
