"""The engine behind ``auto`` and ``general``: lower, plan, run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from sparsefo import limits
from sparsefo.data.store import Ids, Store
from sparsefo.engine.evaluator import PlanSummary
from sparsefo.engine.execution.answers import Answers
from sparsefo.engine.execution.runner import Runner
from sparsefo.engine.explain.describe import Description, growth
from sparsefo.engine.ir.blocks import summed
from sparsefo.engine.ir.dependencies import Operator
from sparsefo.engine.ir.plan import Source
from sparsefo.engine.ir.terms import Term
from sparsefo.engine.lowering.lower import Lowering
from sparsefo.engine.optimizer.planner import Planner
from sparsefo.engine.optimizer.settings import Strategy
from sparsefo.errors import LimitError
from sparsefo.logic.bounds import MAX_RADIUS, allow_recursion
from sparsefo.logic.printer import show
from sparsefo.logic.syntax import Constant, Definition, Formula, Node

_LONGEST_QUOTE = 120


class Fast:
    """An Evaluator. Tests pass a ``strategy`` to force the paths that large data would take."""

    def __init__(
        self,
        store: Store,
        definitions: Iterable[Definition] = (),
        successor: Ids | None = None,
        general: bool = False,
        strategy: Strategy | None = None,
    ) -> None:
        allow_recursion(MAX_RADIUS)  # Each step of a distance is one more level of the plan.
        self._store = store
        self._lowering = Lowering(store, definitions)
        self._runner = Runner(store, successor)
        self._planner = Planner(self._runner.costs, strategy or Strategy(general=general))

    def count(
        self, formula: Formula, columns: Sequence[str], given: Mapping[str, int] | None = None
    ) -> int:
        with self._evaluating(formula):
            return self._runner.number(self._plan(formula, columns, given or {}))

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

        answers = Answers(lower, self._planner, self._runner)
        batches = answers.batches(len(columns))
        while True:
            with self._evaluating(formula):
                batch = next(batches, None)
            if batch is None:
                return
            yield batch

    def explain(self, formula: Formula, columns: Sequence[str], analyze: bool) -> PlanSummary:
        with self._evaluating(formula):
            control = limits.current()
            before = control.steps
            top = self._plan(formula, columns, {})
            figures = (self._runner.number(top), control.steps - before) if analyze else ()
            parts = Description(top, self._spelling).parts(self._runner.work if analyze else {})
            outlook = growth(top, self._planner.costly, lambda part: self._quoted([part], formula))
            return PlanSummary(tuple(parts), *outlook, *figures)

    def _plan(self, formula: Formula, columns: Sequence[str], given: Mapping[str, int]) -> Source:
        term = self._lowering.lower(formula, columns, given)
        return self._planner.table(summed(range(len(columns)), term))

    @contextmanager
    def _evaluating(self, formula: Formula) -> Iterator[None]:
        """Put limits in force, name the subformula that reaches one, and trim the cache."""
        try:
            with limits.limited(limits.current()):
                yield
        except LimitError as error:
            error.doing = f"evaluating {self._quoted(self._runner.running, formula)}"
            raise
        finally:
            self._runner.tidy()

    def _quoted(self, operators: Sequence[Operator], formula: Formula) -> str:
        """The subformula of the last operator that stands for one, or else the whole formula."""
        origin: Node = formula
        for operator in operators:
            for block in self._planner.blocks_behind(operator):
                origin = self._lowering.origins.get(block, origin)
        text = show(origin)
        return f"`{text}`" if len(text) <= _LONGEST_QUOTE else f"`{text[:_LONGEST_QUOTE]}...`"

    def _spelling(self, element: int) -> str:
        return show(Constant(self._store.universe.spellings(np.array([element], np.int32))[0]))
