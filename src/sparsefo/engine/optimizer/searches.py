"""Choosing between searches and nested products, for the walks of a bounded number of steps.

Searches from all elements take up to n/256 passes over the graph for each step, whatever its
shape. Products are near-linear, at a constant that soars with the radius and with the density.
"""

from sparsefo.engine.ir import paths, plan
from sparsefo.engine.ir.blocks import make_block
from sparsefo.engine.ir.sources import Source, is_stored
from sparsefo.engine.ir.terms import TRUE, Apply, lookup, multiply, positive, subtract, zero
from sparsefo.engine.ir.walks import Walk
from sparsefo.engine.optimizer import settings
from sparsefo.engine.optimizer.context import Context, TooWide
from sparsefo.engine.optimizer.costs import Costs
from sparsefo.engine.optimizer.joins import chained
from sparsefo.engine.optimizer.matrices import product

EVERYTHING = plan.Join(make_block([0], (), TRUE))
"""The set of all elements."""


def search_steps(costs: Costs, within: paths.Within) -> float:
    """An estimate for the searches from all elements."""
    mean, biased, _ = costs.fanout(within.source, 0) if is_stored(within.source) else (4, 4, 4)
    if within.radius == paths.ANY_LENGTH:
        return costs.size * max(mean, 1) * (1 + costs.size / settings.LANES)
    levels = min(within.radius - 1, settings.BUSY_LEVELS)
    apart = mean * max(biased, 1) ** min(within.radius - 1, 16)
    return costs.size * min(apart, mean * levels * (1 + costs.size / settings.LANES))


def search_is_best(context: Context, walk: Walk) -> bool:
    if walk.radius > settings.LONGEST_PRODUCT:
        return True
    if search_steps(context.costs, walk.within) > context.strategy.bearable * context.size:
        return False
    if walk.radius > settings.SHORTEST_SEARCH:
        return True
    return not context.costs.statistics.is_thin(plan.relations_below([walk.step]))


def raced(context: Context, search: paths.Reaching, chain: Apply, x: int, y: int) -> Source:
    """A count of targets, or whether one is missed: by the search or the chain's products."""
    target = TRUE if search.targets is EVERYTHING else lookup(search.targets, [y])
    reached = multiply([target, chain])
    try:
        products: Source = plan.RowSums(product(context, chained(context, reached), x, y))
    except TooWide:
        return search
    block = make_block([x], [y], reached)
    if isinstance(search, paths.MissesOne):
        block = make_block([x], [y], multiply([target, zero(chain)]), exists=True)
        total = lookup(plan.Join(make_block((), [y], target)), ())
        missed = positive(subtract(total, lookup(products, [0])))
        products = plan.Join(make_block([0], (), missed))
    turn = int(max(context.size, context.strategy.shortest_turn))
    head_start = int(settings.SEARCH_HEAD_START * context.size)
    rivals = plan.Rival(search, head_start, turn, False), plan.Rival(products, 0, turn, True)
    return plan.Race(block, rivals)
