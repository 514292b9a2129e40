"""The evaluator behind ``auto`` and ``general``: lower, plan, run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from hashlib import blake2b

import numpy as np

from sparsefo import limits
from sparsefo.data.store import Ids, Store
from sparsefo.engine.evaluator import PlanSummary
from sparsefo.engine.execution.results import Results
from sparsefo.engine.execution.runner import Runner
from sparsefo.engine.execution.views import Views, ViewStatistics
from sparsefo.engine.explain import outlook
from sparsefo.engine.explain.describe import Description
from sparsefo.engine.ir.blocks import make_block, summed
from sparsefo.engine.ir.paths import is_closure
from sparsefo.engine.ir.plan import Join, operators_below
from sparsefo.engine.ir.sources import Operator, Source, Succession
from sparsefo.engine.ir.terms import Block, Term
from sparsefo.engine.listing import Lister
from sparsefo.engine.lowering.lower import Lowering
from sparsefo.engine.optimizer.context import TooWide
from sparsefo.engine.optimizer.costs import Costs
from sparsefo.engine.optimizer.driver import Driver
from sparsefo.engine.optimizer.growth import Growth
from sparsefo.engine.optimizer.planner import Planner
from sparsefo.engine.optimizer.settings import Strategy
from sparsefo.engine.prepared import Prepared
from sparsefo.errors import LimitError, MemoryLimitError
from sparsefo.logic.bounds import MAX_RADIUS, allow_recursion
from sparsefo.logic.printer import show
from sparsefo.logic.syntax import Constant, Definition, Formula, Node

_LONGEST_QUOTE = 120


class _Job:
    """The stages for one question. All that it does not leave in ``prepared`` goes with it."""

    def __init__(
        self, store: Store, successor: Ids | None, strategy: Strategy, prepared: Prepared
    ) -> None:
        self.prepared = prepared
        self.results = Results(prepared.tables)
        views = Views(store, successor, self.results)
        costs = Costs(ViewStatistics(views, prepared.figures))
        self.planner = Planner(costs, strategy, prepared.choices)
        self.runner = Runner(views, costs, self.results)


def _table_of_pairs(
    store: Store, successor: Ids | None, strategy: Strategy, block: Block
) -> Source:
    """The plan for a step of a closure."""
    planner = _Job(store, successor, strategy, Prepared.of(store)).planner
    body = planner.narrowed(block.body)
    block = make_block(block.parameters, block.bound_variables, body, block.exists)
    try:
        return Driver(planner.costs, strategy, block).joined(block)
    except TooWide:
        return Join(block)


class Planned:
    """An Evaluator. Tests pass a ``strategy`` to force the paths that large data would take."""

    def __init__(
        self,
        store: Store,
        definitions: Iterable[Definition] = (),
        successor: Ids | None = None,
        strategy: Strategy | None = None,
    ) -> None:
        allow_recursion(MAX_RADIUS)  # Each step of a distance is one more level of the plan.
        self._store = store
        self._successor = successor
        self._strategy = strategy or Strategy()
        path = b"" if successor is None else np.ascontiguousarray(successor).data
        self._lowering = Lowering(
            store,
            definitions,
            Succession(blake2b(path).hexdigest()),
            partial(_table_of_pairs, store, successor, self._strategy),
        )

    def count(
        self, formula: Formula, columns: Sequence[str], given: Mapping[str, int] | None = None
    ) -> int:
        job = self._job(Prepared.of(self._store))
        with self._evaluating(job, formula):
            return job.runner.number(job.planner.table(self._total(formula, columns, given or {})))

    def answers(
        self, formula: Formula, columns: Sequence[str], given: Mapping[str, int] | None = None
    ) -> Iterator[Ids]:
        if not columns:
            if self.count(formula, columns, given):
                yield np.empty((1, 0), np.int32)
            return

        def lower(fixed: Mapping[int, int]) -> Term:
            named = {columns[column]: element for column, element in fixed.items()}
            return self._lowering.lower(formula, columns, {**(given or {}), **named})

        job = self._job(Prepared.of(self._store))
        batches = Lister(lower, job.planner, job.runner).batches(len(columns))
        while True:
            with self._evaluating(job, formula):
                batch = next(batches, None)
            if batch is None:
                return
            yield batch

    def explain(self, formula: Formula, columns: Sequence[str], analyze: bool) -> PlanSummary:
        """A run starts from nothing, so that its steps do not depend on the calls before it."""
        job = self._job(Prepared(self._store) if analyze else Prepared.of(self._store))
        with self._evaluating(job, formula):
            control = limits.current()
            before = control.steps
            total = self._total(formula, columns, {})
            top = job.planner.table(total)
            count = job.runner.number(top) if analyze else None
            steps = control.steps - before if analyze else None
            parts = tuple(
                Description(top, self._spelling).parts(job.results.work if analyze else {})
            )
            growth, notes = self._outlook(job, formula, total, top)
            notes += (outlook.CLOSURE_NOTE,) * any(map(is_closure, operators_below(top)))
            return PlanSummary(parts, growth, notes, count, steps, tuple(job.planner.rules))

    def _outlook(
        self, job: _Job, formula: Formula, total: Term, top: Source
    ) -> tuple[str, tuple[str, ...]]:
        """Loops and searches are kept only while cheap, so what would replace them bounds them."""
        planner = job.planner
        growth = Growth(planner.costs, wary=True)
        found = growth.excesses(top)
        if found and planner.rules.keys() & {"loop_if_cheap", "search_paths"}:
            strategy = replace(self._strategy, cheap=0, bearable=0)
            later = Planner(planner.costs, strategy, job.prepared.choices)
            instead = growth.excesses(later.table(total))
            if outlook.exponent_of(instead) < outlook.exponent_of(found):
                planner, found = later, instead
        return outlook.in_words(found, lambda path: self._quoted(planner, path, formula))

    def _job(self, prepared: Prepared) -> _Job:
        return _Job(self._store, self._successor, self._strategy, prepared)

    def _total(self, formula: Formula, columns: Sequence[str], given: Mapping[str, int]) -> Term:
        return summed(range(len(columns)), self._lowering.lower(formula, columns, given))

    @contextmanager
    def _evaluating(self, job: _Job, formula: Formula) -> Iterator[None]:
        """Put limits in force, name the subformula that reaches one, and trim what is kept."""
        computed = len(job.results.work)
        try:
            with limits.limited(limits.current()) as control:
                job.prepared.trim(grown=False)
                control.poll()
                yield
        except LimitError as error:
            if isinstance(error, MemoryLimitError):
                job.prepared.drop_tables()
            path = job.runner.stopped_in[::-1]
            error.doing = f"evaluating {self._quoted(job.planner, path, formula)}"
            raise
        finally:
            job.prepared.trim(grown=len(job.results.work) != computed)

    def _quoted(self, planner: Planner, operators: Sequence[Operator], formula: Formula) -> str:
        """The subformula of the last operator that stands for one, or else the whole formula."""
        origin: Node = formula
        for operator in operators:
            for block in planner.blocks_behind(operator):
                origin = self._lowering.origins.get(block, origin)
        text = show(origin)
        return f"`{text}`" if len(text) <= _LONGEST_QUOTE else f"`{text[:_LONGEST_QUOTE]}...`"

    def _spelling(self, element: int) -> str:
        return show(Constant(self._store.universe.spellings(np.array([element], np.int32))[0]))
