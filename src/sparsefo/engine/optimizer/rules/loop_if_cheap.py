"""If degree sums say that nested loops are cheap on this data, they are run as they stand.

Σy z E(x, y) · E(y, z) · [x != z]  is one join, on a road network
"""

from sparsefo.engine.ir import plan
from sparsefo.engine.ir.terms import Block, Term, lookup
from sparsefo.engine.optimizer.context import Context


def loop_if_cheap(block: Block, context: Context) -> Term | None:
    if block.arity < 2 and context.is_cheap(block):
        return lookup(plan.Join(block), block.parameters)
    return None
