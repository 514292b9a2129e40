"""Patterns: random ones against plain loops, real graphs against known counts, and their steps."""

from itertools import combinations
from math import inf
from random import Random

import families
import numpy as np
import pytest
from engines import assert_agree, with_hubs
from patterns import PATTERNS, formula, known_counts
from stages import Stages

import sparsefo
from sparsefo import limits
from sparsefo._native import Integers
from sparsefo._native import patterns as kernels
from sparsefo.engine.execution.tables import Table, decode, encode
from sparsefo.engine.execution.walks import owned
from sparsefo.engine.ir import plan
from sparsefo.engine.ir.blocks import make_block
from sparsefo.engine.ir.terms import Apply, applications
from sparsefo.engine.optimizer.planner import Planner
from sparsefo.engine.optimizer.settings import Strategy
from sparsefo.sparsity.admissibility import peel

pytestmark = pytest.mark.filterwarnings("ignore")

BY_RULES = Strategy(cheap=0, hopeful=0, bearable=inf, short_row=0)
EDGES = ["E(x,y)", "E(x,y)", "D(x,y)", "D(y,x)", "(D(x,y) | D(y,x))", "D(x,y) & x != y"]
EDGES += ["D(x,y) & ~D(y,x)", "(E(x,y) <-> ~D(x,y))", "dist(x,y) <= 1"]
GAPS = ["x != y", "~E(x,y)", "x != y & ~E(x,y)", "x != y & ~D(x,y) & ~D(y,x)", "~D(y,x)"]
GAPS += ["(D(x,y) -> E(x,y))", "(x = y | D(x,y))", "(x != y | P(x))", "(E(x,y) | P(y))"]
CONDITIONS = ["P(x)", "~P(x)", "D(x,x)", "count(u: E(x,u)) > 2"]


def random_pattern(rng, graph):
    names = rng.sample("abcfgh"[: len(graph)], len(graph))
    edges, gaps = rng.sample(EDGES, 2), rng.sample(GAPS, 2)
    parts = [rng.choice(CONDITIONS).replace("x", v) for v in names if rng.random() < 0.2]
    for u, v in combinations(graph, 2):
        if graph.has_edge(u, v) or rng.random() < 0.6:
            text = rng.choice(edges if graph.has_edge(u, v) else gaps)
            parts.append(text.replace("x", names[u]).replace("y", names[v]))
    return " & ".join(parts)


def assert_counts_agree(structure, text):
    """In all, and for each value of each variable. Returns the rules that were used."""
    stages = Stages(structure)
    planner = Planner(stages.costs, BY_RULES, {})
    for whole in applications(stages.total(text)):
        variables = set(whole.block.bound_variables)
        for free in [(), *((v,) for v in sorted(variables))]:
            block = make_block(free, variables.difference(free), whole.block.body)
            planned = planner.table(Apply(block, block.parameters), block.parameters)
            found, expected = (stages.runner.table(each) for each in (planned, plan.Join(block)))
            assert found.values.tolist() == expected.values.tolist(), (text, free)
    return planner.rules


@pytest.mark.parametrize("name", PATTERNS)
def test_directed_and_labelled_patterns(name):
    rng = Random(name)
    structure = with_hubs(rng.randrange(100), size=7, degree=6)
    assert_counts_agree(structure, formula(name, induced=True))
    text = random_pattern(rng, PATTERNS[name])
    assert_counts_agree(structure, text)
    assert sparsefo.count(structure, text) == sparsefo.count(structure, text, engine="reference")


@pytest.mark.parametrize(
    ("edges", "rule"),
    [
        ("ab bc cf fg gh ha", "orient_cycle"),
        ("ab bc cf fg gh ha af", "walk_round_cycle"),
        ("ab bc cf fg ga ha hb hc hf hg", "pair_with_centre"),
        ("ab bc cf fg ga ha hb hg", "merge_twin_variables"),
    ],
)
def test_six_variables(edges, rule):
    rng = Random(edges)
    text = " & ".join(f"{rng.choice('DE')}({u},{v})" for u, v in edges.split())
    assert rule in assert_counts_agree(with_hubs(1, size=7, degree=6), f"{text} & a != c")


def test_a_cycle_of_six_distinct_elements():
    text = "E(a,b) & E(b,c) & E(c,f) & E(f,g) & E(g,h) & E(h,a) & distinct(a,b,c,f,g,h) & ~E(a,f)"
    assert "expand_pattern" in assert_counts_agree(with_hubs(4, size=8, degree=6), text)


@pytest.mark.parametrize(
    ("text", "divided"),
    [
        ("E(a,b) & E(a,c) & E(a,d) & b < c & c < d", True),
        ("E(a,b) & E(b,c) & E(c,d) & E(d,a) & a < b & a < c & a < d & b < d", True),
        ("~E(a,b) & ~E(b,c) & ~E(a,c) & a < b & b < c", True),
        ("D(a,b) & D(b,c) & D(c,d) & D(d,a) & distinct(a,b,c,d) & a < c", True),
        ("E(a,b) & E(a,c) & E(a,d) & b < c & b < d", False),
        ("E(a,b) & E(b,c) & E(c,d) & E(d,a) & a < b & b < c & c < d", False),
        ("E(a,b) & D(a,c) & b < c", False),
    ],
)
def test_an_order_that_only_breaks_symmetry(text, divided):
    structure = with_hubs(2, size=8, degree=6)
    assert_agree(structure, text, {"rules": BY_RULES})
    stages = Stages(structure)
    planner = Planner(stages.costs, BY_RULES, {})
    planner.table(stages.total(text))
    assert ("divide_by_symmetry" in planner.rules) == divided
    assert_counts_agree(structure, text)


@pytest.mark.parametrize("graph", ["celegans", "as20000102"])
def test_known_counts(outside_data, graph):
    structure = sparsefo.load(outside_data / "graphs" / f"{graph}.txt.gz")
    known = known_counts(graph)
    assert len(known) == 54
    assert {key: sparsefo.count(structure, formula(*key)) for key in known} == known


def steps_of(structure, texts):
    stages = Stages(structure)
    planner = Planner(stages.costs, Strategy(), {})
    with limits.limited(limits.make_control()) as control:
        for text in texts:
            top = planner.table(stages.total(text))
            assert not planner.growth.excesses(top), text
            stages.runner.number(top)
        return control.steps


@pytest.mark.parametrize("family", ["apex_grid", "stairs"])
def test_all_patterns_take_linear_steps(family):
    texts = [formula(name, induced=True) for name in PATTERNS]
    small, large = (
        steps_of(sparsefo.Structure.from_edges(families.FAMILIES[family](size)), texts)
        for size in (2000, 20000)
    )
    assert large <= 13 * small


def test_formulas_share_their_homomorphism_counts():
    structure = sparsefo.Structure.from_edges(families.apex_grid(2000))
    texts = [formula(name, induced) for name in PATTERNS for induced in (True, False)]
    assert steps_of(structure, texts) < 1.2 * steps_of(structure, [formula("G31", induced=True)])


def random_table(rng, sizes, weights, integers):
    matrix = np.array(
        [[rng.choice([0, *weights]) for _ in range(sizes[1])] for _ in range(sizes[0])], object
    )
    columns = tuple(column.astype(np.int32) for column in np.nonzero(matrix))
    codes = np.array([encode(w, integers) for w in matrix[columns]], np.int64)
    return matrix, Table(sizes, columns, None if weights == [1] else codes)


def indexes(table):
    return table.index, table.reordered((1, 0)).index


@pytest.mark.parametrize("length", [4, 5])
@pytest.mark.parametrize("weights", [[1], [1, -1, 2], [2**15, -(2**20)], [1, 2**61, -(2**70)]])
def test_walks_are_entries_of_a_matrix_product(length, weights):
    rng, integers = Random(length), Integers()
    for _ in range(20):
        sizes = [rng.randint(1, 7) for _ in range(length)]
        shapes = zip(sizes, [*sizes[1:], sizes[0]], strict=True)
        matrices, tables = zip(
            *(random_table(rng, shape, weights, integers) for shape in shapes), strict=True
        )
        found = kernels.closing_walks(limits.current(), integers, [*map(indexes, tables)])
        expected = np.linalg.multi_dot(matrices[:-1]).T[tables[-1].columns]
        assert [decode(code, integers) for code in found.tolist()] == expected.tolist()


def test_edges_of_two_relations_may_have_one_number():
    rim = "E(a,b) & E(b,c) & E(c,f) & E(f,a)"
    for seed in range(4):
        text = f"{rim} & D(g,a) & E(g,b) & D(g,c) & E(g,f)"
        assert_counts_agree(with_hubs(seed, size=6, degree=5), text)


def undirected(size, share, seed=0):
    upper = np.triu(np.random.default_rng(seed).random((size, size)) < share, 1)
    matrix = (upper | upper.T).astype(np.int64)
    columns = tuple(column.astype(np.int32) for column in np.nonzero(matrix))
    return matrix, Table((size, size), columns, symmetric=True)


@pytest.mark.parametrize(("size", "share"), [(1, 1), (9, 1), (40, 0.2), (130, 0.9)])
def test_cycles_and_cliques_of_an_undirected_graph(size, share):
    """In the last one, a vertex owns more neighbours than one word has bits."""
    matrix, graph = undirected(size, share)
    for length in 4, 5:
        found = kernels.closing_walks(limits.current(), Integers(), [indexes(graph)] * length)
        assert found.tolist() == np.linalg.matrix_power(matrix, length - 1)[graph.columns].tolist()
    found = [kernels.cliques_on_edges(limits.current(), graph.index, k) for k in (3, 4, 5)]
    for row in range(0, len(graph.columns[0]), 37):
        common = np.flatnonzero(matrix[graph.columns[0][row]] & matrix[graph.columns[1][row]])
        inner = matrix[np.ix_(common, common)]
        expected = [len(common), inner.sum() // 2, (inner @ inner * inner).sum() // 6]
        assert [each[row] for each in found] == expected


def test_no_value_owns_more_than_the_degeneracy():
    stages = Stages(sparsefo.Structure.from_edges(families.apex_grid(900)))
    (edges,) = stages.total("E(x,y)").block.sources
    table = stages.runner.table(edges)
    parts = [owned(table, column, symmetric=True) for column in (0, 1)]
    assert sum(len(part.columns[0]) for part in parts) == len(table.columns[0])
    degeneracy = peel(stages.store.gaifman(), 1, exact=True).paths
    for column, part in enumerate(parts):
        assert np.bincount(part.columns[column]).max() <= degeneracy


def test_the_kernel_checks_its_tables():
    def table(sizes, *rows):
        return Table(sizes, tuple(np.array(column, np.int32) for column in zip(*rows, strict=True)))

    square, wide = table((2, 2), (0, 1)), table((2, 3), (0, 1))
    for cycle, message in [
        ([indexes(square)] * 3, "four or five"),
        ([indexes(wide)] * 4, "do not fit"),
        ([(square.index, square.index)] * 4, "not the transpose"),
    ]:
        with pytest.raises(ValueError, match=message):
            kernels.closing_walks(limits.current(), Integers(), cycle)
    with pytest.raises(ValueError, match="loops"):
        kernels.cliques_on_edges(limits.current(), table((2, 2), (0, 0)).index, 3)
