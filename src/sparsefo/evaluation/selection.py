"""The answers of a query as batches: which tuples, in what order, and with which columns.

Without an order, batches pass straight from the engine. With an order and a limit of k, only the
best 2k so far and one more batch are held, and a row that sorts after k of them is dropped at once.
Output columns are computed last, for the rows that are left.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sparsefo import limits
from sparsefo.data.store import Ids, Universe
from sparsefo.data.written import Written
from sparsefo.engine.evaluator import SortingEvaluator
from sparsefo.evaluation.assignments import Variables, as_columns, columns_at, free_in, total
from sparsefo.logic import syntax as s
from sparsefo.logic.messages import error
from sparsefo.logic.outputs import whole_outputs
from sparsefo.problem import Problem, first_rows
from sparsefo.values.column import Column, concatenated, from_integers

_LARGEST_BATCH = 1 << 18
_FEW = 1 << 12
"""So many answers are found sooner than all are counted."""


@dataclass(frozen=True)
class Selection:
    problem: Problem
    formula: s.Formula
    variables: Variables
    outputs: tuple[s.Output, ...]
    order: tuple[s.SortTerm, ...] = ()
    limit: int | None = None
    flows: bool = True
    """Whether a reader waits for each batch. If not, small ones are joined."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(output.name for output in self.outputs)

    @property
    def universe(self) -> Universe | None:
        """None if no column holds elements, so that it is not built in vain."""
        has_elements = any(isinstance(output.value, s.Variable) for output in self.outputs)
        return self.problem.store.universe if has_elements else None

    def at_most(self, most: int | None) -> "Selection":
        caps = [cap for cap in (most, self.limit) if cap is not None]
        return replace(self, limit=min(caps, default=None))

    def count(self) -> int:
        if self.limit is not None and self.limit <= _FEW:
            return sum(map(len, replace(self, order=()).tuples()))
        found = total(self.problem, self.formula, self.variables)
        return found if self.limit is None else min(found, self.limit)

    def tuples(self) -> Iterator[Ids]:
        """Non-empty batches, with a column for each variable."""
        with self.problem.store.held():
            yield from self._tuples()

    def _tuples(self) -> Iterator[Ids]:
        evaluator, columns = self.problem.evaluator, as_columns(self.variables)
        batches = evaluator.answers(self.formula, columns)
        if self.order and self.variables and self.limit != 0:
            best = None
            if self.limit and isinstance(evaluator, SortingEvaluator):
                best = evaluator.best(self.formula, columns, self.order, self.limit)
            if best is not None:
                batches = iter([best] * bool(len(best)))
            elif self.problem.store.is_remote and not all(v.sort for v in self.variables):
                batches = iter(list(batches))  # Elements have ranks only once all have arrived.
            batches = iter([self._sorted(batches)])
        if self.limit is not None:
            batches = first_rows(batches, self.limit)
        for batch in batches if self.flows else _joined(batches):
            for start in range(0, len(batch), _LARGEST_BATCH):
                yield batch[start : start + _LARGEST_BATCH]

    def columns(self, tuples: Ids) -> list[Written]:
        return self._evaluated([output.value for output in self.outputs], tuples)

    def no_tuples(self) -> Ids:
        return np.empty((0, len(self.variables)), np.int32)

    def _evaluated(self, terms: Sequence[s.Value | s.Variable], tuples: Ids) -> list[Written]:
        """A variable gives its numbers."""
        numbers = dict(zip(self.variables, np.ascontiguousarray(tuples.T), strict=True))
        values = [term for term in terms if not isinstance(term, s.Variable)]
        computed = iter(columns_at(self.problem, values, self.variables, tuples))
        return [numbers[term] if isinstance(term, s.Variable) else next(computed) for term in terms]

    def _sorted(self, batches: Iterator[Ids]) -> Ids:
        """Ties go by the variables, so that every engine gives the same rows."""
        from sparsefo.values.keys import sort_order

        order = [*self.order, *(s.SortTerm(variable, False) for variable in self.variables)]
        tuples: list[Ids] = []
        keys: list[list[Column]] = []
        worst = None

        def settle() -> None:
            columns = [concatenated(pieces) for pieces in zip(*keys, strict=True)]
            best = sort_order(columns, [term.descending for term in order])[: self.limit]
            tuples[:] = [np.concatenate(tuples)[best]]
            keys[:] = [[column.take(best) for column in columns]] if self.limit else []

        for batch in _joined(batches):
            limits.current().poll()
            if worst is not None:
                batch = batch[_as_good(self._keys(order[:1], batch)[0], worst, order[0])]
            tuples.append(batch)
            keys.append(self._keys(order, batch))
            if self.limit and sum(map(len, tuples)) > 2 * self.limit:
                settle()
                last = keys[0][0].take(np.array([self.limit - 1], np.int32))
                worst = last if last.valid is None or last.valid[0] else None
        if not tuples:
            return self.no_tuples()
        settle()
        return tuples[0]

    def _keys(self, order: Sequence[s.SortTerm], tuples: Ids) -> list[Column]:
        def ranked(variable: s.Node, numbers: Ids) -> Column:
            if isinstance(variable, s.Variable) and variable.sort is None:
                numbers = self.problem.store.universe.ranks()[numbers]
            return from_integers(numbers.astype(np.int64))

        terms = [term.value for term in order]
        pairs = zip(terms, self._evaluated(terms, tuples), strict=True)
        return [ranked(term, key) if isinstance(key, np.ndarray) else key for term, key in pairs]


def selection_of(problem: Problem) -> Selection:
    """The answers of the problem's one formula."""
    program = problem.program
    if program.body is None:
        hint = "use `check` for rules, or give one formula without `rule`"
        raise error("rules have no answers to count or list", program.rules[0].place, hint)
    variables = free_in(program.body) if program.columns is None else program.columns
    outputs = program.outputs
    if outputs is None:
        outputs = whole_outputs(variables, problem.store.tables)
    return Selection(problem, program.body, variables, outputs, program.order, program.limit)


def whole_tuples(problem: Problem, formula: s.Formula, variables: Variables) -> Selection:
    """Every answer of a formula, with all the fields of its rows."""
    flows = not any(isinstance(variable.sort, s.Rows) for variable in variables)
    outputs = whole_outputs(variables, problem.store.tables)
    return Selection(problem, formula, variables, outputs, flows=flows)


def _as_good(keys: Column, worst: Column, term: s.SortTerm) -> np.ndarray:
    from sparsefo.values.operations import compare

    return compare(keys, ">=" if term.descending else "<=", worst)


def _joined(batches: Iterable[Ids]) -> Iterator[Ids]:
    """The same rows in batches of one size, so that the cost of a call is shared and bounded."""
    waiting: list[Ids] = []
    rows = 0
    for batch in batches:
        waiting.append(batch)
        rows += len(batch)
        if rows >= _LARGEST_BATCH:
            joined = np.concatenate(waiting) if len(waiting) > 1 else batch
            rows %= _LARGEST_BATCH
            for start in range(0, len(joined) - rows, _LARGEST_BATCH):
                yield joined[start : start + _LARGEST_BATCH]
            waiting = [joined[len(joined) - rows :]]
    if rows:
        yield np.concatenate(waiting)
