"""In a pattern with no variable to sum out, the rows of a guard become the values of one variable.

Two adjacent variables with the same other neighbours become one. Failing that, a variable that is
adjacent to all others is paired with each, which leaves a smaller pattern on the graph of edges:

    Σc a b d e wheel(c; a, b, d, e)  =  Σp q r s L(p, q) · L(q, r) · L(r, s) · L(s, p)

Here L joins the edges (c, a) and (c, b) of a triangle. Each new table has a row for a clique.
"""

from collections.abc import Sequence
from itertools import combinations

from sparsefo.engine.ir import shapes
from sparsefo.engine.ir.blocks import components, make_block, summed
from sparsefo.engine.ir.sources import Numbered
from sparsefo.engine.ir.terms import Block, Term, factors_of, lookup, multiply
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.matrices import pair_table


def contract_edges(block: Block, context: Context) -> Term | None:
    factors, variables = factors_of(block.body), range(block.arity + block.bound)
    if block.exists or block.arity > 1 or len(variables) < 5 or shapes.crossing(factors):
        return None
    if not all(1 <= len(factor.free) <= 2 for factor in factors):
        return None
    around = [shapes.neighbours(v, factors) | {v} for v in variables]
    for a, b in combinations(variables, 2):
        if around[a] == around[b]:
            return _contracted(block, context, [(a, b)])
    for centre in variables:
        others = [v for v in variables if v != centre]
        if len(around[centre]) == len(variables) and len(components(factors, others)) == 1:
            return _contracted(block, context, [(centre, v) for v in others])
    return None


def _contracted(block: Block, context: Context, pairs: Sequence[tuple[int, int]]) -> Term:
    """The block with a new variable for each pair. The first pair has the parameter, if any has."""
    factors, size = list(factors_of(block.body)), block.arity + block.bound
    numbered: dict[int, Term] = {}
    for number, pair in enumerate(pairs, size):
        guards = shapes.guards_on(frozenset(pair), factors)
        tests = [f for f in factors if f.free == {*pair} and f.boolean and not f.quantified]
        rows = pair_table(context, multiply([*guards, *tests]), *pair)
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
    tables = []
    for new, group in groups.items():
        kept = sorted(new, reverse=True)
        body = multiply([*group, *(numbered[v] for v in kept if v in numbered)])
        table = make_block(kept, body.free - new, body, body.boolean)
        tables.append(lookup(context.joined(table), kept) if kept[0] >= size else body)
    bound = {*block.bound_variables, *numbered}.difference(homes)
    if block.arity and 0 in homes:
        inner = summed(bound - {size}, multiply(tables))
        return summed({*pairs[0], size} - {0}, multiply([numbered[size], inner]))
    return summed(bound, multiply(tables))
