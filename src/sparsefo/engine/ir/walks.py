"""Recognising the terms that say "at most k steps lead from x to y", however they are nested.

If a table holds every pair (v, v), a chain of k copies of it under "exists" is such a term.
``dist`` lowers to one, and so does a definition that doubles another.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from sparsefo.engine.ir.paths import ANY_LENGTH, Components, Within
from sparsefo.engine.ir.shapes import breadth_first
from sparsefo.engine.ir.sources import Source
from sparsefo.engine.ir.terms import (
    Apply,
    Block,
    Lookup,
    Term,
    factors_of,
    lookup,
    subterms,
    subtract,
    transform,
    zero,
)


class Walk(NamedTuple):
    step: Source
    radius: int
    start: int
    end: int

    @property
    def within(self) -> Within:
        return Within(self.step, self.radius)

    def runs_back_to(self, variable: int) -> bool:
        """Whether the steps must be followed backwards, seen from this end."""
        return variable == self.end and not self.step.symmetric


def walk_of(term: Term) -> Walk | None:
    match term:
        case Lookup(Within(step, radius), (start, end)):
            return Walk(step, radius, start, end)
        case Lookup(step, (start, end)) if step.reflexive:
            return Walk(step, 1, start, end)
        case Apply(block, (_, _) as ends) if inner := _walk_of_block(block):
            return inner._replace(start=ends[inner.start], end=ends[inner.end])
        case _:
            return None


@lru_cache(maxsize=4096)
def _walk_of_block(block: Block) -> Walk | None:
    factors = factors_of(block.body)
    if not block.exists or len(factors) != block.bound + 1:
        return None
    legs = {factor.free: walk for factor in factors if (walk := walk_of(factor))}
    order = breadth_first(0, factors)
    if order[-1] != 1 or set(map(frozenset, pairwise(order))) != legs.keys():
        return None
    ways = {
        (leg.step, leg.runs_back_to(here))
        for here, there in pairwise(order)
        for leg in [legs[frozenset((here, there))]]
    }
    radius = min(sum(leg.radius for leg in legs.values()), ANY_LENGTH)
    if len(legs) != len(factors) or len(ways) > 1:
        return None
    ((step, backwards),) = ways
    return Walk(step, radius, int(backwards), int(not backwards))


def walks_in(term: Term) -> dict[Term, Walk]:
    """Those outside other blocks."""
    return {node: walk for node in subterms(term) if (walk := walk_of(node))}


def with_searched_rows(term: Term, shortest: int) -> Term:
    """The term with one lookup for each chain of at least so many steps."""

    def change(node: Term) -> Term | None:
        if not node.quantified:
            return node
        if (walk := walk_of(node)) and walk.radius >= shortest:
            return lookup(walk.within, (walk.start, walk.end))
        return None

    return transform(term, change)


def is_searched(term: Term) -> bool:
    return isinstance(term, Lookup) and isinstance(term.source, Within)


def same_component(step: Source, x: int, y: int) -> Term:
    """Whether steps lead from each to the other."""
    return zero(subtract(*(lookup(Components(step), [v]) for v in (x, y))))
