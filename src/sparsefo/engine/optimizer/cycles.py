"""Cycles of guards, which no variable can simply be summed out of.

Each rewrite leaves a shorter cycle, or matrices between the same two variables.
"""

from collections.abc import Callable, Sequence
from itertools import permutations

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import make_block, summed
from sparsefo.engine.ir.plan import Source
from sparsefo.engine.ir.terms import (
    Block,
    Lookup,
    Term,
    add,
    factors_of,
    lookup,
    multiply,
    positive,
    subtract,
    zero,
)
from sparsefo.engine.optimizer.matrices import Matrices


class Cycles:
    """``tabulate`` turns a block whose parameters are tied into a table."""

    def __init__(self, matrices: Matrices, tabulate: Callable[[Block], Source]) -> None:
        self._matrices = matrices
        self._tabulate = tabulate

    def cut(self, block: Block) -> Term | None:
        """Rewrite two parallel paths of a block without crossing factors, if it has any."""
        factors = factors_of(block.body)
        parallel: dict[frozenset[int], list[tuple[frozenset[int], list[Term]]]] = {}
        for inner, path in shapes.paths(block.bound_variables, factors):
            parallel.setdefault(multiply(path).free - inner, []).append((inner, path))
        for ends, paths in parallel.items():
            gone = frozenset().union(*(inner for inner, _ in paths))
            rest = [factor for factor in factors if gone.isdisjoint(factor.free)]
            if len(paths) == 1 and not shapes.tied(ends, rest):
                continue
            passing = sorted(shapes.passing(block.bound_variables, factors) & (gone | ends))
            if step := self._bypassed(block, passing):
                return step
            # Counting along a longer path gives weights, and many different weights defeat a trie.
            counts = len(gone) > len(paths) or not all(f.boolean for _, p in paths for f in p)
            if counts and (step := self._by_degrees(block, passing)):
                return step
            rest += [summed(inner, multiply(path), block.exists) for inner, path in paths]
            return summed(set(block.bound_variables) - gone, multiply(rest), block.exists)
        return None

    def _bypassed(self, block: Block, passing: Sequence[int]) -> Term | None:
        """Sum out a variable whose rows are short on one side, such as those of a function."""
        factors = factors_of(block.body)
        for variable in passing:
            if any(self._matrices.has_short_rows(factor, variable) for factor in factors):
                return self._without(block, variable, factors)
        return None

    def _by_degrees(self, block: Block, passing: Sequence[int]) -> Term | None:
        """On a path w - x - z - y, sum out whichever of x and z has the shorter row outwards.

        The shorter rows of all edges add up to at most the arboricity times the size of the data.
        """
        factors = factors_of(block.body)
        for x, z in permutations(passing, 2):
            if block.exists or z not in shapes.neighbours(x, factors):
                continue
            z_is_heavier = positive(subtract(_outwards(z, x, factors), _outwards(x, z, factors)))
            return add(
                (1, self._without(block, lighter, [*factors, condition]))
                for lighter, condition in ((x, z_is_heavier), (z, zero(z_is_heavier)))
            )
        return None

    def _without(self, block: Block, variable: int, factors: Sequence[Term]) -> Term:
        """The block with these factors, in which a table has taken a passing variable's place."""
        ends = sorted(shapes.neighbours(variable, factors))
        own = [factor for factor in factors if variable in factor.free]
        steps = [
            self._table([f for f in own if ends[1] not in f.free], [ends[0], variable]),
            self._table([f for f in own if ends[1] in f.free], [variable, ends[1]]),
        ]
        bypass = plan.Join(make_block(ends, [variable], multiply(steps), block.exists))
        rest = [factor for factor in factors if variable not in factor.free]
        bound = set(block.bound_variables) - {variable}
        return summed(bound, multiply([*rest, lookup(bypass, ends)]), block.exists)

    def _table(self, factors: Sequence[Term], pair: list[int]) -> Term:
        step = multiply(factors)
        if isinstance(step, Lookup):
            return step
        return lookup(self._tabulate(make_block(pair, (), step)), pair)


def _outwards(variable: int, inwards: int, factors: Sequence[Term]) -> Term:
    """The length of a passing variable's row towards its other neighbour."""
    (other,) = shapes.neighbours(variable, factors) - {inwards}
    guards = shapes.guards_on(frozenset((variable, other)), factors)
    return lookup(plan.Join(make_block([variable], [other], multiply(guards))), [variable])
