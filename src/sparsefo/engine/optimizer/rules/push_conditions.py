"""A condition on an end of a matrix goes into the tables at that end, before they are multiplied.

P(x) · f(Σz A(x, z) · B(z, y))  =  P(x) · f(Σz (P · A)(x, z) · B(z, y))
"""

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import make_block, opened, rename, summed
from sparsefo.engine.ir.terms import (
    Apply,
    Block,
    Lookup,
    Term,
    factors_of,
    is_guard,
    lookup,
    multiply,
    replace_blocks,
)
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.crossing import target_of
from sparsefo.engine.optimizer.editing import replaced


def push_conditions(block: Block, context: Context) -> Term | None:
    target = target_of(block)
    conditions = [
        f for f in factors_of(block.body) if len(f.free) == 1 and f.boolean and not f.quantified
    ]
    if target.factor or not target.group or not conditions:
        return None

    def narrowed(chain: Apply) -> Term:
        if not shapes.is_chain(chain):
            return chain
        bound, body = opened(chain, block.arity + block.bound)
        factors = list(factors_of(body))
        for end in chain.variables:
            step = next(
                f for f in factors if isinstance(f, Lookup) and is_guard(f) and end in f.free
            )
            missing = [c for c in conditions if c.free == {end} and not _has(step, c)]
            if missing:
                table = make_block(step.variables, (), multiply([step, *missing]))
                factors[factors.index(step)] = lookup(plan.Join(table), step.variables)
        return summed(bound, multiply(factors), chain.block.exists)

    matrix = replace_blocks(target.matrix, narrowed)
    return None if matrix is target.matrix else replaced(block, target.group, [(1, matrix)])


def _has(table: Lookup, condition: Term) -> bool:
    """Whether a table was made with this condition."""
    if not isinstance(table.source, plan.Join) or table.source.block.bound:
        return False
    factors = factors_of(rename(table.source.block.body, dict(enumerate(table.variables))))
    return any(f is condition or (isinstance(f, Lookup) and _has(f, condition)) for f in factors)
