"""A variable on a cycle whose rows are short on one side is summed out, for a shorter cycle.

Σz E(x, z) · owner(z, y)  =  table(x, y)
"""

from sparsefo.engine.ir.terms import Block, Term, factors_of
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.cycles import bypassed, cycle_in


def bypass_short_rows(block: Block, context: Context) -> Term | None:
    factors = factors_of(block.body)
    for variable in cycle.passing if (cycle := cycle_in(block)) else ():
        if any(context.has_short_rows(factor, variable) for factor in factors):
            return bypassed(context, block, variable, factors)
    return None
