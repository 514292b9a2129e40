"""Every line of a reason is a sentence, so the reference evaluator can confirm it."""

import re
from random import Random

import pytest
from random_formulas import random_formula, random_structure

import sparsefo
from sparsefo import Structure
from sparsefo.evaluation.verdict import findings_of
from sparsefo.logic.printer import show
from sparsefo.logic.syntax import Program

pytestmark = pytest.mark.filterwarnings("ignore::sparsefo.FormulaWarning")

TWO_NUMBERS = re.compile(r"[-.\d]+ !?= [-.\d]+")
"""Read again, this compares the numbers, and no longer the elements."""
PATH = Structure.from_relations({"E": [(1, 2), (2, 3), (3, 4)], "Red": [(1,), (2,), (4,)]})


def reason(data, formula):
    return [line.strip() for line in str(sparsefo.check(data, formula)).splitlines()[2:]]


@pytest.mark.parametrize("seed", range(4))
def test_every_claim_of_a_reason_is_right(seed):
    rng, claims = Random(seed), 0
    for _ in range(40):
        data, formula = random_structure(rng), random_formula(rng, free=0, rank=3)
        successor = [element for (element,) in sparsefo.query(data, "x = x")]
        verdict = sparsefo.check(data, formula, successor=successor)
        definitions = show(Program(sparsefo.parse(formula)._program.definitions))
        assert verdict.to_html()
        for line in (line for e in findings_of(verdict)[0].examples for line in e.reason):
            if line.holds is not None and not TWO_NUMBERS.fullmatch(line.text):
                claims += 1
                claim = definitions + line.text
                found = sparsefo.count(data, claim, engine="reference", successor=successor)
                assert found == line.holds, (formula, claim)
    assert claims > 20


def test_a_failed_exists_shows_its_closest_candidate():
    assert reason(PATH, "exists y. Red(y) & E(2, y)") == [
        "false: exists y. Red(y) & E(2, y)",
        "the closest is y = 3",
        "true:  E(2, 3)",
        "false: Red(3)",
    ]


def test_a_reason_enters_definitions_with_constants_that_are_not_in_the_data():
    assert reason(PATH, "let Below(x, b) := x < b; forall x. Below(x, 3.5)") == [
        "false: Below(4, 3.5)",
        "false: 4 < 3.5",
    ]


def test_a_count_shows_what_it_counted():
    assert reason(PATH, "count(x: Red(x)) < 2")[1] == "the count is 3: x = 1; x = 2; x = 4"


def test_a_distance_shows_a_shortest_path():
    assert reason(PATH, "dist(1, 4) <= 2")[1] == "the distance is 3: 1, 2, 3, 4"


def test_atoms_keep_their_column_names():
    pyarrow = pytest.importorskip("pyarrow")
    data = Structure.from_relations({"T": pyarrow.table({"a": [1], "b": [2], "c": [3]})})
    assert reason(data, "forall x. ~T(b: x)") == ["true:  T(b: 2)"]


@pytest.mark.parametrize("joint", ["&", "|", "<->"])
def test_a_chain_of_doubling_definitions_has_a_short_reason(joint):
    chain = "".join(f"let D{i + 1}(x) := D{i}(x) {joint} D{i}(x);" for i in range(40))
    lines = reason(PATH, f"let D0(x) := Red(x); {chain} forall x. ~D40(x)")
    assert len(lines) < 10
    assert any("Red(" in line for line in lines)


def test_a_wide_formula_has_a_short_reason():
    lines = reason(PATH, " | ".join(f"E({i}, 1)" for i in range(2000)))
    assert len(lines) < 30
    assert lines[-1] == "…"


def test_a_limit_cuts_the_reason_short_and_keeps_the_verdict(monkeypatch):
    verdict = sparsefo.check(PATH, "forall x. exists y. E(x, y) & x < y")

    def stop(*_):
        raise sparsefo.errors.TimeLimitError

    monkeypatch.setattr("sparsefo.evaluation.assignments.first", stop)
    lines = str(verdict).splitlines()
    assert lines[:2] == ["does not hold", "  counterexample: x = 4"]
    assert "too much time" in lines[-1]
