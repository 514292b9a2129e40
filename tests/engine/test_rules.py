"""Each rule alone: what it makes of its example, and that it never changes a block's value."""

import tomllib
from contextlib import suppress
from functools import cache
from math import inf
from pathlib import Path
from random import Random

import pytest
from engines import with_hubs
from random_joins import random_join
from stages import Stages, assert_snapshot

from sparsefo.engine.execution.tables import decode
from sparsefo.engine.explain.describe import Description
from sparsefo.engine.ir import plan
from sparsefo.engine.ir.terms import TRUE, Apply, Block, applications, lookup
from sparsefo.engine.optimizer import rules
from sparsefo.engine.optimizer.context import TooWide
from sparsefo.engine.optimizer.driver import Driver
from sparsefo.engine.optimizer.rules import RULES
from sparsefo.engine.optimizer.settings import Strategy

HERE = Path(__file__).parent
EXAMPLES = tomllib.loads((HERE / "rules.toml").read_text())
NAMED = {rule.__name__: rule for rule in RULES}
STRATEGIES = [Strategy(cheap=0, short_row=0), Strategy(cheap=0, short_row=inf), Strategy()]
"""Under the first no loop is cheap and no row is short, so that tiny data needs most rules."""


@cache
def stages():
    return Stages(with_hubs(3, size=7, degree=5))


def driver(block, strategy, rules=RULES):
    return Driver(stages().costs, strategy, block, rules)


@cache
def blocks_met(text, strategy):
    """The blocks that are rewritten on the way to a formula's plan."""
    met = []

    def watch(block, context):
        met.append(block)

    for top in applications(stages().total(text)):
        with suppress(TooWide):
            driver(top.block, strategy, (watch, *RULES)).solve(top)
    return met


def uses(rule, texts):
    """Where a rule applies, whether or not an earlier one would have."""
    for strategy in STRATEGIES:
        for block in dict.fromkeys(b for text in texts for b in blocks_met(text, strategy)):
            with suppress(TooWide):
                if (term := rule(block, driver(block, strategy))) is not None:
                    yield block, Block(block.arity, 0, term, False, False)


def entries(block):
    """The non-zero values of a block, by nested loops alone."""
    runner = stages().runner
    table = runner.table(plan.Join(block))
    keys = zip(*(column.tolist() for column in table.columns), strict=True)
    weights = table.weights.tolist() if table.weights is not None else [1] * len(table.columns[0])
    keys = keys if table.columns else range(len(weights))
    return {k: decode(w, runner.integers) for k, w in zip(keys, weights, strict=True) if w}


def written(block):
    *tables, whole = Description(plan.Join(block), str).parts({})
    return "".join([whole.text, *(f"\n      where {t.name} = {t.text}" for t in tables)])


def test_every_rule_has_a_file_and_an_example():
    files = {path.stem for path in Path(rules.__file__).parent.glob("[a-z]*.py")}
    assert files == NAMED.keys() == EXAMPLES.keys()


def test_shapes():
    text = ""
    for name, rule in NAMED.items():
        before, after = next(uses(rule, [EXAMPLES[name]]), (None, None))
        assert before is not None, f"{name} does not apply to its example"
        text += f"{name}\n    {written(before)}\n  = {written(after)}\n\n"
    assert_snapshot(HERE / "rules.txt", text)


@pytest.mark.parametrize("name", NAMED)
def test_meaning(name):
    texts = [EXAMPLES[name], *EXAMPLES.values(), *(random_join(Random(s)) for s in range(30))]
    checked = 0
    for before, after in uses(NAMED[name], texts):
        if checked < 60 and max(before.width, after.width) <= 7:
            assert entries(before) == entries(after), f"{written(before)}\n!= {written(after)}"
            checked += 1
    assert checked


def test_the_driver_stops_when_a_block_repeats():
    def go_round(block, context):
        return Apply(block, block.parameters)

    block = Block(0, 1, TRUE, False, False)
    solved = driver(block, Strategy(), [go_round]).solve(Apply(block, ()))
    assert solved is lookup(plan.Join(block), ())
