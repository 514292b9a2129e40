"""The general engine against the reference evaluator and against known counts."""

from random import Random

import numpy as np
import pytest
from elimination import FORMULAS, HERE, WIDE, WORKLOAD, wide_by_sets, wide_on_stairs
from engines import assert_agree
from families import FAMILIES, stairs
from formulas import formula as seeded_formula
from random_formulas import random_formula, random_structure

import sparsefo
from sparsefo.engine import general
from sparsefo.engine.general import layout
from sparsefo.engine.ir.plan import Eliminate
from sparsefo.engine.optimizer.settings import Strategy

GENERAL = {"general": Strategy(only=Eliminate)}


@pytest.mark.parametrize(("short_row", "light_degree"), [(32, 12), (0, 0), (1, 2)])
def test_random_formulas_equal_the_reference(short_row, light_degree, monkeypatch):
    monkeypatch.setattr(general, "SHORT_ROW", short_row)
    monkeypatch.setattr(layout, "LIGHT_DEGREE", light_degree)
    monkeypatch.setattr(layout, "GIANT_SHARE", 0.6)
    rng = Random(short_row)
    for _ in range(80):
        assert_agree(random_structure(rng), random_formula(rng), GENERAL)


def count(data, formula):
    return sparsefo.count(data, formula, engine="general")


@pytest.mark.parametrize("family", ["apex_grid", "apollonian", "hub_tree", "stairs"])
def test_counts_do_not_depend_on_threads_or_giants(family, monkeypatch):
    data = sparsefo.Structure.from_edges(FAMILIES[family](130))
    monkeypatch.setattr(general, "LONG_LOOP", 64)
    monkeypatch.setattr(layout, "LIGHT_DEGREE", 6)
    for seed in range(36):
        monkeypatch.setattr(layout, "GIANT_SHARE", [1, 0.1][seed % 2])
        formula = seeded_formula(seed)
        found = sparsefo.count(data, formula, engine="general", threads=1 + seed % 3)
        assert found == sparsefo.count(data, formula), seed


@pytest.mark.parametrize("graph", ["karate", "power"])
def test_the_workload(graph, outside_data):
    data = sparsefo.load(outside_data / "graphs" / f"{graph}.txt.gz")
    rows = map(str.split, (HERE / "expected.tsv").read_text().splitlines())
    expected = {query: int(number) for name, query, number in rows if name == graph}
    assert {name: count(data, query["formula"]) for name, query in WORKLOAD.items()} == expected


@pytest.mark.parametrize("family", ["apex_grid", "apollonian", "hub_tree", "stairs"])
def test_wide_formulas_equal_plain_sets(family):
    edges = FAMILIES[family](400)
    data = sparsefo.Structure.from_edges(edges)
    assert tuple(count(data, FORMULAS[name]) for name in WIDE) == wide_by_sets(edges)


def test_the_closed_forms_for_stairs():
    assert wide_on_stairs(stairs(300)) == wide_by_sets(stairs(300))


@pytest.mark.parametrize("least", [0, 1, 2, 5, 40])
def test_pairs_that_leave_few_undominated(least):
    edges = np.r_[stairs(60), FAMILIES["apollonian"](12)]
    data = sparsefo.Structure.from_edges(edges)
    far = 1 - np.eye(len(data), dtype=int)
    far[edges[:, 0], edges[:, 1]] = far[edges[:, 1], edges[:, 0]] = 0
    formula = f"count(z: x != z & ~E(x,z) & y != z & ~E(y,z)) <= {least}"
    assert count(data, formula) == (far @ far <= least).sum()


def test_counts_beyond_64_bits_inside_a_comparison():
    data = sparsefo.Structure.from_edges(stairs(100))
    tuples = "count(a b c d e f g h i j k: E(x,a) | E(y,a))"
    assert count(data, f"{tuples} >= {3 * len(data) ** 10}") == count(
        data, "count(a: E(x,a) | E(y,a)) >= 3"
    )


def test_more_variables_than_names():
    cycle = sparsefo.Structure.from_edges([(i, (i + 1) % 40) for i in range(40)])
    assert count(cycle, " & ".join(f"E(x{i},x{i + 1})" for i in range(70))) == 40 * 2**70


def test_definitions_that_double_are_not_unfolded():
    data = sparsefo.Structure.from_edges(stairs(50))
    chain = "".join(
        f"let D{i + 1}(x,y) := (D{i}(x,y) & x != y) | (D{i}(y,x) & E(x,y));" for i in range(40)
    )
    assert count(data, f"let D0(x,y) := E(x,y); {chain} D40(x,y)") == count(data, "E(x,y)")
