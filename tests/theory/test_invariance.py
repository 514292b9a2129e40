import json
import sys
from pathlib import Path

import pytest
from guarded import parse

import sparsefo
from sparsefo.cli.app import run
from sparsefo.theory.refutation import quick_refutation

pytest.importorskip("pysat")

EXAMPLES = sorted(Path(__file__).parents[2].glob("examples/successor/*.fo"))
NEIGHBOURS = "exists x y. succ(x,y) & P(x) & P(y)"
ONE_COLOUR = "forall x y. succ(x,y) -> (P(x) <-> P(y))"
PATH = sparsefo.Structure.from_edges([(i, i + 1) for i in range(5)])


@pytest.mark.parametrize(
    ("text", "order", "size"),
    [
        (NEIGHBOURS, False, 3),
        ("succ(x, y)", False, 2),
        ('succ("a", 7)', False, 2),
        ("exists x y. succ(x, y) & dist(x, y) = 3", False, 4),
        ("count(x: P(x) & exists y. succ(x, y) & ~P(y)) >= 3", False, 6),
        ("count(x: true) * 2 > 15 & exists x. P(x) & ~succ(x, _)", False, 8),
        ("exists t p. Track(Id: t, Price: p) & 0.5 < p & p < 0.6 & succ(t, _)", False, 2),
        ("forall x y. succ(x, y) -> x < y", False, 2),
        ("exists x y. x < y & P(x) & Q(y)", True, 2),
        ("exists x. P(x) & forall y. x <= y & (succ(x, y) | true)", True, 2),
    ],
)
def test_the_smallest_counterexample_is_found(text, order, size):
    assert len(sparsefo.invariance(text, order=order).counterexample.elements) == size


@pytest.mark.parametrize(
    ("formula", "order"),
    [
        (ONE_COLOUR, False),
        (
            "count(x y: exists z. succ(x, z) & E(z, y)) + count(x y: E(x, y) & ~succ(_, x))"
            " = count(x y: E(x, y))",
            False,
        ),
        ("count(x y: succ(x, y)) + 1 = count(x: true)", False),
        ("exists x y. x < y & P(x) & P(y)", True),
        ("(exists x y. x < y & P(x) & P(y)) & exists x. succ(x, _)", True),
        ("(exists x y. x < y & P(x) & Q(y)) & exists x. succ(x, _)", False),
        *[(path, False) for path in EXAMPLES],
    ],
)
def test_invariant_formulas_are_searched_to_the_end_and_never_called_proved(formula, order):
    result = sparsefo.invariance(formula, order=order)
    assert (result.refuted, result.searched) == (False, 8)
    assert str(result).startswith("No counterexample with up to 8 elements. Larger")
    assert quick_refutation(sparsefo.parse(formula)._program) is None


def test_a_counterexample_has_no_needless_rows_and_names_its_rule():
    found = sparsefo.invariance(
        f"rule a: {ONE_COLOUR}; rule b: Q(_) | {NEIGHBOURS};"
    ).counterexample
    assert (found.rule, len(found.relations["P"]), found.relations["Q"]) == ("b", 2, [])


def test_a_search_that_runs_out_of_time_says_how_far_it_came():
    result = sparsefo.invariance(ONE_COLOUR, time_limit=0)
    assert (result.refuted, result.searched) == (False, 1)
    assert "time limit" in str(result)
    with pytest.raises(sparsefo.LimitError):
        sparsefo.invariance(ONE_COLOUR, timeout=0)


def test_definitions_are_not_expanded():
    links = "".join(f"let F{i + 1}(x) := F{i}(x) & F{i}(x);" for i in range(40))
    text = f"let F0(x) := succ(x, _); {links} F40(x)"
    assert sparsefo.invariance(text).refuted
    assert quick_refutation(parse(text))


@pytest.mark.parametrize(
    "huge",
    [
        f"R({', '.join(f'x{i}' for i in range(60))})",
        f"R({', '.join(map(str, range(400)))})",
        " * ".join(["9" * 4000] * 100) + " > count(x: P(x))",
    ],
    ids=["variables", "constants", "numbers"],
)
def test_the_quick_refutation_gives_up_on_a_huge_formula(huge):
    text = f"{huge} & succ(u, v)"
    assert quick_refutation(parse(text)) is None


def test_only_the_full_search_needs_a_solver(monkeypatch):
    monkeypatch.setitem(sys.modules, "pysat.solvers", None)
    assert "not successor-invariant" in quick_refutation(parse(NEIGHBOURS))
    with pytest.raises(sparsefo.Error, match="python-sat"):
        sparsefo.invariance(NEIGHBOURS)


@pytest.mark.parametrize("text", ["P(x) & P(x, y) & succ(x, y)", "T(a: x) & T(y) & succ(x, y)"])
def test_a_relation_must_be_used_in_one_way(text):
    with pytest.raises(sparsefo.FormulaError, match="formula:1:"):
        sparsefo.invariance(text)


@pytest.mark.filterwarnings("ignore::sparsefo.FormulaWarning")
def test_on_data_the_two_successors_reproduce_the_difference():
    text = "exists y. succ(x, y)"  # The same number of answers under every successor.
    found = sparsefo.invariance(text, PATH).counterexample
    assert found.counts == (5, 5)
    for each, expected in [(found.first, True), (found.second, False)]:
        rows = list(sparsefo.query(PATH, text, successor=each.successor))
        assert ((found.answer["x"],) in rows) == expected


@pytest.mark.parametrize(
    ("text", "order", "refuted"),
    [
        ("exists y w. succ(y, w) & (E(x, y) <-> ~E(x, w))", False, False),
        ("succ(2, 3)", False, True),
        ("rule a: true; rule b: forall x. 0 <= x;", True, True),
        ("rule a: true; rule b: forall x. 0 <= x;", False, False),
        ('exists y z. E(x, y) & E(x, z) & y < z & dist(x, 0) <= 2 & z < "absent"', True, False),
    ],
)
def test_on_data(text, order, refuted):
    assert sparsefo.invariance(text, PATH, order=order).refuted == refuted


@pytest.mark.parametrize("size", [0, 1])
def test_on_data_with_only_one_successor(size):
    data = sparsefo.Structure.from_relations({"P": []}, universe=range(size))
    assert not sparsefo.invariance("succ(x, y) | x < y | P(x)", data, order=True).refuted


def test_the_command(capsys, tmp_path):
    assert run(["invariance", NEIGHBOURS, "--json"]) == 1
    assert len(json.loads(capsys.readouterr().out)["counterexample"]["elements"]) == 3
    assert run(["invariance", ONE_COLOUR, "--max-size", "4"]) == 0
    assert "up to 4 elements" in capsys.readouterr().out
    assert run(["invariance", ONE_COLOUR, "--max-size", "1"]) == 2
    (tmp_path / "graph.txt").write_text("a b\nb c\n")
    assert run(["invariance", "succ(x, y)", "--data", str(tmp_path / "graph.txt")]) == 1
