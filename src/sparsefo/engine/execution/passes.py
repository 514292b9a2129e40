"""Running passes: each once, after its inputs, and let go of after its last reader."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from time import perf_counter
from typing import Any, Protocol, TypeAlias, assert_never

import numpy as np

from sparsefo import limits
from sparsefo.data.store import Ids, Store
from sparsefo.engine.evaluator import Work
from sparsefo.engine.execution import positions as on
from sparsefo.engine.execution.positions import Codes, Members, Truths
from sparsefo.engine.ir import passes as p
from sparsefo.engine.ir.plan import operators_below
from sparsefo.errors import LimitError
from sparsefo.values import column as columns
from sparsefo.values import keys, operations
from sparsefo.values.arrays import spread
from sparsefo.values.column import Column
from sparsefo.values.types import ValueType

Outcome: TypeAlias = Any
"""A Column, an array of truths or positions, Members or Codes: the kind of pass says which."""
Outcomes: TypeAlias = Mapping[p.Pass, Outcome]


class Asker(Protocol):
    """The planner's side. ``inputs`` has the outcomes of the question's inputs."""

    def solved(self, question: p.Question, inputs: Outcomes) -> Column: ...

    def foremost(self, node: p.Foremost, inputs: Outcomes) -> Column: ...

    def sought(self, node: p.Sought, inputs: Outcomes) -> Column: ...

    def listed(self, question: p.Question, inputs: Outcomes) -> Iterator[Ids]: ...


class KeptOutcomes(Protocol):
    def get(self, key: p.Pass) -> Outcome | None: ...

    def keep(self, key: p.Pass, value: Outcome) -> None: ...


def passes_below(
    tops: Sequence[p.Pass], enter: Callable[[p.Pass], bool] = lambda _: True
) -> list[p.Pass]:
    """Each once, after its inputs."""
    root = p.Conjoined(tuple(tops))
    below = operators_below(root, lambda each: isinstance(each, p.Pass) and enter(each))
    return [each for each in below if isinstance(each, p.Pass)][:-1]


class PassRunner:
    def __init__(self, store: Store, kept: KeptOutcomes, asker: Callable[[], Asker]) -> None:
        self.work: dict[p.Pass, Work] = {}
        self.stopped_in: p.Pass | None = None
        self._store, self._kept, self._asker = store, kept, asker

    def run(self, tops: Sequence[p.Pass], supplied: Outcomes | None = None) -> list[Outcome]:
        held = dict(supplied or {})

        def is_due(node: p.Pass) -> bool:
            if node not in held and (found := self._kept.get(node)) is not None:
                held[node] = found
            return node not in held

        due = passes_below(tops, is_due)
        readers = Counter([*tops, *(each for node in due for each in node.inputs)])
        for node in due:
            held[node] = self._measured(node, held)
            if not node.transient and not isinstance(node, p.Read | p.Uniform | p.Position):
                self._kept.keep(node, held[node])
            for each in node.inputs:
                readers[each] -= 1
                if not readers[each]:
                    del held[each]
        return [held[top] for top in tops]

    def _measured(self, node: p.Pass, held: Outcomes) -> Outcome:
        control = limits.current()
        steps, start = control.steps, perf_counter()
        try:
            control.poll()
            outcome = self._outcome(p.kind_of_pass(node), held)
        except LimitError:
            self.stopped_in = node
            raise
        if isinstance(outcome, np.ndarray):
            control.add_steps(len(outcome))
        self.work[node] = Work(control.steps - steps, perf_counter() - start)
        return outcome

    def _sifted(self, node: p.Listed, of: Outcomes) -> Iterator[Ids]:
        batches = self._asker().listed(node.question, of)
        if node.test is p.ALWAYS:
            yield from batches
            return
        passes = self._tester(node, of)
        for batch in batches:
            members = Members(len(batch), tuple(np.ascontiguousarray(batch.T)))
            yield batch[spread(passes(members), len(batch))]

    def _tester(self, node: p.Listed | p.Threshold, of: Outcomes) -> Callable[[Outcome], Truths]:
        """The node's test, as a function of what varies in it."""
        runner = PassRunner(self._store, self._kept, self._asker)
        inputs = {each: of[each] for each in node.inputs}
        return lambda given: runner.run([node.test], {**inputs, node.repeated[0]: given})[0]

    def _outcome(self, node: p.AnyPass, of: Outcomes) -> Outcome:
        store = self._store
        match node:
            case p.Unit():
                return Members(1)
            case p.Elements():
                return Members(len(store))
            case p.RowsOf(table):
                return Members(store.tables[table].rows)
            case p.ValuesOf(values):
                return Members(len(of[values]))
            case p.Crossed(domains):
                return on.crossed([of[domain].size for domain in domains])
            case p.Listed(question):
                return on.collected(self._sifted(node, of), len(question.domains))
            case p.Supplied() | p.Portion() | p.Tried():
                raise TypeError("it is supplied by whoever runs the passes above it")
            case p.Solved(question):
                return self._asker().solved(question, of)
            case p.Foremost():
                return self._asker().foremost(node, of)
            case p.Sought(_, _, exists):
                return on.kept(self._asker().sought(node, of), of[exists])
            case p.Read(table, index):
                return store.tables[table].column(index)
            case p.Distinct(cells):
                return keys.distinct(of[cells])
            case p.ElementValues(name):
                return store.element_values(ValueType(name))
            case p.Uniform(name, constants):
                return columns.from_scalars(list(constants) or [None], ValueType(name))
            case p.Calculated(name, operands):
                return operations.apply(name, [of[operand] for operand in operands])
            case p.Numeral(inner):
                return on.numeral(of[inner])
            case p.Numerators(inner):
                return columns.from_integers(on.over_one_denominator(of[inner])[0])
            case p.Denominator(inner):
                return columns.from_scalars([on.over_one_denominator(of[inner])[1]], _INTEGER)
            case p.Fractions(numerators, denominator, name):
                return on.fractions(of[numerators], of[denominator], ValueType(name))
            case p.Threshold(candidates, _, descending):
                return on.threshold(of[candidates], self._tester(node, of), descending)
            case p.Kept(values, truth, otherwise):
                return on.kept(of[values], of[truth], of[otherwise])
            case p.Taken(inner, places):
                return on.taken(of[inner], of[places])
            case p.Compared(left, operator, right):
                return operations.compare(of[left], operator, of[right])
            case p.Present(inner):
                return on.present(of[inner])
            case p.Patterned(texts, pattern, regex):
                return operations.matches(of[texts], of[pattern], regex)
            case p.Among(values, options):
                return operations.one_of(of[values], of[options])
            case p.Negated(inner):
                return ~of[inner]
            case p.Conjoined(operands):
                return on.conjoined([of[operand] for operand in operands])
            case p.Alike(left, right):
                return of[left] == of[right]
            case p.Own(domain):
                return np.arange(of[domain].size, dtype=np.int32)
            case p.Position(number):
                return np.array([number], np.int32)
            case p.Coordinate(domain, index):
                return of[domain].coordinates[index]
            case p.Keys(left, right, pairs):
                sides = [(of[one], of[other]) for one, other in pairs]
                return on.keyed(sides, of[left].size, of[right].size)
            case p.Ranked(left, right, pairs, descending, lenient):
                ((one, other),) = pairs
                ranking = on.ranked(of[one], of[other], of[left].size, of[right].size, descending)
                return on.with_nulls_passing(ranking) if lenient else ranking
            case p.SharedKeys(inner):
                return on.shared(of[inner])
            case p.Code(coding, is_left):
                codes: Codes = of[coding]
                return codes.left if is_left else codes.right
            case p.Partner(inner):
                return on.partners(of[inner])
            case p.Reduced(function, amounts, truth, groups, orders):
                ranks = [(of[low], of[high], strict) for low, high, strict in orders]
                reduced = of[amounts[0]] if amounts else None
                if function in ("any", "count") and not groups.pairs and not orders:
                    return on.counted(function, of[truth], of[groups])
                return on.reduced(function, reduced, of[truth], of[groups], ranks)
            case p.Weights(domains, inner):
                return on.weights(of[inner], of[domains[0]].size if domains else 1)
            case p.Related(_, domain, places_by_column, truth):
                rising = isinstance(places_by_column[0], p.Own)
                cells_by_column = [of[each] for each in places_by_column]
                return on.related(of[domain].size, cells_by_column, of[truth], rising)
            case _:
                assert_never(node)


_INTEGER = ValueType.INTEGER


def bytes_of(outcome: Outcome) -> int:
    if isinstance(outcome, tuple):
        return sum(map(bytes_of, outcome))
    return int(outcome.bytes if isinstance(outcome, Column) else getattr(outcome, "nbytes", 0))
