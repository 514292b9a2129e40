"""Bringing tables of three or more columns down to the two that matrices have.

Variables that only one row ties to the rest are summed onto that row. Two variables that always
occur together become one, which ranges over the numbered pairs.
"""

from collections.abc import Callable
from itertools import permutations

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import make_block, summed
from sparsefo.engine.ir.plan import Source
from sparsefo.engine.ir.terms import Block, Lookup, Term, factors_of, is_guard, lookup, multiply


def without_ear(block: Block, tabulate: Callable[[Block], Source]) -> Term | None:
    """Sum out the variables whose factors all lie within one row, if those are not all factors."""
    factors = factors_of(block.body)
    for variable in block.bound_variables:
        own = [factor for factor in factors if variable in factor.free]
        row = multiply(own).free
        if len(row) > 2 and len(own) < len(factors) and shapes.tied(row, own):
            return _tabulated(block, own, tabulate)
    return None


def along_short_rows(block: Block, is_short: Callable[[Term, int], bool]) -> Term | None:
    """Sum out a column of a wide table from which only one table leads on, by short rows."""
    factors = factors_of(block.body)
    for variable in block.bound_variables:
        own = [factor for factor in factors if variable in factor.free]
        for step in (f for f in own if len(own) < len(factors) and is_short(f, variable)):
            others = [factor for factor in own if factor is not step]
            row = multiply(others)
            if len(row.free) > 2 and not row.quantified and shapes.tied(row.free, others):
                return _tabulated(block, own, plan.Join)
    return None


def _tabulated(block: Block, own: list[Term], tabulate: Callable[[Block], Source]) -> Term:
    """The block with one table for these factors, less the variables that only they have."""
    rest = [factor for factor in factors_of(block.body) if factor not in own]
    row = multiply(own).free
    private = row.intersection(block.bound_variables) - multiply(rest).free
    kept = sorted(row - private)
    table = lookup(tabulate(make_block(kept, private, multiply(own), block.exists)), kept)
    return summed(set(block.bound_variables) - private, multiply([*rest, table]), block.exists)


def with_pair_numbered(block: Block) -> Term | None:
    """Replace a bound variable by the number of its pair with another, which it never leaves.

    The other one then stays only in the tables through which it is shared with the rest.
    """
    factors = factors_of(block.body)
    rows = [factor.free for factor in factors if is_guard(factor) and len(factor.free) > 2]
    for row in rows:
        for variable, other in permutations(sorted(row.intersection(block.bound_variables)), 2):
            pair = frozenset((variable, other))
            tables = [f for f in factors if variable in f.free and not f.free <= pair]
            if not all(is_guard(table) and pair < table.free for table in tables):
                continue
            rest = [f for f in factors if variable not in f.free and not f.free <= pair]
            beyond = shapes.neighbours(other, rest)
            keeping = [table for table in tables if table.free & beyond]
            if len(keeping) < len(tables) and bool(keeping) == bool(beyond):
                return _numbered(block, (variable, other), tables, keeping)
    return None


def _numbered(block: Block, pair: tuple[int, int], tables: list[Term], keeping: list[Term]) -> Term:
    pairs = shapes.guards_on(frozenset(pair), tables)[0]
    assert isinstance(pairs, Lookup)
    number = block.arity + block.bound
    numbered = lookup(plan.Numbered(pairs.source), (*pairs.variables, number))

    def renumbered(factor: Term) -> Term:
        body = multiply([numbered, factor])
        if factor in tables:
            gone = pair[:1] if factor in keeping else pair
            kept = sorted(body.free.difference(gone))
            return lookup(plan.Join(make_block(kept, gone, body, factor.boolean)), kept)
        within = factor.free and factor.free <= {*pair}
        return summed(pair, body, factor.boolean) if within else factor

    body = multiply(map(renumbered, factors_of(block.body)))
    bound = {*block.bound_variables, number}.difference(pair[:1] if keeping else pair)
    return summed(bound, body, block.exists)
