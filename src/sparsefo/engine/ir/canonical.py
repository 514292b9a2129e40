"""An order on a term's variables that ignores their names, so isomorphic blocks become one.

This is colour refinement, with one variable singled out whenever refinement stalls. Colours are
ranks among sorted descriptions, so nothing depends on a hash. It can miss an isomorphism, which
loses some sharing and nothing else.
"""

from collections.abc import Mapping
from typing import Any, assert_never

from sparsefo.engine.ir.interned import SortKey
from sparsefo.engine.ir.terms import (
    Add,
    Apply,
    Equal,
    Lookup,
    Multiply,
    Number,
    Positive,
    Term,
    Zero,
    factors_of,
)

_MARKED = -1
_MOST_WORK = 4000
"""Terms with more variables times nodes than this are not worth the search."""


def canonical_order(term: Term, colours: Mapping[int, int]) -> list[int]:
    """The variables of ``colours``, by their given colour first and then by their role."""
    refined = dict(colours)
    if _tied(refined) and len(refined) * term.size <= _MOST_WORK:
        incident = {v: [f for f in factors_of(term) if v in f.free] for v in refined}
        while tied := _tied(refined := _refine(refined, incident)):
            chosen = min(tied, key=lambda variable: (refined[variable], variable))
            refined = _ranked({v: (colour, v != chosen) for v, colour in refined.items()})
    return sorted(refined, key=lambda variable: (refined[variable], variable))


def _tied(colours: dict[int, int]) -> list[int]:
    values = list(colours.values())
    return [variable for variable, colour in colours.items() if values.count(colour) > 1]


def _ranked(descriptions: dict[int, Any]) -> dict[int, int]:
    ascending = sorted(descriptions.values())
    return {variable: ascending.index(each) for variable, each in descriptions.items()}


def _refine(colours: dict[int, int], incident: dict[int, list[Term]]) -> dict[int, int]:
    while tied := _tied(colours):
        roles = {
            v: sorted([_described(factor, colours | {v: _MARKED}) for factor in incident[v]])
            for v in tied
        }
        finer = _ranked({v: (colour, roles.get(v, [])) for v, colour in colours.items()})
        if len(set(finer.values())) == len(set(colours.values())):
            break
        colours = finer
    return colours


def _described(term: Term, colours: dict[int, int]) -> SortKey:
    """The term with each variable replaced by its colour."""
    match term:
        case Lookup(head, variables) | Apply(head, variables):
            seen = [colours[variable] for variable in variables]
            return ("apply", head.sort_key, sorted(seen) if head.symmetric else seen)
        case Zero(operand) | Positive(operand):
            return (type(term).__name__, _described(operand, colours))
        case Equal(left, right):
            return ("equal", sorted((colours[left], colours[right])))
        case Multiply(factors):
            return ("multiply", sorted([_described(factor, colours) for factor in factors]))
        case Add(constant, summands):
            return ("add", sorted([(_described(t, colours), c) for c, t in summands]), constant)
        case Number(value):
            return ("number", value)
        case _:
            assert_never(term)
