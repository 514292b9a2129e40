"""The stages for one term: statistics, planner and runner."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from sparsefo._native import Integers
from sparsefo.data.store import Ids, Store
from sparsefo.engine.execution.results import Results
from sparsefo.engine.execution.runner import Runner
from sparsefo.engine.execution.tables import Table
from sparsefo.engine.execution.views import Views, ViewStatistics
from sparsefo.engine.explain.outlook import exponent_of
from sparsefo.engine.ir.blocks import make_block
from sparsefo.engine.ir.plan import Join
from sparsefo.engine.ir.sources import Provided, Source
from sparsefo.engine.ir.terms import Block, Term
from sparsefo.engine.optimizer.context import TooWide
from sparsefo.engine.optimizer.costs import Costs
from sparsefo.engine.optimizer.driver import Driver
from sparsefo.engine.optimizer.growth import Excess, Growth
from sparsefo.engine.optimizer.planner import Planner
from sparsefo.engine.optimizer.settings import Strategy
from sparsefo.engine.prepared import Prepared


class Job:
    """All that it does not leave in ``prepared`` goes with it.

    Its universe has the size that ``prepared`` is for. ``provide`` makes the tables of passes.
    """

    def __init__(
        self,
        store: Store,
        successor: Ids | None,
        strategy: Strategy,
        prepared: Prepared,
        provide: Callable[[Integers, Provided], Table] | None = None,
    ) -> None:
        integers = Integers()
        self.prepared = prepared
        self.results = Results(prepared.tables)
        provided = partial(provide, integers) if provide else None
        views = Views(store, prepared.size, successor, self.results, provided)
        costs = Costs(ViewStatistics(views, prepared.figures))
        self.planner = Planner(costs, strategy, prepared.choices)
        self.runner = Runner(views, costs, self.results, integers)

    def table_of_pairs(self, block: Block) -> Source:
        """The plan for a step of a closure."""
        planner = self.planner
        body = planner.narrowed(block.body)
        block = make_block(block.parameters, block.bound_variables, body, block.exists)
        try:
            return Driver(planner.costs, planner.strategy, block).joined(block)
        except TooWide:
            return Join(block)

    def excesses(
        self, term: Term, parameters: tuple[int, ...] = ()
    ) -> tuple[Planner, list[Excess]]:
        """Loops and searches are kept only while cheap, so what would replace them bounds them."""
        planner = self.planner
        growth = Growth(planner.costs, wary=True)
        found = growth.excesses(planner.table(term, parameters))
        if found and planner.rules.keys() & {"loop_if_cheap", "search_paths"}:
            strategy = replace(planner.strategy, cheap=0, bearable=0)
            later = Planner(planner.costs, strategy, self.prepared.choices)
            instead = growth.excesses(later.table(term, parameters))
            if exponent_of(instead) < exponent_of(found):
                return later, instead
        return planner, found
