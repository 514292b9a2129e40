"""The shapes that rules look for: the graph that a product's factors form on its variables."""

from collections.abc import Collection, Iterable, Sequence
from itertools import combinations

from sparsefo.engine.ir.blocks import components
from sparsefo.engine.ir.sources import Ignored, Ranks, Select, Support
from sparsefo.engine.ir.terms import (
    Add,
    Apply,
    Lookup,
    Positive,
    Term,
    Test,
    Zero,
    add,
    factors_of,
    is_guard,
    lookup,
    positive,
)


def tied(variables: Collection[int], factors: Iterable[Term]) -> bool:
    """Whether guards join every two of the variables. Sparse data has few such tuples."""
    guards = [factor.free for factor in factors if is_guard(factor)]
    return all(any(a in g and b in g for g in guards) for a, b in combinations(variables, 2))


def guards_on(variables: frozenset[int], factors: Iterable[Term]) -> list[Term]:
    """What the guards among some factors say about these variables alone, as 0/1 tables."""
    guards = []
    for factor in factors:
        if isinstance(factor, Lookup) and len(factor.free & variables) > 1:
            source = factor.source if factor.boolean else Support(factor.source)
            kept = [variable for variable in factor.variables if variable in variables]
            if len(kept) < len(factor.variables):
                cells = (kept.index(v) if v in kept else Ignored() for v in factor.variables)
                source = Select(source, tuple(cells))
            guards.append(lookup(source, kept))
    return guards


def neighbours(variable: int, factors: Iterable[Term]) -> frozenset[int]:
    touching = (factor.free for factor in factors if variable in factor.free)
    return frozenset().union(*touching) - {variable}


def crossing(factors: Sequence[Term]) -> list[Term]:
    """The factors that relate variables which nothing ties together. These make loops quadratic."""
    return [factor for factor in factors if not is_guard(factor) and not tied(factor.free, factors)]


def passing(bound: Iterable[int], factors: Sequence[Term]) -> set[int]:
    """The bound variables that lie inside a path: they have two neighbours, by binary factors."""
    return {
        variable
        for variable in bound
        if len(neighbours(variable, factors)) == 2
        and all(len(factor.free) <= 2 for factor in factors if variable in factor.free)
    }


def is_chain(term: Term) -> bool:
    """Whether a term is a matrix product: a path of guards between its two parameters."""
    if not isinstance(term, Apply) or term.block.arity != 2:
        return False
    factors, bound = factors_of(term.block.body), term.block.bound_variables
    return (
        len(passing(bound, factors)) == len(bound)
        and len(components(factors, bound)) == 1
        and not crossing(factors)
    )


def breadth_first(start: int, factors: Sequence[Term]) -> list[int]:
    order = [start]
    for variable in order:
        order += sorted(neighbours(variable, factors).difference(order))
    return order


def paths(bound: Iterable[int], factors: Sequence[Term]) -> list[tuple[frozenset[int], list[Term]]]:
    """The longest paths through passing variables, as inner variables and factors.

    A cycle is cut into two halves, so every path has two different ends.
    """
    inner = passing(bound, factors)
    while True:
        found = []
        for path in components(factors, inner):
            variables = frozenset().union(*(factor.free for factor in path))
            if len(ends := variables - inner) < 2:
                inner.remove(breadth_first(min(ends), path)[-1] if ends else min(variables))
                break
            found.append((variables & inner, path))
        else:
            return found


def is_clique(term: Apply) -> bool:
    """Whether a block's variables are tied once its parameters are."""
    factors = factors_of(term.block.body)
    return all(
        tied((variable, earlier), factors)
        for variable in term.block.bound_variables
        for earlier in range(variable)
    )


def is_comparison(term: Term) -> bool:
    """Whether a term compares a value of one variable with a value of another."""
    return (
        isinstance(term, Test)
        and len(term.free) == 2
        and isinstance(term.operand, Add)
        and all(len(summand.free) < 2 for summand in term.operand.operands)
        and not all(summand.boolean for summand in term.operand.operands)
    )


def compared_by(term: Term) -> Test | None:
    """The comparison that a term is, if need be with ``~(a < b)`` turned into ``b < a + 1``."""
    match term:
        case Zero(Positive(excess)):
            term = positive(add([(-1, excess)], 1))
        case _:
            pass
    return term if isinstance(term, Test) and is_comparison(term) else None


def precedence(term: Term) -> tuple[int, int] | None:
    """(x, y), if the term is ``x < y``."""
    match term:
        case Positive(Add(0, ((a, Lookup(Ranks(), (u,))), (b, Lookup(Ranks(), (v,)))))) if a == -b:
            return (u, v) if a < 0 else (v, u)
        case _:
            return None


def threshold(term: Term) -> tuple[Apply, int, bool] | None:
    """(count, k, True) if the term says that a count is at least k > 0; False if it is less."""
    match term:
        case Apply(block) if block.exists:
            return term, 1, True
        case Positive(Apply() as count) | Zero(Apply() as count) if not count.boolean:
            found = count, 1, isinstance(term, Positive)
        case Positive(Add(constant, ((1 | -1 as sign, Apply() as count),))):
            found = count, 1 - constant if sign > 0 else constant, sign > 0
        case _:
            return None
    return found if count.block.body.boolean and 0 < found[1] < 1 << 60 else None
