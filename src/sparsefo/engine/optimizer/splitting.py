"""Counting by subtraction: rewriting a factor that ties nothing into products that do.

For a 0/1 term L, any f is ``f[L:=0] + L · (f[L:=1] − f[L:=0])``. The first summand has lost L, and
in the second L is a factor: an atom then guards its variables, and an equality removes one.
"""

from collections.abc import Sequence

from sparsefo.engine.ir.shapes import is_comparison
from sparsefo.engine.ir.sources import Support
from sparsefo.engine.ir.terms import (
    FALSE,
    TRUE,
    Apply,
    Equal,
    Lookup,
    Term,
    Zero,
    factors_of,
    is_guard,
    lookup,
    multiply,
    substitute,
    subterms,
    subtract,
)

Summands = list[tuple[int, Term]]


def propagated(body: Term) -> Term:
    """A product in which the atoms that are factors count as true inside the other factors."""
    factors = factors_of(body)
    known: dict[Term, Term] = {f: TRUE for f in factors if isinstance(f, Lookup) and f.boolean}
    return multiply(substitute(f, known) if f.operands else f for f in factors) if known else body


def relation_in(factor: Term) -> Term | None:
    """A 0/1 part of a factor that relates variables: an equality, an atom, or a whole matrix."""

    def is_matrix(term: Term) -> bool:
        negation = isinstance(term, Zero) and term.operand.boolean
        whole = len(term.free) == 2 and term.quantified and not negation
        return term is not factor and term.boolean and (whole or is_comparison(term))

    found = [
        term
        for term in subterms(factor, lambda term: len(term.free) > 1 and not is_matrix(term))
        if isinstance(term, Equal) or (is_guard(term) and term.boolean) or is_matrix(term)
    ]
    return min(found, key=_preference, default=None)


def _preference(term: Term) -> tuple[bool, int]:
    return (not isinstance(term, Equal | Lookup), -len(term.free))


def weighted_in(factor: Term, others: Sequence[Term]) -> Lookup | None:
    """A weighted table in a factor, whose rows do not guard the product yet."""
    for term in subterms(factor):
        if isinstance(term, Lookup) and is_guard(term) and _support(term) not in others:
            return term
    return None


def condition_in(factor: Term) -> Term | None:
    """A 0/1 part of a factor that reads one variable."""
    parts = subterms(factor, lambda term: len(term.free) > 1)
    return next((term for term in parts if len(term.free) == 1 and term.boolean), None)


def _support(table: Lookup) -> Term:
    return lookup(Support(table.source), table.variables)


def by_cases(factor: Term, part: Term) -> Summands:
    """The factor as a sum over whether ``part`` is zero."""
    without = substitute(factor, {part: FALSE})
    if isinstance(part, Lookup) and not part.boolean:
        guard, within = _support(part), factor
    else:
        guard, within = part, substitute(factor, {part: TRUE})
    if factor.free <= part.free and not isinstance(part, Apply):
        return [(1, without), (1, multiply([guard, subtract(within, without)]))]
    return [(1, without), (1, multiply([guard, within])), (-1, multiply([guard, without]))]
