"""On a cycle's path w - x - z - y, whichever of x and z has the shorter row outwards is bypassed.

    Σx z f  =  Σx z f · [d(x) < d(z)] + Σx z f · [d(x) >= d(z)]

The shorter rows of all edges add up to at most the arboricity times the size of the data. This is
for counts along longer paths, which give weights: many different weights defeat a trie.
"""

from collections.abc import Sequence
from itertools import permutations

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import make_block
from sparsefo.engine.ir.terms import (
    Block,
    Term,
    add,
    factors_of,
    lookup,
    multiply,
    positive,
    subtract,
    zero,
)
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.cycles import bypassed, cycle_in


def split_by_degrees(block: Block, context: Context) -> Term | None:
    if block.exists or not (cycle := cycle_in(block)):
        return None
    unweighted = all(factor.boolean for _, path in cycle.paths for factor in path)
    if unweighted and len(cycle.inner) <= len(cycle.paths):
        return None
    factors = factors_of(block.body)
    for x, z in permutations(cycle.passing, 2):
        if z in shapes.neighbours(x, factors):
            z_is_heavier = positive(subtract(_outwards(z, x, factors), _outwards(x, z, factors)))
            return add(
                (1, bypassed(context, block, lighter, [*factors, condition]))
                for lighter, condition in ((x, z_is_heavier), (z, zero(z_is_heavier)))
            )
    return None


def _outwards(variable: int, inwards: int, factors: Sequence[Term]) -> Term:
    """The length of a passing variable's row towards its other neighbour."""
    (other,) = shapes.neighbours(variable, factors) - {inwards}
    guards = shapes.guards_on(frozenset((variable, other)), factors)
    return lookup(plan.Join(make_block([variable], [other], multiply(guards))), [variable])
