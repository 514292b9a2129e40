"""What a rule may ask of the driver."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

from sparsefo.engine.ir.sources import Source
from sparsefo.engine.ir.terms import Apply, Block, Lookup, Term
from sparsefo.engine.optimizer.costs import Costs
from sparsefo.engine.optimizer.settings import Strategy


class TooWide(Exception):
    """The rules lead to too many blocks, or to a table that would not fit into memory."""


class Context(ABC):
    """The planning of one number or vector, which reads so many elements and rows."""

    def __init__(self, costs: Costs, strategy: Strategy, size: float) -> None:
        self.costs = costs
        self.strategy = strategy
        self.size = size

    def is_cheap(self, block: Block) -> bool:
        """Whether nested loops over all of a block's variables are as good as anything."""
        return self.costs.of_table(block).steps <= self.strategy.cheap * self.size

    def has_short_rows(self, factor: Term, variable: int) -> bool:
        """Whether a factor is a binary table in which this variable selects few rows."""
        if not isinstance(factor, Lookup) or len(factor.free) != 2 or variable not in factor.free:
            return False
        column = factor.variables.index(variable)
        return self.costs.fanout(factor.source, column)[-1] <= self.strategy.short_row

    @abstractmethod
    def solve(self, term: Term) -> Term:
        """An equal term, whose blocks all have two or more parameters and fit no rule."""

    @abstractmethod
    def narrowed(self, term: Term) -> Term:
        """An equal term with a lookup for each block of at most one parameter, however deep."""

    @abstractmethod
    def planned_apart(self, term: Apply) -> Term:
        """A lookup for a block of at most one parameter, whose plan other formulas share."""

    @abstractmethod
    def joined(self, block: Block) -> Source:
        """Nested loops, after the inner blocks that lie on guards are worked out on their rows."""


Rewrite: TypeAlias = Callable[[Block, Context], Term | None]
"""A rule: a term in the block's parameters that equals it and is closer to done, or None."""
