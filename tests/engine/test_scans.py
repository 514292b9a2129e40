"""Loops and products on data that fills several batches, with short rows beside a few hubs."""

from functools import cache
from math import inf

import networkx as nx
import numpy as np
import pytest
from stages import Stages

import sparsefo
from sparsefo.data.structure import store_of
from sparsefo.engine.optimizer.settings import THIN_DEGENERACY, Strategy
from sparsefo.engine.planned import Planned
from sparsefo.logic.parser import parse
from sparsefo.logic.resolve import resolve
from sparsefo.logic.variables import answer_columns

SIZE = 4200
STRATEGIES = Strategy(), Strategy(cheap=inf), Strategy(cheap=0, hopeful=0, bearable=inf)
HUGE = 3**50


@cache
def data(hubs):
    """A structure, and the rows of its relations E and D as sets."""
    rng = np.random.default_rng(hubs)

    def arcs():
        starts = rng.integers(SIZE, size=5 * SIZE // 4)
        near = zip(starts, (starts + rng.integers(1, 6, len(starts))) % SIZE, strict=True)
        far = [(hub, v) for hub in range(hubs) for v in rng.integers(hubs, SIZE, 20 + 40 * hub)]
        return {(int(u), int(v)) for u, v in (*near, *far)}

    edges = arcs()
    relations = {"E": edges | {(v, u) for u, v in edges}, "D": arcs()}
    rows = {name: [set() for _ in range(SIZE)] for name in relations}
    for name, pairs in relations.items():
        for u, v in pairs:
            rows[name][u].add(v)
    tables = {name: sorted(pairs) for name, pairs in relations.items()}
    return sparsefo.Structure.from_relations(tables, universe=range(SIZE)), rows["E"], rows["D"]


def around(rows, members):
    return set().union(*(rows[z] for z in members))


# Each formula, with the number of its answers for one x.
CASES = {
    "E(x,y) & E(y,z) & E(z,x)": lambda e, d, x: sum(len(e[x] & e[y]) for y in e[x]),
    "E(x,y) & ~exists z. E(x,z) & E(z,y)": lambda e, d, x: sum(not e[x] & e[y] for y in e[x]),
    "D(x,y) & E(y,z) & x != z & ~D(x,z)": lambda e, d, x: sum(len(e[y] - d[x] - {x}) for y in d[x]),
    "forall y z. E(x,y) & E(x,z) & y != z -> E(y,z)": lambda e, d, x: all(
        e[x] - {y} <= e[y] for y in e[x]
    ),
    "E(x,y) & count(z: E(x,z) & D(y,z)) = count(z: D(x,z) & E(y,z))": lambda e, d, x: sum(
        len(e[x] & d[y]) == len(d[x] & e[y]) for y in e[x]
    ),
    f"E(x,y) & {HUGE} * count(z: D(x,z)) > {HUGE} * count(z: E(y,z) & D(x,z)) + {HUGE}": (
        lambda e, d, x: sum(len(d[x] - e[y]) > 1 for y in e[x])
    ),
    "D(x,y) & " + " & ".join(f"E(y,z{i})" for i in range(14)): lambda e, d, x: sum(
        len(e[y]) ** 14 for y in d[x]
    ),
    "exists z. E(x,z) & E(z,y)": lambda e, d, x: len(around(e, e[x])),
    "exists z w. D(x,z) & E(z,w) & E(w,y)": lambda e, d, x: len(around(e, around(e, d[x]))),
    "x != y & ~E(x,y) & count(z: E(x,z) & E(z,y)) >= 2": lambda e, d, x: sum(
        len(e[x] & e[y]) >= 2 for y in around(e, e[x]) - e[x] - {x}
    ),
}


@pytest.mark.parametrize("hubs", [0, 4])
@pytest.mark.parametrize("text", CASES)
def test_counts_equal_those_of_plain_sets(text, hubs):
    structure, edges, arcs = data(hubs)
    expected = sum(CASES[text](edges, arcs, x) for x in range(SIZE))
    store = store_of(structure)
    program = resolve(parse(text), store.relations)
    columns = answer_columns(program)
    for strategy in STRATEGIES:
        if strategy.cheap < inf or (text.startswith(("E", "D", "forall")) and len(columns) < 4):
            assert Planned(store, strategy=strategy).count(program.body, columns) == expected


@pytest.mark.parametrize("seed", range(12))
def test_thin_data_is_that_of_low_degeneracy(seed):
    """The stars come first in the numbering, so any core lies behind them."""
    stars = [nx.star_graph(17)] * (300 * (seed % 2))
    graph = nx.disjoint_union_all([*stars, nx.gnm_random_graph(40, 130 + 10 * seed, seed)])
    stages = Stages(sparsefo.Structure.from_edges(list(graph.edges)))
    thin = max(nx.core_number(graph).values()) <= THIN_DEGENERACY
    assert stages.costs.statistics.is_thin(stages.total("E(x,y)").block.sources) == thin
