"""The pairs that a closure joins one way only are all its pairs, less those in one component.

Σy R*(x, y) · ~R*(y, x)  =  Σy R*(x, y) − Σy [x and y have one strong component]
"""

from sparsefo.engine.ir.paths import ANY_LENGTH
from sparsefo.engine.ir.terms import Block, Term, factors_of, zero
from sparsefo.engine.ir.walks import same_component, walk_of
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.editing import replaced


def subtract_component(block: Block, context: Context) -> Term | None:
    factors = factors_of(block.body)
    for factor in factors:
        if (walk := walk_of(factor)) and walk.radius == ANY_LENGTH:
            mutual = same_component(walk.step, walk.start, walk.end)
            if zero(mutual) in factors:
                return replaced(block, [factor, zero(mutual)], [(1, factor), (-1, mutual)])
    return None
