"""The paths of a cycle become chains between its two ends, which then form one matrix.

Σy z w E(x, y) · E(y, z) · E(z, w) · E(w, x)  =  Σz (Σy E(x, y) · E(y, z))²
"""

from sparsefo.engine.ir.blocks import summed
from sparsefo.engine.ir.terms import Block, Term, factors_of, multiply
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.cycles import cycle_in


def fold_parallel_paths(block: Block, context: Context) -> Term | None:
    if not (cycle := cycle_in(block)):
        return None
    rest = [factor for factor in factors_of(block.body) if cycle.inner.isdisjoint(factor.free)]
    chains = [summed(inner, multiply(path), block.exists) for inner, path in cycle.paths]
    bound = set(block.bound_variables) - cycle.inner
    return summed(bound, multiply([*rest, *chains]), block.exists)
