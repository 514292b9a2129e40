"""The variables that only extend an edge of an undirected graph to a clique are counted on it.

    Σz w E(x, y) · E(x, z) · E(x, w) · E(y, z) · E(y, w) · E(z, w)  =  2 · cliques of 4 (x, y)

One such table serves every pattern with that clique in it, whichever variable is free. Only the
total of triangles is quicker as a join.
"""

from itertools import combinations
from math import factorial

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import summed
from sparsefo.engine.ir.terms import Block, Lookup, Number, Term, factors_of, lookup, multiply
from sparsefo.engine.optimizer.context import Context


def count_cliques(block: Block, context: Context) -> Term | None:
    if block.exists or block.arity + block.bound < 3:
        return None
    factors = factors_of(block.body)
    for variable in block.bound_variables:
        clique = shapes.neighbours(variable, factors) | {variable}
        edge = next((factor for factor in factors if variable in factor.free), None)
        if len(clique) < 3 or not isinstance(edge, Lookup):
            continue
        graph = edge.source
        if not (graph.symmetric and graph.irreflexive and graph.boolean):
            continue
        edges = {lookup(graph, pair) for pair in combinations(clique, 2)}
        rest = [factor for factor in factors if factor not in edges]
        used = clique & frozenset(block.parameters).union(*(factor.free for factor in rest))
        fits = len(used) <= 2 and (len(clique) > 3 or used) and edges.issubset(factors)
        if fits and not context.is_cheap(block):
            ends = [*sorted(used), *sorted(clique - used)][:2]
            cliques = lookup(plan.Cliques(graph, len(clique)), ends)
            rest += [lookup(graph, ends)] * (len(used) == 2)  # It may belong to another clique.
            bound = set(block.bound_variables) - clique.difference(ends)
            return summed(bound, multiply([*rest, Number(factorial(len(clique) - 2)), cliques]))
    return None
