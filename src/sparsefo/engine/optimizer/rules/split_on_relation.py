"""Counting by subtraction, on an atom, an equality or a matrix inside a crossing factor.

Σy z E(x, y) · E(y, z) · ~E(x, z)  =  Σy z E(x, y) · E(y, z) − Σy z E(x, y) · E(y, z) · E(x, z)
"""

from sparsefo.engine.ir.terms import Block, Term
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.crossing import target_of
from sparsefo.engine.optimizer.editing import replaced
from sparsefo.engine.optimizer.splitting import by_cases, relation_in


def split_on_relation(block: Block, context: Context) -> Term | None:
    factor = target_of(block).factor
    if factor and (part := relation_in(factor)):
        return replaced(block, [factor], by_cases(factor, part))
    return None
