"""A variable whose neighbours are tied together is summed out, into a vector or onto their rows.

Σy z E(x, y) · E(y, z)  =  Σy E(x, y) · (Σz E(y, z))
"""

from sparsefo.engine.ir import shapes
from sparsefo.engine.ir.blocks import summed
from sparsefo.engine.ir.terms import Block, Term, factors_of, multiply
from sparsefo.engine.optimizer.context import Context


def sum_out_variable(block: Block, context: Context) -> Term | None:
    if block.bound == 1 or (block.arity, block.bound) == (0, 2):
        return None
    factors = factors_of(block.body)
    around = {v: shapes.neighbours(v, factors) for v in block.bound_variables}
    # Summing onto rows waits for crossing factors to be split, which may leave plain cliques.
    split_first = frozenset().union(*(factor.free for factor in shapes.crossing(factors)))
    for variable in sorted(around, key=lambda v: len(around[v])):
        rest = [factor for factor in factors if variable not in factor.free]
        waits = len(around[variable]) > 1 and variable in split_first and not block.exists
        if not waits and shapes.tied(around[variable], rest):
            alike = [v for v in around if around[v] == around[variable]]
            parts = [factor for factor in factors if factor.free.isdisjoint(alike)]
            own = multiply(factor for factor in factors if not factor.free.isdisjoint(alike))
            body = multiply([*parts, summed(alike, own, block.exists)])
            return summed(around.keys() - alike, body, block.exists)
    return None
