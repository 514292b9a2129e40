"""The order in which a batch sums variables out, and what that takes.

Variables go one at a time, each with just the factors that read it, and the one that leaves the
smallest table first. So a path of any length needs three variables at a time, and a clique all.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import prod
from typing import assert_never

from sparsefo.engine.ir import terms as t
from sparsefo.engine.ir.blocks import rename
from sparsefo.engine.ir.terms import Apply, Block, Term

_OPERATIONS_OF_A_DIGIT = 5
"""Those of a full adder."""


@lru_cache(maxsize=4096)
def stepwise(block: Block) -> Block:
    """The same table, by a block that binds at most one variable."""
    if block.bound <= 1:
        return block
    factors, left = list(t.factors_of(block.body)), list(block.bound_variables)
    while left:
        near: dict[int, set[int]] = {variable: {variable} for variable in left}
        for factor in factors:
            for variable in factor.free & near.keys():
                near[variable] |= factor.free
        chosen = min(reversed(left), key=lambda variable: len(near[variable]))
        left.remove(chosen)
        others = tuple(sorted(near[chosen] - {chosen}))
        body = t.multiply(factor for factor in factors if chosen in factor.free)
        body = rename(body, {old: new for new, old in enumerate((*others, chosen))})
        factors = [factor for factor in factors if chosen not in factor.free]
        factors.append(Apply(Block(len(others), 1, body, block.exists, False), others))
    return Block(block.arity, 0, t.multiply(factors), False, False)


@dataclass(frozen=True)
class Demand:
    """Estimates, for each word of graphs."""

    work: int
    """Operations on words."""
    room: int
    """Words held, if each bound variable takes one value at a time."""
    terms: int


@lru_cache(maxsize=4096)
def demand(block: Block, order: int) -> Demand:
    """What a block and all inside it take on graphs with so many vertices."""
    parts = [own_demand(each, order) for each in blocks_of(block)]
    edges = order * order
    return Demand(
        edges + sum(part.work for part in parts),
        edges + sum(part.room for part in parts),
        sum(part.terms for part in parts),
    )


def blocks_of(root: Block) -> Iterator[Block]:
    """Each block that is computed for one, once, in its stepwise form."""
    seen, queue = {root}, [root]
    for block in map(stepwise, queue):
        yield block
        inner = [each.block for each in t.applications(block.body) if each.block not in seen]
        queue += dict.fromkeys(inner)
        seen.update(inner)


@lru_cache(maxsize=4096)
def own_demand(block: Block, order: int) -> Demand:
    """What a stepwise block takes, given the tables that it reads."""
    n = max(order, 2)  # Arrays have at most 64 axes, however short.
    digits = _largest(Apply(block, block.parameters), order).bit_length() or 1
    room = n**block.arity * digits
    work = room * n**block.bound * (1 if block.exists else _OPERATIONS_OF_A_DIGIT)
    terms = list(t.subterms(block.body))
    for term in terms:
        if term.operands:
            digits = _largest(term, order).bit_length() or 1
            room += n ** len(term.free - {block.arity}) * digits
            each = 1 if term.boolean else _OPERATIONS_OF_A_DIGIT * digits * len(term.operands)
            work += n ** len(term.free) * each
    return Demand(work, room, len(terms))


@lru_cache(maxsize=4096)
def _largest(term: Term, order: int) -> int:
    """A bound on the absolute value."""
    if term.boolean:
        return 1
    match term:
        case t.Number(value):
            return abs(value)
        case t.Add(constant, summands):
            return abs(constant) + sum(abs(c) * _largest(part, order) for c, part in summands)
        case t.Multiply(factors):
            return prod(_largest(factor, order) for factor in factors)
        case Apply(block):
            return int(order**block.bound) * _largest(block.body, order)
        case t.Lookup() | t.Equal() | t.Zero() | t.Positive():
            return order  # Of these only a rank is no truth value.
        case _:
            assert_never(term)
