"""The search for counterexamples, against the reference evaluator and brute force."""

from itertools import permutations
from random import Random

import numpy as np
import pytest
from guarded import parse
from random_formulas import random_formula, random_structure

import sparsefo
from sparsefo.logic.usage import usage
from sparsefo.logic.variables import answer_columns
from sparsefo.theory.comparison import evaluate
from sparsefo.theory.refutation import quick_refutation

pytest.importorskip("pysat")


def store_of(found):
    return sparsefo.Structure.from_relations(found.relations, universe=found.elements)._store


def answers(store, program, path, order=None):
    (outcome,) = evaluate(store, program, "reference", path, order)
    return set(map(tuple, outcome.rows.tolist()))


def assert_is_counterexample(text, found):
    store, program = store_of(found), parse(text)

    def numbers(elements):
        return elements and np.array([store.universe.find(each) for each in elements], np.int32)

    answer = tuple(store.universe.find(found.answer[name]) for name in answer_columns(program))
    for each, expected in [(found.first, True), (found.second, False)]:
        rows = answers(store, program, numbers(each.successor), numbers(each.order))
        assert (answer in rows) == expected, f"{text}\n{found}"


def differs_on(store, program, vary_order):
    everything = [np.array(each, np.int32) for each in permutations(range(len(store)))]
    paths = everything if usage(program).successor else [None]
    orders = everything if vary_order and usage(program).order else [None]
    results = {frozenset(answers(store, program, p, o)) for p in paths for o in orders}
    return len(results) > 1


def has_distinct_values(store):
    return len(set(store.universe.ranks().tolist())) == len(store)


@pytest.mark.parametrize("vary_order", [False, True])
def test_counterexamples_are_real_and_none_is_missed(vary_order):
    rng, refuted, kept = Random(3), 0, 0
    while refuted + kept < 60:
        text = random_formula(rng, rank=2, free=rng.randint(0, 2))
        program = parse(text)
        if not (usage(program).successor or (vary_order and usage(program).order)):
            continue
        result = sparsefo.invariance(text, order=vary_order, max_size=3)
        if result.refuted:
            assert_is_counterexample(text, result.counterexample)
            assert len(result.counterexample.elements) == result.searched + 1
        refuted, kept = refuted + result.refuted, kept + (not result.refuted)
        for _ in range(3 * (result.searched >= 2)):
            store = random_structure(rng, size=rng.randint(2, result.searched))._store
            if has_distinct_values(store):
                assert not differs_on(store, program, vary_order), text
        if not vary_order and quick_refutation(program):
            assert sparsefo.invariance(text, max_size=5).refuted
    assert min(refuted, kept) >= 5
