"""Choosing how each number and each vector of a term is computed.

Nested loops are exact for any block, contraction is near-linear for most, and general elimination
is linear for all, at a large constant. Where estimates cannot tell, the plan makes an attempt under
a budget of steps, which bounds what a wrong guess costs.
"""

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import make_block
from sparsefo.engine.ir.dependencies import Operator, operators_below, sources_in
from sparsefo.engine.ir.plan import Source
from sparsefo.engine.ir.terms import Apply, Block, Lookup, Term, factors_of, lookup
from sparsefo.engine.optimizer.contraction import Contraction, TooWide, narrowed
from sparsefo.engine.optimizer.costs import Costs, Estimate, is_stored
from sparsefo.engine.optimizer.settings import Strategy

_LARGEST_BUDGET = 1 << 62


class Planner:
    def __init__(self, costs: Costs, strategy: Strategy) -> None:
        self.costs = costs
        self.strategy = strategy
        self.contraction = Contraction(costs, strategy)
        self.costly: dict[Operator, Estimate] = {}
        """The blocks' operators that hold loops which may grow faster than the data."""
        self._chosen_before: set[Operator] = set()
        self._narrowed: dict[Block, Term] = {}

    def narrowed(self, term: Term) -> Term:
        """The term with each block of at most one parameter replaced by a lookup."""
        return narrowed(term, self._value_of, self._narrowed)

    def table(self, term: Term, parameters: tuple[int, ...] = ()) -> Source:
        """The plan for a term in at most one variable."""
        return _as_source(self.narrowed(term), parameters)

    def blocks_behind(self, operator: Operator) -> list[Block]:
        """The blocks, as they were lowered, whose value is an operator's table."""
        return [
            block
            for block, value in self._narrowed.items()
            if isinstance(value, Lookup) and value.source is operator
        ]

    def size_of(self, term: Term) -> float:
        """The elements, and the rows of the relations that a term reads."""
        tables = [source for source in sources_in(term) if source.arity > 1 and is_stored(source)]
        rows_each = sum(self.costs.fanout(source, 0)[0] for source in tables)
        return self.costs.size * (1 + rows_each) + self.strategy.overhead

    def prepare(self, term: Term, variables: int) -> float:
        """Set contraction up for a term, and return the term's size."""
        size = self.size_of(term)
        self.contraction.cheap_steps = self.strategy.cheap * size
        self.contraction.start(variables)
        return size

    def _value_of(self, block: Block) -> Term:
        source = plan.Eliminate(block) if self.strategy.general else self._chosen(block)
        self._chosen_before.add(source)
        return lookup(source, block.parameters)

    def _chosen(self, block: Block) -> Source:
        size = self.prepare(block.body, block.written)
        loops = plan.Join(block)
        chosen, excess = self._contracted(block)
        if excess and excess.steps >= self.costs.of_table(block).steps:
            chosen, excess = loops, self.costs.of_table(block)
        searches = block.exists and chosen is not loops and not self._is_quick(chosen)
        if excess and excess.steps > self.strategy.bearable * size:
            budget = min(excess.steps / self.strategy.elimination_step, _LARGEST_BUDGET)
            chosen = plan.Attempt(plan.Eliminate(block), int(budget), chosen)
            searches = block.exists
        if searches and self.strategy.hopeful:
            chosen = plan.Attempt(loops, int(self.strategy.hopeful * size), chosen)
        if excess:
            self.costly[chosen] = excess
        return chosen

    def _contracted(self, block: Block) -> tuple[Source, Estimate | None]:
        """The plan by contraction, and the estimate of the costly loops in it, if there are any."""
        try:
            solved = self.contraction.solve(Apply(block, block.parameters))
        except TooWide:
            return plan.Join(block), self.costs.of_table(block)
        source = _as_source(solved, block.parameters)
        known = self.contraction.costly
        loops = [known[part] for part in self._own_parts(source) if part in known]
        if not loops:
            return source, None
        steps, exponent = sum(e.steps for e in loops), max(e.exponent for e in loops)
        return source, Estimate(steps, 0, exponent)

    def _own_parts(self, source: Source) -> list[Operator]:
        """The operators of a plan, less those of the inner blocks that were planned before."""
        return list(operators_below(source, lambda part: part not in self._chosen_before))

    def _is_quick(self, source: Source) -> bool:
        """Whether a search could save little: the plan is a few passes, or stops at a witness."""
        parts = self._own_parts(source)
        if source.arity == 1 and all(map(_is_one_pass, parts)):
            return True
        return all(part.block.boolean for part in parts if isinstance(part, plan.Join)) and not any(
            isinstance(part, plan.RowSums | plan.Factor) for part in parts
        )


def _is_one_pass(operator: Operator) -> bool:
    match operator:
        case plan.Join(block):
            factors = factors_of(block.body)
            narrow = block.arity + block.bound <= 2 and not block.body.quantified
            return narrow and shapes.tied(block.body.free, factors)
        case plan.Compare():
            return operator.equal
    return not isinstance(operator, plan.Product | plan.RowSums | plan.Eliminate | plan.Attempt)


def _as_source(term: Term, parameters: tuple[int, ...]) -> Source:
    if isinstance(term, Lookup) and term.variables == parameters:
        return term.source
    return plan.Join(make_block(parameters, (), term))
