"""Paths between variables that a table ties are tested on its rows alone, many at a time.

Σx y D(x, y) · ~R*(x, y)  =  Σx y D(x, y) · ~[the rows of D that are in R*](x, y)
"""

from sparsefo.engine.ir import shapes
from sparsefo.engine.ir.blocks import summed
from sparsefo.engine.ir.paths import Linked
from sparsefo.engine.ir.terms import Block, Term, factors_of, lookup, multiply, substitute
from sparsefo.engine.ir.walks import is_searched, walks_in
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.matrices import pair_table


def search_on_rows(block: Block, context: Context) -> Term | None:
    stored = [factor for factor in factors_of(block.body) if not is_searched(factor)]
    for term, walk in walks_in(block.body).items():
        if is_searched(term) and (guards := shapes.guards_on(term.free, stored)):
            pairs = pair_table(context, multiply(guards), walk.start, walk.end)
            linked = lookup(Linked(walk.within, pairs), (walk.start, walk.end))
            body = substitute(block.body, {term: linked})
            return summed(block.bound_variables, body, block.exists)
    return None
