"""The blocks of a matrix are rewritten until each is a chain: a path of guards from x to y.

[Σz E(x, z) · ~E(y, z) > 2]  =  [degree(x) − Σz E(x, z) · E(y, z) > 2]
"""

from sparsefo.engine.ir.terms import Block, Term
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.crossing import target_of
from sparsefo.engine.optimizer.editing import replaced
from sparsefo.engine.optimizer.joins import chained


def reduce_to_chains(block: Block, context: Context) -> Term | None:
    target = target_of(block)
    if target.group and (chains := chained(context, target.matrix)) is not target.matrix:
        return replaced(block, target.group, [(1, chains)])
    return None
