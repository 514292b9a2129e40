"""Counting by subtraction, on whether a weight is zero or on a condition of one variable.

Σy [P(x) <-> Q(y)]  =  Σy ~Q(y) + P(x) · (Σy Q(y) − Σy ~Q(y))
"""

from sparsefo.engine.ir.terms import Block, Term, factors_of
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.crossing import target_of
from sparsefo.engine.optimizer.editing import replaced
from sparsefo.engine.optimizer.splitting import by_cases, condition_in, weighted_in


def split_on_value(block: Block, context: Context) -> Term | None:
    factor = target_of(block).factor
    if factor and (part := weighted_in(factor, factors_of(block.body)) or condition_in(factor)):
        return replaced(block, [factor], by_cases(factor, part))
    return None
