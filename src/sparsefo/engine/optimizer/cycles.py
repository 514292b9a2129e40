"""Cycles of guards, which no variable can simply be summed out of."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import make_block, summed
from sparsefo.engine.ir.terms import Block, Lookup, Term, factors_of, lookup, multiply
from sparsefo.engine.optimizer.context import Context


class Cycle(NamedTuple):
    """Paths between the same two variables: several, or one whose ends are tied."""

    paths: list[tuple[frozenset[int], list[Term]]]
    """The inner variables and the factors of each."""
    inner: frozenset[int]
    passing: list[int]
    """The variables on the cycle that have no other neighbours."""


@lru_cache(maxsize=256)
def cycle_in(block: Block) -> Cycle | None:
    factors = factors_of(block.body)
    parallel: dict[frozenset[int], list[tuple[frozenset[int], list[Term]]]] = {}
    for inner, path in shapes.paths(block.bound_variables, factors):
        parallel.setdefault(multiply(path).free - inner, []).append((inner, path))
    for ends, paths in parallel.items():
        inner = frozenset().union(*(variables for variables, _ in paths))
        if len(paths) > 1 or shapes.tied(ends, [f for f in factors if inner.isdisjoint(f.free)]):
            passing = shapes.passing(block.bound_variables, factors) & (inner | ends)
            return Cycle(paths, inner, sorted(passing))
    return None


def bypassed(context: Context, block: Block, variable: int, factors: Sequence[Term]) -> Term:
    """The block with these factors, in which a table has taken a passing variable's place."""

    def table(step: Term, pair: list[int]) -> Term:
        if isinstance(step, Lookup):
            return step
        return lookup(context.joined(make_block(pair, (), step)), pair)

    ends = sorted(shapes.neighbours(variable, factors))
    own = [factor for factor in factors if variable in factor.free]
    steps = [
        table(multiply(f for f in own if ends[1] not in f.free), [ends[0], variable]),
        table(multiply(f for f in own if ends[1] in f.free), [variable, ends[1]]),
    ]
    bypass = plan.Join(make_block(ends, [variable], multiply(steps), block.exists))
    rest = [factor for factor in factors if variable not in factor.free]
    bound = set(block.bound_variables) - {variable}
    return summed(bound, multiply([*rest, lookup(bypass, ends)]), block.exists)
