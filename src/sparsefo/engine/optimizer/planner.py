"""Choosing how each number and each vector of a term is computed.

Nested loops are exact for any block, the rules make most blocks near-linear, and general
elimination is linear for all that the theorem covers, at a large constant. Where the rules' plan
is not sure to be linear, it races those and a search by sets, so a wrong estimate costs a constant
factor.

A choice depends on the block, the statistics and the strategy alone, so it can be kept.
"""

from typing import Protocol

from sparsefo.engine.ir import plan
from sparsefo.engine.ir.sources import Operator, Source
from sparsefo.engine.ir.terms import Apply, Block, Lookup, Term, lookup
from sparsefo.engine.optimizer.context import TooWide
from sparsefo.engine.optimizer.costs import Costs
from sparsefo.engine.optimizer.driver import Choice, Driver
from sparsefo.engine.optimizer.growth import Growth
from sparsefo.engine.optimizer.narrowing import as_source, narrowed
from sparsefo.engine.optimizer.rivals import raced
from sparsefo.engine.optimizer.settings import Strategy


class KeptChoices(Protocol):
    def get(self, key: tuple[Block, Strategy], /) -> Choice | None: ...

    def __setitem__(self, key: tuple[Block, Strategy], value: Choice, /) -> None: ...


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
        if plan.has_parts(block.sources):  # The rivals take every variable for an element.
            return Choice(rewritten, tuple(driver.fired))
        source = raced(block, rewritten, driver.settled, driver, self.growth)
        rivals = source.inputs if isinstance(source, plan.Race) and source.block is block else ()
        risky = any(isinstance(rival, plan.Eliminate) for rival in rivals)
        return Choice(source, tuple(driver.fired), None if risky else rewritten)
