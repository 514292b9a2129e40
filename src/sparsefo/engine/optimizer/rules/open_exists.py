"""Under "exists", an inner "exists" that crosses joins the block, and an "or" splits it.

∃y E(x, y) · (∃z E(y, z) · D(z, w))  =  ∃y z E(x, y) · E(y, z) · D(z, w)
∃y A · (B | C)  =  (∃y A · B) | (∃y A · C)
"""

from sparsefo.engine.ir import shapes
from sparsefo.engine.ir.terms import Apply, Block, Term, alternatives_of, any_of, factors_of
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.editing import inlined, may_inline, replaced


def open_exists(block: Block, context: Context) -> Term | None:
    if not block.exists:
        return None
    quantified = [f for f in shapes.crossing(factors_of(block.body)) if f.quantified]
    for factor in quantified:
        if sum(other.free == factor.free for other in quantified) > 1:
            continue
        if isinstance(factor, Apply) and may_inline(factor, block):
            return inlined(block, factor)
        if len(alternatives := alternatives_of(factor)) > 1 and may_inline(factor, block):
            return any_of(replaced(block, [factor], [(1, part)]) for part in alternatives)
    return None
