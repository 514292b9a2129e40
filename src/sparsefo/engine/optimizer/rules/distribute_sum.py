"""A factor that is a sum and crosses splits its block.

Σy P(y) · (1 − E(x, y))  =  Σy P(y) − Σy P(y) · E(x, y)
"""

from sparsefo.engine.ir.terms import TRUE, Add, Block, Term
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.crossing import target_of
from sparsefo.engine.optimizer.editing import replaced


def distribute_sum(block: Block, context: Context) -> Term | None:
    factor = target_of(block).factor
    if isinstance(factor, Add):
        return replaced(block, [factor], [(factor.constant, TRUE), *factor.summands])
    return None
