"""Joins whose tables do not connect their variables, and which would try all combinations.

An atom or an equality that relates two such groups splits the join: where it holds, it connects
them. A condition on one group splits it too. What is left is a true product, and each of its
groups is cut down before it is formed.

    P(x) & (E(x, y) | Q(y))  =  P(x) · E(x, y)  +  P(x) · Q(y) · ~E(x, y)
"""

from collections.abc import Iterator, Sequence

from sparsefo.engine.ir import plan
from sparsefo.engine.ir.blocks import make_block
from sparsefo.engine.ir.sources import Support
from sparsefo.engine.ir.terms import (
    FALSE,
    TRUE,
    Equal,
    Lookup,
    Term,
    factors_of,
    lookup,
    multiply,
    substitute,
    subterms,
    zero,
)
from sparsefo.sql.graphs.settings import MOST_CASES


def guards_in(factors: Sequence[Term]) -> list[Lookup]:
    """The tables outside whose rows a product is zero."""
    found = [
        part
        for factor in factors
        for part in subterms(factor)
        if isinstance(part, Lookup) and part.variables
        if part is factor or substitute(factor, {part: FALSE}) is FALSE
    ]
    return list(dict.fromkeys(found))


def by_cases(body: Term, variables: Sequence[int]) -> Iterator[Term]:
    """Bodies that add up to this one, and of which no two share a tuple."""
    pending, spare = [body], MOST_CASES
    while pending:
        groups = _groups(body := pending.pop(), variables)
        if (part := _deciding(body, groups) if spare else None) is None:
            yield _cut_down(body, groups)
            continue
        spare -= 1
        holds = part
        if isinstance(part, Lookup) and not part.boolean:
            holds = lookup(Support(part.source), part.variables)
        cases = [
            multiply([zero(holds), substitute(body, {part: FALSE})]),
            multiply([holds, substitute(body, {holds: TRUE})]),
        ]
        pending += [case for case in cases if case is not FALSE]


def _groups(body: Term, variables: Sequence[int]) -> list[frozenset[int]]:
    factors, groups = factors_of(body), [frozenset([variable]) for variable in variables]
    for link in (*guards_in(factors), *(f for f in factors if isinstance(f, Equal))):
        joined = frozenset().union(*(group for group in groups if group & link.free))
        groups = [group for group in groups if not group & link.free] + [joined]
    return groups


def _deciding(body: Term, groups: list[frozenset[int]]) -> Term | None:
    """An atom that relates groups; or else a condition on one, in a factor that relates them."""

    def spans(term: Term) -> bool:
        return bool(term.free) and not any(term.free <= group for group in groups)

    factors = [f for f in factors_of(body) if spans(f) and not _is_atom(zero(f))]
    parts = [part for factor in factors for part in subterms(factor, spans) if part.free]
    atoms = (part for part in parts if spans(part) and _is_atom(part))
    return next(atoms, None) or next((p for p in parts if p.boolean and not spans(p)), None)


def _is_atom(term: Term) -> bool:
    return isinstance(term, Equal | Lookup)


def _cut_down(body: Term, groups: list[frozenset[int]]) -> Term:
    factors = list(factors_of(body))
    for group in groups if len(groups) > 1 else ():
        own = [
            factor for factor in factors if factor.boolean and factor.free and factor.free <= group
        ]
        if len(own) > sum(isinstance(factor, Lookup) for factor in own) and _is_whole(own, group):
            table = plan.Join(make_block(sorted(group), (), multiply(own)))
            factors = [f for f in factors if f not in own] + [Lookup(table, tuple(sorted(group)))]
    return multiply(factors)


def _is_whole(factors: list[Term], group: frozenset[int]) -> bool:
    return len(_groups(multiply(factors), sorted(group))) == 1
