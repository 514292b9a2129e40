"""Breaking symmetry: variables that can be swapped need be listed in one order only.

The order used is that of the elements' numbers. Hubs have the smallest, so each variable then
runs over neighbours of higher degree, and those are few. Where a pair is followed by a search
through both its rows, the hub goes first: its row is marked once, and the short ones are walked.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import factorial

from sparsefo.engine.ir.blocks import rename
from sparsefo.engine.ir.shapes import precedence, tied
from sparsefo.engine.ir.terms import (
    FALSE,
    Block,
    Number,
    Term,
    applications,
    factors_of,
    is_guard,
    multiply,
    subterms,
)
from sparsefo.engine.optimizer.settings import MOST_SYMMETRIC


@dataclass(frozen=True)
class Ordered:
    """A body whose sum is unchanged if each variable stays under, or over, its partner."""

    body: Term
    below: dict[int, int] = field(default_factory=dict)
    above: dict[int, int] = field(default_factory=dict)


def ordered(
    body: Term, bound: Sequence[int], exists: bool, has_ties: Callable[[], bool]
) -> Ordered:
    """``bound`` lists the summed variables in the order of their loops."""
    if not 1 < len(bound) <= MOST_SYMMETRIC:
        return Ordered(body)
    if (chained := _without_chain(body, bound)) and not has_ties():
        return chained
    if len(bound) == len(body.free) == 2 and not body.quantified and _reads_one_table(body):
        return Ordered(body)  # A scan reads whole rows, and need not read them to count them.
    below: dict[int, int] = {}
    classes: list[list[int]] = []
    for variable in bound:
        for members in classes:
            if _swappable(body, members[-1], variable) and _distinct(body, members[-1], variable):
                below[variable] = members[-1]
                members.append(variable)
                break
        else:
            classes.append([variable])
    orders = [] if exists else [Number(factorial(len(members))) for members in classes]
    return _directed(multiply([body, *orders]), below)


def is_mirrored(block: Block) -> bool:
    """Whether a table is best computed over its diagonal only, and then reflected."""
    factors = factors_of(block.body)
    costly = block.bound > 0 or block.body.quantified
    return block.symmetric and costly and tied((0, 1), factors) and _distinct(block.body, 0, 1)


def _directed(body: Term, partners: dict[int, int]) -> Ordered:
    searched = any(
        inner.free == {*pair} for inner in applications(body) for pair in partners.items()
    )
    return (
        Ordered(body, above=partners)
        if searched and len(partners) == 1
        else Ordered(body, partners)
    )


def _reads_one_table(body: Term) -> bool:
    return sum(map(is_guard, subterms(body))) == 1 and any(map(is_guard, factors_of(body)))


def _swappable(body: Term, a: int, b: int) -> bool:
    return rename(body, {a: b, b: a}) is body


def _distinct(body: Term, a: int, b: int) -> bool:
    pair = [factor for factor in factors_of(body) if factor.free == {a, b}]
    return rename(multiply(f for f in pair if not f.quantified), {a: b}) is FALSE


def _without_chain(body: Term, bound: Sequence[int]) -> Ordered | None:
    """Where ``x < y < z`` only picks one order of swappable variables, any linear order will do."""
    pairs = {pair for factor in factors_of(body) if (pair := precedence(factor))}
    chain = {variable for pair in pairs for variable in pair}
    members = [variable for variable in bound if variable in chain]
    if not chain or len(members) < len(chain):
        return None
    while chain:
        least = chain - {later for earlier, later in pairs if earlier in chain}
        if len(least) != 1:
            return None
        chain -= least
    rest = multiply(factor for factor in factors_of(body) if not precedence(factor))
    if not all(_swappable(rest, a, b) for a, b in pairwise(members)):
        return None
    return _directed(rest, {later: earlier for earlier, later in pairwise(members)})
