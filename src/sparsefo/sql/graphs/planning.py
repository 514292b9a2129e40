"""From a term to a plan, by the native driver under the rules for SQL. There are no races."""

from collections.abc import Callable
from itertools import combinations

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import make_block, summed
from sparsefo.engine.ir.sources import Source
from sparsefo.engine.ir.terms import (
    Apply,
    Block,
    Lookup,
    Term,
    add,
    applications,
    factors_of,
    lookup,
    multiply,
    positive,
    replace_blocks,
)
from sparsefo.engine.optimizer.context import TooWide
from sparsefo.engine.optimizer.driver import Driver
from sparsefo.engine.optimizer.narrowing import as_source, narrowed
from sparsefo.sql.graphs.joins import guarded
from sparsefo.sql.graphs.products import by_classes
from sparsefo.sql.graphs.rules import rules_for
from sparsefo.sql.graphs.settings import MOST_OPERATORS, Tuning
from sparsefo.sql.graphs.statistics import SqlCosts


class SqlDriver(Driver):
    def __init__(self, costs: SqlCosts, tuning: Tuning, whole: Block) -> None:
        super().__init__(costs, tuning.strategy, whole, rules_for(tuning.hubs))
        self._costs, self._hubs = costs, tuning.hubs

    def is_cheap(self, block: Block) -> bool:
        return self._costs.is_cheap(block, self.strategy.cheap)

    def listed(self, block: Block) -> Source:
        """Answers. A function of chains is listed by its changes, and not from all their pairs."""
        factors = factors_of(block.body)
        for pair in combinations(block.parameters, 2):
            group = [f for f in factors if f.quantified and f.free == set(pair)]
            if group and not shapes.tied(pair, factors):
                rest = [f for f in factors if f not in group]
                own = [f for f in rest if f.free and f.free <= set(pair) and not f.quantified]
                factors = (*rest, self._by_changes(multiply(group), own, pair))
        return self.joined(make_block(block.parameters, (), multiply(factors)))

    def _by_changes(self, matrix: Term, conditions: list[Term], pair: tuple[int, int]) -> Term:
        """A term that equals the matrix wherever the conditions hold."""
        solved = self.solve(matrix)
        chains = applications(solved)
        if not all(map(shapes.is_chain, chains)) or not matrix.boolean:
            return matrix
        if all(self.is_cheap(chain.block) for chain in chains):
            return positive(solved)
        if (summands := by_classes(self, self._hubs, solved, *pair, max(pair) + 1)) is None:
            return matrix

        def table(more: tuple[int, ...], summand: Term) -> Term:
            if not more and not (isinstance(summand, Lookup) and len(summand.free) == 2):
                return summand
            return lookup(plan.Join(make_block(pair, more, multiply([summand, *conditions]))), pair)

        return positive(add((1, table(*each)) for each in summands))

    def joined(self, block: Block) -> Source:
        """An inner block becomes a table on the guards' rows; a chain does so through classes."""
        factors = factors_of(block.body)

        def is_hard(node: Apply) -> bool:
            return not shapes.is_clique(node) and not self.is_cheap(guarded(node, factors))

        def through_classes(node: Apply) -> Term:
            if not (shapes.tied(node.free, factors) and shapes.is_chain(node) and is_hard(node)):
                return node
            x, y = node.variables
            if (summands := by_classes(self, self._hubs, node, x, y, max(x, y) + 1)) is None:
                return node
            total = add((1, summed(more, summand)) for more, summand in summands)
            return positive(total) if node.boolean else total

        def change(node: Apply) -> Term:
            solved = self.solve(node) if is_hard(node) else node
            solved = positive(solved) if node.boolean else solved
            return replace_blocks(solved, through_classes)

        def as_table(node: Apply) -> Term:
            if not node.block.body.quantified:
                return node
            return lookup(self.joined(guarded(node, factors)), sorted(node.free))

        body = replace_blocks(replace_blocks(block.body, change), as_table)
        if body is not block.body:
            block = make_block(block.parameters, block.bound_variables, body, block.exists)
        return plan.Join(block)


class SqlPlanner:
    def __init__(self, costs: Callable[[], SqlCosts], tuning: Tuning) -> None:
        self.rules: dict[str, None] = {}
        """The names of the rules behind all that has been planned."""
        self._costs, self._tuning = costs, tuning
        self._narrowed: dict[Block, Term] = {}

    def table(self, term: Term, variables: tuple[int, ...] = ()) -> Source:
        """The plan for a term's value at each tuple of some variables."""
        term = narrowed(term, self._value_of, self._narrowed)
        if len(variables) < 2:
            return as_source(term, variables)
        return self._planned(make_block(variables, (), term))

    def pairs(self, block: Block) -> Source:
        """The plan for a block of two parameters."""
        return self.table(summed(block.bound_variables, block.body, block.exists), (0, 1))

    def _value_of(self, block: Block) -> Term:
        return lookup(self._planned(block), block.parameters)

    def _planned(self, block: Block) -> Source:
        driver = SqlDriver(self._costs(), self._tuning, block)
        try:
            if block.arity > 1:
                source = driver.listed(block)
            else:
                source = as_source(driver.solve(Apply(block, block.parameters)), block.parameters)
        except TooWide:
            return plan.Join(block)
        if sum(1 for _ in plan.operators_below(source)) > MOST_OPERATORS:
            return plan.Join(block)
        self.rules |= driver.fired
        return source
