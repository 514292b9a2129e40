"""Binding variables: building blocks in canonical form, and opening them again."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import assert_never

from sparsefo.engine.ir.canonical import canonical_order
from sparsefo.engine.ir.terms import (
    FALSE,
    TRUE,
    Add,
    Apply,
    Block,
    Equal,
    Lookup,
    Multiply,
    Number,
    Positive,
    Term,
    Variables,
    Zero,
    alternatives_of,
    any_of,
    equal,
    factors_of,
    lookup,
    multiply,
    transform,
)


def rename(term: Term, names: Mapping[int, int]) -> Term:
    """Rename free variables, all at once. Several may get the same name."""
    moved = {old for old, new in names.items() if old != new}

    def change(node: Term) -> Term | None:
        if moved.isdisjoint(node.free):
            return node
        match node:
            case Lookup(source, variables):
                return lookup(source, (names.get(v, v) for v in variables))
            case Equal(left, right):
                return equal(names.get(left, left), names.get(right, right))
            case Apply(block, variables):
                return apply(block, tuple(names.get(v, v) for v in variables))
            case Number() | Add() | Multiply() | Zero() | Positive():
                return None
            case _:
                assert_never(node)

    return term if moved.isdisjoint(term.free) else transform(term, change)


def at(value: Term, application: Apply) -> Term:
    """A term in a block's parameters, moved to the variables at which the block is applied."""
    return rename(value, dict(enumerate(application.variables)))


def apply(block: Block, variables: Variables) -> Term:
    distinct = tuple(dict.fromkeys(variables))
    if len(distinct) == len(variables):
        return Apply(block, tuple(sorted(variables)) if block.symmetric else variables)
    merged = _with_merged_parameters(block, tuple(map(distinct.index, variables)))
    return rename(merged, dict(enumerate(distinct)))


@lru_cache(maxsize=4096)
def _with_merged_parameters(block: Block, names: Variables) -> Term:
    body = rename(block.body, dict(enumerate(names)))
    return summed(block.bound_variables, body, block.exists)


def opened(term: Apply, first_unused: int) -> tuple[Variables, Term]:
    """The bound variables and the body of a block, under names from ``first_unused`` on."""
    bound = tuple(range(first_unused, first_unused + term.block.bound))
    return bound, rename(term.block.body, dict(enumerate(term.variables + bound)))


def summed(bound: Iterable[int], body: Term, exists: bool = False) -> Term:
    """``Σ bound. body``, or ``∃ bound. body``, with each quantifier pushed as far in as it goes.

    Equalities are substituted, and factors that share no bound variable are summed apart.
    """
    remaining = set(bound)
    while pair := _equated(body, remaining):
        remaining.remove(pair[0])
        body = rename(body, dict([pair]))
    if body is FALSE or not remaining:
        return body
    factors = factors_of(body)
    parts = [factor for factor in factors if remaining.isdisjoint(factor.free)]
    parts += [Apply(Block(0, 1, TRUE, exists, False), ())] * len(remaining - body.free)
    for component in components(factors, remaining):
        product = multiply(component)
        parts.append(_bind(frozenset(remaining & product.free), product, exists))
    return multiply(parts)


def exists(bound: Sequence[int], body: Term) -> Term:
    """``∃ bound. body``, split over "or"."""
    return any_of([summed(bound, part, exists=True) for part in alternatives_of(body)])


def _equated(body: Term, bound: set[int]) -> tuple[int, int] | None:
    """A bound variable, and another one that a factor makes it equal to."""
    for factor in factors_of(body):
        if isinstance(factor, Equal) and not bound.isdisjoint(factor.free):
            left, right = factor.left, factor.right
            return (right, left) if right in bound else (left, right)
    return None


def components(factors: Iterable[Term], linking: Collection[int]) -> list[list[Term]]:
    """The factors that read a linking variable, grouped by being connected through those."""
    groups: list[tuple[frozenset[int], list[Term]]] = []
    for factor in factors:
        if reach := factor.free.intersection(linking):
            touched = [group for group in groups if not reach.isdisjoint(group[0])]
            groups = [group for group in groups if reach.isdisjoint(group[0])]
            members = [member for _, group in touched for member in group]
            groups.append((reach.union(*(seen for seen, _ in touched)), [*members, factor]))
    return [members for _, members in groups]


@lru_cache(maxsize=4096)
def _bind(bound: frozenset[int], body: Term, exists: bool) -> Term:
    order = canonical_order(body, {variable: int(variable in bound) for variable in body.free})
    parameters = tuple(order[: len(order) - len(bound)])
    return apply(make_block(parameters, bound, body, exists), parameters)


def make_block(
    parameters: Sequence[int], bound: Collection[int], body: Term, exists: bool = False
) -> Block:
    """The block with just these parameters, in this order, and with the body left whole."""

    def numbered(first: Sequence[int]) -> Term:
        colours = dict.fromkeys(bound, len(first)) | {v: i for i, v in enumerate(first)}
        return rename(body, {v: i for i, v in enumerate(canonical_order(body, colours))})

    canonical = numbered(parameters)
    symmetric = len(parameters) == 2 and numbered(parameters[::-1]) is canonical
    return Block(len(parameters), len(bound), canonical, exists and bool(bound), symmetric)
