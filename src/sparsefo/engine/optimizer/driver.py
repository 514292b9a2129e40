"""Applying the rules: each block is rewritten by the first that fits, until only lookups are left.

A block of two or more parameters that no rule fits stays, for whoever uses it to deal with. Any
other becomes nested loops. So does a block that its own rewriting leads back to.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sparsefo import limits
from sparsefo.engine.ir.blocks import at
from sparsefo.engine.ir.sources import Source
from sparsefo.engine.ir.terms import Apply, Block, Term, lookup, replace_blocks
from sparsefo.engine.optimizer.context import Context, Rewrite, TooWide
from sparsefo.engine.optimizer.costs import Costs
from sparsefo.engine.optimizer.joins import joined
from sparsefo.engine.optimizer.narrowing import narrowed, vector
from sparsefo.engine.optimizer.rules import RULES
from sparsefo.engine.optimizer.settings import (
    BLOCKS_PER_HOMOMORPHISM,
    BLOCKS_PER_VARIABLE,
    MOST_BLOCKS,
    Strategy,
)


class Choice(NamedTuple):
    source: Source
    rules: tuple[str, ...] = ()
    """The names of the rules that led to it."""
    linear: Source | None = None
    """The plan without its rivals, if it needs none to be near-linear or cheap."""


class Driver(Context):
    """Plans the parts of one block. ``choose`` gives the kept plan of a block."""

    def __init__(
        self,
        costs: Costs,
        strategy: Strategy,
        whole: Block,
        rules: Sequence[Rewrite] = RULES,
        choose: Callable[[Block], Choice] | None = None,
    ) -> None:
        super().__init__(costs, strategy, costs.size_of(whole.sources) + strategy.overhead)
        self.fired: dict[str, None] = {}
        """The names of the rules that have applied, in the order of their first use."""
        self.effort = 0
        """How many blocks have been worked on."""
        self.settled: list[Source] = []
        """The parts that were planned apart, and found to need no rival."""
        self._rules = rules
        self._choose = choose
        self._solved: dict[Block, Term] = {}
        self._narrowed: dict[Block, Term] = {}
        self._under_way: set[Block] = set()
        self._most_effort = MOST_BLOCKS + BLOCKS_PER_VARIABLE * whole.written

    def solve(self, term: Term) -> Term:
        return replace_blocks(term, lambda node: at(self._solution(node.block), node))

    def narrowed(self, term: Term) -> Term:
        return narrowed(term, lambda inner: vector(self._solution(inner)), self._narrowed)

    def planned_apart(self, term: Apply) -> Term:
        if self._choose is None:
            return self.solve(term)
        self._spend(BLOCKS_PER_HOMOMORPHISM)
        choice = self._choose(term.block)
        self.fired.update(dict.fromkeys(choice.rules))
        self.settled += [choice.linear] if choice.linear else []
        return lookup(choice.linear or choice.source, term.variables)

    def joined(self, block: Block) -> Source:
        return joined(self, block)

    def _spend(self, blocks: int) -> None:
        limits.current().poll()
        self.effort += blocks
        if self.effort > self._most_effort:
            raise TooWide

    def _solution(self, block: Block) -> Term:
        if block in self._solved:
            return self._solved[block]
        self._spend(1)
        if block in self._under_way:
            return self._unchanged(block)
        self._under_way.add(block)
        try:
            self._solved[block] = self._rewritten(block)
        finally:
            self._under_way.remove(block)
        return self._solved[block]

    def _rewritten(self, block: Block) -> Term:
        for rule in self._rules:
            if (step := rule(block, self)) is not None:
                self.fired[rule.__name__] = None
                return self.solve(step)
        return self._unchanged(block)

    def _unchanged(self, block: Block) -> Term:
        if block.arity < 2:
            return lookup(self.joined(block), block.parameters)
        return Apply(block, block.parameters)
