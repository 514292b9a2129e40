"""Variables that meet the others only through comparisons, and a shared key, are summed by sorting.

    Σy R(k, y) · [a(x) < b(y)] · [c(x) = d(y)]  =  the weight of R's rows that dominate (k, x)

Each side is one variable or several that are tied, so it has few tuples. Any other factor that
crosses between the sides is split off first, if it can be.
"""

from collections.abc import Sequence

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import make_block, summed
from sparsefo.engine.ir.sources import Source, Support
from sparsefo.engine.ir.terms import (
    Block,
    Lookup,
    Term,
    Test,
    Zero,
    factors_of,
    lookup,
    multiply,
    positive,
)
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.editing import replaced
from sparsefo.engine.optimizer.matrices import comparison
from sparsefo.engine.optimizer.splitting import by_cases, relation_in


def sweep_dominance(block: Block, context: Context) -> Term | None:
    factors = factors_of(block.body)
    crossing = shapes.crossing(factors)
    pairs = sorted({tuple(sorted(f.free)) for f in crossing if shapes.compared_by(f)})
    for x, y in [*pairs, *(pair[::-1] for pair in pairs)]:
        summed_out = {
            v
            for v in block.bound_variables
            if (v == y or shapes.tied((v, y), factors)) and not shapes.tied((v, x), factors)
        }
        if y in summed_out and (term := _swept(block, summed_out, context)) is not None:
            return term
    return None


def _swept(block: Block, inner: set[int], context: Context) -> Term | None:
    factors = factors_of(block.body)
    rest = [factor for factor in factors if inner.isdisjoint(factor.free)]
    between = [f for f in shapes.crossing(factors) if f not in rest and not f.free <= inner]
    own = [factor for factor in factors if factor not in rest and factor not in between]
    points = sorted(inner.union(*(factor.free for factor in own)))
    queries = sorted(set(points).union(*(factor.free for factor in between)) - inner)
    if not shapes.tied(points, own) or not shapes.tied(queries, rest):
        return None
    keys = tuple((i, points.index(v)) for i, v in enumerate(queries) if v in points)
    tests = [test for test in map(shapes.compared_by, between) if test is not None]
    if len(tests) == 1 and isinstance(tests[0], Zero) and not keys:
        return None  # A path through the one value is as quick, and more is known of its table.
    if others := [factor for factor in between if not shapes.compared_by(factor)]:
        parts = [None if factor.quantified else relation_in(factor) for factor in others]
        if parts[0] is None or None in parts:
            return None
        return replaced(block, others[:1], by_cases(others[0], parts[0]))
    criteria = tuple(_criterion(test, queries, points, inner) for test in tests)
    rows = _table(queries, shapes.guards_on(frozenset(queries), rest), context)
    weights = plan.Dominating(rows, _table(points, own, context), keys, criteria)
    value = lookup(weights, queries)
    if block.exists:
        value = lookup(Support(weights), queries) if len(queries) > 1 else positive(value)
    return summed(set(block.bound_variables) - inner, multiply([*rest, value]), block.exists)


def _criterion(
    test: Test, queries: Sequence[int], points: Sequence[int], inner: set[int]
) -> plan.Criterion:
    x, y = sorted(test.free, key=lambda variable: variable in inner)
    compare = comparison(test, x, y)
    return plan.Criterion(
        queries.index(x), points.index(y), compare.left, compare.right, compare.equal
    )


def _table(variables: Sequence[int], factors: Sequence[Term], context: Context) -> Source:
    """Without any factor it is the number 1, which stands for every value of one variable."""
    body = multiply(factors)
    if isinstance(body, Lookup) and list(body.variables) == variables:
        return body.source
    return context.joined(make_block(variables if factors else (), (), body))
