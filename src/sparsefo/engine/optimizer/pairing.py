"""Making a pattern smaller: the rows of a guard on two variables become the values of one.

Each new table has a row for a clique of the old ones, so sparse data stays sparse.
"""

from collections.abc import Sequence

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import make_block, rename, summed
from sparsefo.engine.ir.sources import Numbered, Source
from sparsefo.engine.ir.terms import (
    FALSE,
    Block,
    Number,
    Term,
    equal,
    factors_of,
    lookup,
    multiply,
    zero,
)
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.matrices import pair_table


def neighbourhoods(block: Block) -> dict[int, frozenset[int]]:
    """Each variable with its neighbours, if the block is a pattern that is large enough to pair."""
    factors, variables = factors_of(block.body), range(block.arity + block.bound)
    if block.exists or block.arity > 1 or len(variables) < 5 or shapes.crossing(factors):
        return {}
    if not all(1 <= len(factor.free) <= 2 for factor in factors):
        return {}
    return {v: shapes.neighbours(v, factors) | {v} for v in variables}


def _is_mirrored(block: Block, a: int, b: int) -> bool:
    """Whether two bound variables differ and can be swapped, so that one direction will do."""
    swapped, merged = rename(block.body, {a: b, b: a}), rename(block.body, {a: b})
    return min(a, b) >= block.arity and swapped is block.body and merged is FALSE


def over_pairs(block: Block, context: Context, pairs: Sequence[tuple[int, int]]) -> Term:
    """The block with a new variable for each pair. The first pair has the parameter, if any has."""
    factors, size = list(factors_of(block.body)), block.arity + block.bound
    numbered: dict[int, Term] = {}
    tables_of: dict[int, Source] = {}
    copies = 1
    for number, pair in enumerate(pairs, size):
        guards = shapes.guards_on(frozenset(pair), factors)
        tests = [f for f in factors if f.free == {*pair} and f.boolean and not f.quantified]
        rows = pair_table(context, multiply([*guards, *tests]), *pair)
        if len(pairs) == 1 and rows.symmetric and _is_mirrored(block, *pair):
            rows, copies = plan.Owned(rows, 0), 2
        tables_of[number] = rows
        numbered[number] = lookup(Numbered(rows), (*pair, number))
        factors = [factor for factor in factors if factor not in tests]

    def new_variables(factor: Term) -> frozenset[int]:
        for number, pair in enumerate(pairs, size):
            if factor.free <= {*pair}:
                return frozenset([number])
        return frozenset(homes.get(variable, variable) for variable in factor.free)

    homes = {variable: number for number, pair in enumerate(pairs, size) for variable in pair}
    groups: dict[frozenset[int], list[Term]] = {}
    for factor in factors:
        groups.setdefault(new_variables(factor), []).append(factor)
    tables: list[Term] = [Number(copies)]
    for new, group in groups.items():
        kept = sorted(new, reverse=True)
        body = multiply([*group, *(numbered[v] for v in kept if v in numbered)])
        if len(pairs) > 1 and len(kept) == 2 and tables_of[kept[0]] is tables_of[kept[1]]:
            a, b = (pairs[number - size][1] for number in kept)
            if rename(body, {a: b}) is FALSE:
                body = multiply([body, zero(equal(*kept))])  # So that it is seen to have no loops.
        table = make_block(kept, body.free - new, body, body.boolean)
        tables.append(lookup(context.joined(table), kept) if kept[0] >= size else body)
    bound = {*block.bound_variables, *numbered}.difference(homes)
    if block.arity and 0 in homes:
        inner = summed(bound - {size}, multiply(tables))
        return summed({*pairs[0], size} - {0}, multiply([numbered[size], inner]))
    return summed(bound, multiply(tables))
