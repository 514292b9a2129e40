"""Which crossing factor to deal with next. The rules for such factors all start from here.

One that holds blocks goes first. If it has two variables, all the crossing factors on that pair
are taken together, as one matrix. A matrix that is linear in its chains is split like any other
factor, and only the rest need a product.
"""

from functools import lru_cache
from typing import NamedTuple

from sparsefo.engine.ir import shapes
from sparsefo.engine.ir.terms import Add, Apply, Block, Multiply, Term, factors_of, multiply
from sparsefo.engine.optimizer import splitting


class Target(NamedTuple):
    group: tuple[Term, ...] = ()
    """The factors of the matrix, if there is one."""
    factor: Term | None = None
    """The factor to split, unless the matrix must stay whole."""

    @property
    def matrix(self) -> Term:
        return multiply(self.group)


@lru_cache(maxsize=256)
def target_of(block: Block) -> Target:
    factors = factors_of(block.body)
    crossing = shapes.crossing(factors)
    for factor in sorted(crossing, key=lambda f: (not f.quantified, len(f.free))):
        if len(factor.free) == 2 and factor.quantified:
            group = tuple(other for other in crossing if other.free == factor.free)
            linear = _degree(multiply(group)) == 1
            return Target(group, min(group, key=lambda f: isinstance(f, Apply)) if linear else None)
        if _can_be_split(factor, factors):
            return Target(factor=factor)
    return Target()


def _can_be_split(factor: Term, factors: tuple[Term, ...]) -> bool:
    """All can, but a comparison of the values of three or more variables."""
    return bool(
        len(factor.free) == 2
        or factor.quantified
        or isinstance(factor, Add)
        or splitting.relation_in(factor)
        or splitting.weighted_in(factor, factors)
        or splitting.condition_in(factor)
    )


def _degree(term: Term) -> int:
    """The degree of a matrix as a polynomial in its chains, or 2 if that is more or undefined."""
    if not term.quantified:
        return 0
    if isinstance(term, Add):
        return max(map(_degree, term.operands))
    if isinstance(term, Multiply):
        return min(2, sum(map(_degree, term.factors)))
    return 1 if isinstance(term, Apply) and not term.block.exists else 2
