"""An "exists" over one comparison needs only the best candidate.

    ∃t R(y, t) · [a(x) < b(t)]  =  [y has a row] · [a(x) < the greatest b on that row]

That is one pass, where a comparison as a matrix takes a pass for each bit.
"""

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import make_block, summed
from sparsefo.engine.ir.sources import Ignored, Select
from sparsefo.engine.ir.terms import (
    Add,
    Block,
    Positive,
    Term,
    Zero,
    add,
    factors_of,
    lookup,
    multiply,
    positive,
    subtract,
)
from sparsefo.engine.optimizer.context import Context


def keep_greatest(block: Block, context: Context) -> Term | None:
    factors = factors_of(block.body)
    for test in shapes.crossing(factors) if block.exists else ():
        if (margin := _margin(test)) is None:
            continue
        for variable in sorted(test.free.intersection(block.bound_variables)):
            score = add(s for s in margin.summands if variable in s[1].free)
            own = [f for f in factors if variable in f.free and f is not test]
            around = shapes.neighbours(variable, own)
            if len(around) == len(score.free) == 1 and shapes.tied({variable, *around}, own):
                rows = context.joined(make_block((*around, variable), (), multiply(own)))
                scores = plan.Join(make_block([variable], (), score))
                greatest = lookup(plan.Greatest(rows, scores), around)
                some = lookup(Select(rows, (0, Ignored())), around)
                best = positive(add([(1, subtract(margin, score)), (1, greatest)]))
                rest = [factor for factor in factors if variable not in factor.free]
                bound = set(block.bound_variables) - {variable}
                return summed(bound, multiply([*rest, some, best]), exists=True)
    return None


def _margin(test: Term) -> Add | None:
    """The sum that is positive just if an inequality holds."""
    match test:
        case Positive(Add() as margin):
            return margin
        case Zero(Positive(Add() as excess)):
            shortfall = add([(-1, excess)], 1)
            return shortfall if isinstance(shortfall, Add) else None
        case _:
            return None
