"""Streaming answers, in the lexicographic order of one ordering of the columns.

Nested loops give the first answers at once, and are all that is needed while they keep finding
more. They run on credit: a linear allowance of steps, topped up by each answer. When that runs out,
the search is sharpened by counting, so that it only enters branches that hold an answer:

1. A vector says which values of the first column have answers at all.
2. The next such value is put into the formula as a constant, and the rest is listed recursively.
3. From then on, each matrix between two columns is factorised, and its rows drive the loops.
"""

from collections.abc import Callable, Generator, Iterator, Mapping
from itertools import combinations

import numpy as np

from sparsefo import limits
from sparsefo._native import engine as kernels
from sparsefo.data.store import Ids
from sparsefo.engine.execution.runner import Runner, budgeted
from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import exists
from sparsefo.engine.ir.dependencies import operators_below
from sparsefo.engine.ir.terms import (
    FALSE,
    Apply,
    Block,
    Equal,
    Lookup,
    Term,
    factors_of,
    is_guard,
    multiply,
    transform,
)
from sparsefo.engine.optimizer.contraction import TooWide
from sparsefo.engine.optimizer.planner import Planner

_FIRST_BATCH, _LARGEST_BATCH = 16, 1 << 16
_STEPS_PER_ANSWER = 100
_PAST_ALL = np.iinfo(np.int32).max


class Answers:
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
        self._batch = _FIRST_BATCH

    def batches(self, width: int) -> Iterator[Ids]:
        term = self._planner.narrowed(self._lower({}))
        order = self._planner.costs.order(Block(width, 0, term, False, False))
        for batch in self._listed(order, {}, []):
            yield batch[:, np.argsort(order)]

    def _listed(self, order: list[int], fixed: dict[int, int], after: list[int]) -> Iterator[Ids]:
        """The answers in the columns ``order`` that come after a tuple, if one is given."""
        first, *rest = order
        term = self._planner.narrowed(self._lower(fixed))
        if not rest:
            values = self._values(term, first)
            values = values[values > after[0]] if after else values
            for start in range(0, len(values), _LARGEST_BATCH):
                yield values[start : start + _LARGEST_BATCH, None]
            return

        resume: list[int] | None = after
        if not self._planner.strategy.general:
            resume = yield from self._searched(term, order, after)
        if resume is None:
            return
        extensible = self._planner.narrowed(exists(rest, term))
        values = self._values(extensible, first)
        sharpened = None
        while resume is not None:
            # A value is done with once `resume` stands past all its answers.
            start = resume[0] + (resume[1] == _PAST_ALL) if resume else 0
            place = int(np.searchsorted(values, np.int32(start)))
            if place == len(values):
                return
            value = int(values[place])
            tail = resume[1:] if resume and resume[0] == value else []
            for batch in self._listed(rest, fixed | {first: value}, tail):
                yield np.column_stack([np.full(len(batch), value, np.int32), batch])
            self._runner.tidy()
            resume = [value] + [_PAST_ALL] * len(rest)
            if place + 1 < len(values) and not self._planner.strategy.general:
                sharpened = sharpened or multiply([extensible, self._sharpened(term, order)])
                resume = yield from self._searched(sharpened, order, resume)

    def _values(self, term: Term, variable: int) -> Ids:
        return self._runner.table(self._planner.table(term, (variable,))).support

    def _searched(
        self, term: Term, order: list[int], after: list[int]
    ) -> Generator[Ids, None, list[int] | None]:
        """Yield answers while the credit lasts. Returns the last tuple, or None at the end."""
        block = Block(max(order) + 1, 0, term, False, False)
        program = self._runner.compiled(block, order).program
        allowance = int(self._planner.strategy.hopeful * self._planner.size_of(term))
        credit = allowance
        while credit >= 0:
            control = limits.current()
            before = control.steps
            with budgeted(credit):
                values, finished = kernels.join_stream(
                    control, self._runner.integers, program, after, self._batch
                )
            batch = values.reshape(-1, len(order))
            credit += _STEPS_PER_ANSWER * len(batch) - (control.steps - before)
            if len(batch):
                self._batch = min(4 * self._batch, _LARGEST_BATCH)
                after = batch[-1].tolist()
                yield batch
            if finished:
                return None
        return after

    def _sharpened(self, term: Term, order: list[int]) -> Term:
        """An equal term in which as many columns as possible are guarded, and blocks are tables."""
        contraction = self._planner.contraction
        factors = list(factors_of(term))
        guards: list[Term] = []

        def on_rows(node: Term) -> Term | None:
            if isinstance(node, Apply) and shapes.tied(node.free, factors):
                return contraction.on_rows(node, factors)
            return None

        self._planner.prepare(term, len(order))
        try:
            factors = list(factors_of(transform(term, on_rows)))
            for x, y in combinations(order, 2):
                group = [f for f in shapes.crossing(factors) if f.free == {x, y} and _is_sparse(f)]
                if group:
                    product = contraction.product(contraction.chained(multiply(group)), x, y)
                    guards.append(Lookup(plan.Unfolded(product), (x, y)))
                    factors = [factor for factor in factors if factor not in group]
        except TooWide:
            return term
        sharpened = multiply([*factors, *guards])
        parts = operators_below(plan.Join(Block(max(order) + 1, 0, sharpened, False, False)))
        bearable = self._planner.strategy.bearable * self._planner.size_of(term)
        costly = [contraction.costly[part] for part in parts if part in contraction.costly]
        return term if any(estimate.steps > bearable for estimate in costly) else sharpened


def _is_sparse(matrix: Term) -> bool:
    """Whether a factor on two columns is worth listing, rather than testing."""

    def unrelated(node: Term) -> Term | None:
        return FALSE if is_guard(node) or isinstance(node, Equal) else None

    return matrix.quantified or transform(matrix, unrelated) is FALSE
