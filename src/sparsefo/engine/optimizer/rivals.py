"""Which plans race for a block, and on what terms.

    The rules' plan                    Favourite      Outsiders
    is linear, and a few passes        runs alone
    is linear                          that plan      sets
    searches for paths                 that plan      elimination
    is not, but has no costly loops    that plan      sets, elimination
    has costly loops, on thin data     elimination    sets, that plan
    has costly loops                   sets           that plan, elimination

Before any of those, an "exists" gets a short start for plain loops, in case witnesses come early.
The rules' plan gets one too if its cost rests on a guess.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import make_block
from sparsefo.engine.ir.paths import Reaching, Within
from sparsefo.engine.ir.sources import Operator, Source
from sparsefo.engine.ir.terms import Block, factors_of, is_guard
from sparsefo.engine.ir.walks import with_searched_rows
from sparsefo.engine.optimizer import settings
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.growth import Bound, Cause, Growth
from sparsefo.engine.optimizer.searching import long_search
from sparsefo.engine.optimizer.settings import LONG_SHOT, OUTSIDER, SECOND

_MOST_STEPS = 1 << 60


class _Entrant(NamedTuple):
    """A rival, with its share of the time, and its head start in steps for each unit of size."""

    source: Source
    share: float
    head_start: float = 0


def raced(
    block: Block, rewritten: Source, settled: list[Source], context: Context, growth: Growth
) -> Source:
    """The rules' plan, or a race that it is in. ``settled`` are its parts that need no rival."""
    entrants = _Field(block, rewritten, {*block.sources, *settled}, context).entrants(growth)
    if len(entrants) == 1:
        return entrants[0].source
    strategy = context.strategy
    favourite = max(reversed(entrants), key=lambda entrant: entrant.share)
    turn, data = max(context.size, strategy.shortest_turn), context.size - strategy.overhead + 1

    def rival(entrant: _Entrant) -> plan.Rival:
        step = settings.ELIMINATION_STEP if isinstance(entrant.source, plan.Eliminate) else 1
        first, later = min(entrant.head_start * data, _MOST_STEPS), entrant.share * turn / step
        return plan.Rival(entrant.source, int(first), 1 + int(later), entrant is favourite)

    return plan.Race(block, tuple(map(rival, entrants)))


class _Field(NamedTuple):
    block: Block
    rewritten: Source
    given: Collection[Source]
    context: Context

    def entrants(self, growth: Growth) -> list[_Entrant]:
        """The last of those with the greatest share is the favourite."""
        block, rewritten, given, context = self
        cheap = context.strategy.cheap * context.size
        bounds = [each.bound for each in growth.excesses(rewritten, given)]
        costly = [b for b in bounds if b.cause is not Cause.LOOPS or b.steps > cheap]
        rules = _Entrant(rewritten, 1, context.strategy.bearable)
        if not costly and (block.width < 3 or self._is_quick()):
            return [rules]
        if not costly:
            return [*self._early(block), _Entrant(plan.Sets(block), SECOND), rules]
        if (searching := self._beside_searches(rules, costly)) is not None:
            return searching
        return [*self._early(block), *self._beside_sets(rules, costly)]

    def _early(self, block: Block, share: float = LONG_SHOT / 2) -> list[_Entrant]:
        loops = _Entrant(plan.Join(block), share, self.context.strategy.hopeful)
        return [loops] if block.exists and loops.source is not self.rewritten else []

    def _beside_searches(self, rules: _Entrant, costly: list[Bound]) -> list[_Entrant] | None:
        """Sets would test searched rows element by element, and elimination store a closure."""
        block, causes = self.block, {bound.cause for bound in costly}
        elimination = _Entrant(plan.Eliminate(block), LONG_SHOT)
        body = with_searched_rows(block.body, settings.LONGEST_PRODUCT + 1)
        stores = any(isinstance(source, Within) for source in block.sources)
        if stores or body is not block.body:
            lazy = make_block(block.parameters, block.bound_variables, body, block.exists)
            early = self._early(lazy, 1) if Cause.LOOPS in causes else self._early(lazy)
            return [*early, rules, *[elimination] * (not stores)]
        searches = any(isinstance(part, Reaching) for part in self._parts(self.given))
        if searches and causes <= {Cause.SEARCHES, Cause.NESTING}:
            return [*self._early(block), rules, elimination]
        return None

    def _beside_sets(self, rules: _Entrant, costly: list[Bound]) -> list[_Entrant]:
        block, rewritten, given, context = self
        bearable, elimination = context.strategy.bearable, plan.Eliminate(block)
        sets = long_search(block, context.costs)
        if sum(b.steps for b in costly if b.cause is Cause.LOOPS) <= bearable * context.size:
            return [_Entrant(sets, 1), rules, _Entrant(elimination, LONG_SHOT)]
        rest = [_Entrant(rewritten, OUTSIDER)] * (rewritten is not plan.Join(block))
        # The rows of a factorisation are not known before it has run, and are often short.
        is_guess = any(isinstance(part, plan.Factor) for part in self._parts(given))
        if context.costs.statistics.is_thin(plan.relations_below(block.sources)):
            favoured = _Entrant(elimination, 1, settings.ELIMINATION_HEAD_START)
            first = [_Entrant(rewritten, OUTSIDER, bearable * SECOND)] if is_guess else rest
            return [_Entrant(sets, SECOND), *first, favoured]
        if is_guess:
            guessed = _Entrant(rewritten, 2 * SECOND, bearable * SECOND)
            return [_Entrant(sets, 1), guessed, _Entrant(elimination, LONG_SHOT)]
        # Sets save a count one variable, which is too little if it has three.
        if not block.exists and block.arity + block.bound > 2:
            return [*rest, _Entrant(sets, 1), _Entrant(elimination, 2 * SECOND)]
        return [_Entrant(sets, 1, bearable), *rest, _Entrant(elimination, SECOND)]

    def _parts(self, given: Collection[Source]) -> Iterable[Operator]:
        return plan.operators_below(self.rewritten, lambda part: part not in given)

    def _is_quick(self) -> bool:
        """Whether a search could save little: the plan is a few passes, or stops at a witness."""
        block, source = self.block, self.rewritten
        parts = list(self._parts(block.sources if block.exists else self.given))
        if (source.arity == 1 or parts == [source]) and all(map(_is_one_pass, parts)):
            return True
        counts = any(isinstance(part, plan.Join) and not part.boolean for part in parts)
        products = any(isinstance(part, plan.RowSums | plan.Factor) for part in parts)
        return not products and not (counts and block.exists) and not any(map(self._is_long, parts))

    def _is_long(self, operator: Operator) -> bool:
        """Loops along bounded rows are linear, but exponential in the number of their variables."""
        if not isinstance(operator, plan.Join):
            return False
        block, context = operator.block, self.context
        clique = not block.body.quantified and shapes.tied(block.body.free, factors_of(block.body))
        bearable = context.strategy.bearable * context.size
        return not clique and context.costs.of_table(block).steps > bearable


def _is_one_pass(operator: Operator) -> bool:
    if isinstance(operator, plan.Join):
        block = operator.block
        rows = [factor.free for factor in factors_of(block.body) if is_guard(factor)]
        return not block.body.quantified and (len(block.body.free) < 2 or block.body.free in rows)
    if isinstance(operator, plan.Compare):
        return operator.equal
    return not isinstance(operator, plan.Product | plan.RowSums)
