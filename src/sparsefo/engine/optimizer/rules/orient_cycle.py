"""A table on a long cycle splits in two, each with short rows one way, for two shorter cycles.

    Σx z A(w, x) · E(x, z) · B(z, y)  =  Σz (A · E₁)(w, z) · B(z, y) + Σx A(w, x) · (E₂ · B)(x, y)

E₁ has the rows that x owns in a degeneracy orientation, and E₂ those that z owns. This is for
counts along longer paths, which give weights: many different weights defeat a trie.
"""

from itertools import permutations

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.terms import Block, Term, add, factors_of, lookup, multiply
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.cycles import bypassed, cycle_in
from sparsefo.engine.optimizer.matrices import pair_table


def orient_cycle(block: Block, context: Context) -> Term | None:
    if block.exists or not (cycle := cycle_in(block)):
        return None
    unweighted = all(factor.boolean for _, path in cycle.paths for factor in path)
    if unweighted and len(cycle.inner) <= len(cycle.paths):
        return None
    factors = factors_of(block.body)
    for pair in permutations(cycle.passing, 2):
        if shapes.tied(pair, factors):
            own = [factor for factor in factors if factor.free == {*pair}]
            rest = [factor for factor in factors if factor not in own]
            table = pair_table(context, multiply(own), *pair)
            return add(
                (1, bypassed(context, block, owner, [*rest, lookup(plan.Owned(table, i), pair)]))
                for i, owner in enumerate(pair)
            )
    return None
