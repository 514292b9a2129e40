"""A block of at most one parameter is computed once, as a vector or a number.

Σy E(x, y) · [Σz E(y, z) > 2]  =  Σy E(x, y) · big(y)
"""

from sparsefo.engine.ir.blocks import summed
from sparsefo.engine.ir.terms import Block, Term
from sparsefo.engine.optimizer.context import Context


def look_up_vectors(block: Block, context: Context) -> Term | None:
    body = context.narrowed(block.body)
    return None if body is block.body else summed(block.bound_variables, body, block.exists)
