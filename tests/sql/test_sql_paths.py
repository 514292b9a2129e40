"""Closures and long distances on each engine. SPARSEFO_SEEDS=N tries N frames for each."""

from random import Random

import pyarrow as pa
import pytest
from sql_engines import SCALE, assert_same_answers, handed, own_tables, rows_in_steps

import sparsefo

FRAMES = [
    "exists y. P(y) & x != y & ({})",
    "{}",
    "count(y: ~P(y) & ~({})) > count(y: P(y))",
    "forall y. P(y) -> ({})",
    "forall x y. {}",
]
MATRICES = [
    "D+(x,y)",
    "D+(x,y) & D+(y,x)",
    "D*(y,x)",
    "D*(x,y)",
    "E+(x,y)",
    "dist(x,y) = 5",
    "E(x,y) & D+(x,y)",
    "dist(x,y) <= 4 & dist(3,x) < 6",
    "D*(x,y) & ~D*(y,x)",
]
STEPS = [
    "a != b & exists m. D(a,m) & D(b,m)",
    "D(a,b) | D(b,a)",
    "P(a) & (exists m k. D(a,m) & P(m) & E(m,k) & D(k,b)) | D(a,b) & a < b | a = b & P(a)",
    "count(m: D(a,m) & E(m,b)) > 0 & ~D(a,b)",
    "false",
]
USES = ["F*(3,y) & ~F+(y,y)", "F+(x,y)", "count(y: P(y) & F*(x,y)) > 1", "exists y in P. F+(x,y)"]


def winding(seed, size=12):
    """Cycles within cycles, and paths between them. Half of the seeds have elements of text."""
    rng = Random(seed)
    names = [str(v) if v == 3 or seed % 2 else f"v{v}" for v in rng.sample(range(size), size)]
    arcs = [(v, v + rng.choice([1, 1, 2, -2, -3, 0])) for v in [*range(size), *range(0, size, 2)]]
    edges = [(v, v + 1) for v in range(size) if rng.random() < 0.8]

    def named(pairs):
        return [(names[u], names[v]) for u, v in pairs if 0 <= v < size and u < size]

    relations = {
        "D": named(arcs),
        "E": named(edges + [(v, u) for u, v in edges]),
        "P": [(name,) for name in rng.sample(names, size // 3)],
    }
    return sparsefo.Structure.from_relations(relations, universe=names)


def agree(engine, seed, text):
    assert_same_answers(handed(engine, structure := winding(seed)), structure, text)


@pytest.mark.parametrize("place", range(len(MATRICES)), ids=MATRICES)
def test_paths_under_quantifiers(place, quick_engine):
    for seed in range(place, place + SCALE):
        agree(quick_engine, seed + 100 * place, FRAMES[seed % 5].format(MATRICES[place]))


@pytest.mark.parametrize("place", range(len(STEPS)), ids=STEPS)
def test_closures_of_definitions(place):
    for seed in range(place, place + SCALE):
        agree("duckdb", seed + 100 * place, f"let F(a,b) := {STEPS[place]}; {USES[seed % 4]}")


def test_a_search_in_rounds(engine):
    """Spark has no recursive query that drops repeats."""
    with own_tables(engine, {"D": pa.table({"a": [1, 2, 4], "b": [2, 1, 1]})}) as data:
        assert sparsefo.count(data, "D*(1, y)") == 2


@pytest.mark.parametrize(
    "text",
    [
        "exists x. E+(x, x)",
        "exists y. ~E(y, _) & E*(x, y)",
        "let Near(a, b) := exists m. E(a, m) & E(b, m); Near*(x, y)",
    ],
)
def test_no_closure_is_listed(text):
    """Each of 300 vertices reaches each of 300 others, through a hub."""
    arcs = [(v, 0) for v in range(1, 301)] + [(0, v) for v in range(301, 601)]
    structure = sparsefo.Structure.from_edges(arcs, directed=True)
    found, rows = rows_in_steps(structure, text)
    assert found == sparsefo.count(structure, text)
    assert rows < 40 * len(arcs)
