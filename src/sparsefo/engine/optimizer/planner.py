"""Choosing how each number and each vector of a term is computed.

Nested loops are exact for any block, the rules make most blocks near-linear, and general
elimination is linear for all that the theorem covers, at a large constant. Where the rules' plan
is not sure to be linear, these race, so a wrong estimate costs a constant factor.

A choice depends on the block, the statistics and the strategy alone, so it can be kept.
"""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

from sparsefo.engine.ir import plan
from sparsefo.engine.ir.blocks import make_block
from sparsefo.engine.ir.paths import Reaching, Within
from sparsefo.engine.ir.sources import Operator, Source
from sparsefo.engine.ir.terms import Apply, Block, Lookup, Term, factors_of, is_guard, lookup
from sparsefo.engine.ir.walks import with_searched_rows
from sparsefo.engine.optimizer import settings
from sparsefo.engine.optimizer.context import TooWide
from sparsefo.engine.optimizer.costs import Costs
from sparsefo.engine.optimizer.driver import Choice, Driver
from sparsefo.engine.optimizer.growth import Cause, Growth
from sparsefo.engine.optimizer.narrowing import as_source, narrowed
from sparsefo.engine.optimizer.searching import long_search
from sparsefo.engine.optimizer.settings import Strategy

_MOST_STEPS = 1 << 60


class KeptChoices(Protocol):
    def get(self, key: tuple[Block, Strategy], /) -> Choice | None: ...

    def __setitem__(self, key: tuple[Block, Strategy], value: Choice, /) -> None: ...


class _Entrant(NamedTuple):
    """A rival, with its head start for each unit of size, and its share of the time after that."""

    source: Source
    head_start: float
    share: float


class Planner:
    def __init__(self, costs: Costs, strategy: Strategy, kept: KeptChoices) -> None:
        self.costs = costs
        self.strategy = strategy
        self.growth = Growth(costs)
        self.rules: dict[str, None] = {}
        """The names of the rules behind all that has been planned."""
        self.effort = 0
        """How many blocks the rules have worked on."""
        self._kept = kept
        self._narrowed: dict[Block, Term] = {}

    def narrowed(self, term: Term) -> Term:
        """The term with each block of at most one parameter replaced by a lookup."""
        return narrowed(term, self._value_of, self._narrowed)

    def table(self, term: Term, parameters: tuple[int, ...] = ()) -> Source:
        """The plan for a term in at most one variable."""
        return as_source(self.narrowed(term), parameters)

    def blocks_behind(self, operator: Operator) -> list[Block]:
        """The blocks, as they were lowered, whose value is an operator's table."""
        return [
            block
            for block, value in self._narrowed.items()
            if isinstance(value, Lookup) and value.source is operator
        ]

    def _choice(self, block: Block) -> Choice:
        choice = self._kept.get((block, self.strategy))
        if choice is None:
            choice = self._kept[block, self.strategy] = self._chosen(block)
        return choice

    def _value_of(self, block: Block) -> Term:
        choice = self._choice(block)
        self.rules.update(dict.fromkeys(choice.rules))
        return lookup(choice.source, block.parameters)

    def _chosen(self, block: Block) -> Choice:
        if self.strategy.only:
            return Choice(self.strategy.only(block))
        driver = Driver(self.costs, self.strategy, block, choose=self._choice)
        loops = plan.Join(block)
        try:
            rewritten = as_source(driver.solve(Apply(block, block.parameters)), block.parameters)
        except TooWide:
            rewritten = loops
        self.effort += driver.effort
        if rewritten is loops and driver.is_cheap(block):
            return Choice(loops, tuple(driver.fired), loops)
        entrants = self._entrants(block, rewritten, driver.size, [*block.sources, *driver.settled])
        rules = tuple(driver.fired) if any(e.source is rewritten for e in entrants) else ()
        risky = any(isinstance(entrant.source, plan.Eliminate) for entrant in entrants)
        return Choice(self._race(block, entrants, driver.size), rules, None if risky else rewritten)

    def _entrants(
        self, block: Block, rewritten: Source, size: float, given: list[Source]
    ) -> list[_Entrant]:
        """The last of those with the greatest share is the favourite."""
        strategy, outsider, loops = self.strategy, settings.OUTSIDER_SHARE, plan.Join(block)
        excess = [each.bound for each in self.growth.excesses(rewritten, set(given))]
        costly = [
            b for b in excess if b.cause is not Cause.LOOPS or b.steps > strategy.cheap * size
        ]
        rules = _Entrant(rewritten, strategy.bearable, 1)
        if not costly and (block.width < 3 or _is_quick(rewritten, block, given)):
            return [rules]
        hopeful = block.exists and rewritten is not loops
        early = [_Entrant(loops, strategy.hopeful, outsider / 8)] * hopeful
        if not costly:
            return [*early, _Entrant(plan.Sets(block), 0, 2 * outsider), rules]
        sets = _Entrant(long_search(block, self.costs), 0, 1)
        elimination = _Entrant(plan.Eliminate(block), 0, outsider / 4)
        body = with_searched_rows(block.body, settings.LONGEST_PRODUCT + 1)
        stores = any(isinstance(source, Within) for source in block.sources)
        if stores or body is not block.body:
            # Sets would test searched rows element by element, and elimination store a closure.
            lazy = plan.Join(
                make_block(block.parameters, block.bound_variables, body, block.exists)
            )
            share = 1 if any(bound.cause is Cause.LOOPS for bound in costly) else outsider / 8
            early = [_Entrant(lazy, strategy.hopeful, share)] * (hopeful and lazy is not rewritten)
            return [*early, rules, *[elimination] * (not stores)]
        searches = any(isinstance(part, Reaching) for part in _own_parts(rewritten, given))
        if searches and all(bound.cause in (Cause.SEARCHES, Cause.NESTING) for bound in costly):
            return [*early, rules, elimination]
        if sum(b.steps for b in costly if b.cause is Cause.LOOPS) <= strategy.bearable * size:
            return [*early, sets, rules, elimination]
        rest = [_Entrant(rewritten, 0, outsider)] * (rewritten is not loops)
        if self._is_thin(block):
            favoured = _Entrant(elimination.source, settings.ELIMINATION_HEAD_START, 1)
            return [*early, sets._replace(share=2 * outsider), *rest, favoured]
        # The rows of a factorisation are not known before it has run, and are often short.
        if any(isinstance(part, plan.Factor) for part in _own_parts(rewritten, given)):
            return [*early, sets, _Entrant(rewritten, 0, 1 / 2), elimination]
        return [*early, sets._replace(head_start=strategy.bearable), *rest, elimination]

    def _is_thin(self, block: Block) -> bool:
        tables = plan.relations_below(block.sources)
        return self.costs.statistics.degeneracy(tables) <= settings.THIN_DEGENERACY

    def _race(self, block: Block, entrants: list[_Entrant], size: float) -> Source:
        if len(entrants) == 1:
            return entrants[0].source
        turn = max(size, self.strategy.shortest_turn)
        rivals = []
        favourite = max(reversed(entrants), key=lambda entrant: entrant.share).source
        for source, head_start, share in entrants:
            step = settings.ELIMINATION_STEP if isinstance(source, plan.Eliminate) else 1
            first = int(min(head_start * (size - self.strategy.overhead + 1), _MOST_STEPS))
            rivals.append(
                plan.Rival(source, first, 1 + int(share * turn / step), source is favourite)
            )
        return plan.Race(block, tuple(rivals))


def _own_parts(top: Operator, given: Iterable[Source]) -> Iterable[Operator]:
    read = set(given)
    return plan.operators_below(top, lambda part: part not in read)


def _is_quick(source: Source, block: Block, given: list[Source]) -> bool:
    """Whether a search could save little: the plan is a few passes, or stops at a witness."""
    parts = list(_own_parts(source, block.sources if block.exists else given))
    if (source.arity == 1 or parts == [source]) and all(map(_is_one_pass, parts)):
        return True
    counts = any(isinstance(part, plan.Join) and not part.boolean for part in parts)
    products = any(isinstance(part, plan.RowSums | plan.Factor) for part in parts)
    return not products and not (counts and block.exists)


def _is_one_pass(operator: Operator) -> bool:
    if isinstance(operator, plan.Join):
        block = operator.block
        rows = [factor.free for factor in factors_of(block.body) if is_guard(factor)]
        return not block.body.quantified and (len(block.body.free) < 2 or block.body.free in rows)
    if isinstance(operator, plan.Compare):
        return operator.equal
    return not isinstance(operator, plan.Product | plan.RowSums)
