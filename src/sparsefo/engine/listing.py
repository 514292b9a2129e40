"""Streaming answers, in the lexicographic order of one ordering of the columns.

Nested loops give the first answers at once, and are all that is needed while they keep finding
more. They run on credit: a linear allowance of steps, topped up by each answer. When that runs out,
the search is sharpened by counting, so that it only enters branches that hold an answer:

1. The loops go on with one guard for each pair of columns, as far as that takes near-linear work.
2. Failing that, a vector says which values of the first column have answers at all. The next such
   value is put into the formula as a constant, and the rest is listed recursively.
3. The loops go on with the thoroughly sharpened formula. Each time that they fail, step 2 takes
   one more value, and its cost is their next allowance.
"""

from collections.abc import Callable, Generator, Iterator, Mapping

import numpy as np

from sparsefo import limits
from sparsefo._native import engine as kernels
from sparsefo.data.store import Ids
from sparsefo.engine.execution.runner import Runner
from sparsefo.engine.ir.terms import Term
from sparsefo.engine.optimizer.planner import Planner
from sparsefo.engine.optimizer.settings import (
    FIRST_BATCH,
    LARGEST_BATCH,
    STEPS_PER_ANSWER,
    STEPS_PER_BLOCK,
)
from sparsefo.engine.optimizer.sharpening import extensible, sharpened, whole

_PAST_ALL = np.iinfo(np.int32).max


class Lister:
    """``lower(fixed)`` is the formula with some columns fixed; column i is always variable i."""

    def __init__(
        self,
        lower: Callable[[Mapping[int, int]], Term],
        planner: Planner,
        runner: Runner,
    ) -> None:
        self._lower = lower
        self._planner = planner
        self._runner = runner
        self._batch = FIRST_BATCH

    def batches(self, width: int) -> Iterator[Ids]:
        term = self._planner.narrowed(self._lower({}))
        order = self._planner.costs.order(whole(term, range(width)))
        for batch in self._listed(order, {}, []):
            yield batch[:, np.argsort(order)]

    def _listed(self, order: list[int], fixed: dict[int, int], after: list[int]) -> Iterator[Ids]:
        """The answers in the columns ``order`` that come after a tuple, if one is given."""
        first, *rest = order
        term = self._planner.narrowed(self._lower(fixed))
        if not rest:
            values = self._values(term, first)
            values = values[values > after[0]] if after else values
            for start in range(0, len(values), LARGEST_BATCH):
                yield values[start : start + LARGEST_BATCH, None]
            return

        planner, searches = self._planner, not self._planner.strategy.only
        resume: list[int] | None = after
        if searches:
            resume = yield from self._searched(term, order, after)
        if searches and resume is not None:
            resume = yield from self._searched(
                sharpened(planner, term, order, False), order, resume
            )
        if resume is None:
            return
        values = self._values(extensible(planner, term, order, [first]), first)
        sharp = None
        while resume is not None:
            # A value is done with once `resume` stands past all its answers.
            start = resume[0] + (resume[1] == _PAST_ALL) if resume else 0
            place = int(np.searchsorted(values, np.int32(start)))
            if place == len(values):
                return
            value, spent = int(values[place]), self._spent()
            tail = resume[1:] if resume and resume[0] == value else []
            with self._runner.scratch():
                for batch in self._listed(rest, fixed | {first: value}, tail):
                    yield np.column_stack([np.full(len(batch), value, np.int32), batch])
            resume = [value] + [_PAST_ALL] * len(rest)
            if searches and place + 1 < len(values):
                credit = self._spent() - spent
                sharp = sharp or sharpened(planner, term, order, True)
                resume = yield from self._searched(sharp, order, resume, credit)

    def _spent(self) -> int:
        return limits.current().steps + STEPS_PER_BLOCK * self._planner.effort

    def _values(self, term: Term, variable: int) -> Ids:
        return self._runner.table(self._planner.table(term, (variable,))).support

    def _searched(
        self, term: Term, order: list[int], after: list[int], credit: int = 0
    ) -> Generator[Ids, None, list[int] | None]:
        """Yield answers while the credit lasts. Returns the last tuple, or None at the end."""
        block = whole(term, order)
        program = self._runner.compiled(block, order).program
        strategy = self._planner.strategy
        size = self._planner.costs.size_of(block.sources) + strategy.overhead
        credit = int(strategy.hopeful * max(credit, size, strategy.shortest_turn))
        while credit >= 0:
            control = limits.current()
            before = control.steps
            with limits.budgeted(credit):
                values, finished = kernels.join_stream(
                    control, self._runner.integers, program, after, self._batch
                )
            batch = values.reshape(-1, len(order))
            credit += STEPS_PER_ANSWER * len(batch) - (control.steps - before)
            if len(batch):
                self._batch = min(4 * self._batch, LARGEST_BATCH)
                after = batch[-1].tolist()
                yield batch
            if finished:
                return None
        return after
