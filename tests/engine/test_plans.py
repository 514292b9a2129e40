"""Plans are values: the same on every run, made without running anything, and on record."""

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import get_args

import families
import pytest
from stages import Stages, assert_snapshot
from workload import QUERIES

import sparsefo
from sparsefo.engine.ir import passes, plan
from sparsefo.engine.ir.interned import in_order
from sparsefo.engine.ir.sources import Operator, is_stored
from sparsefo.engine.ir.terms import Number
from sparsefo.engine.optimizer.costs import Costs
from sparsefo.engine.optimizer.planner import Planner
from sparsefo.engine.optimizer.settings import Strategy
from sparsefo.engine.optimizer.statistics import Lengths

pytestmark = pytest.mark.filterwarnings("ignore")

FORMULAS = {name: query["formula"] for name, query in QUERIES.items()}
PLAIN = [text for text in FORMULAS.values() if "succ" not in text]


def hubs():
    return sparsefo.Structure.from_edges(families.apex_grid(3000))


def plan_text(structure, text):
    found = sparsefo.explain(structure, text)
    lines = [f"{part.name} = {part.operator}: {part.text}" for part in found.plan]
    return "\n  ".join([text, *lines, f"by {', '.join(found.rewrites)}", found.growth])


def all_plans():
    return "".join(f"{plan_text(hubs(), text)}\n\n" for text in FORMULAS.values())


def test_snapshots():
    assert_snapshot(Path(__file__).parent / "plans.txt", all_plans())


def test_another_process_makes_the_same_plans():
    script = "import test_plans; print(end=test_plans.all_plans())"
    path = os.pathsep.join([str(Path(__file__).parent), *sys.path])
    environment = {**os.environ, "PYTHONHASHSEED": "7", "PYTHONPATH": path}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert done.stdout.decode() == all_plans()


def test_a_plan_does_not_depend_on_the_calls_before_it():
    used = hubs()
    assert [plan_text(used, text) for text in PLAIN] == [plan_text(hubs(), text) for text in PLAIN]


def test_numbers_that_python_hashes_alike_do_not_change_a_plan():
    assert in_order(Number(-2)) < in_order(Number(-1))
    text = "E(x,w) & E(w,y) & count(z: E(x,z)) != 1 & count(z: E(x,z)) != {}"
    two, three = (plan_text(hubs(), text.format(k)) for k in (2, 3))
    assert re.sub(r"\b[23]\b", "k", two) == re.sub(r"\b[23]\b", "k", three)
    assert two.endswith("near-linear")


def test_planning_reads_only_stored_tables():
    stages = Stages(hubs())
    for text in PLAIN:
        Planner(stages.costs, Strategy(), {}).table(stages.total(text))
    assert stages.results.work
    assert all(map(is_stored, stages.results.work))


def test_planning_needs_statistics_and_no_data():
    class Imagined:
        elements = 10**9

        def lengths(self, source, column):
            return Lengths(4e9, 1e16, 1e24, 1e8)

    planner = Planner(Costs(Imagined()), Strategy(), {})
    top = planner.table(Stages(hubs()).total(FORMULAS["suggestions"]))
    assert any(isinstance(part, plan.RowSums) for part in plan.operators_below(top))


def test_the_list_of_operators_is_whole():
    def kinds(base):
        below = [kind for kind in base.__subclasses__() if "sparsefo.engine" in kind.__module__]
        return set().union(*map(kinds, below)) if below else {base}

    assert kinds(Operator) == {*get_args(plan.AnyOperator), *get_args(passes.AnyPass)}
