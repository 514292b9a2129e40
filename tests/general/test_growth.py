"""What general elimination costs, in steps, and how it stops."""

import subprocess
from functools import cache

import numpy as np
import pytest
from command_line import COMMAND
from elimination import FORMULAS
from families import FAMILIES
from formulas import formula as seeded_formula

import sparsefo
from sparsefo import limits
from sparsefo.errors import OverBudget, TimeLimitError

# Each of these would hold one term for every distinct degree, if counts were left in terms.
MANY_DEGREES = {
    "threshold": "count(z: ~E(x,z) & ~E(y,z) & ~E(w,z)) <= 3",
    "far from both": "exists z. dist(x,z) > 2 & dist(y,z) > 2",
    "alternation": "forall y. exists w. ~E(x,w) & forall z. E(x,z) | E(y,z) | E(w,z) | z = w",
    "rare witnesses": "exists z. count(t: E(z,t)) > 20 & ~E(x,z) & ~E(y,z) & z != x & z != y",
    "rare and near": "exists z. count(t: E(z,t)) > 20 & dist(x,z) > 2 & ~E(y,z)",
    "equal degrees": "count(z: E(x,z)) = count(z: E(y,z))",
    "counts compared": "count(z: E(x,z) & ~E(y,z)) > count(z: E(y,z))",
    "high threshold": "count(z: ~E(x,z) & ~E(y,z)) >= 900",
}


@cache
def graph(family, size):
    return sparsefo.Structure.from_edges(FAMILIES[family](size))


def steps(data, formula, threads=1):
    return sparsefo.explain(data, formula, analyze=True, engine="general", threads=threads).steps


def growth_for_each_element(family, formula):
    small, large = graph(family, 1_000), graph(family, 8_000)
    return (steps(large, formula) / len(large)) / (steps(small, formula) / len(small))


@pytest.mark.parametrize("family", ["hub_tree", "stairs", "apex_grid"])
@pytest.mark.parametrize("name", FORMULAS)
def test_steps_are_linear(family, name):
    """The small graph has an advantage, since more of its hubs are giants."""
    assert growth_for_each_element(family, FORMULAS[name]) <= 1.4


@pytest.mark.parametrize("name", MANY_DEGREES)
def test_many_distinct_degrees_cost_nothing(name):
    assert growth_for_each_element("stairs", MANY_DEGREES[name]) <= 1.3


def test_a_few_large_hubs_cost_no_pass_for_each_combination_of_them():
    data = graph("apex_grid", 1_000)
    assert steps(data, seeded_formula(38)) < 8_000 * len(data)


def test_every_run_takes_the_same_steps():
    data = graph("apollonian", 1_000)
    assert len({steps(data, FORMULAS["dominating_triples"]) for _ in range(3)}) == 1


@pytest.mark.parametrize("family", ["stairs", "apex_grid"])
@pytest.mark.parametrize("name", ["shared_neighbour", "not_central", "dominating_triples"])
def test_threads_repeat_little_work(family, name):
    data = graph(family, 8_000)
    assert steps(data, FORMULAS[name], threads=3) < 1.25 * steps(data, FORMULAS[name])


def test_a_long_distance_is_walked_from_one_end():
    data = graph("grid", 400)
    assert steps(data, "dist(x,y) <= 8") < 20 * steps(data, "dist(x,y) <= 4")


DENSE = np.random.default_rng(0).integers(0, 3_000, (60_000, 2))
COSTLY = "exists z. dist(u,z) <= 2 & dist(v,z) > 2 & E(w,z)"


def test_a_timeout_stops_it_and_leaves_the_structure_usable():
    data = sparsefo.Structure.from_edges(DENSE)
    with pytest.raises(TimeLimitError):
        sparsefo.count(data, COSTLY, engine="general", timeout=0.2)
    assert sparsefo.count(data, "x = x", engine="general") == len(data)


def test_a_budget_stops_it():
    with limits.limited(limits.make_control()) as control, limits.budgeted(10**6):
        with pytest.raises(OverBudget):
            sparsefo.count(sparsefo.Structure.from_edges(DENSE), COSTLY, engine="general")
        assert control.steps < 2 * 10**6


def test_running_out_of_memory_names_the_subformula(tmp_path):
    np.savetxt(tmp_path / "dense.txt", DENSE, fmt="%d")
    inner = f"count(v w: {COSTLY})"
    options = ["--engine", "general", "--memory-limit", "120M", "--timeout", "100"]
    command = [*COMMAND, "count", tmp_path / "dense.txt", f"E(u,u) | {inner} > 99", *options]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 3
    assert "memory would run out while evaluating `count(v w:" in done.stderr
