"""Where keys allow one witness at most, "none" is one less their number.

~∃s K(x, z, s) · K(y, z, s)  =  1 − Σs K(x, z, s) · K(y, z, s)    if (x, z) is a key of K
"""

from sparsefo.engine.ir.terms import TRUE, Apply, Block, Term, Zero
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.crossing import target_of
from sparsefo.engine.optimizer.editing import replaced


def subtract_keyed_exists(block: Block, context: Context) -> Term | None:
    factor = target_of(block).factor
    if isinstance(factor, Zero) and len(factor.free) > 2:
        inner = factor.operand
        if (
            isinstance(inner, Apply)
            and inner.boolean
            and context.costs.has_one_witness(inner.block)
        ):
            return replaced(block, [factor], [(1, TRUE), (-1, inner)])
    return None
