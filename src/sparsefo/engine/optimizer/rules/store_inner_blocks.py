"""The blocks of a wide crossing factor are rewritten, or if no rule fits them, stored whole.

    ~∃z E(u, z) · E(v, z) · E(w, z)  =  ~table(u, v, w)

This is where a formula that needs four variables at a time stops being linear.
"""

from sparsefo.engine.ir.terms import Block, Term
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.crossing import target_of
from sparsefo.engine.optimizer.editing import replaced
from sparsefo.engine.optimizer.joins import materialised


def store_inner_blocks(block: Block, context: Context) -> Term | None:
    factor = target_of(block).factor
    if not (factor and factor.quantified):
        return None
    solved = context.solve(factor)
    tables = solved if solved is not factor else materialised(context, factor, lambda _: True)
    return replaced(block, [factor], [(1, tables)])
