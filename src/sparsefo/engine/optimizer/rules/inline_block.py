"""A sum that crosses joins the block around it. So does an "exists" with one witness at most.

    Σy P(y) · (Σz E(x, z) · E(z, y))  =  Σy z P(y) · E(x, z) · E(z, y)

A long chain inside a block of its own kind is first shortened to two tables.
"""

from sparsefo.engine.ir.terms import Apply, Block, Term, applications
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.crossing import target_of
from sparsefo.engine.optimizer.editing import inlined, may_inline
from sparsefo.engine.optimizer.matrices import shortened


def inline_block(block: Block, context: Context) -> Term | None:
    target = target_of(block)
    whole = isinstance(target.matrix, Apply)
    factor = target.matrix if whole else target.factor
    if not isinstance(factor, Apply):
        return None
    counts = not factor.block.exists or context.costs.has_one_witness(factor.block)
    alike = whole and factor.block.exists == block.exists
    if (counts or alike) and may_inline(factor, block):
        return inlined(block, factor)
    if alike:
        (short,) = applications(shortened(context, factor))
        return inlined(block, factor, short)
    return None
