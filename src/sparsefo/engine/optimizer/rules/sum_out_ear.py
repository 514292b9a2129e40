"""Variables whose factors all lie within one wide row are summed onto that row.

Σs z T(x, s, z) · P(s) · E(z, y)  =  Σz (Σs T(x, s, z) · P(s)) · E(z, y)
"""

from sparsefo.engine.ir import shapes
from sparsefo.engine.ir.terms import Block, Term, factors_of, multiply
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.editing import tabulated


def sum_out_ear(block: Block, context: Context) -> Term | None:
    factors = factors_of(block.body)
    for variable in block.bound_variables:
        own = [factor for factor in factors if variable in factor.free]
        row = multiply(own).free
        if len(row) > 2 and len(own) < len(factors) and shapes.tied(row, own):
            return tabulated(block, own, context.joined)
    return None
