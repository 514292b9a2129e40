"""An order on a term's variables that ignores their names, so isomorphic blocks become one.

This is colour refinement, with one variable singled out whenever refinement stalls. It can miss
an isomorphism, which loses some sharing and nothing else.
"""

from collections.abc import Mapping

from sparsefo.engine.ir.terms import Add, Apply, Equal, Lookup, Term, factors_of, subterms

_MARKED = -7
_MOST_WORK = 4000
"""Terms with more variables times subterms than this are not worth the search."""


def canonical_order(term: Term, colours: Mapping[int, int]) -> list[int]:
    """The variables of ``colours``, by their given colour first and then by their role."""
    given = dict(colours)
    if len(set(given.values())) == len(given) or _too_large(term, len(given)):
        return sorted(given, key=lambda variable: (given[variable], variable))
    incident = {v: [factor for factor in factors_of(term) if v in factor.free] for v in given}
    refined = _refine(given, incident)
    while tied := _tied(refined):
        chosen = min(tied, key=lambda variable: (refined[variable], variable))
        refined[chosen] = hash((refined[chosen], _MARKED))
        refined = _refine(refined, incident)
    return sorted(given, key=lambda variable: (given[variable], refined[variable]))


def _too_large(term: Term, variables: int) -> bool:
    return variables * sum(1 for _ in subterms(term)) > _MOST_WORK


def _tied(colours: dict[int, int]) -> list[int]:
    values = list(colours.values())
    return [variable for variable, colour in colours.items() if values.count(colour) > 1]


def _refine(colours: dict[int, int], incident: dict[int, list[Term]]) -> dict[int, int]:
    while tied := _tied(colours):
        finer = dict(colours)
        for variable in tied:
            marked = colours | {variable: _MARKED}
            roles = sorted(_signature(factor, marked, {}) for factor in incident[variable])
            finer[variable] = hash((colours[variable], *roles))
        if len(set(finer.values())) == len(set(colours.values())):
            break
        colours = finer
    return dict(colours)


def _signature(term: Term, colours: dict[int, int], known: dict[Term, int]) -> int:
    """A hash of the term with each variable replaced by its colour."""
    match term:
        case Lookup(head, variables) | Apply(head, variables):
            seen = [colours[variable] for variable in variables]
            return hash((head, *(sorted(seen) if head.symmetric else seen)))
        case Equal(left, right):
            return hash(tuple(sorted((colours[left], colours[right]))))
    if term not in known:
        parts = [_signature(operand, colours, known) for operand in term.operands]
        if isinstance(term, Add):
            parts = [hash((c, part)) for (c, _), part in zip(term.summands, parts, strict=True)]
        known[term] = hash((len(type(term).__name__), *sorted(parts)))
    return known[term]
