"""If swapping x and y changes nothing else, half of the unequal pairs have x < y.

Σx y [x < y] · f(x, y)  =  (Σx y [x != y] · f(x, y)) / 2
"""

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import rename
from sparsefo.engine.ir.terms import TRUE, Block, Term, equal, factors_of, lookup, multiply
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.editing import replaced
from sparsefo.engine.optimizer.narrowing import as_source


def halve_ordered_pairs(block: Block, context: Context) -> Term | None:
    factors = factors_of(block.body)
    for factor in shapes.crossing(factors) if block.arity < 2 else ():
        if (pair := shapes.precedence(factor)) and min(pair) >= block.arity:
            rest = multiply(other for other in factors if other is not factor)
            swappable = rename(rest, dict([pair, pair[::-1]])) is rest
            if swappable and not context.costs.statistics.has_ties():
                both = replaced(block, [factor], [(1, TRUE), (-1, equal(*pair))])
                if block.exists:
                    return both
                table = as_source(context.solve(both), block.parameters)
                return lookup(plan.Divided(table, 2), block.parameters)
    return None
