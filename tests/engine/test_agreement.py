"""Every path of the planner against the reference evaluator."""

from random import Random

import families
import numpy as np
import pytest
from engines import assert_agree, with_hubs
from random_formulas import random_formula, random_structure
from random_joins import random_join
from stages import Stages

import sparsefo
from sparsefo.engine.ir.blocks import rename
from sparsefo.engine.ir.sources import Stored
from sparsefo.engine.ir.terms import lookup, multiply, zero
from sparsefo.engine.optimizer.planner import Planner
from sparsefo.engine.optimizer.settings import Strategy
from sparsefo.engine.optimizer.sharpening import _by_counting


@pytest.mark.parametrize("batch", range(12))
def test_random_formulas(batch):
    for seed in range(25 * batch, 25 * batch + 25):
        rng, graph = Random(seed), seed % 3 == 0
        assert_agree(random_structure(rng, graph), random_formula(rng, graph=graph))


COMMON = "count(z: E(x,z) & E(z,y))"
SHAPES = [
    "E(x,y) & E(y,z) & E(z,x)",
    "E(x,y) & E(y,z) & E(z,x) & x < y & y < z",
    "D(x,y) & D(y,z) & D(z,x) & x < y",
    "T(x,c,y) & T(y,c,z) & ~D(x,z)",
    "E(x,y) & E(y,z) & x != z & ~E(x,z) & P(z)",
    "dist(x,y) = 2 & P(y)",
    "dist(x,y) > 2",
    "x < y & dist(x,y) <= 2",
    "x < y & P(x) & exists z. D(x,z) & D(z,y)",
    "exists z w. D(x,z) & P(z) & E(z,w) & D(y,w)",
    "x = y | D(x,y) | exists z. D(x,z) & E(z,y)",
    f"x != y & ~E(x,y) & {COMMON} >= 2",
    f"{COMMON} * {COMMON} = count(z: D(z,x) & D(z,y)) + 3",
    f"2 * {COMMON} >= count(z: E(x,z))",
    f"count(z: D(x,z)) * count(z: D(z,y)) > 2 * {COMMON}",
    f"{COMMON} * {10**30} > count(z: D(x,z)) * {10**30}",
    f"{COMMON} * {2**45} + count(z: D(x,z) & D(z,y)) > count(z: D(x,z) & E(z,y)) * {COMMON}",
    "count(z: E(x,z) | D(y,z)) >= 4",
    "forall z. D(x,z) -> E(y,z)",
    "x != y & forall z. E(x,z) <-> E(y,z)",
    "forall z. P(z) -> (D(z,x) <-> E(y,z))",
    "count(z: E(x,z)) < count(z: D(z,y))",
    "count(z: E(x,z)) = count(z: D(z,y)) + 1",
    "count(z: E(x,z)) * count(z: D(z,y)) = 6",
    "count(y: P(y) & count(z: E(x,z) | E(y,z)) >= 4) > count(y: D(x,y))",
    "exists y w. succ(y,w) & (dist(x,y) <= 2 <-> dist(x,w) > 2)",
    "exists w. D(w,y) & count(z: E(x,z) | E(w,z)) = 4",
    "D(x,y) & exists z w. E(x,z) & D(z,w) & E(w,y) & z != y",
    "count(y z w: E(x,y) & D(y,z) & E(z,w) & D(w,x)) > 40",
    "exists z. E(u,z) & D(v,z) & D(z,w)",
]


@pytest.mark.parametrize("text", SHAPES)
def test_shapes_on_hubs(text):
    assert_agree(with_hubs(1), text)


WIDE_ROWS_AND_EXTREMES = [
    "exists s t. Keyed(x,y,s) & Keyed(y,z,t) & s < t",
    "exists s t. T(x,s,y) & T(y,t,z) & s < t",
    "~exists s. Keyed(x,z,s) & Keyed(y,z,s)",
    "x != y & exists>=2 z. exists s. Keyed(x,z,s) & Keyed(y,z,s)",
    "exists>=2 z. exists s. T(x,s,z) & T(y,s,z)",
    "exists z s. T(x,s,z) & T(y,s,z) & P(s) & ~E(z,s)",
    "forall z s. T(x,s,z) -> Keyed(y,z,s)",
    "count(z s: T(x,s,z) & Keyed(y,z,s) & count(w: E(w,z)) > count(w: D(s,w))) = 1",
    "exists y z s. T(x,s,y) & T(y,s,z) & Keyed(z,w,s) & P(s)",
    "exists y s t. T(x,s,y) & Keyed(y,z,t) & s < t",
    "T(x,s,y) & T(z,s,y) & x < z & ~D(x,z)",
    "T(x,s,y) & Keyed(z,y,t) & x != z & s != t",
    "(exists s. T(x,s,y) & s > 0) & (exists s. T(y,s,z) & P(s))",
    "Keyed(x,y,s) & forall z t. Keyed(z,y,t) -> t <= s",
    "forall y. dist(x,y) <= 2 -> x <= y",
    "exists z. D(y,z) & P(z) & 2 * count(w: E(z,w)) <= count(w: D(x,w)) + count(w: D(w,y))",
    f"exists z. D(y,z) & count(w: E(z,w)) * {10**30} > count(w: D(x,w)) * {10**30 + 1}",
]


@pytest.mark.parametrize("text", WIDE_ROWS_AND_EXTREMES)
def test_wide_rows_and_extremes(text):
    assert_agree(with_hubs(3, size=9, degree=7), text)


@pytest.mark.parametrize("batch", range(4))
def test_random_joins(batch):
    for seed in range(20 * batch, 20 * batch + 20):
        assert_agree(with_hubs(seed, size=6, degree=4), random_join(Random(seed)))


@pytest.mark.parametrize("length", [4, 5, 6, 7])
def test_closed_walks_are_traces(length):
    structure = with_hubs(2)
    matrix = np.zeros((len(structure),) * 2, object)
    for u, v in sparsefo.query(structure, "D(x,y)"):
        matrix[u, v] = 1
    walk = " & ".join(f"D(v{i},v{(i + 1) % length})" for i in range(length))
    assert sparsefo.count(structure, walk) == np.linalg.matrix_power(matrix, length).trace()


def test_a_trie_that_is_built_in_pieces():
    leaves = np.arange(3, 300_003)
    edges = np.r_[np.c_[leaves % 2, leaves], np.c_[np.full(100_000, 2), leaves[::3]]]
    structure = sparsefo.Structure.from_edges(edges)
    assert sparsefo.count(structure, f"{COMMON} = 2") == 2 * 50_000**2


@pytest.mark.parametrize("threads", [2, 5])
def test_threads_change_neither_counts_nor_steps(threads):
    edges = families.apex_grid(3000)
    for text in ["E(x,y) & E(y,z) & E(z,x)", "dist(x,y) <= 3", f"{COMMON} >= 2"]:
        one, many = (
            sparsefo.explain(sparsefo.Structure.from_edges(edges), text, analyze=True, threads=k)
            for k in (1, threads)
        )
        assert (one.count, one.steps) == (many.count, many.steps)


def test_rows_that_are_named_by_more_bits_than_a_word_has():
    dense = np.argwhere(np.random.default_rng(0).random((150, 150)) < 0.93)
    structure = sparsefo.Structure.from_edges(dense, directed=True)
    stages = Stages(structure)
    planner = Planner(stages.costs, Strategy(), {})
    edges = lookup(Stored("E", 2, False, True), (0, 1))
    one_way = multiply([edges, zero(rename(edges, {0: 1, 1: 0}))])
    table = stages.runner.table(_by_counting(planner, one_way, edges, 0, 1).source)
    assert len(table.columns[0]) == sparsefo.count(structure, "E(x,y) & ~E(y,x)")
    rows = set(zip(*table.columns, strict=True))
    assert rows < set(zip(*stages.runner.table(edges.source).columns, strict=True))
    assert rows.isdisjoint((y, x) for x, y in rows)
