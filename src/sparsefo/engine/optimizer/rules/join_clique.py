"""If guards tie all the variables together, loops are linear: sparse data has few cliques.

Σy z E(x, y) · E(y, z) · E(z, x)  is one join
"""

from sparsefo.engine.ir import shapes
from sparsefo.engine.ir.terms import Block, Term, factors_of, lookup
from sparsefo.engine.optimizer.context import Context


def join_clique(block: Block, context: Context) -> Term | None:
    if block.arity < 2 and shapes.tied(block.body.free, factors_of(block.body)):
        return lookup(context.joined(block), block.parameters)
    return None
