"""A comparison of two values is a path through the bits of their ranks, or through the value.

[a(x) < b(y)]  =  Σk left(x, k) · right(k, y)
"""

from sparsefo.engine.ir import shapes
from sparsefo.engine.ir.terms import Block, Term, Test
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.crossing import target_of
from sparsefo.engine.optimizer.editing import factorised
from sparsefo.engine.optimizer.matrices import comparison


def factorise_comparison(block: Block, context: Context) -> Term | None:
    factor = target_of(block).factor
    if isinstance(factor, Test) and shapes.is_comparison(factor):
        x, y = sorted(factor.free)
        return factorised(block, [factor], comparison(factor, x, y), x, y)
    return None
