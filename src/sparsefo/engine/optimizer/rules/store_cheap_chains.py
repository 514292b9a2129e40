"""A matrix whose chains are all cheap to list reads them from tables.

    [Σz A(x, z) · B(z, y) > 1]  =  [table(x, y) > 1]

Streaming a product beats storing it, but only when its row sums are all that is wanted.
"""

from sparsefo.engine.ir import shapes
from sparsefo.engine.ir.terms import Block, Term, subterms
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.crossing import target_of
from sparsefo.engine.optimizer.editing import replaced
from sparsefo.engine.optimizer.joins import materialised


def store_cheap_chains(block: Block, context: Context) -> Term | None:
    target = target_of(block)
    if target.factor or not target.group:
        return None
    compares = any(shapes.is_comparison(part) for part in subterms(target.matrix))
    if not compares and block.arity + block.bound <= 2:
        return None
    stored = materialised(context, target.matrix, lambda chain: context.is_cheap(chain.block))
    return None if stored.quantified else replaced(block, target.group, [(1, stored)])
