"""A pattern with negations or inequalities is a signed sum of counts of patterns without them.

    Σx y z E(x, y) · E(y, z) · [x != z] · ~E(x, z)  =  walks of two edges − edges − triangles

Each of those is planned on its own, so all formulas on one structure share its plan and its table.
"""

from sparsefo.engine.ir.terms import Block, Term, add, factors_of, replace_blocks
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.patterns import homomorphisms, pattern_of, written_out


def expand_pattern(block: Block, context: Context) -> Term | None:
    if block.exists or block.arity + block.bound < 3:
        return None
    pattern = pattern_of(block.arity, block.bound, factors_of(block.body))
    if pattern is None or not pattern.open_pairs() or (parts := homomorphisms(pattern)) is None:
        return None
    total = add((coefficient, written_out(part)) for part, coefficient in parts.items())
    return replace_blocks(total, context.planned_apart)
