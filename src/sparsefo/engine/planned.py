"""The evaluator behind ``auto`` and ``general``: lower, plan, run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from sparsefo import limits
from sparsefo.data.store import Ids, Store
from sparsefo.engine.evaluator import Binders, Evaluator, PlanSummary, names_of
from sparsefo.engine.explain import outlook
from sparsefo.engine.explain.describe import Description, spelling_of
from sparsefo.engine.explain.quoting import excerpt
from sparsefo.engine.ir.blocks import summed
from sparsefo.engine.ir.paths import is_closure
from sparsefo.engine.ir.plan import operators_below
from sparsefo.engine.ir.sources import Operator, Source
from sparsefo.engine.ir.terms import Block, Term
from sparsefo.engine.job import Job
from sparsefo.engine.listing import Lister
from sparsefo.engine.lowering.lower import Lowering, succession_of
from sparsefo.engine.optimizer.planner import Planner
from sparsefo.engine.optimizer.settings import Strategy
from sparsefo.engine.prepared import Prepared
from sparsefo.errors import LimitError
from sparsefo.logic.bounds import MAX_RADIUS, allow_recursion
from sparsefo.logic.syntax import Definition, Formula, Node


def _table_of_pairs(
    store: Store, successor: Ids | None, strategy: Strategy, block: Block
) -> Source:
    return Job(store, successor, strategy, Prepared.of(store)).table_of_pairs(block)


class Planned(Evaluator):
    """Tests pass a ``strategy`` to force the paths that large data would take."""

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
        self._lowering = Lowering(
            store,
            definitions,
            succession_of(successor),
            partial(_table_of_pairs, store, successor, self._strategy),
        )

    def count(
        self, formula: Formula, columns: Binders, given: Mapping[str, int] | None = None
    ) -> int:
        job = self._job()
        with self._evaluating(job, formula):
            return job.runner.number(job.planner.table(self._total(formula, columns, given or {})))

    def answers(
        self, formula: Formula, columns: Binders, given: Mapping[str, int] | None = None
    ) -> Iterator[Ids]:
        if not columns:
            if self.count(formula, columns, given):
                yield np.empty((1, 0), np.int32)
            return

        def lower(fixed: Mapping[int, int]) -> Term:
            named = {names_of(columns)[column]: element for column, element in fixed.items()}
            return self._lowering.lower(formula, names_of(columns), {**(given or {}), **named})

        job = self._job()
        batches = Lister(lower, job.planner, job.runner).batches(len(columns))
        while True:
            with self._evaluating(job, formula):
                batch = next(batches, None)
            if batch is None:
                return
            yield batch

    def explain(self, formula: Formula, columns: Binders, analyze: bool) -> PlanSummary:
        """A run starts from nothing, so that its steps do not depend on the calls before it."""
        job = self._job(Prepared.new(self._store) if analyze else None)
        with self._evaluating(job, formula):
            control = limits.current()
            before = control.steps
            total = self._total(formula, columns, {})
            top = job.planner.table(total)
            count = job.runner.number(top) if analyze else None
            steps = control.steps - before if analyze else None
            parts = tuple(
                Description(top, partial(spelling_of, self._store)).parts(
                    job.results.work if analyze else {}
                )
            )
            planner, found = job.excesses(total)
            growth, notes = outlook.in_words(found, partial(self._quoted, planner, formula=formula))
            notes += (outlook.CLOSURE_NOTE,) * any(map(is_closure, operators_below(top)))
            return PlanSummary(parts, growth, notes, count, steps, tuple(job.planner.rules))

    def _job(self, prepared: Prepared | None = None) -> Job:
        prepared = prepared or Prepared.of(self._store)
        return Job(self._store, self._successor, self._strategy, prepared)

    def _total(self, formula: Formula, columns: Binders, given: Mapping[str, int]) -> Term:
        return summed(range(len(columns)), self._lowering.lower(formula, names_of(columns), given))

    @contextmanager
    def _evaluating(self, job: Job, formula: Formula) -> Iterator[None]:
        """Name the subformula that reaches a limit."""
        try:
            with job.prepared.in_use(job.results):
                yield
        except LimitError as error:
            path = job.runner.stopped_in[::-1]
            error.doing = f"evaluating {self._quoted(job.planner, path, formula)}"
            raise

    def _quoted(self, planner: Planner, operators: Sequence[Operator], formula: Formula) -> str:
        """The subformula of the last operator that stands for one, or else the whole formula."""
        origin: Node = formula
        for operator in operators:
            for block in planner.blocks_behind(operator):
                origin = self._lowering.origins.get(block, origin)
        return excerpt(origin)
