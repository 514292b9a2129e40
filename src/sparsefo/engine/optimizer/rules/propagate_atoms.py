"""An atom that is a factor is true inside the other factors: A · f(A) = A · f(1).

Σy E(x, y) · [E(x, y) | D(y, x) & P(y)]  =  Σy E(x, y)
"""

from sparsefo.engine.ir.blocks import summed
from sparsefo.engine.ir.terms import Block, Term
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.splitting import propagated


def propagate_atoms(block: Block, context: Context) -> Term | None:
    body = propagated(block.body)
    return None if body is block.body else summed(block.bound_variables, body, block.exists)
