"""Two adjacent variables with the same other neighbours become one, which ranges over the edges.

Σa b E(a, b) · E(x, a) · E(x, b) · E(y, a) · E(y, b)  =  Σp apex(p, x) · apex(p, y)
"""

from itertools import combinations

from sparsefo.engine.ir.terms import Block, Term
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.pairing import neighbourhoods, over_pairs


def merge_twin_variables(block: Block, context: Context) -> Term | None:
    around = neighbourhoods(block)
    for a, b in combinations(around, 2):
        if around[a] == around[b]:
            return over_pairs(block, context, [(a, b)])
    return None
