"""Preparing a formula for listing, so that loops enter only branches that hold an answer.

The factors on each pair of columns become one guard: a table if the two are tied, and else a
factorised matrix, whose rows then drive the loop. With two columns no branch is empty after that.

A *thorough* sharpening also keeps each column, and each pair with the first column, to the values
that they have in some answer. That empties no branch where the guards form a tree or one cycle.
"""

from collections.abc import Sequence
from itertools import combinations

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import exists, make_block, summed
from sparsefo.engine.ir.paths import Within
from sparsefo.engine.ir.sources import Union
from sparsefo.engine.ir.terms import (
    FALSE,
    Apply,
    Block,
    Equal,
    Lookup,
    Term,
    factors_of,
    is_guard,
    lookup,
    multiply,
    replace_blocks,
    sources_in,
    transform,
)
from sparsefo.engine.ir.walks import is_searched, with_searched_rows
from sparsefo.engine.optimizer.context import TooWide
from sparsefo.engine.optimizer.driver import Driver
from sparsefo.engine.optimizer.growth import Cause
from sparsefo.engine.optimizer.joins import chained, on_rows
from sparsefo.engine.optimizer.matrices import product
from sparsefo.engine.optimizer.planner import Planner
from sparsefo.engine.optimizer.settings import SHORTEST_LISTED


def whole(term: Term, columns: Sequence[int]) -> Block:
    """A term as the body of a block, under its own names."""
    return Block(max(columns) + 1, 0, term, False, False)


def extensible(planner: Planner, term: Term, columns: Sequence[int], kept: Sequence[int]) -> Term:
    """Whether the values of some columns are part of an answer."""
    return planner.narrowed(exists([column for column in columns if column not in kept], term))


def sharpened(planner: Planner, term: Term, order: Sequence[int], thorough: bool) -> Term:
    """An equal term, for loops over the columns in this order."""
    factors = list(factors_of(with_searched_rows(term, SHORTEST_LISTED)))
    for column in order if thorough else ():
        values = extensible(planner, term, order, [column])
        if column == order[0] or _is_linear(planner, values, term):
            factors = list(factors_of(multiply([*factors, values])))
    for x, y in combinations(order, 2):
        own = [factor for factor in factors if factor.free == {x, y}]
        guards = shapes.guards_on(frozenset((x, y)), (f for f in factors if not is_searched(f)))
        local = multiply([*own, *guards, *(factor for factor in factors if factor.free == {y})])
        guard = None
        if thorough and x == order[0] and len(order) > 2:
            pairs = multiply([local, extensible(planner, term, order, [x, y])])
            guard = _as_guard(planner, pairs, x, y, term, bearing=False)
        # A row of the first column is read once, so there it cannot cost more than testing.
        if guards or any(map(_is_sparse, own)) or (own and x == order[0]):
            guard = guard or _as_guard(planner, local, x, y, term, bearing=thorough and not guards)
        if guards and not guard:
            guard = _by_counting(planner, local, multiply(guards), x, y)
        if guard:
            factors = [*(factor for factor in factors if factor not in own), guard]
    return _on_rows(planner, multiply(factors), order, bearing=thorough)


def _as_guard(
    planner: Planner, matrix: Term, x: int, y: int, term: Term, bearing: bool
) -> Term | None:
    """A 0/1 matrix as one lookup, unless that would be too costly."""
    if matrix.free != {x, y} or any(isinstance(s, Within) for s in sources_in(matrix)):
        return None
    if isinstance(matrix, Lookup):
        return matrix
    block = make_block((x, y), (), matrix)
    driver = Driver(planner.costs, planner.strategy, block)
    try:
        if shapes.tied((x, y), factors_of(matrix)):
            table = driver.joined(block)
        else:
            table = plan.Unfolded(product(driver, chained(driver, matrix), x, y))
    except TooWide:
        return None
    finally:
        planner.effort += driver.effort
    guard = lookup(table, (x, y))
    return guard if _is_linear(planner, guard, term, bearing * driver.size) else None


def _by_counting(planner: Planner, matrix: Term, guards: Term, x: int, y: int) -> Term:
    """The rows of the guards at which a matrix is 1, for the price of two counts.

    Each row has an owner, which owns few. With a power of two on each, the sum for an owner names
    its rows.
    """
    rows = plan.Join(make_block((x, y), (), guards))
    parts = []
    for column, (owner, other) in enumerate(((x, y), (y, x))):
        owned = lookup(plan.Owned(rows, column), (x, y))
        own = plan.Join(make_block((owner, other), (), owned))
        powers = lookup(plan.Powers(own), (owner, other))
        sums = planner.table(summed([other], multiply([owned, powers, matrix])), (owner,))
        parts.append((plan.Picked(own, sums), (column, 1 - column)))
    return lookup(Union(tuple(parts)), (x, y))


def _on_rows(planner: Planner, term: Term, order: Sequence[int], bearing: bool) -> Term:
    """The term with tables for the blocks that lie on the rows of wider guards."""
    driver = Driver(planner.costs, planner.strategy, whole(term, order))
    stored = [f for f in factors_of(term) if not _is_unfolded(f)]

    def change(node: Apply) -> Term:
        return on_rows(driver, node, stored) if shapes.tied(node.free, stored) else node

    try:
        tables = replace_blocks(term, change)
    except TooWide:
        return term
    finally:
        planner.effort += driver.effort
    return tables if _is_linear(planner, tables, term, bearing * driver.size) else term


def _is_linear(planner: Planner, new: Term, old: Term, size: float = 0) -> bool:
    """Whether the tables that only ``new`` reads are near-linear, or bearable for this size."""
    given = sources_in(old)
    bounds = [e.bound for table in sources_in(new) for e in planner.growth.excesses(table, given)]
    if size:
        loops = sum(bound.steps for bound in bounds if bound.cause is Cause.LOOPS)
        return loops <= planner.strategy.bearable * size
    return all(bound.contrived for bound in bounds)


def _is_unfolded(factor: Term) -> bool:
    return isinstance(factor, Lookup) and isinstance(factor.source, plan.Unfolded | Within)


def _is_sparse(matrix: Term) -> bool:
    """Whether a factor on two columns is worth listing, rather than testing."""

    def unrelated(node: Term) -> Term | None:
        return FALSE if is_guard(node) or isinstance(node, Equal) else None

    return matrix.quantified or transform(matrix, unrelated) is FALSE
