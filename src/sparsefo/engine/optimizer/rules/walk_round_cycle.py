"""A path that closes a guard into a cycle of four or five is summed onto the guard's rows.

Σz w E(x, y) · E(y, z) · E(z, w) · E(w, x)  =  walks(x, y)
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import summed
from sparsefo.engine.ir.interned import in_order
from sparsefo.engine.ir.terms import Block, Lookup, Term, factors_of, lookup, multiply
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.growth import Growth
from sparsefo.engine.optimizer.matrices import pair_table


def walk_round_cycle(block: Block, context: Context) -> Term | None:
    factors = factors_of(block.body)
    if block.exists or block.bound < 2 or shapes.crossing(factors):
        return None

    def own(path: Sequence[int]) -> list[Term]:
        return [factor for factor in factors if not factor.free.isdisjoint(path[1:-1])]

    # The plainest path is the likeliest to be shared with other patterns.
    paths = _closing_paths(shapes.passing(block.bound_variables, factors), factors)
    path = min(paths, key=lambda each: len(own(each)), default=None)
    if path is None:
        return None
    guards = shapes.guards_on(frozenset((path[0], path[-1])), factors)
    rows = min(guards, key=in_order)
    assert isinstance(rows, Lookup)
    path = path if path[0] == rows.variables[1] else path[::-1]
    steps = tuple(_step(context, own(path), *pair) for pair in pairwise(path))
    walks = plan.Walks(rows.source, steps)
    growth = Growth(context.costs)
    if not all(growth.extent(table).sparse for table in walks.inputs):
        return None
    rest = [factor for factor in factors if factor is not rows and factor not in own(path)]
    bound = set(block.bound_variables).difference(path[1:-1])
    return summed(bound, multiply([*rest, lookup(walks, rows.variables)]))


def _closing_paths(passing: set[int], factors: Sequence[Term]) -> Iterator[list[int]]:
    """The paths through two or three passing variables whose ends are tied."""
    paths = [[end, v] for v in sorted(passing) for end in sorted(shapes.neighbours(v, factors))]
    for path in paths:
        (following,) = shapes.neighbours(path[-1], factors) - {path[-2]}
        if following not in path:
            if len(path) > 2 and shapes.tied((path[0], following), factors):
                yield [*path, following]
            if len(path) < 4 and following in passing:
                paths.append([*path, following])


def _step(context: Context, factors: Sequence[Term], start: int, end: int) -> plan.Step:
    """The factors on a pair of variables, and those on its end, as one table."""
    term = multiply(f for f in factors if end in f.free and f.free <= {start, end})
    if isinstance(term, Lookup):
        return plan.Step(term.source, term.variables[0] != start and not term.source.symmetric)
    return plan.Step(pair_table(context, term, start, end), False)
