"""A column of a wide table that only leads on by short rows gives way to their values.

Σz T(x, z, s) · owner(z, o)  =  T′(x, o, s)
"""

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.terms import Block, Term, factors_of, multiply
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.editing import tabulated


def follow_short_rows(block: Block, context: Context) -> Term | None:
    factors = factors_of(block.body)
    for variable in block.bound_variables:
        own = [factor for factor in factors if variable in factor.free]
        for step in own if len(own) < len(factors) else ():
            others = [factor for factor in own if factor is not step]
            row = multiply(others)
            wide = len(row.free) > 2 and not row.quantified and shapes.tied(row.free, others)
            if wide and context.has_short_rows(step, variable):
                return tabulated(block, own, plan.Join)
    return None
