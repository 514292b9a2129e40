"""The rules of a translation: the native ones that end in joins, and some in place of kernels."""

from collections.abc import Sequence
from functools import partial, update_wrapper

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import make_block, summed
from sparsefo.engine.ir.sources import Source
from sparsefo.engine.ir.terms import (
    Block,
    Term,
    Test,
    Zero,
    add,
    applications,
    factors_of,
    lookup,
    multiply,
    positive,
    zero,
)
from sparsefo.engine.ir.walks import is_searched, walks_in
from sparsefo.engine.optimizer import rules as native
from sparsefo.engine.optimizer.context import Context, Rewrite
from sparsefo.engine.optimizer.crossing import target_of
from sparsefo.engine.optimizer.editing import replaced
from sparsefo.engine.optimizer.matrices import comparison
from sparsefo.engine.optimizer.rules.group_equal_rows import group_equal_rows
from sparsefo.engine.optimizer.rules.search_paths import search_paths as search_in_memory
from sparsefo.engine.optimizer.settings import SHORTEST_SEARCH
from sparsefo.sql.graphs.operators import LeastAlike, SumAbove
from sparsefo.sql.graphs.products import by_classes

_NAMES = (
    "look_up_vectors",
    "propagate_atoms",
    "search_paths",
    "search_on_rows",
    "subtract_component",
    "join_clique",
    "meet_at_equal_rows",
    "sum_out_variable",
    "sum_out_ear",
    "keep_greatest",
    "loop_if_cheap",
    "divide_by_symmetry",
    "expand_pattern",
    "open_exists",
    "halve_ordered_pairs",
    "reduce_to_chains",
    "inline_block",
    "distribute_sum",
    "subtract_keyed_exists",
    "sort_comparison",
    "split_on_relation",
    "store_inner_blocks",
    "split_on_value",
    "subtract_negation",
    "push_conditions",
    "store_cheap_chains",
    "multiply_by_classes",
    "follow_short_rows",
    "bypass_short_rows",
    "fold_parallel_paths",
)


def rules_for(hubs: Sequence[int]) -> list[Rewrite]:
    multiplying = update_wrapper(partial(multiply_by_classes, hubs), multiply_by_classes)
    own: list[Rewrite] = [search_paths, meet_at_equal_rows, sort_comparison, multiplying]
    by_name = {rule.__name__: rule for rule in (*native.RULES, *own)}
    return [by_name[name] for name in _NAMES]


def search_paths(block: Block, context: Context) -> Term | None:
    """As in memory, but a chain stays one: SQL would list all the pairs that it searches for."""
    chains = [walk for term, walk in walks_in(block.body).items() if not is_searched(term)]
    if any(walk.radius >= SHORTEST_SEARCH for walk in chains):
        return None
    return search_in_memory(block, context)


def _meeting(left: Source, right: Source, x: int, y: int, middle: int) -> Term:
    return multiply(
        [
            lookup(LeastAlike(left, right), (x, middle)),
            lookup(LeastAlike(right, right), (y, middle)),
        ]
    )


def meet_at_equal_rows(block: Block, context: Context) -> Term | None:
    """∃z ~(A(x, z) <-> B(y, z))  =  ~∃k alike(x, k) · alike(y, k)"""
    numbers = group_equal_rows(block, context)
    for operator in (
        plan.operators_below(plan.Join(make_block((0, 1), (), numbers))) if numbers else ()
    ):
        if isinstance(operator, plan.RowNumbers):
            return zero(summed([2], _meeting(operator.left, operator.right, 0, 1, 2), exists=True))
    return None


def sort_comparison(block: Block, context: Context) -> Term | None:
    """[a(x) = b(y)]  =  Σk alike(x, k) · alike(y, k), and Σy [a(x) < b(y)] · w(y) is a window."""
    factor, factors = target_of(block).factor, factors_of(block.body)
    if not (isinstance(factor, Test) and shapes.is_comparison(factor)):
        return None
    if isinstance(factor, Zero):
        x, y = sorted(factor.free)
        sides, middle = comparison(factor, x, y), block.arity + block.bound
        return replaced(
            block, [factor], [(1, _meeting(sides.left, sides.right, x, y, middle))], [middle]
        )
    for y in sorted(factor.free.intersection(block.bound_variables), reverse=True):
        own = [other for other in factors if y in other.free and other is not factor]
        if all(other.free == {y} for other in own):
            (x,) = factor.free - {y}
            sides, weights = comparison(factor, x, y), plan.Join(make_block([y], (), multiply(own)))
            sums = lookup(SumAbove(sides.left, sides.right, weights), [x])
            rest = [other for other in factors if y not in other.free]
            body = multiply([*rest, positive(sums) if block.exists else sums])
            return summed(set(block.bound_variables) - {y}, body, block.exists)
    return None


def multiply_by_classes(hubs: Sequence[int], block: Block, context: Context) -> Term | None:
    """f(x, y)  =  f₀(x, y) + Σ levels Σk l class(x, k) · change(k, l) · class(y, l)"""
    target = target_of(block)
    group = [target.factor] if target.factor else target.group
    matrix = multiply(group)
    chains = applications(matrix)
    if len(matrix.free) != 2 or not chains or not all(map(shapes.is_chain, chains)):
        return None
    x, y = sorted(matrix.free)
    if (summands := by_classes(context, hubs, matrix, x, y, block.arity + block.bound)) is None:
        return None
    rest = [factor for factor in factors_of(block.body) if factor not in group]
    total = add(
        (1, summed((*block.bound_variables, *more), multiply([*rest, summand])))
        for more, summand in summands
    )
    return positive(total) if block.exists else total
