"""Two rows differ just if their numbers do, once equal rows have been given one number.

∃z ~(A(x, z) <-> B(y, z))  =  [number of A's row x != number of B's row y]
"""

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.terms import (
    Add,
    Block,
    Term,
    Zero,
    factors_of,
    lookup,
    multiply,
    subtract,
    zero,
)
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.matrices import pair_table


def group_equal_rows(block: Block, context: Context) -> Term | None:
    factors = factors_of(block.body)
    match block.exists, block.arity, block.bound, shapes.crossing(factors):
        case True, 2, 1, [Zero(Zero(Add(0, ((1, a), (-1, b))))) as differ] if a.free and b.free:
            common = [factor for factor in factors if factor is not differ]
        case _:
            return None
    rows = [multiply([side, *common]) for side in sorted((a, b), key=lambda t: min(t.free))]
    if not all(
        row.boolean and row.free == {v, 2} and shapes.tied(row.free, factors_of(row))
        for v, row in enumerate(rows)
    ):
        return None
    numbers = plan.RowNumbers(
        pair_table(context, rows[0], 0, 2), pair_table(context, rows[1], 1, 2)
    )
    left, right = (lookup(plan.RowNumber(numbers, v == 0), [v]) for v in (0, 1))
    return zero(zero(subtract(left, right)))
