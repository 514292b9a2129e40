"""Two variables that always occur together become one, which ranges over the numbered pairs.

    Σz s T(x, z, s) · U(y, z, s)  =  Σp T′(x, p) · U′(y, p)

One of the two stays in the tables through which it is shared with the rest.
"""

from itertools import permutations

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import make_block, summed
from sparsefo.engine.ir.sources import Numbered
from sparsefo.engine.ir.terms import Block, Lookup, Term, factors_of, is_guard, lookup, multiply
from sparsefo.engine.optimizer.context import Context


def number_pairs(block: Block, context: Context) -> Term | None:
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
    numbered = lookup(Numbered(pairs.source), (*pairs.variables, number))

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
