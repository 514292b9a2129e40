"""The search by sets, on data large enough for bitmaps, remembered rows and several threads."""

from functools import cache
from itertools import islice
from random import Random

import families
import numpy as np
import pytest
from differential.dense import Dense
from differential.drawing import random_program
from differential.structures import random_data
from differential.tensors import TooLarge
from formulas import formula
from guarded import parse
from stages import Stages

import sparsefo
from sparsefo import limits
from sparsefo.engine.ir import plan
from sparsefo.engine.ir.terms import lookup
from sparsefo.engine.optimizer.narrowing import as_source, narrowed
from sparsefo.engine.optimizer.searching import long_search
from sparsefo.logic.printer import show

pytestmark = pytest.mark.filterwarnings("ignore")


def searched(structure, text, prepared=True, threads=1):
    """The count and its steps, with every block left to a search."""
    stages = Stages(structure)

    def value_of(block):
        source = long_search(block, stages.costs) if prepared else plan.Sets(block)
        return lookup(source, block.parameters)

    with limits.limited(limits.make_control(threads)) as control:
        top = as_source(narrowed(stages.total(text), value_of, {}), ())
        return stages.runner.number(top), control.steps


@cache
def graph(family, size):
    return sparsefo.Structure.from_edges(families.FAMILIES[family](size))


@pytest.mark.parametrize("family", ["apex_grid", "hub_tree", "apollonian"])
def test_everyday_formulas_equal_general_elimination(family):
    first = 100 * len(family)
    for text in map(formula, range(first, first + 30)):
        expected = sparsefo.count(graph(family, 1100), text, engine="general")
        assert searched(graph(family, 1100), text, threads=2)[0] == expected, text
        assert searched(graph(family, 1100), text, prepared=False)[0] == expected, text


def drawn(rng, data, is_graph):
    dense = Dense(data)
    while True:
        text = show(random_program(rng, is_graph)[0])
        if len(text) < 250 and not any(part in text for part in ("succ", "+(", "*(")):
            try:
                yield text, dense.meaning(parse(text)).count
            except TooLarge:
                continue


@pytest.mark.parametrize("seed", range(4))
def test_random_formulas_equal_dense_arrays(seed):
    rng, is_graph = Random(seed), seed == 0
    data = random_data(rng, [105, 70, 100, 33][seed], is_graph, False)
    structure = data.structure()
    for text, expected in islice(drawn(rng, data, is_graph), 60):
        assert searched(structure, text)[0] == expected, text
        assert searched(structure, text, prepared=False)[0] == expected, text


def test_a_formula_with_four_variables_takes_fewer_steps_than_there_are_pairs():
    text = "x != y & exists w. E(w,x) & ~exists s. ~E(s,y) & ~E(s,x) & E(s,w)"
    structure = graph("apollonian", 20_000)
    count, steps = searched(structure, text)
    assert count == sparsefo.count(structure, text, engine="general")
    assert steps < len(structure) ** 2 / 2


def test_twins_are_searched_once():
    leaves = np.arange(3, 3000)
    structure = sparsefo.Structure.from_edges(np.r_[[(0, 1), (1, 2)], np.c_[leaves % 3, leaves]])
    text = "count(y: dist(x,y) <= 2 & exists z. E(y,z) & ~E(x,z) & exists w. E(z,w) & w != x) > 9"
    (count, steps), (plain, more) = (searched(structure, text, each) for each in (True, False))
    assert count == plain == sparsefo.count(structure, text, engine="general")
    assert steps < more / 2
