"""A variable that is adjacent to all others is paired with each, which leaves a smaller pattern.

    Σc a b d e wheel(c; a, b, d, e)  =  Σp q r s L(p, q) · L(q, r) · L(r, s) · L(s, p)

L joins the edges (c, a) and (c, b) of a triangle. A variable with two neighbours or fewer is better
summed out first.
"""

from sparsefo.engine.ir.blocks import components
from sparsefo.engine.ir.terms import Block, Term, factors_of
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.pairing import neighbourhoods, over_pairs


def pair_with_centre(block: Block, context: Context) -> Term | None:
    around = neighbourhoods(block)
    if any(len(around[variable]) <= 3 for variable in around if variable >= block.arity):
        return None
    for centre in (variable for variable in around if len(around[variable]) == len(around)):
        others = [variable for variable in around if variable != centre]
        if len(components(factors_of(block.body), others)) == 1 and not context.is_cheap(block):
            return over_pairs(block, context, [(centre, other) for other in others])
    return None
