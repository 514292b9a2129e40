"""A quick slice of the differential tester, the faults that it found, and its own parts."""

import os
import signal
from dataclasses import replace
from itertools import product
from pathlib import Path
from random import Random

import numpy as np
import pytest
from differential import campaign
from differential.case import Case, Question, read_case, write_case
from differential.dense import Dense
from differential.drafts import random_draft
from differential.drawing import case_numbered, random_program
from differential.judging import Judge, Outcome, judged
from differential.respellings import Respeller
from differential.shrinking import shrunk
from differential.structures import ARITIES, Data, random_data
from differential.tensors import TooLarge
from guarded import parse
from random_formulas import random_relations, unchecked_formula

import sparsefo
from sparsefo.logic.printer import show

pytestmark = pytest.mark.filterwarnings("ignore::sparsefo.FormulaWarning")

PATH = Data(tuple("abcd"), {"D": [("a", "b"), ("b", "c"), ("c", "d")]})
FOUND = sorted(Path(campaign.__file__).with_name("cases").glob("*.toml"))
OPERATORS = {"join", "map", "select", "union", "product", "compare", "group", "max", "eliminate"}


def test_a_slice_agrees_and_reaches_the_main_operators():
    tally = campaign.Tally()
    for result in campaign.results(1, range(600), timeout=120):
        tally.add(*result)
    assert not tally.findings, "to shrink: python tests/differential --seed 1 --cases 600"
    assert tally.operators.keys() >= OPERATORS


@pytest.mark.parametrize("path", FOUND, ids=lambda path: path.stem)
def test_a_fault_that_was_found_stays_mended(path):
    case, expected = read_case(path)
    assert Judge(case.data).meaning(case.question).count == expected
    outcome = judged(case, timeout=120)
    assert outcome.kind == "agrees", outcome.detail


def dense_answers(data, program):
    meaning = Dense(data).meaning(program)
    rows = list(product(range(len(data.universe)), repeat=len(meaning.columns)))
    holds = meaning.holds(np.array(rows, int).reshape(len(rows), len(meaning.columns)))
    assert holds.sum() == meaning.count
    return {tuple(data.universe[i] for i in rows[row]) for row in np.flatnonzero(holds)}


def assert_dense_is_right(data, program):
    options = {"engine": "reference", "successor": data.universe}
    answers = sparsefo.query(data.structure(), show(program), **options)
    assert dense_answers(data, program) == {tuple(map(str, row)) for row in answers}, show(program)


def test_dense_arrays_agree_with_the_reference_on_the_whole_language():
    for seed in range(300):
        rng = Random(seed)
        relations, universe = random_relations(rng)
        text = unchecked_formula(rng, rng.randint(0, 3), rank=3)
        assert_dense_is_right(Data(tuple(universe), relations), parse(text))


def test_dense_arrays_agree_with_the_reference_on_what_the_tester_draws():
    for seed in range(200):
        rng, graph = Random(seed), seed % 4 == 0
        program, _ = random_program(rng, graph)
        assert_dense_is_right(random_data(rng, rng.randint(0, 4), graph), program)


def test_dense_arrays_are_exact_past_the_precision_of_floats_and_of_words():
    dense = Dense(Data(tuple(map(str, range(201))), {}))
    assert dense.meaning(parse("a != b & b != c & c != d & d != e")).count == 201 * 200**4
    big = 2**62 + 1
    assert dense.meaning(parse(f"count(y: y < x) * {big} + 1 > {big * 100}")).count == 101
    with pytest.raises(TooLarge):
        dense.meaning(parse("a = b | c = d"))


def test_a_respelling_has_the_same_answers():
    changed = 0
    for seed in range(250):
        rng, graph = Random(seed), seed % 4 == 0
        data, program = random_data(rng, 6, graph), parse(random_draft(rng, graph)[1])
        respeller = Respeller(rng, program, {"E": 2} if graph else ARITIES)
        respeller.respell()
        respeller.respell()
        text = show(respeller.program)
        assert dense_answers(data, parse(text)) == dense_answers(data, program), text
        changed += respeller.program.body != program.body
    assert changed > 220


def test_a_case_is_the_same_after_a_trip_through_its_file(tmp_path):
    case = case_numbered(0, 30)
    case = replace(case, data=random_data(Random(1), 40, graph=False))
    write_case(tmp_path / "case.toml", case, 7, "a remark\nof two lines")
    read, expected = read_case(tmp_path / "case.toml")
    assert case.earlier and (read.question, read.earlier) == (case.question, case.earlier)
    assert (read.data.universe, expected) == (case.data.universe, 7)
    for name, rows in case.data.relations.items():
        assert sorted(read.data.relations[name], key=str) == sorted(rows, key=str)


def with_a_false_counterexample(verdict):
    somewhere, always = verdict.rules
    return replace(verdict, rules=(somewhere, replace(always, witness=somewhere.witness)))


@pytest.mark.parametrize(
    ("call", "function", "fault"),
    [
        ("explain", "explain", lambda found: replace(found, count=4)),
        ("count", "count", lambda count: count + 1),
        ("check", "check", lambda v: replace(v, rules=v.rules[::-1])),
        ("check", "check", with_a_false_counterexample),
    ],
)
def test_a_wrong_result_is_noticed(monkeypatch, call, function, fault):
    case, sound = Case(PATH, Question("D(x, y)", call)), getattr(sparsefo, function)
    assert judged(case).kind == "agrees"
    monkeypatch.setattr(sparsefo, function, lambda *a, **options: fault(sound(*a, **options)))
    assert judged(case).kind == "difference"


@pytest.mark.parametrize("rows", ["ab bc", "ab bc bc", "ab bc dc"])
def test_a_missing_repeated_or_false_row_is_noticed(monkeypatch, rows):
    monkeypatch.setattr(sparsefo.Answers, "__iter__", lambda _: map(tuple, rows.split()))
    assert judged(Case(PATH, Question("D(x, y)", "query"))).kind == "difference"


def test_a_timeout_is_not_taken_for_agreement():
    assert judged(Case(PATH, Question("D(x, y)")), timeout=0).kind == "timeout"


def test_a_failure_shrinks_to_its_cause(monkeypatch):
    sound = sparsefo.count

    def deaf_to_negation(data, formula, **options):
        return sound(data, formula.replace("~P", "P"), **options)

    monkeypatch.setattr(sparsefo, "count", deaf_to_negation)
    question = Question("exists z. E(x, z) & (D(z, y) | x < y) & ~P(y) & dist(x, y) < 4")
    case = Case(random_data(Random(0), 30, graph=False), question, (Question("E(x, y)"),))
    small, outcome = shrunk(case, seconds=600)
    assert outcome.kind == "difference"
    assert small.question.formula == "~P(y)"
    assert (len(small.data.universe), small.data.relations, small.earlier) == (1, {"P": []}, ())


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_run_goes_on_after_a_worker_dies(monkeypatch):
    fatal = case_numbered(0, 2).question.formula

    def ask(judge, question, meaning):
        if question.formula == fatal:
            os.kill(os.getpid(), signal.SIGKILL)
        return Outcome("agrees")

    monkeypatch.setattr(Judge, "ask", ask)
    kinds = {n: outcome.kind for n, outcome, _ in campaign.results_in_workers(0, 5, jobs=2)}
    assert kinds == dict.fromkeys(range(5), "agrees") | {2: "crash"}
