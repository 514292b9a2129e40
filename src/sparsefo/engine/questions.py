"""Answering the terms that passes hand to the planner.

A question is planned once its inputs have been made, so the planner has true statistics on them.
Its universe is as large as its largest domain, and each variable is confined to its own. One that
is only about elements shares all that the structure keeps for formulas on graphs.
"""

from collections.abc import Iterator, Mapping
from functools import partial
from math import inf
from typing import Any

import numpy as np
import numpy.typing as npt

from sparsefo._native import Integers
from sparsefo.data.store import Ids, Store
from sparsefo.engine.execution.passes import Outcomes
from sparsefo.engine.execution.tables import FIRST_LARGE, Table, decode, encode
from sparsefo.engine.ir import passes as p
from sparsefo.engine.ir.blocks import exists
from sparsefo.engine.ir.sources import Provided, Single
from sparsefo.engine.ir.terms import Term, lookup, multiply
from sparsefo.engine.job import Job
from sparsefo.engine.listing import Lister
from sparsefo.engine.optimizer.settings import Strategy
from sparsefo.engine.prepared import Prepared
from sparsefo.values.arrays import spread
from sparsefo.values.column import Column, from_integers


class Answerer:
    """An Asker. With ``afresh`` nothing is taken from earlier calls, and the jobs are held."""

    def __init__(
        self, store: Store, successor: Ids | None, strategy: Strategy, afresh: bool = False
    ) -> None:
        self.jobs: dict[p.Question, Job] = {}
        self._store, self._successor, self._strategy = store, successor, strategy
        self._afresh = afresh
        self._own: Prepared | None = None

    def job(self, question: p.Question, inputs: Outcomes, shares: bool = True) -> Job:
        outcomes = {each: inputs[each] for each in question.inputs}
        size = max((outcomes[domain].size for domain in question.all_domains), default=0)
        if question.all_domains != (p.Elements(),) or not shares:
            prepared = Prepared(size, 0)
        elif self._afresh:
            prepared = self._own = self._own or Prepared.new(self._store)
        else:
            prepared = Prepared.of(self._store)
        provide = partial(_table, outcomes, size)
        job = Job(self._store, self._successor, self._strategy, prepared, provide)
        if self._afresh:
            self.jobs[question] = job
        return job

    def solved(self, question: p.Question, inputs: Outcomes) -> Column:
        return from_integers(self._numbers(self.job(question, inputs), question, inputs))

    def foremost(self, node: p.Foremost, inputs: Outcomes) -> Column:
        """Pairs are listed while they are few, or if a search would not be near-linear."""
        scores, size = inputs[node.scores], inputs[node.pairs.domains[0]].size
        best = np.zeros(size, np.int64)
        left: float = self._strategy.few_pairs * (size + len(scores))
        for batch in self.listed(node.pairs, inputs):
            np.maximum.at(best, batch[:, 0], scores[batch[:, 1]])
            if (left := left - len(batch)) < 0:
                if not self.job(node.search, inputs, False).excesses(node.search.term, (0,))[1]:
                    return from_integers(self._searched(node, inputs, size))
                left = inf
        return from_integers(best)

    def _searched(self, node: p.Foremost, inputs: Outcomes, size: int) -> npt.NDArray[np.int64]:
        best = np.zeros(size, np.int64)
        for bit in reversed(range(int(inputs[node.scores].max()).bit_length())):
            raised = {**inputs, node.bar: best + ((1 << bit) - 1)}
            best += self._numbers(self.job(node.search, raised, False), node.search, inputs) << bit
        return best

    def sought(self, node: p.Sought, inputs: Outcomes) -> Column:
        """Steps double until each value is enclosed, and then they halve."""

        def reached(bar: npt.NDArray[Any]) -> npt.NDArray[np.bool_]:
            job = self.job(node.question, {**inputs, node.bar: bar}, False)
            return self._numbers(job, node.question, inputs) > 0

        size = inputs[node.question.domains[0]].size if node.question.domains else 1
        edge = np.ones(size, object)
        rises, is_open = reached(edge), spread(inputs[node.exists], size).copy()
        low, high, step = edge, edge, 1
        while is_open.any():
            tried = np.where(is_open, edge + np.where(rises, 1, -1).astype(object) * step, edge)
            low = np.where(is_open, np.minimum(edge, tried), low)
            high = np.where(is_open, np.maximum(edge, tried), high)
            is_open &= reached(tried) == rises
            edge, step = tried, 2 * step
        while (high - low > 1).any():
            middle = (low + high) // 2
            holds = reached(middle)
            low, high = np.where(holds, middle, low), np.where(holds, high, middle)
        return from_integers(low)

    def _numbers(self, job: Job, question: p.Question, inputs: Outcomes) -> npt.NDArray[Any]:
        with job.prepared.in_use(job.results):
            top = job.planner.table(question.term, tuple(range(len(question.domains))))
            codes = job.runner.table(top).values
        codes = codes[: inputs[question.domains[0]].size] if question.domains else codes
        if codes.max(initial=0) < FIRST_LARGE:
            return codes
        integers = job.runner.integers
        return np.array([decode(code, integers) for code in codes.tolist()], object)

    def listed(self, question: p.Question, inputs: Outcomes) -> Iterator[Ids]:
        def lower(fixed: Mapping[int, int]) -> Term:
            only = [lookup(Single(member), [variable]) for variable, member in fixed.items()]
            return exists([*fixed], multiply([*only, question.term])) if fixed else question.term

        job = self.job(question, inputs)
        batches = Lister(lower, job.planner, job.runner).batches(len(question.domains))
        while True:
            with job.prepared.in_use(job.results):
                batch = next(batches, None)
            if batch is None:
                return
            yield batch


def _table(outcomes: Outcomes, size: int, integers: Integers, source: Provided) -> Table:
    assert isinstance(source.recipe, p.Recipe)
    made = outcomes[source.recipe]
    if source.arity > 1:
        return Table((size,) * source.arity, made)
    values = np.zeros(size if source.arity else 1, np.int64)
    values[: len(made)] = _encoded(made, integers)
    return Table((size,) * source.arity, (), values)


def _encoded(numbers: npt.NDArray[Any], integers: Integers) -> npt.NDArray[Any]:
    if max(int(numbers.max(initial=0)), -int(numbers.min(initial=0))) < FIRST_LARGE:
        return numbers
    return np.array([encode(number, integers) for number in numbers.tolist()], np.int64)
