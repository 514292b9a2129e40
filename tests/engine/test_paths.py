"""Closures and long distances against the reference evaluator, on every path of the planner."""

from random import Random

import pytest
from engines import STRATEGIES, assert_agree
from random_formulas import random_formula, random_structure

import sparsefo
from sparsefo.engine.ir.plan import Eliminate
from sparsefo.engine.optimizer.settings import Strategy

ALL = {**STRATEGIES, "general": Strategy(only=Eliminate)}


@pytest.mark.parametrize("batch", range(6))
def test_random_formulas(batch):
    for seed in range(25 * batch, 25 * batch + 25):
        rng, graph = Random(seed), seed % 4 == 0
        text = random_formula(rng, rank=3, graph=graph, paths=True)
        assert_agree(random_structure(rng, graph), text, ALL)


def winding(seed, size=22):
    """Long paths, short cycles, a few loops, and several components."""
    rng = Random(seed)
    edges = [(v, v - rng.choice([1, 1, 2])) for v in range(2, size) if v != size - 4 - seed % 2]
    arcs = [(v, max(v + rng.choice([-3, -2, -1, -1, 0, 1, 2]), 0)) for v in [*range(size)] * 2]
    relations = {
        "E": edges + [(v, u) for u, v in edges],
        "D": [*rng.sample(arcs, size + 4), (1, None)],
        "P": [(v,) for v in range(size) if rng.random() < 0.4],
    }
    return sparsefo.Structure.from_relations(relations)


NEAR = "let N(a,b) := a = b | D(a,b); let N2(a,b) := exists m. N(a,m) & N(m,b);"
NEAR += "let N4(a,b) := exists m. N2(a,m) & N2(m,b); let N8(a,b) := exists m. N4(a,m) & N4(m,b);"
MATRICES = [
    *("E+(x,y)", "D*(x,y)", "D+(y,x)", "D+(x,y) & D+(y,x)", "D*(x,y) & ~D*(y,x)"),
    *("D(x,y) & D*(y,x)", "E(x,y) & D+(x,y)", "D*(x,y) | E(x,y)", "P(x) <-> D+(x,y)"),
    *("dist(x,y) <= 3", "dist(x,y) <= 4", "dist(x,y) = 5", "dist(x,y) != 7", "dist(x,y) < 9"),
    *("N4(x,y)", "N8(y,x) & ~N2(y,x)", "N4(x,y) & N4(y,x)", "E(x,y) & N8(x,y)"),
]
FRAMES = [
    "{}",
    "exists y. P(y) & x != y & ({})",
    "forall y. {}",
    "forall x y. P(y) -> ({})",
    "count(y: ~P(y) & ~({})) > count(y: P(y))",
]


@pytest.mark.parametrize("matrix", MATRICES)
def test_matrices_under_each_quantifier(matrix):
    for seed, frame in enumerate(FRAMES):
        assert_agree(winding(seed, 16), NEAR + frame.format(matrix))


@pytest.mark.parametrize(
    "step",
    [
        "D(b,a)",
        "D(a,b) | D(b,a)",
        "D(a,b) & P(b) & a != b",
        "a != b & exists m. D(a,m) & D(b,m)",
        "P(a) & (exists m k. D(a,m) & P(m) & E(m,k) & D(k,b)) | D(a,b) & a < b | a = b & P(a)",
        "exists m. D(a,m) & D(m,b) & E(a,b)",
        "count(m: D(a,m) & E(m,b)) > 1",
        "P(a) & ~P(b)",
        "D+(a,b) & P(b)",
        "D*(a,b)",
        "dist(a,b) <= 2 & P(a) & P(b)",
        "succ(a,b) & P(a)",
        "a = b",
        "false",
    ],
)
def test_closures_of_definitions(step):
    for use in ("F+(x,y)", "F*(3,y) & ~F+(y,y)", "forall y. P(y) -> F*(x,y)"):
        assert_agree(winding(1, 12), f"let F(a,b) := {step}; {use}", ALL)
