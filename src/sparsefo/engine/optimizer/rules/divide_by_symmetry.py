"""If `<` only picks some of a pattern's symmetric copies, they are a fixed share of all.

    Σx y z [x < y] · [y < z] · f(x, y, z)  =  (Σx y z [all differ] · f(x, y, z)) / 6

The share must be the same however the values of a tuple are ordered, so each order is tried.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, permutations

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.terms import Block, Term, add, equal, factors_of, lookup, zero
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.narrowing import as_source
from sparsefo.engine.optimizer.patterns import Pattern, pattern_of, written_out
from sparsefo.engine.optimizer.settings import MOST_PATTERN_VARIABLES


def divide_by_symmetry(block: Block, context: Context) -> Term | None:
    factors = factors_of(block.body)
    before = {pair for factor in factors if (pair := shapes.precedence(factor))}
    if block.exists or not before or not 2 < block.arity + block.bound <= MOST_PATTERN_VARIABLES:
        return None
    while implied := {(a, d) for a, b in before for c, d in before if b == c} - before:
        before |= implied
    if any(a == b for a, b in before):
        return None
    rest = [factor for factor in factors if not shapes.precedence(factor)]
    pattern = pattern_of(block.arity, block.bound, [*rest, *(zero(equal(*p)) for p in before)])
    if pattern is None or not (share := _share(pattern, frozenset(before))):
        return None
    if context.costs.statistics.has_ties():
        return None
    total = context.solve(add([(share.numerator, written_out(pattern))]))
    whole = as_source(total, block.parameters)
    return lookup(plan.Divided(whole, share.denominator), block.parameters)


@lru_cache(maxsize=256)
def _share(pattern: Pattern, before: frozenset[tuple[int, int]]) -> Fraction | None:
    """The share of a tuple's symmetric copies that are in order, if it is the same for all."""
    size, free = len(pattern.labels), range(pattern.arity)
    orders = ((*free, *order) for order in permutations(range(pattern.arity, size)))
    symmetries = [order for order in orders if pattern.reordered(order) == pattern]
    distinct = [pair for pair in combinations(range(size), 2) if pattern.are_distinct(*pair)]
    seen: set[Sequence[int]] = set()
    shares = set()
    for ranks in _rankings(size):
        if ranks not in seen and all(ranks[a] != ranks[b] for a, b in distinct):
            copies = {tuple(ranks[v] for v in order) for order in symmetries}
            seen |= copies
            in_order = sum(all(copy[a] < copy[b] for a, b in before) for copy in copies)
            shares.add(Fraction(in_order, len(copies)))
            if len(shares) > 1:
                return None
    return min(shares, default=None)


def _rankings(size: int) -> list[tuple[int, ...]]:
    """All the ways to rank so many values, with ties."""
    found: list[tuple[int, ...]] = [()]
    for _ in range(size):
        tied = [(*ranks, rank) for ranks in found for rank in range(len({*ranks}))]
        found = tied + [
            (*(other + (other >= rank) for other in ranks), rank)
            for ranks in found
            for rank in range(len({*ranks}) + 1)
        ]
    return found
