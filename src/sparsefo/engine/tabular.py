"""The evaluator for formulas on rows and values: lower to passes, and run those.

The planner is imported only if some part needs it, since most rules on tables do not.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from sparsefo import limits
from sparsefo.data.store import Ids, Store
from sparsefo.engine.evaluator import Binders, PlanSummary
from sparsefo.engine.execution import positions
from sparsefo.engine.execution.passes import Outcome, Outcomes, PassRunner, bytes_of
from sparsefo.engine.explain.quoting import excerpt
from sparsefo.engine.ir import passes as p
from sparsefo.engine.ir.sources import Source
from sparsefo.engine.ir.terms import Apply, Block, multiply
from sparsefo.engine.lowering.lower import succession_of
from sparsefo.engine.lowering.rows import joining
from sparsefo.engine.lowering.rows.clauses import (
    Axis,
    Clause,
    Scoped,
    Slot,
    Trait,
    conjuncts,
    domain_of,
    moved,
)
from sparsefo.engine.lowering.rows.context import Gathering, question, weights
from sparsefo.engine.lowering.rows.links import followed
from sparsefo.engine.lowering.rows.lowering import RowLowering
from sparsefo.engine.lowering.rows.reducing import by_links, reduced
from sparsefo.engine.optimizer import settings
from sparsefo.engine.optimizer.settings import Strategy
from sparsefo.engine.pairs import PairLister
from sparsefo.engine.shelf import Shelf
from sparsefo.errors import LimitError, MemoryLimitError
from sparsefo.logic import syntax as s
from sparsefo.logic.bounds import MAX_RADIUS, allow_recursion
from sparsefo.logic.variables import free_occurrences
from sparsefo.values.arrays import spread
from sparsefo.values.column import Column

if TYPE_CHECKING:
    from sparsefo.engine.planned import Planned
    from sparsefo.engine.questions import Answerer

_serials = count()


class KeptPasses(Shelf[p.Pass, Outcome]):
    _bytes = 0
    """At least what its entries take, but for a race between threads that the next trim mends."""

    def keep(self, key: p.Pass, value: Outcome) -> None:
        self[key] = value
        self.shorten(settings.KEPT_ENTRIES)
        self._bytes += bytes_of(value)
        room = min(settings.KEPT_BYTES, settings.KEPT_SHARE * limits.current().memory)
        if self._bytes > room:
            self._bytes = self.trim(room, bytes_of)


class Tabular:
    """An Evaluator. Tests pass a ``strategy`` to force the paths that large data would take."""

    def __init__(
        self,
        store: Store,
        definitions: Sequence[s.Definition] = (),
        successor: Ids | None = None,
        strategy: Strategy | None = None,
    ) -> None:
        allow_recursion(MAX_RADIUS)
        self._store, self._definitions, self._successor = store, definitions, successor
        self._strategy = strategy or Strategy()
        self._kept: KeptPasses = store.cached(("passes", self._strategy), KeptPasses)
        self._lowering = RowLowering(
            store,
            definitions,
            succession_of(successor),
            self._table_of_pairs,
            self._strategy,
            lambda node: self._run([node])[0],
        )

    def count(
        self,
        formula: s.Formula,
        columns: Binders,
        given: Mapping[str, int] | None = None,
    ) -> int:
        clause, axes = self._posed(formula, columns, given)
        if self._is_on_elements(clause, axes):
            return self._planned.count(formula, columns, given)
        with self._naming(formula):
            (total,) = self._run([self._total(clause, axes)])[0].scalars()
        return int(total)

    def answers(
        self,
        formula: s.Formula,
        columns: Binders,
        given: Mapping[str, int] | None = None,
    ) -> Iterator[Ids]:
        clause, axes = self._posed(formula, columns, given)
        if self._is_on_elements(clause, axes):
            yield from self._planned.answers(formula, columns, given)
        elif columns:
            batches = self._batches(clause, axes)
            while True:
                with self._naming(formula):
                    batch = next(batches, None)
                if batch is None:
                    return
                yield batch
        elif self.count(formula, columns, given):
            yield np.empty((1, 0), np.int32)

    def values(
        self, terms: Sequence[s.Value], columns: Sequence[s.Variable], rows: Ids
    ) -> list[Column]:
        frame = p.Supplied(next(_serials))
        members = positions.Members(len(rows), tuple(np.ascontiguousarray(rows.T, np.int32)))
        member = self._lowering.axis(frame)
        names = {
            variable.name: Slot(member, domain_of(variable.sort), p.Coordinate(frame, i))
            for i, variable in enumerate(columns)
        }
        with self._naming(terms[0] if terms else s.Truth(True)):
            tops = [self._lowering.value(Scoped(t, names, self._lowering.survey)) for t in terms]
            found = self._run(tops, {frame: members})
        return [column.spread(len(rows)) for column in found]

    def explain(self, formula: s.Formula, columns: Binders, analyze: bool) -> PlanSummary:
        from sparsefo.engine.explain.passes import summary_of
        from sparsefo.engine.questions import Answerer

        clause, axes = self._posed(formula, columns, None)
        if self._is_on_elements(clause, axes):
            return self._planned.explain(formula, columns, analyze)
        questions = Answerer(self._store, self._successor, self._strategy, afresh=True)
        runner = PassRunner(self._store, KeptPasses(), lambda: questions)
        with self._naming(formula):
            top, written = self._total(clause, axes), self._lowering.written
            return summary_of(self._store, top, runner, questions, written, formula, analyze)

    def _posed(
        self,
        formula: s.Formula,
        columns: Binders,
        given: Mapping[str, int] | None,
    ) -> tuple[Clause, tuple[Axis, ...]]:
        variables = [s.Variable(each) if isinstance(each, str) else each for each in columns]
        fixed = {
            each.name: Slot(None, domain_of(each.sort), p.Position(int(given[each.name])))
            for each in free_occurrences(formula)
            if given and each.name in given
        }
        axes = self._lowering.axes(variables)
        return Scoped(formula, fixed, self._lowering.survey).binding(variables, axes), axes

    def _is_on_elements(self, clause: Clause, axes: Sequence[Axis]) -> bool:
        return not clause.has(Trait.TABULAR) and all(a.domain is p.Elements() for a in axes)

    def _total(self, clause: Clause, axes: tuple[Axis, ...]) -> p.Pass:
        return reduced(self._lowering, "count", Gathering(axes, tuple(conjuncts(clause))))

    def _batches(self, clause: Clause, axes: tuple[Axis, ...]) -> Iterator[Ids]:
        lowering = self._lowering
        tuples, moves = followed(lowering, Gathering(axes, tuple(conjuncts(clause))))
        tables = [d.values.cells.table for _, d in tuples.bound if isinstance(d, p.ValuesOf)]
        most = max((self._store.tables[table].rows for table in tables), default=0)
        if tuples.bound[1:] and (frame := joining.crossed(lowering, tuples.bound, most)):
            moves.append(move := joining.onto(lowering, frame, tuples.bound))
            bound = tuple({slot.axis for slot in move.values() if slot.axis})
            tuples = Gathering(bound, tuple(each.after(move) for each in tuples.clauses))
        slots: Mapping[str, Slot] = {str(i): Slot.along(axis) for i, axis in enumerate(axes)}
        for move in moves:
            slots = moved(slots, move)
        derived = [s.positions for s in slots.values() if not isinstance(s.positions, p.Own)]
        places = dict(zip(derived, self._run(derived), strict=True))
        for batch in self._tuples(tuples):
            own = dict(zip(tuples.bound, batch.T, strict=True))
            cells = [(own[s.axis], places.get(s.positions)) for s in slots.values() if s.axis]
            yield np.column_stack([at if of is None else of[at] for at, of in cells])

    def _tuples(self, tuples: Gathering) -> Iterator[Ids]:
        lowering, (first, *rest) = self._lowering, tuples.bound
        if not rest:
            truth = p.conjoined([lowering.truth(clause) for clause in tuples.clauses])
            mask, members = self._run([truth, first.domain])
            mask = spread(mask, members.size)
            for start in range(0, len(mask), settings.WINDOW):
                found = np.flatnonzero(mask[start : start + settings.WINDOW]).astype(np.int32)
                yield from [found[:, None] + np.int32(start)] * bool(len(found))
            return
        # Loops then enter only those members of the first axis that have an answer.
        some = by_links(lowering, "any", tuples._replace(bound=tuple(rest)), first)
        if some and len(rest) == 1:
            pairs = PairLister(lowering, self._run, tuples, p.Supplied(next(_serials)))
            if pairs.applies:
                yield from pairs.batches(some)
                return
        having = weights(some or p.ALWAYS, first, True)
        factors = [joining.conjunction(lowering, tuples.clauses, ()), having]
        asked = question(lowering.confined(tuples.bound, multiply(factors)), tuples.bound)
        yield from self._questions.listed(asked, self._inputs(asked))

    def _table_of_pairs(self, block: Block) -> Source:
        asked = p.Question(Apply(block, block.parameters), (p.Elements(),) * block.arity)
        return self._questions.job(asked, self._inputs(asked)).table_of_pairs(block)

    def _inputs(self, asked: p.Question) -> Outcomes:
        return dict(zip(asked.inputs, self._run(asked.inputs), strict=True))

    def _run(self, tops: Sequence[p.Pass], supplied: Outcomes | None = None) -> list[Outcome]:
        runner = PassRunner(self._store, self._kept, lambda: self._questions)
        try:
            return runner.run(tops, supplied)
        except LimitError as error:
            if runner.stopped_in and (part := self._lowering.written.get(runner.stopped_in)):
                error.doing = f"evaluating {excerpt(part)}"
            raise

    @cached_property
    def _questions(self) -> "Answerer":
        from sparsefo.engine.questions import Answerer

        return Answerer(self._store, self._successor, self._strategy)

    @cached_property
    def _planned(self) -> "Planned":
        from sparsefo.engine.planned import Planned

        return Planned(self._store, self._definitions, self._successor, self._strategy)

    @contextmanager
    def _naming(self, whole: s.Node) -> Iterator[None]:
        """Put limits in force, and say what reached one."""
        try:
            with limits.limited(limits.current()):
                yield
        except LimitError as error:
            if isinstance(error, MemoryLimitError):
                self._kept.shorten(0)
            error.doing = error.doing or f"evaluating {excerpt(whole)}"
            raise
