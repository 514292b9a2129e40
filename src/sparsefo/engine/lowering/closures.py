"""Closures as terms.

The closure of a symmetric step is an equality of labels, and so is reaching each other by any
step. With an element at one end it is a set, from one search. Only the rest is a binary table.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from sparsefo.engine.ir import paths, shapes
from sparsefo.engine.ir.blocks import exists, make_block, opened, rename
from sparsefo.engine.ir.paths import ANY_LENGTH, Within
from sparsefo.engine.ir.sources import Fixed, Single, Source
from sparsefo.engine.ir.terms import (
    FALSE,
    TRUE,
    Apply,
    Block,
    Lookup,
    Multiply,
    Term,
    alternatives_of,
    any_of,
    equal,
    factors_of,
    lookup,
    multiply,
    substitute,
    transform,
)
from sparsefo.engine.ir.walks import same_component

Tabulate: TypeAlias = Callable[[Block], Source]
"""Gives the plan for a block of two parameters."""
End: TypeAlias = int | Fixed

_LONGEST_ROUTE = 32
"""Each link takes a copy of the elements, and definitions can stand for exponentially many."""


class Stepper(NamedTuple):
    """A relation, ready to be searched. Its table may lack or add pairs (v, v)."""

    table: Source
    symmetric: bool
    loop: Term
    """Whether the relation has the pair (v, v), for v as variable 0."""

    def leads(self, start: End, end: End) -> Term:
        """Whether zero or more steps lead from one to the other."""
        if self.symmetric and isinstance(start, int) and isinstance(end, int):
            return same_component(self.table, start, end)
        return between(Within(self.table, ANY_LENGTH), start, end)

    def returns(self, end: End) -> Term:
        """Whether one or more steps lead from an element to itself."""
        cyclic = any_of([self.loop, lookup(paths.Accompanied(paths.Components(self.table)), [0])])
        return rename(cyclic, {0: end}) if isinstance(end, int) else _at(cyclic, end)


def between(within: Within, start: End, end: End) -> Term:
    """The entry of a table of paths. An element at either end makes that one search."""
    if isinstance(start, Fixed):
        target, other, backwards = start, end, not within.symmetric
    elif isinstance(end, Fixed):
        target, other, backwards = end, start, False
    else:
        return lookup(within, (start, end))
    only = Single(target.element)
    reached = any_of(lookup(s, [0]) for s in (only, paths.ReachesAnother(within, backwards, only)))
    return rename(reached, {0: other}) if isinstance(other, int) else _at(reached, other)


def _at(term: Term, element: Fixed, variable: int = 0) -> Term:
    return exists([variable], multiply([lookup(Single(element.element), [variable]), term]))


def squared(relation: Term, reflexive: bool, elements: int, start: End, end: End) -> Term:
    """A closure on so many elements in first-order terms: each squaring doubles the length."""
    joined = any_of([equal(0, 1), relation])
    for _ in range(max(elements - 2, 0).bit_length()):
        joined = _composed(joined, joined)
    joined = joined if reflexive else _composed(relation, joined)
    ends = dict(enumerate((start, end)))
    for variable, element in ends.items():
        joined = _at(joined, element, variable) if isinstance(element, Fixed) else joined
    return rename(joined, {old: new for old, new in ends.items() if isinstance(new, int)})


def _composed(first: Term, second: Term) -> Term:
    return exists([2], multiply([rename(first, {1: 2}), rename(second, {0: 2})]))


def step_of(relation: Term, tabulate: Tabulate) -> Stepper:
    """For a 0/1 term in the variables 0 and 1."""

    def table(block: Block) -> Source:
        if isinstance(block.body, Lookup) and block.body.variables == (0, 1):
            return block.body.source
        return tabulate(block)

    routes = tuple(tuple(map(table, route)) for route in _routes(relation))
    single = len(routes) == 1 and len(routes[0]) == 1
    symmetric = rename(relation, {0: 1, 1: 0}) is relation
    return Stepper(
        routes[0][0] if single else paths.Layered(routes), symmetric, rename(relation, {1: 0})
    )


def _routes(relation: Term) -> Iterator[list[Block]]:
    """For each alternative, the links of its chain; or itself, if it is no chain."""
    same = equal(0, 1)
    for alternative in alternatives_of(substitute(relation, {same: FALSE})):
        if alternative is FALSE:
            continue
        factors = list(factors_of(alternative))
        bound: tuple[int, ...] = ()
        while inner := _openable(factors):
            factors.remove(inner)
            more, body = opened(inner, 2 + len(bound))
            bound, factors = bound + more, factors + list(factors_of(body))
        yield _links(bound, factors) or [make_block((0, 1), bound, multiply(factors), True)]


def _openable(factors: list[Term]) -> Apply | None:
    """An "exists" that is all that joins its two variables."""
    for factor in factors:
        if isinstance(factor, Apply) and factor.block.exists and len(factor.free) == 2:
            alone = sum(factor.free <= other.free for other in factors) == 1
            if alone and len(factors) + factor.block.unfolded <= _LONGEST_ROUTE:
                return factor
    return None


def _links(bound: tuple[int, ...], factors: list[Term]) -> list[Block] | None:
    order = shapes.breadth_first(0, factors)
    if order[-1] != 1 or len(order) != len(bound) + 2:
        return None
    links, left = [], factors
    for pair in pairwise(order):
        own = [factor for factor in left if factor.free.issubset(pair)]
        left = [factor for factor in left if factor not in own]
        links.append(make_block(pair, (), multiply(own)))
    return None if left else links


def with_mutual_reach(term: Term) -> Term:
    """Where x is known to reach y, "y reaches x" becomes an equality of labels."""

    def change(node: Term) -> Term | None:
        if len(node.free) < 2:
            return node
        for known in node.factors if isinstance(node, Multiply) else ():
            if not isinstance(known, Lookup) or len(known.free) != 2:
                continue
            source, (x, y) = known.source, known.variables
            step = source.source if isinstance(source, Within) else source
            closure, same = Within(step, ANY_LENGTH), same_component(step, x, y)
            changed = substitute(node, {Lookup(closure, (y, x)): same})
            if changed is not node:
                if same in factors_of(changed):
                    changed = substitute(changed, {Lookup(closure, (x, y)): TRUE})
                return with_mutual_reach(changed)
        return None

    return transform(term, change)
