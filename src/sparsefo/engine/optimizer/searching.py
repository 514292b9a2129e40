"""Preparing a block for a long search by sets.

An "exists" is split over each "or" below it, since the parts have fewer variables or more guards.
Its parameters are tried as witnesses before any search, since one of them often is.

Elements with the same rows satisfy the same formulas: swapping two of them changes no table.
The leaves of a hub are such twins, and they are also the elements with the most others nearby.
"""

from itertools import product
from math import prod

from sparsefo.engine.ir import plan
from sparsefo.engine.ir.blocks import at, make_block, rename, summed
from sparsefo.engine.ir.paths import Within
from sparsefo.engine.ir.sources import Identity, Ignored, Select, Source, Union
from sparsefo.engine.ir.terms import (
    Add,
    Apply,
    Block,
    Multiply,
    Positive,
    Term,
    add,
    alternatives_of,
    any_of,
    factors_of,
    is_guard,
    lookup,
    multiply,
    positive,
    replace_blocks,
    transform,
    zero,
)
from sparsefo.engine.optimizer.costs import Costs
from sparsefo.engine.optimizer.narrowing import as_source, narrowed
from sparsefo.engine.optimizer.settings import MOST_CASES, MOST_GUESSED


def long_search(block: Block, costs: Costs) -> Source:
    """A plan by sets for a block of at most one parameter."""
    cases = _parameters_first(_in_cases(Apply(block, block.parameters), {}), {})
    term = narrowed(cases, lambda part: lookup(_on_twins(part, costs), part.parameters), {})
    return as_source(term, block.parameters)


def _in_cases(term: Term, done: dict[Block, Term]) -> Term:
    def change(node: Apply) -> Term:
        block = node.block
        if block not in done:
            body = transform(_in_cases(block.body, done), _conditions_outside)
            choices = [alternatives_of(factor) for factor in factors_of(body)]
            if block.exists and prod(map(len, choices)) <= MOST_CASES:
                cases = [multiply(case) for case in product(*choices)]
                done[block] = any_of(summed(block.bound_variables, case, True) for case in cases)
            else:
                done[block] = summed(block.bound_variables, body, block.exists)
        return at(done[block], node)

    return replace_blocks(term, change)


def _parameters_first(term: Term, done: dict[Block, Term]) -> Term:
    """``∃v φ(v, x)  =  φ(x, x) | ∃v φ(v, x)``, where no guard leads the search for v."""

    def change(node: Apply) -> Term:
        block = node.block
        if block not in done:
            body = _parameters_first(block.body, done)
            tries = [summed(block.bound_variables, body, block.exists)]
            blind = block.exists and block.bound == 1 and not any(map(is_guard, factors_of(body)))
            if blind and block.arity * block.unfolded <= MOST_GUESSED:
                tries += [rename(body, {block.arity: parameter}) for parameter in block.parameters]
            done[block] = any_of(tries) if block.exists else tries[0]
        return at(done[block], node)

    return replace_blocks(term, change)


def _conditions_outside(term: Term) -> Term | None:
    """``[P · count > k]`` as a condition and a threshold, which a search can stop at."""
    match term:
        case Positive(Add(constant, ((sign, Multiply(factors)),))):
            truths = [factor for factor in factors if factor.boolean]
            count = multiply(factor for factor in factors if not factor.boolean)
            test = positive(add([(sign, count)], constant))
            return (
                any_of([zero(multiply(truths)), test])
                if constant > 0
                else multiply([*truths, test])
            )
        case _:
            return None


def _on_twins(block: Block, costs: Costs) -> Source:
    """A search by sets, whose outermost variable takes only the first element of each class."""
    if block.width < 3 or any(isinstance(source, Within) for source in block.sources):
        return plan.Sets(block)
    tables: dict[Source, None] = {}
    for source in block.sources:
        parts = [part for part, _ in source.parts] if isinstance(source, Union) else [source]
        tables.update(dict.fromkeys(p for p in parts if p.arity and p is not Identity()))
    if not all(table.arity == 1 or (table.arity == 2 and table.boolean) for table in tables):
        return plan.Sets(block)
    twins = plan.Twins(tuple(tables))
    outermost, *inner = costs.order(block, block.parameters)
    body = multiply([block.body, lookup(Select(twins, (Ignored(), 0)), [outermost])])
    if block.exists and not block.arity:
        return plan.Sets(make_block((), block.bound_variables, body, exists=True))
    firsts = plan.Sets(make_block([outermost], inner, body, block.exists))
    spread = multiply([lookup(twins, (0, 1)), lookup(firsts, [1])])
    return plan.Join(make_block(block.parameters, range(block.arity, 2), spread, block.exists))
