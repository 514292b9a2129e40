"""Rebuilding a block with some of its factors replaced."""

from collections.abc import Callable, Iterable, Sequence

from sparsefo.engine.ir import plan
from sparsefo.engine.ir.blocks import make_block, opened, summed
from sparsefo.engine.ir.sources import Source
from sparsefo.engine.ir.terms import (
    Apply,
    Block,
    Term,
    add,
    applications,
    factors_of,
    lookup,
    multiply,
    positive,
)
from sparsefo.engine.optimizer.matrices import through
from sparsefo.engine.optimizer.settings import MOST_INLINED
from sparsefo.engine.optimizer.splitting import Summands


def replaced(block: Block, old: Sequence[Term], new: Summands, extra: Iterable[int] = ()) -> Term:
    """The block with some factors replaced by a sum, in which ``extra`` variables are bound too."""
    rest = list(factors_of(block.body))
    for factor in old:
        rest.remove(factor)
    bound = (*block.bound_variables, *extra)
    bodies = [(c, multiply([*rest, summand])) for c, summand in new if c]
    if block.exists and len(bodies) == 1 and bodies[0][0] == 1 and bodies[0][1].boolean:
        return summed(bound, bodies[0][1], exists=True)
    total = add((coefficient, summed(bound, body)) for coefficient, body in bodies)
    return positive(total) if block.exists else total


def may_inline(term: Term, block: Block) -> bool:
    """Whether the blocks of a term are small enough to be written out in this one."""
    inner = [application.block for application in applications(term)]
    unfolded, written = sum(b.unfolded for b in inner), sum(b.written for b in inner)
    return unfolded <= MOST_INLINED or (block.arity < 2 and unfolded <= 2 * written)


def inlined(block: Block, factor: Apply, equivalent: Apply | None = None) -> Term:
    """The block with a factor's variables bound beside its own."""
    bound, body = opened(equivalent or factor, block.arity + block.bound)
    return replaced(block, [factor], [(1, body)], bound)


def factorised(block: Block, old: Sequence[Term], by: plan.Factorisation, x: int, y: int) -> Term:
    """The block with a path x - part - y in the place of the factors that equal a matrix."""
    middle = block.arity + block.bound
    return replaced(block, old, [(1, through(by, x, middle, y))], [middle])


def tabulated(block: Block, own: Sequence[Term], table_of: Callable[[Block], Source]) -> Term:
    """The block with one table for these factors, less the variables that only they have."""
    rest = [factor for factor in factors_of(block.body) if factor not in own]
    row = multiply(own).free
    private = row.intersection(block.bound_variables) - multiply(rest).free
    kept = sorted(row - private)
    table = lookup(table_of(make_block(kept, private, multiply(own), block.exists)), kept)
    return summed(set(block.bound_variables) - private, multiply([*rest, table]), block.exists)
